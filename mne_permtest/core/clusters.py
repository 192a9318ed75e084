"""Clusters of points beyond a threshold, by union-find over runs along time."""

from dataclasses import dataclass

import numpy as np

from . import Array
from .compiled import kernel
from .lattice import Lattice, find_root
from .statistics.base import Link, linked

_SUM, _SIZE, _MAX = range(3)
MEASURES = {"sum": _SUM, "mass": _SUM, "size": _SIZE, "max": _MAX}


def score_bounds(threshold: float, link: Link, tail: int) -> tuple[float, float]:
    """Return the scores at or beyond which a point passes; equality survives rounding."""
    high = max(link.score(threshold) * (1 - 1e-12), np.finfo(float).tiny)
    return -high if tail <= 0 else -np.inf, high if tail >= 0 else np.inf


@dataclass(frozen=True)
class Clustering:
    """A rule that forms clusters and measures them. Opposite signs never join.

    With ``min_neighbors``, a point needs that many passing points of its own sign among its
    links in ``channel_links``, and the rule is repeated until no more points drop out.
    """

    lattice: Lattice
    threshold: float
    tail: int = 0
    link: Link = Link()  # noqa: RUF009
    measure: str = "sum"
    min_neighbors: int = 0
    channel_links: Lattice | None = None

    def _arguments(self, scores: Array) -> tuple:
        maps = self.lattice.fold(scores)
        bounds = score_bounds(self.threshold, self.link, self.tail)
        if self.min_neighbors and self.channel_links is not None:
            _prune(maps, bounds, self.channel_links.arrays(), self.min_neighbors)
        return maps, bounds, tuple(self.link), MEASURES[self.measure], self.lattice.arrays()

    def largest(self, scores: Array) -> Array:
        """Return the magnitudes of each map's largest positive and negative cluster.

        ``scores``, shape (maps, points), may be overwritten.
        """
        return _cluster(*self._arguments(scores), np.empty((0, 0), np.int32))[0]

    def label(self, scores: Array) -> tuple[Array, Array]:
        """Return one map's cluster numbers (from 1; 0 outside) and each cluster's signed value."""
        roots = np.zeros(len(scores), np.int32)
        arguments = self._arguments(np.array(scores[None], float))
        values = _cluster(*arguments, roots.reshape(-1, self.lattice.n_columns))[1]
        inside = roots > 0
        found, numbers = np.unique(roots[inside], return_inverse=True)
        roots[inside] = numbers + 1
        return roots, values[found - 1]


@kernel
def _cluster(
    maps: Array, bounds: tuple, link: tuple, measure: int, lattice: tuple, roots: Array
) -> tuple[Array, Array]:
    n_maps, n_rows, n_columns = maps.shape
    size = n_rows * n_columns
    first, stop, parent = (
        np.empty(size, np.int32),
        np.empty(size, np.int32),
        np.empty(size, np.int32),
    )
    value = np.empty(size)
    row_start = np.zeros(n_rows + 1, np.int32)
    largest = np.zeros((n_maps, 2))
    for i in range(n_maps):
        _find_runs(maps[i], bounds, link, measure, lattice[2], row_start, first, stop, value)
        for run in range(row_start[n_rows]):
            parent[run] = run
        _join_runs(lattice[0], lattice[1], measure, row_start, first, stop, value, parent)
        for run in range(row_start[n_rows]):  # no part exceeds the cluster that absorbed it
            largest[i, 0] = max(largest[i, 0], value[run])
            largest[i, 1] = max(largest[i, 1], -value[run])
    for row in range(len(roots)):
        for run in range(row_start[row], row_start[row + 1]):
            root = find_root(parent, run)
            for column in range(first[run], stop[run]):
                roots[row, column] = root + 1
    return largest, value


@kernel
def _find_runs(
    scores: Array,
    bounds: tuple,
    link: tuple,
    measure: int,
    along_rows: bool,
    row_start: Array,
    first: Array,
    stop: Array,
    value: Array,
) -> None:
    low, high = bounds
    # Unsigned indices spare Numba's test for negative ones in the innermost loop.
    one, n_columns = np.uint64(1), np.uint64(scores.shape[1])
    n = 0
    for row in range(len(scores)):
        line = scores[row]
        t = np.uint64(0)
        while t < n_columns:
            if low < line[t] < high:
                t += one
                continue
            sign, bound = (1.0, high) if line[t] >= high else (-1.0, -low)
            first[n], total = t, 0.0
            while True:
                height = linked(sign * line[t], link[0], link[1])
                if measure == _SUM:
                    total += height
                else:
                    total = total + 1.0 if measure == _SIZE else max(total, height)
                t += one
                if not (along_rows and t < n_columns and sign * line[t] >= bound):
                    break
            stop[n], value[n] = t, sign * total
            n += 1
        row_start[row + 1] = n


@kernel
def _join_runs(
    indptr: Array,
    indices: Array,
    measure: int,
    row_start: Array,
    first: Array,
    stop: Array,
    value: Array,
    parent: Array,
) -> None:
    for row in range(len(row_start) - 1):
        for k in range(indptr[row], indptr[row + 1]):
            other = indices[k]
            if other >= row:
                break
            a, b = row_start[row], row_start[other]
            while a < row_start[row + 1] and b < row_start[other + 1]:
                if first[a] < stop[b] and first[b] < stop[a] and (value[a] > 0) == (value[b] > 0):
                    x, y = find_root(parent, a), find_root(parent, b)
                    if x != y:
                        x, y = min(x, y), max(x, y)
                        parent[y] = x
                        if measure != _MAX:
                            value[x] += value[y]
                        elif abs(value[y]) > abs(value[x]):
                            value[x] = value[y]
                ends_first = stop[a] < stop[b]
                a, b = a + ends_first, b + (not ends_first)


@kernel
def _prune(maps: Array, bounds: tuple, lattice: tuple, least: int) -> None:
    low, high = bounds
    indptr, indices = lattice[0], lattice[1]
    for scores in maps:
        for t in range(scores.shape[1]):
            changed = True
            while changed:
                changed = False
                for row in range(len(scores)):
                    if low < scores[row, t] < high:
                        continue
                    support = 0
                    for k in range(indptr[row], indptr[row + 1]):
                        other = scores[indices[k], t]
                        support += other >= high if scores[row, t] > 0 else other <= low
                    if support < least:
                        scores[row, t] = 0.0
                        changed = True
