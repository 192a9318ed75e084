"""Statistic maps for whole batches of relabellings."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from .. import Array
from ..design import Design
from .base import Link, Statistic
from .custom import CustomStatistic, UserFunction
from .linear import linear_statistic, rank_statistic
from .robust import Welch, Yuen

__all__ = [
    "STATISTICS",
    "Link",
    "Statistic",
    "StatisticChoice",
    "StatisticName",
    "copies_needed",
    "make_statistic",
]

StatisticName = Literal["auto", "t", "f", "welch", "yuen", "rank"]
StatisticChoice = StatisticName | UserFunction


@dataclass(frozen=True)
class Recipe:
    """How a statistic is made from the data, the design and the share to trim.

    ``copies`` is the peak of a test's memory, in copies of its data and with the user's own.
    """

    make: Callable[[Array, Design, float], Statistic]
    copies: int


STATISTICS: dict[StatisticName, Recipe] = {
    "auto": Recipe(lambda data, design, trim: linear_statistic(data, design), 3),
    "t": Recipe(lambda data, design, trim: linear_statistic(data, design), 3),
    "f": Recipe(lambda data, design, trim: linear_statistic(data, design, squared=True), 3),
    "welch": Recipe(lambda data, design, trim: Welch(data, design), 6),
    "yuen": Recipe(Yuen, 6),
    "rank": Recipe(lambda data, design, trim: rank_statistic(data, design), 3),
}


def copies_needed(name: StatisticChoice, design: Design) -> float:
    """Return the peak of a test's memory, in copies of its data."""
    if design.regressors is not None:
        return 4
    return STATISTICS[name].copies if isinstance(name, str) else 6


def make_statistic(
    name: StatisticChoice, data: Array, design: Design, trim: float = 0.2
) -> Statistic:
    """Prepare a statistic of ``data``, shape (observations, points), under a design."""
    if isinstance(name, str):
        return STATISTICS[name].make(data, design, trim)
    return CustomStatistic(name, data, design)
