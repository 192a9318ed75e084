"""t, F and rank statistics as one matrix product.

No relabelling changes a point's total sum of squares. Once that is scaled to 1, the product of
the data with the relabelled, orthonormal regressors is a correlation r (or, summed in squares,
R²), and t, F, z and χ² are increasing functions of it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import stats

from .. import Array
from ..design import Design
from ..kernels.compiled import kernel
from ..kernels.scratch import scratch
from ..relabellings import Scheme
from .base import (
    F_OF_R2,
    LEAST_VARIANCE,
    T_OF_R,
    Distribution,
    Link,
    TiledStatistic,
    deviations,
    normalize,
)
from .signed_sums import encode, signed_sums

# Points, in whole words of 64. In rows whose length is a power of two, they would compete for the
# same lines of cache.
TILE = 960


class Projection(TiledStatistic):
    """Scores from projecting normalised data on relabelled regressors.

    ``values`` is (units, contrasts * points). The first ``n_effect`` rows of ``basis`` span the
    effect; any others are nuisance, whose share of the variance is taken out.
    """

    def __init__(
        self, values: Array, informative: Array, basis: Array, n_effect: int, design: Design
    ) -> None:
        self.values, self.informative = values, informative
        self.basis, self.n_effect = basis, n_effect
        self.flips = design.flips_signs
        # Exchanging whole groups of unequal size changes the number in each condition.
        self.counts_vary = not self.flips and design.whole_groups is not None
        n_points = len(informative)
        large = n_points > 2**15
        # On a small map, looking sums up saves less time than its compilation takes.
        self.looks_up = large and self.flips and len(basis) == 1 and np.ptp(basis) == 0
        # Many observations need many rows to pay for reading the data, as tables do for being made.
        self.n_rows = 256 if n_points <= 2048 or len(values) > 128 or self.looks_up else 128
        self.least_rows = 0
        self.batch_size = self.tiled_batch_size
        if large:  # whole maps are made a few at a time, to take under half the data's memory
            room = min(len(values) * 2 // 5, 2**24 // n_points)
            self.batch_size = min(self.batch_size, max(4, room))

    @property
    def tiled_batch_size(self) -> int:
        """As many relabellings as fill the product's rows."""
        return max(8, self.n_rows // len(self.basis))

    def tiles(self, relabellings: Array) -> Iterator[Array]:
        """Yield r, or R² for a statistic without sign, in tiles that stay in the cache."""
        if self.looks_up and self.signed and len(relabellings) >= 64 and not self.least_rows:
            return self._looked_up(relabellings)
        return self._products(relabellings)

    def _looked_up(self, flips: Array) -> Iterator[Array]:
        (places, signs), n_points = encode(flips), len(self.informative)
        signs *= self.basis[0, 0]
        for start in range(0, n_points, TILE):
            out = scratch("product", (len(flips), min(TILE, n_points - start)))
            yield signed_sums(self.values, start, places, signs, out)

    def _products(self, relabellings: Array) -> Iterator[Array]:
        n, n_points = len(relabellings), len(self.informative)
        weights = np.zeros((max(n, self.least_rows), *self.basis.shape))
        if self.flips:
            weights[:n] = self.basis * relabellings[:, None]
        else:
            weights[:n] = self.basis[:, relabellings].swapaxes(0, 1)
        if self.counts_vary:
            weights[:n] = _orthonormal(weights[:n] - weights[:n].mean(axis=2, keepdims=True))
        weights = weights.reshape(-1, weights.shape[2])
        values = self.values.reshape(len(self.values), -1, n_points).swapaxes(0, 1)
        width = max(1, TILE // len(values))
        for start in range(0, n_points, width):
            part = values[..., start : start + width]
            product = np.matmul(
                weights, part, out=scratch("product", (len(part), len(weights), part.shape[2]))
            )
            if self.signed and len(self.basis) == 1:
                yield product[0, :n]
            else:
                product = product.reshape(len(values), -1, len(self.basis), product.shape[2])
                yield _partial_correlation(product, n, self.n_effect, self.signed)

    def observed(self, scheme: Scheme) -> Array:
        """Return the observed scores.

        Where 1 - r² is tiny, the link magnifies the last bit of r. Every batch is then padded to
        one size, so that BLAS rounds alike for the observed map and for its mirror image.
        """
        scores = super().observed(scheme)
        if np.abs(scores).max() > 1 - 1e-5:
            self.least_rows = self.batch_size
            scores = super().observed(scheme)
        return scores


@kernel
def _partial_correlation(product: Array, n: int, n_effect: int, signed: bool) -> Array:
    n_contrasts, _, n_columns, n_points = product.shape
    out = np.zeros((n, n_points))
    for i in range(n):
        effect, nuisance = out[i], np.zeros(n_points)
        for column in range(n_columns):
            total = effect if column < n_effect else nuisance
            for contrast in range(n_contrasts):
                row = product[contrast, i, column]
                for p in range(n_points):
                    total[p] += row[p] * row[p]
        if n_columns > n_effect:
            for p in range(n_points):
                effect[p] /= max(1.0 - nuisance[p], LEAST_VARIANCE)
        if signed:
            for p in range(n_points):
                effect[p] = math.copysign(math.sqrt(effect[p]), product[0, i, 0, p])
    return out


def _orthonormal(rows: Array) -> Array:
    """Apply Gram-Schmidt along the last two axes; unlike QR it keeps signs and symmetry."""
    rows = np.array(rows, float)
    for j in range(rows.shape[-2]):
        row, later = rows[..., j : j + 1, :], rows[..., j + 1 :, :]
        row /= np.linalg.norm(row, axis=-1, keepdims=True)
        later -= (later * row).sum(axis=-1, keepdims=True) * row
    return rows


def _project(values: Array, data: Array, design: Design) -> Projection:
    if design.flips_signs:
        rows = np.ones((1, len(values)))
    else:
        rows = design.labels[None].astype(float)
        if design.kind != "regression":
            rows = np.eye(design.n_conditions)[:-1, design.labels]
        rows = rows - rows.mean(axis=1, keepdims=True)
    return Projection(values, normalize(values, data), _orthonormal(rows), len(rows), design)


def nuisance_residuals(data: Array, design: Design) -> tuple[Array, Array, Array]:
    """Return normalised residuals, the informative points, and a basis that ends in the effect."""
    model = design.model
    n, n_nuisance = model.nuisance.shape
    values = (data if model.contrasts is None else model.contrasts @ data).reshape(n, -1)
    basis = _orthonormal(np.hstack([model.nuisance, model.effect]).T)
    nuisance = solver = basis[:n_nuisance]
    if design.weights is not None:
        weighted = nuisance * design.weights
        solver = np.linalg.solve(weighted @ nuisance.T, weighted)
    values = values - nuisance.T @ (solver @ values)
    return values, normalize(values.reshape(-1, data.shape[1]), data), basis


def _freedman_lane(data: Array, design: Design) -> tuple[Projection, int, int]:
    """Relabel the residuals of the nuisance model (Freedman and Lane, 1983)."""
    values, informative, basis = nuisance_residuals(data, design)
    n, n_nuisance = design.model.nuisance.shape
    nuisance, effect = basis[:n_nuisance], basis[n_nuisance:]
    if not design.flips_signs:  # shuffled residuals stay orthogonal to the intercept
        nuisance = nuisance[np.ptp(nuisance, axis=1) > 1e-12]
    projection = Projection(values, informative, np.vstack([effect, nuisance]), len(effect), design)
    n_contrasts = values.shape[1] // data.shape[1]
    return projection, len(effect) * n_contrasts, (n - len(basis)) * n_contrasts


@lru_cache
def _frozen(family: Callable[..., Distribution], *df: int) -> Distribution:
    """Freezing a distribution takes SciPy as long as a small test takes us."""
    return family(*df)


def _n_free(design: Design) -> int:
    """Return the degrees of freedom of :func:`deviations`."""
    n = len(design.labels)
    if design.kind == "paired":
        return n - n // design.n_conditions
    return n if design.kind == "one_sample" else n - 1


def linear_statistic(data: Array, design: Design, squared: bool = False) -> Projection:
    """Return Student's t for one contrast or slope, else (or if ``squared``) F."""
    if design.regressors is not None or not design.equal_var:
        out, df_effect, df_error = _freedman_lane(data, design)
        out.signed = design.model.signed and not squared
    else:
        out = _project(deviations(data, design), data, design)
        df_effect, df_error = out.n_effect, _n_free(design) - out.n_effect
        out.signed = df_effect == 1 and not squared
    if out.signed:
        out.symbol, out.name, out.df = "t", "Student's t", (df_error,)
        out.link, out.distribution = Link(T_OF_R, math.sqrt(df_error)), _frozen(stats.t, df_error)
    else:
        out.symbol, out.name, out.df = "F", "F", (df_effect, df_error)
        out.link, out.distribution = Link(F_OF_R2, df_error / df_effect), _frozen(stats.f, *out.df)
    return out


def _ranks(values: Array) -> Array:
    """Rank along the first axis. Values that differ by rounding tie, in any unit."""
    size = np.abs(values).max(axis=0)
    return stats.rankdata(np.round(values / np.where(size > 0, size, 1), 12), axis=0)


def _rank_scores(data: Array, design: Design) -> Array:
    """Return the ranks on which relabellings act, as :func:`deviations` does for the values."""
    values = deviations(data, design)
    normalize(values, data)
    if design.flips_signs and design.equal_var:  # zero differences are dropped, as Wilcoxon did
        zero = np.abs(values) < 1e-12
        return np.where(zero, 0, np.sign(values) * (_ranks(np.abs(values)) - zero.sum(axis=0)))
    if design.kind == "paired":
        values = values.reshape(design.n_conditions, -1)
    return deviations(_ranks(values).reshape(data.shape), design)


def _rank_name(design: Design) -> str:
    if design.flips_signs:
        return "Wilcoxon's signed-rank z"
    if design.kind == "paired":
        return "Friedman's χ²"
    if design.kind == "regression":
        return "Spearman's rank correlation as z"
    return "the Mann-Whitney z" if design.n_conditions == 2 else "the Kruskal-Wallis χ²"


def ranked(data: Array, design: Design) -> tuple[Array, Design]:
    """Return the ranks on which relabellings act, and the design with any scores ranked too."""
    values = np.empty((len(deviations(data[:, :1], design)), data.shape[1]))
    # Ranking takes several copies of what it ranks, so it is done a few points at a time.
    width = max(16, 2**16 // len(data))
    for start in range(0, data.shape[1], width):
        values[:, start : start + width] = _rank_scores(data[:, start : start + width], design)
    if design.kind == "regression":
        design = replace(design, labels=stats.rankdata(design.labels))
    return values, design


def rank_statistic(data: Array, design: Design) -> Projection:
    """Return the design's rank statistic, standardised with its correction for ties."""
    n_free, name = _n_free(design), _rank_name(design)
    values, design = ranked(data, design)
    out = _project(values, values, design)
    out.name, out.signed = name, out.n_effect == 1
    if out.signed:
        out.symbol, out.link, out.distribution = (
            "z",
            Link(scale=math.sqrt(n_free)),
            _frozen(stats.norm),
        )
    else:
        out.symbol, out.link, out.df = "χ²", Link(scale=float(n_free)), (out.n_effect,)
        out.distribution = _frozen(stats.chi2, out.n_effect)
    return out
