"""What is kept of each relabelled map."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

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

Reduction = Callable[[Any], Tally]


class MapJob(Job):
    """Compute a statistic's maps and reduce them at once, so that none is ever stored.

    A reduction gets (relabellings, points) or, if it says ``takes_tiles``, those in pieces.
    """

    def __init__(self, statistic: Statistic, reduction: Reduction) -> None:
        self.statistic, self.reduction = statistic, reduction
        self.tiled = getattr(reduction, "takes_tiles", False)
        self.batch_size = statistic.tiled_batch_size if self.tiled else statistic.batch_size

    def __call__(self, relabellings: Array, part: int) -> Tally:
        """Reduce one batch."""
        compute = self.statistic.tiles if self.tiled else self.statistic.scores
        return self.reduction(compute(relabellings))


@dataclass(frozen=True)
class LargestCluster:
    """The largest cluster's magnitude: one column, or one per sign if ``separate``."""

    clustering: Clustering
    separate: bool

    @property
    def takes_tiles(self) -> bool:
        """Pruning needs whole maps."""
        return not self.clustering.min_neighbors

    def __call__(self, scores: Any) -> Tally:
        """Reduce one batch."""
        largest = self.clustering.largest(scores if self.takes_tiles else [scores])
        return Tally(largest if self.separate else largest.max(axis=1, keepdims=True))


@dataclass(frozen=True)
class Maximum:
    """The most extreme score among the informative points.

    With ``floors`` it also counts, for each point, the relabellings that reach its tie floor.
    """

    tail: int
    informative: Array
    floors: Array | None = None
    takes_tiles = True

    def __call__(self, tiles: Iterable[Array]) -> Tally:
        """Reduce one batch."""
        extremes, counts, start = [], [], 0
        for tile in tiles:
            points, start = slice(start, start + tile.shape[1]), start + tile.shape[1]
            if self.floors is not None:
                counts.append(_count(tile, self.tail, self.floors[points]))
            if self.tail == 0:  # other points score 0, which is no larger
                extremes.append(_largest_magnitudes(tile.view(np.int64)).view(float))
            elif (live := self.informative[points]).any():
                tile = tile if live.all() else tile[:, live]
                extremes.append(tile.max(axis=1) if self.tail == 1 else -tile.min(axis=1))
        largest = np.max(extremes, axis=0) if extremes else np.zeros(len(tile))
        return Tally(largest[:, None], np.concatenate(counts) if counts else 0)


@dataclass(frozen=True)
class OrderedMaxima:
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
        live, rank = oriented(live, self.tail), -1 - self.n_skipped
        extreme = np.partition(live, rank, axis=1)[:, rank] if self.n_skipped else live.max(axis=1)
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
