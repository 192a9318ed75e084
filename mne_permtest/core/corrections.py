"""Corrections for multiple comparisons that need only the p-values."""

import numpy as np
from scipy import stats

from . import Array

CORRECTIONS = {
    None: "no correction",
    "bonferroni": "Bonferroni's correction",
    "holm": "Holm's correction",
    "fdr_bh": "the false discovery rate of Benjamini and Hochberg",
    "fdr_bky": "the two-stage false discovery rate of Benjamini, Krieger and Yekutieli",
    "fdr_by": "the false discovery rate of Benjamini and Yekutieli",
}


def adjust(p: Array, correction: str | None, alpha: float) -> Array:
    """Return adjusted p-values, to be compared with ``alpha``.

    Those of the two-stage procedure hold for this ``alpha`` only, since its first stage uses it.
    """
    m = len(p)
    if correction is None or m == 0:
        return p.copy()
    if correction == "bonferroni":
        return np.minimum(p * m, 1.0)
    if correction == "holm":
        order = np.argsort(p)
        adjusted = np.empty(m)
        adjusted[order] = np.maximum.accumulate(p[order] * np.arange(m, 0, -1))
        return np.minimum(adjusted, 1.0)
    adjusted = stats.false_discovery_control(p, method="by" if correction == "fdr_by" else "bh")
    adjusted = np.atleast_1d(adjusted)
    if correction == "fdr_bky":
        adjusted = adjusted * (1 + alpha)
        n_true = np.count_nonzero(adjusted > alpha)
        adjusted = adjusted * (n_true / m if n_true else 1.0)
    return np.minimum(adjusted, 1.0)


def penalty(m: int, correction: str | None, alpha: float) -> float:
    """Return the factor by which a correction raises a lone small p-value among ``m``."""
    lone = np.ones(max(m, 1))
    lone[0] = 1e-30
    return float(adjust(lone, correction, alpha)[0] / lone[0])
