"""Make a user's model repeatable and quiet, whatever it does inside."""
# ruff: noqa: NPY002

import logging
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

_lock = threading.RLock()
_fitting: ContextVar[bool] = ContextVar("fitting", default=False)


def _is_wanted(record: logging.LogRecord) -> bool:
    return record.levelno >= logging.WARNING or not _fitting.get()


@contextmanager
def isolated(seed: int) -> Iterator[None]:
    """Seed the global generators and put them back afterwards, and hold back MNE's notices.

    A splitter inside a search, or a function such as ``mutual_info_classif``, draws from those
    generators and has no parameter that could be seeded. Threads take turns, as they share them.
    """
    with _lock:
        logging.getLogger("mne").addFilter(_is_wanted)
        states, token = (np.random.get_state(), random.getstate()), _fitting.set(True)
        np.random.seed(seed % 2**32)
        random.seed(seed)
        try:
            yield
        finally:
            np.random.set_state(states[0])
            random.setstate(states[1])
            _fitting.reset(token)
