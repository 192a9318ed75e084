"""Statistics that allow for unequal variances (Welch) or for outliers (Yuen)."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from .. import Array
from ..design import Design
from ..kernels.compiled import kernel
from ..kernels.scratch import scratch
from ..relabellings import Scheme
from .base import (
    LEAST_VARIANCE,
    SIGNED_ROOT,
    Distribution,
    Link,
    TiledStatistic,
    deviations,
    normalize,
    relabelled_samples,
)
from .linear import TILE
from .trimming import AT_ONCE, yuen_tile


class Welch(TiledStatistic):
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
        self.link = Link(SIGNED_ROOT) if self.signed else Link()

    @property
    def tiled_batch_size(self) -> int:
        """Enough relabellings to pay for reading the data."""
        return 128 if self.signed else self.batch_size

    def tiles(self, relabellings: Array) -> Iterator[Array]:
        """Yield F; or t² with the sign of t, from the first condition's sums alone."""
        if not self.signed:
            yield self._f(relabellings)
            return
        member = (self.labels[relabellings] == 0).astype(float)
        n, n_units = member.sum(axis=1), member.shape[1]
        values, squares = np.split(self.powers, 2, axis=1)
        for start in range(0, values.shape[1], TILE):
            part = slice(start, start + TILE)
            sums, own = scratch("product", (2, len(n), values[:, part].shape[1]))
            np.matmul(member, values[:, part], out=sums)
            if np.any(2 * n != n_units):
                np.matmul(member, squares[:, part], out=own)
            else:  # groups of one size weight their squares alike
                own = sums
            yield _welch_squared(sums, own, n, n_units)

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

    def _f(self, relabellings: Array) -> Array:
        n, mean, variance = self._moments(relabellings)
        grand = np.average(mean, axis=0, weights=1 / variance)
        between = ((mean - grand) ** 2 / variance).sum(axis=0) / (self.k - 1)
        return between / (1 + 2 * (self.k - 2) / (self.k**2 - 1) * self._imbalance(n, variance))

    def _pointwise_distribution(self, scheme: Scheme) -> Distribution:
        n, _, variance = self._moments(scheme.observed())
        return self._distribution((self.k**2 - 1) / (3 * self._imbalance(n, variance)[0]))


@kernel
def _welch_squared(sums: Array, squares: Array, sizes: Array, n: int) -> Array:
    """Overwrite the first group's sums. Over both groups, values sum to 0 and squares to 1."""
    for i in range(len(sums)):
        a, b = sizes[i], n - sizes[i]
        of_a, of_b = 1 / (a * max(a - 1, 1)), 1 / (b * max(b - 1, 1))
        least = LEAST_VARIANCE / n * (a * of_a + b * of_b)
        gain, loss, row, own = (1 / a + 1 / b) ** 2, of_a / a + of_b / b, sums[i], squares[i]
        if a == b:
            for p in range(len(row)):
                row[p] = gain * row[p] * abs(row[p]) / max(of_b - loss * row[p] ** 2, least)
        else:
            for p in range(len(row)):
                variance = of_b + (of_a - of_b) * own[p] - loss * row[p] ** 2
                row[p] = gain * row[p] * abs(row[p]) / max(variance, least)
    return sums


def _about_trimmed_means(data: Array, design: Design, trim: float) -> Array:
    residuals = data.copy()
    for block in design.model.nuisance.T.astype(bool):
        residuals[block] -= stats.trim_mean(data[block], trim)
    return residuals


class Yuen(TiledStatistic):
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
        self.batch_size = int(np.clip(2**21 // data.shape[1], 4, 128))

    def _cut(self, n: int) -> int:
        return min(int(n * self.trim + 1e-9), max((n - 2) // 2, 0))

    @property
    def tiled_batch_size(self) -> int:
        """Enough relabellings to pay for sorting, whose members stay in the cache."""
        return 256 if len(self.data) <= 64 else 128

    def _members(self, relabellings: Array) -> Array:
        """Say which candidates each sample has, as (samples, candidates, relabellings)."""
        design, codes = self.design, np.arange(self.design.n_conditions)[:, None, None]
        if not design.flips_signs:
            return codes == design.labels[relabellings].T
        kept = np.vstack([relabellings.T > 0, relabellings.T < 0])
        if design.kind == "paired":
            return np.stack([kept, ~kept])
        return kept & (np.tile(design.labels, 2)[:, None] == codes)

    def tiles(self, relabellings: Array) -> Iterator[Array]:
        """Yield the statistic itself."""
        members, paired = self._members(relabellings), self.design.kind == "paired"
        n = members.shape[1]
        members = np.pad(members, ((0, 0), (0, -n % AT_ONCE), (0, 0)))
        small = np.min_scalar_type(-1 - members.shape[1])
        sizes = members.sum(axis=1).astype(small, order="C")
        cuts = np.vectorize(self._cut)(sizes.astype(int)).astype(small, order="C")
        samples = members.astype(small, order="C"), members.astype(float, order="C"), sizes, cuts
        for start in range(0, self.data.shape[1], TILE // 4):
            part = slice(start, start + TILE // 4)
            own = self.data[:, part].T
            values = np.zeros((len(own), members.shape[1]))
            values[:, :n] = own if own.shape[1] == n else np.c_[own, -own]
            tile = yuen_tile(
                values, values.argsort(axis=1), samples, paired * n // 2, self.least[part]
            )
            tile[:, ~self.informative[part]] = 0
            yield tile

    def _pointwise_distribution(self, scheme: Scheme) -> Distribution:
        if self.design.kind != "independent":
            return super()._pointwise_distribution(scheme)
        terms, left = [], []
        for sample in relabelled_samples(self.data, self.design, scheme.observed()[0]):
            cut = self._cut(n := len(sample))
            winsorised = np.clip(sample, *np.sort(sample, axis=0)[[cut, -1 - cut]])
            left.append(h := n - 2 * cut)
            term = np.maximum(n * winsorised.var(axis=0) / max(h * (h - 1), 1), self.least)
            terms.append(np.where(self.informative, term, 1.0))
        return stats.t(1 / sum((d / sum(terms)) ** 2 / (h - 1) for d, h in zip(terms, left)))
