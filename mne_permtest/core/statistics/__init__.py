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
from .unequal import unequal_ranks, unequal_statistic

__all__ = [
    "STATISTICS",
    "Link",
    "Statistic",
    "StatisticChoice",
    "StatisticName",
    "allows_unequal",
    "copies_needed",
    "make_statistic",
]

StatisticName = Literal["auto", "t", "f", "welch", "yuen", "rank"]
StatisticChoice = StatisticName | UserFunction


@dataclass(frozen=True)
class Recipe:
    """How a statistic is made from the data, the design and the share to trim.

    ``copies`` is the peak of a test's memory, in copies of its data and with the user's own.
    ``allows_unequal`` says whether ``make`` can take a design without ``equal_var``.
    """

    make: Callable[[Array, Design, float], Statistic]
    copies: int
    allows_unequal: bool = False


def _student(data: Array, design: Design, trim: float) -> Statistic:
    return (linear_statistic if design.equal_var else unequal_statistic)(data, design)


def _fisher(data: Array, design: Design, trim: float) -> Statistic:
    return (linear_statistic if design.equal_var else unequal_statistic)(data, design, squared=True)


def _welch(data: Array, design: Design, trim: float) -> Statistic:
    if design.kind != "independent":
        raise ValueError(
            f"statistic='welch' is for independent conditions, not a {design.kind} design. Use 't'."
        )
    return (Welch if design.equal_var else unequal_statistic)(data, design)


def _rank(data: Array, design: Design, trim: float) -> Statistic:
    return (rank_statistic if design.equal_var else unequal_ranks)(data, design)


STATISTICS: dict[StatisticName, Recipe] = {
    "auto": Recipe(_student, 3, allows_unequal=True),
    "t": Recipe(_student, 3, allows_unequal=True),
    "f": Recipe(_fisher, 3, allows_unequal=True),
    "welch": Recipe(_welch, 6, allows_unequal=True),
    "yuen": Recipe(Yuen, 6, allows_unequal=True),
    "rank": Recipe(_rank, 3, allows_unequal=True),
}


def allows_unequal(name: StatisticChoice) -> bool:
    """Say whether a statistic can be tested by sign flips of residuals."""
    return isinstance(name, str) and STATISTICS[name].allows_unequal


def copies_needed(name: StatisticChoice, design: Design) -> float:
    """Return the peak of a test's memory, in copies of its data."""
    copies = STATISTICS[name].copies if isinstance(name, str) else 6
    return copies + (design.regressors is not None or not design.equal_var)


def make_statistic(
    name: StatisticChoice, data: Array, design: Design, trim: float = 0.2
) -> Statistic:
    """Prepare a statistic of ``data``, shape (observations, points), under a design."""
    if isinstance(name, str):
        return STATISTICS[name].make(data, design, trim)
    return CustomStatistic(name, data, design)
