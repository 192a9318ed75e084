"""What is kept of each relabelled map."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from . import Array
from .clusters import Clustering
from .compiled import kernel
from .depth import depth_maxima
from .engine import Job, Tally
from .lattice import Lattice
from .pvalues import oriented
from .statistics import Link, Statistic
from .tfce import Enhancement

Reduction = Callable[[Array], Tally]


class MapJob(Job):
    """Compute a statistic's maps and reduce them at once, so that none is ever stored."""

    def __init__(self, statistic: Statistic, reduction: Reduction) -> None:
        self.statistic, self.reduction = statistic, reduction
        self.batch_size = statistic.batch_size

    def __call__(self, relabellings: Array, part: int) -> Tally:
        """Reduce one batch."""
        return self.reduction(self.statistic.scores(relabellings))


@dataclass(frozen=True)
class LargestCluster:
    """The largest cluster's magnitude: one column, or one per sign if ``separate``."""

    clustering: Clustering
    separate: bool

    def __call__(self, scores: Array) -> Tally:
        """Reduce (relabellings, points)."""
        largest = self.clustering.largest(scores)
        return Tally(largest if self.separate else largest.max(axis=1, keepdims=True))


@dataclass(frozen=True)
class Maximum:
    """The most extreme score among the informative points, after the ``n_skipped`` first.

    With ``steps``, the informative points from least to most extreme and their tie floors, it
    also counts for each the relabellings in which it or a lesser point reaches that floor
    (Westfall and Young, 1993). Capping those maxima at the row's own value bounds Korn's
    step-down over every choice of ``n_skipped`` rejected points.
    """

    tail: int
    informative: Array
    n_skipped: int = 0
    steps: tuple[Array, Array] | None = None

    def __call__(self, scores: Array) -> Tally:
        """Reduce (relabellings, points)."""
        live = scores
        if self.informative.any() and not self.informative.all():
            live = scores.compress(self.informative, axis=1)
        if self.n_skipped:
            rank = -1 - self.n_skipped
            extreme = np.partition(oriented(live, self.tail), rank, axis=1)[:, rank]
        elif self.tail == 0:
            extreme = _largest_magnitudes(live.view(np.int64)).view(float)
        else:
            extreme = live.max(axis=1) if self.tail == 1 else -live.min(axis=1)
        if self.steps is None:
            return Tally(extreme[:, None])
        counts = _count_steps(scores, self.tail, np.ascontiguousarray(extreme), *self.steps)
        return Tally(extreme[:, None], counts)


@kernel
def _largest_magnitudes(bits: Array) -> Array:
    """Without their sign bit, floats order as integers do, whose maximum vectorises."""
    out = np.empty(len(bits), np.int64)
    for i in range(len(bits)):
        largest = 0
        for p in range(bits.shape[1]):
            largest = max(largest, bits[i, p] & 0x7FFFFFFFFFFFFFFF)
        out[i] = largest
    return out


@kernel
def _count_steps(scores: Array, tail: int, caps: Array, order: Array, floors: Array) -> Array:
    counts = np.zeros(len(order), np.int64)
    for i in range(len(scores)):
        running = -np.inf
        for j in range(len(order)):
            score = scores[i, order[j]]
            running = max(running, abs(score) if tail == 0 else tail * score)
            counts[j] += min(running, caps[i]) >= floors[j]
    return counts


@dataclass(frozen=True)
class Exceedances:
    """For each point, how many relabellings reach its tie floor; and each map's maximum."""

    maximum: Maximum
    floors: Array

    def __call__(self, scores: Array) -> Tally:
        """Reduce (relabellings, points)."""
        return Tally(self.maximum(scores).rows, _count(scores, self.maximum.tail, self.floors))


@kernel
def _count(scores: Array, tail: int, floors: Array) -> Array:
    counts = np.zeros(len(floors), np.int64)
    for i in range(len(scores)):
        for p in range(len(floors)):
            counts[p] += (abs(scores[i, p]) if tail == 0 else tail * scores[i, p]) >= floors[p]
    return counts


@dataclass(frozen=True)
class LargestEnhanced:
    """The largest magnitude in the enhanced map."""

    enhance: Enhancement
    link: Link

    def __call__(self, scores: Array) -> Tally:
        """Reduce (relabellings, points)."""
        maps = (self.enhance(self.link.statistic(row)) for row in scores)
        return Tally(np.array([[np.abs(enhanced).max()] for enhanced in maps]))


@dataclass(frozen=True)
class DepthMaxima:
    """The largest score at each depth, from the head and then from the tail."""

    lattice: Lattice
    bounds: tuple[float, float]

    def __call__(self, scores: Array) -> Tally:
        """Reduce (relabellings, points)."""
        return Tally(depth_maxima(self.lattice.fold(scores), self.bounds).reshape(len(scores), -1))
