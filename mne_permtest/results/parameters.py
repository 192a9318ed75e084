"""An estimator's parameters, as a fitted test and a saved result keep them."""

import copy
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import mne
import numpy as np

_MOST_SAVED, _MOST_COPIED = 20_000, 2_000_000  # values


def _size(value: object) -> float:
    if isinstance(value, mne.SourceSpaces):
        return np.inf
    if isinstance(value, mne.Info | str):
        return 1
    if isinstance(value, Mapping):
        return sum(map(_size, value.values()))
    if isinstance(value, list | tuple):
        return sum(map(_size, value))
    size = getattr(value, "size", 1)  # of a sparse matrix, the values that it stores
    return float(size) if isinstance(size, int | np.integer) else 1


def detached(params: dict[str, Any]) -> dict[str, Any]:
    """Return copies, which the user cannot change.

    Functions and a random generator are meant to be shared. What is too large to copy, or cannot
    be copied, is an adjacency or a list of splits, and is read only while fitting.
    """
    copies = dict(params)
    for name, value in params.items():
        if name != "random_state" and not callable(value) and _size(value) <= _MOST_COPIED:
            with suppress(TypeError):
                copies[name] = copy.deepcopy(value)
    return copies


def for_saving(params: dict[str, Any]) -> dict[str, Any]:
    """Replace large values by their description."""
    return {
        name: value if _size(value) <= _MOST_SAVED else _description(value)
        for name, value in params.items()
    }


def _description(value: Any) -> str:
    extent = f"shape {value.shape}" if hasattr(value, "shape") else f"length {len(value)}"
    return f"<{type(value).__name__} of {extent}>"
