"""Statistic maps for whole batches of relabellings."""

from collections.abc import Callable
from typing import Any

from .. import Array
from ..design import Design
from .base import Link, Statistic
from .custom import CustomStatistic
from .linear import linear_statistic, rank_statistic
from .robust import Welch, Yuen

__all__ = ["Link", "Statistic", "make_statistic"]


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
