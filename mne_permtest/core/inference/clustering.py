"""Clusters of points beyond a threshold, by union-find over runs along time.

A step-down test needs each map's largest cluster again and again, as more and more points are
taken out. All of them come from one pass that puts the points back: runs are cut where the step
changes, and two that touch are united only once both are in.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from .. import Array
from ..kernels.compiled import kernel
from ..lattice import Lattice, find_root
from ..statistics.base import Link
from .runs import (
    BEGINS,
    MAX,
    NEGATIVE,
    POSITIVE,
    SIZE,
    SUM,
    combined,
    draw,
    find_runs,
    gather,
    run_at,
    tile_starts,
)

Measure = Literal["sum", "mass", "size", "max"]
_MEASURES = {"sum": SUM, "mass": SUM, "size": SIZE, "max": MAX}


@dataclass(frozen=True)
class Clustering:
    """A rule that forms clusters and measures them. Opposite signs never join.

    With ``min_neighbors``, a point needs that many passing points of its own sign among its
    links in ``channel_links``, and the rule is repeated until no more points drop out.
    ``last_steps`` holds, for each point, the last step of a step-down test in which it takes part.
    """

    lattice: Lattice
    threshold: float
    tail: int = 0
    link: Link = Link()  # noqa: RUF009
    measure: Measure = "sum"
    min_neighbors: int = 0
    channel_links: Lattice | None = None
    last_steps: Array | None = None

    @property
    def bounds(self) -> tuple[float, float]:
        """The scores at or beyond which a point passes; equality survives rounding."""
        high = max(self.link.score(self.threshold) * (1 - 1e-12), np.finfo(float).tiny)
        return -high if self.tail <= 0 else -np.inf, high if self.tail >= 0 else np.inf

    @cached_property
    def _steps(self) -> tuple[Array, Array, int]:
        """The last steps, which points continue a run, and the number of steps."""
        continues = self.lattice.continues
        if self.last_steps is None:
            return np.empty(0, np.int32), continues, 1
        last = self.last_steps.astype(np.int32)
        return last, continues & (last == np.roll(last, 1)), int(last.max()) + 1

    @cached_property
    def _graph(self) -> tuple:
        """The linked words of :func:`.runs.draw`, and the rest of the lattice."""
        lattice, n_words = self.lattice, np.uint32(-(-self.lattice.n_columns // 64))
        pairs = lattice.pairs[:, None] * n_words + np.arange(n_words, dtype=np.uint32)[:, None]
        sizes = lattice.links.shape[0] * int(n_words), lattice.n_columns
        most = int(np.diff(lattice.links.indptr).max())
        return pairs.reshape(-1, 2), *sizes, lattice.continues, lattice.hubs, lattice.n_hubs, most

    def _clusters(self, tiles: Iterable[Array], roots: Array) -> tuple[Array, Array]:
        bounds = self.bounds
        if self.min_neighbors and self.channel_links is not None:
            scores = np.hstack(list(tiles))
            _prune(self.lattice.fold(scores), bounds, self.channel_links.arrays, self.min_neighbors)
            tiles = [scores]
        rule = (*bounds, *self.link, _MEASURES[self.measure])
        runs = find_runs(tiles, self._steps[1], rule)
        return _join(*runs, rule[-1], self._graph, self._steps, roots)

    def largest(self, tiles: Iterable[Array]) -> Array:
        """Return the magnitudes of each map's largest positive and negative cluster.

        The tiles are (maps, points), and together cover the points in order. Each further step
        adds two columns.
        """
        largest = self._clusters(tiles, np.empty(0, np.int32))[0]
        return largest.reshape(len(largest), -1)

    def label(self, scores: Array) -> tuple[Array, Array]:
        """Return one map's cluster numbers (from 1; 0 outside) and each cluster's signed value."""
        roots = np.zeros(len(scores), np.int32)
        values = self._clusters([np.require(scores[None], float, ["C", "W"])], roots)[1]
        inside = roots > 0
        found, numbers = np.unique(roots[inside], return_inverse=True)
        roots[inside] = numbers + 1
        return roots, values[found - 1]


@kernel
def _join(
    counts: Array,
    spans: Array,
    values: Array,
    measure: int,
    lattice: tuple,
    steps: tuple,
    roots: Array,
) -> tuple[Array, Array]:
    """Unite each map's touching runs. They come tile by tile, with ``counts`` (tiles, maps).

    ``roots``, unless it is empty, receives the first map's clusters.
    """
    pairs, n_words, n_columns, continues, hubs, n_hubs, most_links = lattice
    last_steps, unbroken, n_steps = steps
    cursors, most = tile_starts(counts)
    first, stop = np.empty(most, np.int32), np.empty(most, np.int32)
    value, parent = np.empty(most), np.empty(most, np.uint32)
    runs, level = (first, stop, value, parent), np.zeros(most, np.int32)
    words, touching = np.empty((n_words, 4), np.uint64), np.empty(len(pairs) + 1, np.uint32)
    room = most * (most_links + 1) + 2 * len(hubs) * n_columns + 1
    met, owners = np.empty((room, 2), np.uint32), np.full((n_hubs, n_columns, 2), -1, np.int32)
    largest = np.zeros((counts.shape[1], n_steps, 2))
    for i in range(counts.shape[1]):
        n = gather(i, (counts, cursors, spans, values), unbroken, measure, runs)
        draw(n, runs, n_columns, words)
        m = _meet_in_rows(pairs, words, touching, met)
        if n_steps > 1:
            m = _meet_at_cuts(n, runs, last_steps, continues, level, met, m)
        if n_hubs:
            m = _meet_at_hubs(n, runs, level, hubs, owners, met, m)
        _unite_by_step(n, runs, level, met[:m], measure, largest[i])
    for run in range(n if len(roots) else 0):
        for point in range(first[run], stop[run]):
            roots[point] = find_root(parent, np.uint32(run)) + 1
    return largest, value


@kernel
def _overlap(words: Array, a: int, b: int) -> int:
    """Return the bits at which two words have runs of the same sign."""
    return words[a, NEGATIVE] & words[b, NEGATIVE] | words[a, POSITIVE] & words[b, POSITIVE]


@kernel
def _meet_in_rows(pairs: Array, words: Array, touching: Array, met: Array) -> int:
    """List the runs of linked rows that overlap, and count them.

    Two runs first overlap where one of them begins.
    """
    n, m, one = np.uint64(0), np.uint64(0), np.uint64(1)
    for pair in range(len(pairs)):
        touching[n] = pair
        n += np.uint64(_overlap(words, pairs[pair, 0], pairs[pair, 1]) != 0)
    for pair in touching[:n]:
        a, b = pairs[pair, 0], pairs[pair, 1]
        meetings = _overlap(words, a, b) & (words[a, BEGINS] | words[b, BEGINS])
        while meetings:
            up_to = meetings ^ (meetings - one)
            met[m, 0], met[m, 1] = run_at(words, a, up_to), run_at(words, b, up_to)
            m, meetings = m + one, meetings & ~up_to
    return int(np.int64(m))


@kernel
def _meet_at_cuts(
    n: int, runs: tuple, last_steps: Array, continues: Array, level: Array, met: Array, m: int
) -> int:
    """Note each run's last step, and add to the list the runs that only a change of step parts."""
    first, stop, value, _ = runs
    for run in range(n):
        level[run] = last_steps[first[run]]
        touches = run > 0 and stop[run - 1] == first[run] and continues[first[run]]
        if touches and (value[run - 1] > 0) == (value[run] > 0):
            met[m, 0], met[m, 1] = run - 1, run
            m += 1
    return m


@kernel
def _meet_at_hubs(
    n: int, runs: tuple, level: Array, hubs: Array, owners: Array, met: Array, m: int
) -> int:
    """Add to the list each run with the one that owns its hub: the one that stays in longest."""
    first, stop, value, _ = runs
    n_columns = np.uint32(owners.shape[1])
    owners.fill(-1)
    for run in range(n):
        row, sign = np.uint32(first[run]) // n_columns, int(value[run] > 0)
        start = np.int64(row) * n_columns
        for side in range(2):
            hub, last = hubs[row, side], -1
            for column in range(first[run] - start, stop[run] - start):
                owner = owners[hub, column, sign]
                met[m, 0], met[m, 1] = owner, run
                m, last = m + ((owner >= 0) & (owner != last)), owner
                if owner < 0 or level[run] > level[owner]:
                    owners[hub, column, sign] = run
    return m


@kernel
def _unite_by_step(
    n: int, runs: tuple, level: Array, met: Array, measure: int, largest: Array
) -> None:
    """Fill in each step's largest cluster of either sign, from the last step to the first."""
    _, _, value, parent = runs
    for run in range(n):  # no part exceeds the cluster that absorbs it
        place = level[run], int(value[run] < 0)
        largest[place] = max(largest[place], abs(value[run]))
    step, m, high, low = len(largest) - 1, len(met), 0.0, 0.0
    while step >= 0:
        waiting = 0
        for k in range(m):
            a, b = met[k, 0], met[k, 1]
            if step and min(level[a], level[b]) < step:
                met[waiting, 0], met[waiting, 1], waiting = a, b, waiting + 1
                continue
            x, y = find_root(parent, parent[parent[a]]), find_root(parent, parent[parent[b]])
            x, y = min(x, y), max(x, y)
            parent[a], parent[b] = x, x
            parent[y], value[x] = x, combined(value[x], value[y] * (x != y), measure)
            high, low = max(high, value[x]), max(low, -value[x])
        high, low = max(high, largest[step, 0]), max(low, largest[step, 1])
        largest[step, 0], largest[step, 1] = high, low
        step, m = step - 1, waiting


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
