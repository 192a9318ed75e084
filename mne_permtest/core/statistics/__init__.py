"""Statistic maps for whole batches of relabellings."""

from collections.abc import Callable
from typing import Any

from .. import Array
from ..design import Design
from .base import Link, Statistic
from .custom import CustomStatistic
from .linear import linear_statistic, rank_statistic
from .robust import Welch, Yuen

__all__ = ["Link", "Statistic", "copies_needed", "make_statistic"]

_COPIES = {"auto": 3, "t": 3, "f": 3, "rank": 3, "welch": 6, "yuen": 6, "callable": 6}


def copies_needed(name: str | Callable[..., Any], design: Design) -> float:
    """Return the peak of a test's memory, in copies of its data and with the user's own."""
    if design.regressors is not None:
        return 4
    return _COPIES[name if isinstance(name, str) else "callable"]


def make_statistic(
    name: str | Callable[..., Any], data: Array, design: Design, trim: float = 0.2
) -> Statistic:
    """Prepare a statistic of ``data``, shape (observations, points), under a design."""
    if not isinstance(name, str):
        return CustomStatistic(name, data, design)
    if name == "rank":
        return rank_statistic(data, design)
    if name == "welch":
        return Welch(data, design)
    if name == "yuen":
        return Yuen(data, design, trim)
    return linear_statistic(data, design, squared=name == "f")
