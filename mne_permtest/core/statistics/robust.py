"""Statistics that allow for unequal variances (Welch) or for outliers (Yuen)."""

import numpy as np
from scipy import stats

from .. import Array
from ..design import Design
from ..relabellings import Scheme
from .base import LEAST_VARIANCE, Distribution, Statistic, deviations, normalize, relabelled_samples


class Welch(Statistic):
    """Welch's t for two independent conditions, and Welch's F for more."""

    def __init__(self, data: Array, design: Design) -> None:
        values = deviations(data, design)
        self.informative = normalize(values, data)
        self.powers = np.hstack([values, values**2])
        self.labels, self.k = design.labels, design.n_conditions
        self.signed = self.k == 2
        self.symbol = "t" if self.signed else "F"
        self.name = f"Welch's {self.symbol}"
        # Welch's degrees of freedom vary by point. One threshold has to serve them all.
        self.distribution = self._distribution(len(data) - self.k)
        self.batch_size = int(np.clip(2**19 // data.shape[1], 1, 64))

    def _distribution(self, df: Array | int) -> Distribution:
        return stats.t(df) if self.signed else stats.f(self.k - 1, df)

    def _moments(self, relabellings: Array) -> tuple[Array, Array, Array]:
        """Return counts, means and the means' variances, each with conditions first."""
        member = self.labels[relabellings] == np.arange(self.k)[:, None, None]
        n = member.sum(axis=2, keepdims=True)
        moments = (member / n).reshape(-1, member.shape[2]) @ self.powers
        mean, square = np.split(moments.reshape(self.k, len(relabellings), -1), 2, axis=2)
        least = LEAST_VARIANCE / len(self.labels)
        return n, mean, np.maximum(square - mean**2, least) / np.maximum(n - 1, 1)

    @staticmethod
    def _imbalance(n: Array, variance: Array) -> Array:
        share = 1 / variance / (1 / variance).sum(axis=0)
        return ((1 - share) ** 2 / np.maximum(n - 1, 1)).sum(axis=0)

    def scores(self, relabellings: Array) -> Array:
        """Return the statistic itself."""
        n, mean, variance = self._moments(relabellings)
        if self.signed:
            return (mean[0] - mean[1]) / np.sqrt(variance[0] + variance[1])
        grand = np.average(mean, axis=0, weights=1 / variance)
        between = ((mean - grand) ** 2 / variance).sum(axis=0) / (self.k - 1)
        return between / (1 + 2 * (self.k - 2) / (self.k**2 - 1) * self._imbalance(n, variance))

    def _pointwise_distribution(self, scheme: Scheme) -> Distribution:
        n, _, variance = self._moments(scheme.observed())
        return self._distribution((self.k**2 - 1) / (3 * self._imbalance(n, variance)[0]))


def _about_trimmed_means(data: Array, design: Design, trim: float) -> Array:
    residuals = data.copy()
    for block in design.model.nuisance.T.astype(bool):
        residuals[block] -= stats.trim_mean(data[block], trim)
    return residuals


class Yuen(Statistic):
    """Yuen's t on trimmed means, for one sample, pairs or two independent conditions.

    Pairs are trimmed condition by condition, and their winsorised covariance enters the
    standard error (Wilcox, 2012).
    """

    symbol, signed = "t", True

    def __init__(self, data: Array, design: Design, trim: float) -> None:
        if design.n_conditions > 2 or design.kind == "regression":
            raise ValueError("statistic='yuen' is for one or two conditions. Use 'rank'.")
        self.data, self.design, self.trim = data, design, trim
        if not design.equal_var:
            self.data = _about_trimmed_means(data, design, trim)
        self.name = f"Yuen's t ({100 * trim:g}% trimmed)"
        values = deviations(data, design)
        self.least = LEAST_VARIANCE * np.mean(values**2, axis=0) / len(values)
        self.informative = normalize(values, data)
        sizes = np.bincount(design.labels) if design.kind == "independent" else [len(values)]
        df = sum(int(n - 2 * self._cut(n) - 1) for n in sizes)
        self.df = () if design.kind == "independent" else (df,)
        self.distribution = stats.t(df)

    def _cut(self, n: int) -> int:
        return min(int(n * self.trim + 1e-9), max((n - 2) // 2, 0))

    def _terms(self, relabelling: Array) -> tuple[Array, list[Array], list[int]]:
        """Return the effect, the terms of its variance, and the number left in each term."""
        means, winsorised = [], []
        for sample in relabelled_samples(self.data, self.design, relabelling):
            cut = self._cut(len(sample))
            middle = np.sort(sample, axis=0)[cut : len(sample) - cut]
            means.append(middle.mean(axis=0))
            winsorised.append(np.clip(sample, middle[0], middle[-1]))
        if self.design.kind == "paired":
            winsorised = [winsorised[0] - winsorised[1]]
        left = [len(w) - 2 * self._cut(len(w)) for w in winsorised]
        terms = [len(w) * w.var(axis=0) / max(h * (h - 1), 1) for w, h in zip(winsorised, left)]
        effect = means[0] - means[1] if len(means) == 2 else means[0]
        return effect, [np.maximum(term, self.least) for term in terms], left

    def scores(self, relabellings: Array) -> Array:
        """Return the statistic itself."""
        out = np.zeros((len(relabellings), len(self.informative)))
        for row, relabelling in zip(out, relabellings):
            effect, terms, _ = self._terms(relabelling)
            np.divide(effect, np.sqrt(sum(terms)), out=row, where=self.informative)
        return out

    def _pointwise_distribution(self, scheme: Scheme) -> Distribution:
        _, terms, left = self._terms(scheme.observed()[0])
        terms = [np.where(self.informative, term, 1.0) for term in terms]
        return stats.t(1 / sum((d / sum(terms)) ** 2 / (h - 1) for d, h in zip(terms, left)))
