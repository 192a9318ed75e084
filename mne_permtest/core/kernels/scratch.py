"""Small work arrays that each thread reuses.

The allocator hands freed megabytes back to the system, and taking fresh pages for every tile
costs a quarter of a cluster test's time.
"""

import math
import threading

import numpy as np

from .. import Array

_LARGEST_KEPT = 2**20  # values
_own = threading.local()


def scratch(name: str, shape: tuple[int, ...], dtype: type = float) -> Array:
    """Return an uninitialised array that is valid until this thread asks for ``name`` again."""
    size, kept = math.prod(shape), getattr(_own, name, None)
    if kept is None or kept.size < size:
        kept = np.empty(size, dtype)
        if size <= _LARGEST_KEPT:
            setattr(_own, name, kept)
    return kept[:size].reshape(shape)
