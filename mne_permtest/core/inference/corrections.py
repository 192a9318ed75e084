"""Corrections for multiple comparisons that need only the p-values."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import stats

from .. import Array

CorrectionName = Literal[None, "bonferroni", "holm", "fdr_bh", "fdr_bky", "fdr_by"]


@dataclass(frozen=True)
class Correction:
    """A function of the p-values and alpha, and the kind of error that it controls.

    What it returns is cut off at 1. It must keep its precision for a p as small as 1e-30.
    """

    adjust: Callable[[Array, float], Array]
    control: Literal["fwer", "fdr", "none"]


def _none(p: Array, alpha: float) -> Array:
    return p


def _bonferroni(p: Array, alpha: float) -> Array:
    return p * len(p)


def _holm(p: Array, alpha: float) -> Array:
    order, adjusted = np.argsort(p), np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return adjusted


def _benjamini_hochberg(p: Array, alpha: float) -> Array:
    return np.atleast_1d(stats.false_discovery_control(p, method="bh"))


def _benjamini_yekutieli(p: Array, alpha: float) -> Array:
    return np.atleast_1d(stats.false_discovery_control(p, method="by"))


def _two_stage(p: Array, alpha: float) -> Array:
    """Return p-values that hold for this ``alpha`` only, since the first stage uses it."""
    adjusted = _benjamini_hochberg(p, alpha) * (1 + alpha)
    n_true = np.count_nonzero(adjusted > alpha)
    return adjusted * (n_true / len(p) if n_true else 1.0)


CORRECTIONS: dict[CorrectionName, Correction] = {
    None: Correction(_none, "none"),
    "bonferroni": Correction(_bonferroni, "fwer"),
    "holm": Correction(_holm, "fwer"),
    "fdr_bh": Correction(_benjamini_hochberg, "fdr"),
    "fdr_bky": Correction(_two_stage, "fdr"),
    "fdr_by": Correction(_benjamini_yekutieli, "fdr"),
}


def adjust(p: Array, correction: CorrectionName, alpha: float) -> Array:
    """Return adjusted p-values, to be compared with ``alpha``."""
    return np.minimum(CORRECTIONS[correction].adjust(p, alpha) if len(p) else p, 1.0)


def penalty(m: int, correction: CorrectionName, alpha: float) -> float:
    """Return the factor by which a correction raises a lone small p-value among ``m``."""
    lone = np.ones(max(m, 1))
    lone[0] = 1e-30
    return float(adjust(lone, correction, alpha)[0] / lone[0])
