"""What every statistic offers, and what counts as no information."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from .. import Array
from ..design import Design
from ..kernels.compiled import kernel
from ..pvalues import oriented
from ..relabellings import Scheme

PROPORTIONAL, T_OF_R, F_OF_R2, SIGNED_ROOT = range(4)

# An error variance below this share of the total is rounding. Holding it here makes an effect
# without variance the most extreme outcome, and keeps sums over clusters finite.
LEAST_VARIANCE = 1e-12


@kernel
def linked(score: float, kind: int, scale: float) -> float:
    """Return the statistic that a score stands for."""
    if kind == T_OF_R:
        return scale * score / math.sqrt(max(1.0 - score * score, LEAST_VARIANCE))
    if kind == F_OF_R2:
        return scale * score / max(1.0 - score, LEAST_VARIANCE)
    if kind == SIGNED_ROOT:
        return math.copysign(scale * math.sqrt(abs(score)), score)
    return scale * score


@kernel
def link_in_place(scores: Array, kind: int, scale: float) -> None:
    """Replace scores by the statistic."""
    if kind == T_OF_R:  # in a loop of its own, which need not compute every kind and choose
        for i in range(len(scores)):
            scores[i] = linked(scores[i], T_OF_R, scale)
    else:
        for i in range(len(scores)):
            scores[i] = linked(scores[i], kind, scale)


class Link(NamedTuple):
    """The increasing function from a score, which is cheap to compute, to the statistic."""

    kind: int = PROPORTIONAL
    scale: float = 1.0

    def statistic(self, scores: Array) -> Array:
        """Convert scores."""
        values = np.array(scores, float, order="C")
        link_in_place(values.reshape(-1), *self)
        return values

    def score(self, statistic: float) -> float:
        """Convert a threshold."""
        x = statistic / self.scale
        if self.kind == T_OF_R:
            return x / math.hypot(1.0, x)
        if self.kind == SIGNED_ROOT:
            return x * abs(x)
        return x / (1.0 + x) if self.kind == F_OF_R2 else x


class Distribution(Protocol):
    """What is needed of a frozen SciPy distribution."""

    def sf(self, x: Array) -> Array:
        """Return the probability of a larger value."""

    def isf(self, q: float) -> float:
        """Return the value that is exceeded with this probability."""


class Statistic(ABC):
    """A map of scores for each relabelling.

    Attributes
    ----------
    symbol, name : str
        As printed on an axis, and in a sentence.
    signed : bool
        Whether both tails exist.
    informative : ndarray of bool, shape (points,)
        Elsewhere every score is 0.
    df : tuple
        Degrees of freedom.
    distribution : frozen SciPy distribution or None
        The parametric null, which gives cluster-forming thresholds.
    scale : float
        The size of a typical score.
    """

    symbol: str
    name: str
    signed: bool
    informative: Array
    df: tuple[int, ...] = ()
    distribution: Distribution | None = None
    link = Link()
    scale = 1.0
    batch_size = 4

    @abstractmethod
    def scores(self, relabellings: Array) -> Array:
        """Return a new array of shape (relabellings, points)."""

    def tiles(self, relabellings: Array) -> Iterator[Array]:
        """Yield the scores a few points at a time, each tile valid until the next."""
        yield self.scores(relabellings)

    @property
    def tiled_batch_size(self) -> int:
        """The batch size for a reduction that takes tiles, and so never holds whole maps."""
        return self.batch_size

    def observed(self, scheme: Scheme) -> Array:
        """Return the scores of the observed labelling."""
        return self.scores(scheme.observed())[0].copy()

    def parametric_pvalues(self, scheme: Scheme, tail: int) -> Array:
        """Return the p-values that the statistic's textbook distribution gives."""
        values = oriented(self.link.statistic(self.observed(scheme)), tail)
        p = self._pointwise_distribution(scheme).sf(values) * (2 if tail == 0 else 1)
        return np.clip(p, np.finfo(float).tiny, 1.0)

    def _pointwise_distribution(self, scheme: Scheme) -> Distribution:
        assert self.distribution is not None
        return self.distribution


class TiledStatistic(Statistic):
    """A statistic that is computed tile by tile."""

    @abstractmethod
    def tiles(self, relabellings: Array) -> Iterator[Array]:
        """Yield the scores a few points at a time, each tile valid until the next."""

    def scores(self, relabellings: Array) -> Array:
        """Put the tiles together."""
        out, start = np.empty((len(relabellings), len(self.informative))), 0
        for tile in self.tiles(relabellings):
            out[:, start : start + tile.shape[1]] = tile
            start += tile.shape[1]
        return out


def deviations(data: Array, design: Design) -> Array:
    """Return, as a new array, the part of the data on which relabellings act."""
    if design.kind == "one_sample":
        return data.copy()
    if design.kind != "paired":
        return data - data.mean(axis=0)
    cells = data.reshape(design.n_conditions, -1, data.shape[1])
    if design.n_conditions == 2:
        return cells[0] - cells[1]
    return (cells - cells.mean(axis=0)).reshape(data.shape)


def normalize(values: Array, data: Array) -> Array:
    """Give each column of ``values`` length 1, in place, and return which are informative.

    A column that is only the rounding left by a subtraction from ``data`` is set to 0.
    """
    length = np.sqrt(np.einsum("ij,ij->j", values, values))
    informative = length > 1e-13 * np.sqrt(np.einsum("ij,ij->j", data, data))
    values *= np.divide(1.0, length, out=np.zeros_like(length), where=informative)
    return informative


def relabelled_samples(data: Array, design: Design, relabelling: Array) -> list[Array]:
    """Split the data into one sample per condition, as one relabelling has it.

    Without ``equal_var``, the data must be residuals.
    """
    if design.kind == "one_sample":
        return [data * relabelling[:, None]]
    if design.kind == "regression":
        return [data, design.labels[relabelling]]
    if design.kind == "independent":
        labels = design.labels[relabelling] if design.equal_var else design.labels
        data = data if design.equal_var else data * relabelling[:, None]
        return [data[labels == k] for k in range(design.n_conditions)]
    cells = data.reshape(design.n_conditions, -1, data.shape[1])
    if design.flips_signs:
        source = np.stack([relabelling < 0, relabelling > 0]).astype(np.intp)
    else:
        source = np.argsort(design.labels[relabelling].reshape(cells.shape[:2]), axis=0)
    return [cells[row, np.arange(cells.shape[1])] for row in source]
