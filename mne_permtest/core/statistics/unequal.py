"""The statistic with a variance per group, under sign flips of residuals (Winkler et al., 2014).

For one contrast it is the Aspin-Welch v, and for several their G. Between groups alone, those
are Welch's t and F. Flips keep each group's sum of squares, so a group's error is that sum less
what the model fits, which follows from the group's own small matrix product.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import stats

from .. import Array
from ..design import Design
from ..kernels.scratch import scratch
from ..relabellings import Scheme
from . import welch_kernels
from .base import SIGNED_ROOT, Distribution, Link, Statistic, TiledStatistic
from .linear import linear_statistic, nuisance_residuals, ranked

_TILE = 500  # points, so that every group's product stays in the cache


class GroupVariances(TiledStatistic):
    """Scores are the statistic's square, with its sign if it has one."""

    def __init__(self, data: Array, design: Design, squared: bool) -> None:
        model = design.model
        values, self.informative, basis = nuisance_residuals(data, design)
        values = values.reshape(len(values), -1, data.shape[1]).swapaxes(0, 1)
        self.members = [np.flatnonzero(model.cells == cell) for cell in np.unique(model.cells)]
        self.values = [values[:, own] for own in self.members]  # (contrasts, units, points)
        self.squares = np.array([np.einsum("cip,cip->p", own, own) for own in self.values])
        self.df_effect = model.effect.shape[1] * len(values)
        self.spans, self.groups = _describe(basis, self.members, model.effect.shape[1], len(values))
        self.df_error = round(self.groups.dof.sum())
        self.signed = model.signed and not squared
        self.symbol = "t" if self.signed else "F"
        self.name = f"Welch's {self.symbol}"
        self.link = Link(SIGNED_ROOT) if self.signed else Link()
        # The degrees of freedom vary by point. One threshold has to serve them all.
        self.distribution = self._distribution(self.df_error)
        self.batch_size = int(np.clip(2**21 // data.shape[1], 4, self.tiled_batch_size))

    def _distribution(self, df: Array | int) -> Distribution:
        return stats.t(df) if self.signed else stats.f(self.df_effect, df)

    @property
    def tiled_batch_size(self) -> int:
        """As many relabellings as fill the products' rows."""
        return max(8, 256 // len(self.groups.owner))

    def _products(self, signs: Array) -> Iterator[tuple[Array, Array]]:
        """Yield each tile's products, (contrasts, rows, relabellings, points), and its squares."""
        weights = [span[:, None] * signs[:, own] for span, own in zip(self.spans, self.members)]
        weights = [own.reshape(-1, own.shape[2]) for own in weights]
        n_contrasts, ends = len(self.values[0]), np.cumsum([len(own) for own in weights])
        for start in range(0, len(self.informative), _TILE):
            squares = self.squares[:, start : start + _TILE].copy()
            product = scratch("product", (n_contrasts, ends[-1], squares.shape[1]))
            for own, values, end in zip(weights, self.values, ends):
                np.matmul(
                    own, values[..., start : start + _TILE], out=product[:, end - len(own) : end]
                )
            yield product.reshape(n_contrasts, -1, len(signs), squares.shape[1]), squares

    def _kernel(self) -> Callable[..., None]:
        k, groups = len(self.members), self.groups
        only_means = groups.mixing.shape == (k, k) and self.df_effect == groups.n_effect == k - 1
        if k == 2 and self.df_effect == 1:
            return welch_kernels.two_means if only_means else welch_kernels.two_groups
        return welch_kernels.several_means if only_means else welch_kernels.any_model

    def tiles(self, relabellings: Array) -> Iterator[Array]:
        """Yield the scores."""
        kernel = self._kernel()
        for product, squares in self._products(relabellings):
            out = scratch("scores", product.shape[2:])
            kernel(product, squares, self.groups, self.signed, out)
            yield out

    def _pointwise_distribution(self, scheme: Scheme) -> Distribution:
        products = self._products(scheme.observed())
        parts = [welch_kernels.imbalance(*each, self.groups) for each in products]
        df = self.df_effect * (self.df_effect + 2) / (3 * np.concatenate(parts))
        return self._distribution(np.minimum(df, self.df_error))


def unequal_statistic(data: Array, design: Design, squared: bool = False) -> Statistic:
    """Return the statistic with a variance per group; for a slope, which has none, Student's."""
    if np.ptp(design.model.cells):
        return GroupVariances(data, design, squared)
    return linear_statistic(data, design, squared)


def unequal_ranks(data: Array, design: Design) -> Statistic:
    """Return the same statistic of the ranks."""
    statistic = unequal_statistic(*ranked(data, design))
    statistic.name += " of the ranks"
    return statistic


def _describe(
    basis: Array, members: list[Array], n_effect: int, n_contrasts: int
) -> tuple[list[Array], welch_kernels.Groups]:
    """Return an orthonormal basis of the model within each group, and what the kernels need."""
    parts = [basis[:, own] for own in members]
    shares = np.array([own @ own.T for own in parts])
    # Two shares sum to the identity, so the axes of one are also the other's.
    axes = [np.linalg.eigh(own)[1].T for own in (shares[[0, 0]] if len(parts) == 2 else shares)]
    along = [own @ part for own, part in zip(axes, parts)]
    lengths = np.array([np.linalg.norm(own, axis=1) for own in along])
    lengths[lengths < 1e-7] = 0
    spans = [own[real > 0] / real[real > 0, None] for own, real in zip(along, lengths)]
    size = np.array(list(map(len, members)), float)
    rows = np.maximum(np.cumsum(lengths > 0).reshape(lengths.shape) - 1, 0)
    return spans, welch_kernels.Groups(
        owner=np.nonzero(lengths)[0],
        mixing=np.vstack([span @ part.T for span, part in zip(spans, parts)]),
        shares=shares,
        dof=np.maximum(size - np.sum(lengths**2, axis=1), 1e-9) * n_contrasts,
        size=size,
        n_effect=n_effect,
        axes=np.ascontiguousarray(np.c_[lengths[:2].T, axes[0][:, -1]]),
        rows=np.ascontiguousarray(rows[:2].T),
    )
