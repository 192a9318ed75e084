"""The p-value: the share of the null distribution that is at least as extreme."""

import numpy as np
from scipy import stats

from . import Array

# Relabellings that tie in exact arithmetic differ by rounding. Missing such a tie would make p
# too small, whereas a false tie at this level changes nothing that one could report.
_RELATIVE = 1e-9
_NEAR_ZERO = 1e-12


def tie_floor(observed: Array, scale: float) -> Array:
    """Return the least value that counts as at least ``observed``.

    ``scale`` is the size of a typical value, which says what counts as zero.
    """
    return observed - _RELATIVE * np.abs(observed) - _NEAR_ZERO * scale


def pvalues(observed: Array, null: Array) -> Array:
    """Compare each value with one null, whose first entry is the observed labelling's.

    Larger is more extreme. The observed labelling always counts, so p is never 0.
    """
    floor = tie_floor(np.asarray(observed, float), float(np.median(np.abs(null))))
    return share(len(null) - np.searchsorted(np.sort(null), floor), len(null))


def share(counts: Array, n_permutations: int) -> Array:
    """Turn counts of values at or above :func:`tie_floor` into p-values."""
    return np.maximum(counts, 1) / n_permutations


def smallest_pvalue(n_distinct: int, n_permutations: int, n_tied: int = 1) -> float:
    """Return the least p of a run in which ``n_tied`` relabellings tie with the observed one."""
    return n_tied / n_distinct if n_distinct <= n_permutations else 1 / n_permutations


def critical_value(null: Array, alpha: float) -> Array:
    """Return the value that a statistic must exceed for p <= alpha, along the first axis."""
    n_allowed = int(np.searchsorted(np.arange(1, len(null) + 1) / len(null), alpha, "right"))
    return np.sort(null, axis=0)[-1 - n_allowed]


def binomial_interval(rate: Array | float, n: int) -> tuple[Array, Array]:
    """Return the 95% Clopper-Pearson interval of a share of ``n`` draws."""
    k, inverse = np.unique(np.rint(np.asarray(rate) * n), return_inverse=True)
    low = np.where(k > 0, stats.beta.ppf(0.025, np.maximum(k, 1), n - k + 1), 0.0)
    high = np.where(k < n, stats.beta.ppf(0.975, k + 1, np.maximum(n - k, 1)), 1.0)
    return low[inverse].reshape(np.shape(rate)), high[inverse].reshape(np.shape(rate))


def oriented(values: Array, tail: int) -> Array:
    """Turn a signed statistic so that larger is more extreme in the tested direction."""
    return np.abs(values) if tail == 0 else values if tail == 1 else -values
