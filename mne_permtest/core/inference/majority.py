"""Prevalence from the order statistics of subjects' own p-values (after Hirose, 2021).

If at most a share g of the population has an effect, a subject's p is at most u with a probability
of at most g + (1 - g) u. The count of such subjects is then bounded by a binomial one, whatever
happens at other points, so Bonferroni's correction over points and orders holds.
"""

import numpy as np
from scipy import special

from .. import Array
from .prevalence import Maps, Prevalence
from .ranks import rank_pvalues


def subject_pvalues(scores: Array, permuted: list[Array]) -> Array:
    """Return each subject's uncorrected p-values, shape (subjects, points)."""
    return np.array([rank_pvalues(np.vstack(both))[0] for both in zip(scores, permuted)])


def infer_majority(scores: Array, permuted: list[Array], alpha: float) -> Prevalence:
    """Test scores of shape (subjects, points) against each subject's permuted ones."""
    p, test = subject_pvalues(scores, permuted), OrderTest(permuted, alpha)
    return Prevalence(
        p_global=OrderTest(permuted, alpha, share=0.0).pvalues(p),
        p_majority=test.pvalues(p),
        prevalence_bound=Maps(test.bounds(p, 1), test.bounds(p, p.shape[1])),
    )


class OrderTest:
    """The test of "at most ``share`` of the population has the effect" at each point.

    Attributes
    ----------
    orders : ndarray
        The counts of subjects that can reach alpha at all. They do not depend on the data.
    least : float
        The smallest corrected p that one order can give.
    """

    def __init__(self, permuted: list[Array], alpha: float, share: float = 0.5) -> None:
        self.n, self.n_points = len(permuted), permuted[0].shape[1]
        self.alpha, self.share = alpha, share
        counts = np.arange(self.n, 0, -1)
        floors = np.sort([1 / (len(own) + 1) for own in permuted])
        least = self._tail(counts, floors[counts - 1]) * self.n_points
        self.least = float(least.min())
        n_usable = np.count_nonzero(np.sort(least) * np.arange(1, self.n + 1) <= alpha)
        self.orders = counts[np.argsort(least)[: max(n_usable, 1)]]

    def _tail(self, counts: Array, u: Array) -> Array:
        return special.bdtrc(counts - 1, self.n, self.share + (1 - self.share) * u)

    def pvalues(self, p: Array) -> Maps:
        """Return p-values without and with the correction over points."""
        each = self._tail(self.orders[:, None], np.sort(p, axis=0)[self.orders - 1])
        uncorrected = np.clip(each.min(axis=0) * len(self.orders), np.finfo(float).tiny, 1.0)
        return Maps(uncorrected, np.minimum(uncorrected * self.n_points, 1.0))

    def bounds(self, p: Array, n_tests: int) -> Array:
        """Return the largest share that is rejected at alpha / ``n_tests``; else 0."""
        level = self.alpha / n_tests / len(self.orders)
        chance = special.betaincinv(self.orders, self.n - self.orders + 1, level)[:, None]
        u = np.sort(p, axis=0)[self.orders - 1]
        return np.max(np.maximum(chance - u, 0) / np.maximum(1 - u, 1e-12), axis=0)
