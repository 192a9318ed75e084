"""Clusters of points beyond a threshold, by union-find over runs along time."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numba import boolean
from numba.extending import intrinsic

from .. import Array
from ..kernels.compiled import kernel
from ..kernels.scratch import scratch
from ..lattice import Lattice, find_root
from ..statistics.base import Link, linked

_SUM, _SIZE, _MAX = range(3)
Measure = Literal["sum", "mass", "size", "max"]
_MEASURES = {"sum": _SUM, "mass": _SUM, "size": _SIZE, "max": _MAX}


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
    measure: Measure = "sum"
    min_neighbors: int = 0
    channel_links: Lattice | None = None

    @property
    def bounds(self) -> tuple[float, float]:
        """The scores at or beyond which a point passes; equality survives rounding."""
        high = max(self.link.score(self.threshold) * (1 - 1e-12), np.finfo(float).tiny)
        return -high if self.tail <= 0 else -np.inf, high if self.tail >= 0 else np.inf

    def _clusters(self, tiles: Iterable[Array], roots: Array) -> tuple[Array, Array]:
        bounds = self.bounds
        if self.min_neighbors and self.channel_links is not None:
            scores = np.hstack(list(tiles))
            _prune(self.lattice.fold(scores), bounds, self.channel_links.arrays, self.min_neighbors)
            tiles = [scores]
        rule, continues = (*bounds, *self.link, _MEASURES[self.measure]), self.lattice.continues
        found, start = [], 0
        for tile in tiles:
            room = scratch("spans", (tile.size, 2), np.int32), scratch("values", (tile.size,))
            found.append(_find_runs(tile, start, continues, rule, *room))
            start += tile.shape[1]
        counts, spans, values = zip(*found)
        runs = np.array(counts), np.concatenate(spans), np.concatenate(values)
        shape = self.lattice.links.shape[0], self.lattice.n_columns
        return _join(*runs, rule[-1], (self.lattice.pairs, *shape, continues), roots)

    def largest(self, tiles: Iterable[Array]) -> Array:
        """Return the magnitudes of each map's largest positive and negative cluster.

        The tiles are (maps, points), and together cover the points in order.
        """
        return self._clusters(tiles, np.empty(0, np.int32))[0]

    def label(self, scores: Array) -> tuple[Array, Array]:
        """Return one map's cluster numbers (from 1; 0 outside) and each cluster's signed value."""
        roots = np.zeros(len(scores), np.int32)
        values = self._clusters([np.require(scores[None], float, ["C", "W"])], roots)[1]
        inside = roots > 0
        found, numbers = np.unique(roots[inside], return_inverse=True)
        roots[inside] = numbers + 1
        return roots, values[found - 1]


@intrinsic
def _trailing_zeros(typing_context: Any, word: Any) -> tuple:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(boolean, True))

    return word(word), generate


@kernel
def _passing(line: Array, low: float, high: float, points: Array) -> int:
    """List the points beyond the bounds, and count them.

    Few pass, so 64 at a time are compared into the bits of a word, which vectorises. Unsigned
    indices, here and below, spare Numba's test for negative ones.
    """
    m, one = np.uint64(0), np.uint64(1)
    for start in range(0, len(line), 64):
        part, word = line[start : start + 64], np.uint64(0)
        for j in range(len(part)):
            word |= np.uint64((part[j] >= high) | (part[j] <= low)) << np.uint64(j)
        while word:
            points[m] = start + np.int64(_trailing_zeros(word))
            m, word = m + one, word & (word - one)
    return int(np.int64(m))


@kernel
def _find_runs(
    tile: Array, start: int, continues: Array, rule: tuple, spans: Array, values: Array
) -> tuple:
    """Return each map's number of runs, and the runs' (first, stop) points and signed values."""
    low, high, kind, scale, measure = rule
    counts = np.zeros(len(tile), np.int64)
    points, heights = np.empty(tile.shape[1], np.uint32), np.empty(tile.shape[1])
    continues = continues[start:]
    n = 0
    for i in range(len(tile)):
        line = tile[i]
        m = _passing(line, low, high, points)
        for k in range(m):
            heights[k] = line[points[k]]
        for k in range(m):
            size = math.copysign(1.0, heights[k])
            heights[k] = size if measure == _SIZE else linked(heights[k], kind, scale)
        opened, value = 0, 0.0
        for k in range(m):
            value = _combined(value, heights[k], measure)
            after = np.uint64(k + 1)
            if k + 1 == m or not (
                (points[after] == points[k] + 1)
                & continues[points[after]]
                & ((heights[after] > 0) == (value > 0))
            ):
                spans[n, 0], spans[n, 1], values[n] = (
                    start + points[opened],
                    start + points[k] + 1,
                    value,
                )
                n, opened, value = n + 1, k + 1, 0.0
                counts[i] += 1
    return counts, spans[:n].copy(), values[:n].copy()


@kernel
def _combined(a: float, b: float, measure: int) -> float:
    if measure == _MAX:
        return a if abs(a) > abs(b) else b
    return a + b


@kernel
def _join(
    counts: Array, spans: Array, values: Array, measure: int, lattice: tuple, roots: Array
) -> tuple[Array, Array]:
    """Unite each map's touching runs. They come tile by tile, with ``counts`` (tiles, maps).

    ``roots``, unless it is empty, receives the first map's clusters.
    """
    pairs, n_rows, n_columns, continues = lattice
    cursors, most = _tile_starts(counts)
    first, stop = np.empty(most, np.int32), np.empty(most, np.int32)
    value, parent = np.empty(most), np.empty(most, np.uint32)
    runs = first, stop, value, parent
    row_start, sketch = np.empty(n_rows + 1, np.uint32), np.empty(n_rows, np.uint64)
    candidates = np.empty(len(pairs) + 1, np.uint32)
    largest = np.zeros((counts.shape[1], 2))
    for i in range(counts.shape[1]):
        n = _gather(i, (counts, cursors, spans, values), continues, measure, runs)
        _index_rows(n, runs, n_columns, row_start, sketch)
        for k in range(_may_touch(pairs, sketch, candidates)):
            row, other = pairs[candidates[k], 0], pairs[candidates[k], 1]
            a, a_end = np.uint64(row_start[row]), np.uint64(row_start[np.uint32(row + 1)])
            b, b_end = np.uint64(row_start[other]), np.uint64(row_start[np.uint32(other + 1)])
            apart = (np.int64(row) - np.int64(other)) * n_columns
            _join_rows((a, a_end, b, b_end), apart, measure, runs)
        for run in range(n):  # no part exceeds the cluster that absorbed it
            largest[i, 0] = max(largest[i, 0], value[run])
            largest[i, 1] = max(largest[i, 1], -value[run])
    for run in range(n if len(roots) else 0):
        for point in range(first[run], stop[run]):
            roots[point] = find_root(parent, np.uint32(run)) + 1
    return largest, value


@kernel
def _tile_starts(counts: Array) -> tuple[Array, int]:
    """Return where each tile's runs begin, and the most runs that any map has."""
    n_tiles, n_maps = counts.shape
    cursors, most = np.zeros(n_tiles, np.int64), 0
    for i in range(n_maps):
        own = 0
        for j in range(n_tiles):
            own += counts[j, i]
            if j + 1 < n_tiles:
                cursors[j + 1] += own
        most = max(most, own)
    return cursors, most


@kernel
def _gather(i: int, tiles: tuple, continues: Array, measure: int, runs: tuple) -> int:
    """Copy map ``i``'s runs out of the tiles, mend those that an edge has cut, and count them."""
    (counts, cursors, spans, values), (first, stop, value, _) = tiles, runs
    n = 0
    for j in range(len(cursors)):
        k, end = cursors[j], cursors[j] + counts[j, i]
        cursors[j] = end
        cut = k < end and n > 0 and stop[n - 1] == spans[k, 0] and continues[spans[k, 0]]
        if cut and (value[n - 1] > 0) == (values[k] > 0):
            stop[n - 1], value[n - 1] = spans[k, 1], _combined(value[n - 1], values[k], measure)
            k += 1
        for source in range(k, end):
            first[n], stop[n], value[n] = spans[source, 0], spans[source, 1], values[source]
            n += 1
    return n


@kernel
def _index_rows(n: int, runs: tuple, n_columns: int, row_start: Array, sketch: Array) -> None:
    """Make each run its own cluster, and note where each row's runs begin.

    A row's sketch has a bit for each sign and 32nd of its length in which it has runs.
    """
    first, stop, value, parent = runs
    shift, width = max(0, int(np.ceil(np.log2(n_columns))) - 5), np.uint32(n_columns)
    row_start.fill(0)
    sketch.fill(0)
    for run in range(n):
        row = np.uint32(first[run]) // width
        a, b = first[run] - np.int64(row * width), stop[run] - 1 - np.int64(row * width)
        bits = np.uint64((2 << (b >> shift)) - (1 << (a >> shift)))
        sketch[row] |= bits << np.uint64(32 * (value[run] > 0))
        row_start[np.uint32(row + 1)], parent[run] = run + 1, run
    for k in range(len(sketch)):
        row_start[k + 1] = max(row_start[k + 1], row_start[k])


@kernel
def _may_touch(pairs: Array, sketch: Array, candidates: Array) -> int:
    """List the linked rows whose sketches share a bit, and count them."""
    m = np.uint64(0)
    for pair in range(len(pairs)):
        candidates[m] = pair
        m += np.uint64(sketch[pairs[pair, 0]] & sketch[pairs[pair, 1]] != 0)
    return int(np.int64(m))


@kernel
def _join_rows(ends: tuple, apart: int, measure: int, runs: tuple) -> None:
    """Walk the runs of two rows, ``apart`` points from each other, and unite those that overlap."""
    (a, a_end, b, b_end), (first, stop, value, parent) = ends, runs
    while (a < a_end) & (b < b_end):
        if (
            (first[a] < stop[b] + apart)
            & (first[b] + apart < stop[a])
            & ((value[a] > 0) == (value[b] > 0))
        ):
            x, y = find_root(parent, np.uint32(a)), find_root(parent, np.uint32(b))
            x, y = min(x, y), max(x, y)
            parent[y], value[x] = x, _combined(value[x], value[y] * (x != y), measure)
        ends_first = stop[a] < stop[b] + apart
        a, b = a + np.uint64(ends_first), b + np.uint64(not ends_first)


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
