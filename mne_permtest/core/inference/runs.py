"""Runs: stretches along time in which points of one sign pass a threshold."""

import math
from collections.abc import Iterable

import numpy as np

from .. import Array
from ..kernels.bits import bits_set, trailing_zeros
from ..kernels.compiled import kernel
from ..kernels.scratch import scratch
from ..statistics.base import link_in_place

SUM, SIZE, MAX = range(3)
NEGATIVE, POSITIVE, BEGINS, BEFORE = range(4)


@kernel
def _passing(line: Array, low: float, high: float, points: Array) -> int:
    """List the points beyond the bounds, and count them. ``points`` needs 8 places to spare.

    Which points pass is unpredictable, and a mispredicted branch costs as much as comparing 64 of
    them. So 64 are compared into the bits of a word, and read off eight at a time, however few
    there are. Unsigned indices, here and below, spare Numba's test for negative ones.
    """
    m, one, whole = np.uint64(0), np.uint64(1), len(line) - len(line) % 64
    for start in range(0, whole, 64):
        part, word = line[start : start + 64], np.uint64(0)
        for j in range(64):
            word |= np.uint64((part[j] >= high) | (part[j] <= low)) << np.uint64(j)
        place, m = m, m + bits_set(word)
        while True:
            for _ in range(8):
                points[place] = start + np.int64(trailing_zeros(word))
                place, word = place + one, word & (word - one)
            if not word:
                break
    for point in range(whole, len(line)):
        points[m] = point
        m += np.uint64((line[point] >= high) | (line[point] <= low))
    return int(np.int64(m))


def find_runs(tiles: Iterable[Array], continues: Array, rule: tuple) -> tuple[Array, Array, Array]:
    """Return the counts of runs, (tiles, maps), their (first, stop) points and signed values."""
    counts, n, start = [], 0, 0
    for tile in tiles:
        if start == 0:
            room = tile.size + min(tile.size, 2**18)
            spans, values = scratch("spans", (room, 2), np.int32), scratch("values", (room,))
        elif n + tile.size > room:  # the rest of the map is likely to be like its beginning
            room = max(n * len(continues) // start, n + tile.size) * 5 // 4 + tile.size
            found = spans[:n], values[:n]
            spans, values = np.empty((room, 2), np.int32), np.empty(room)
            spans[:n], values[:n] = found
        counts.append(_runs_of_tile(tile, start, continues, rule, spans[n:], values[n:]))
        n, start = n + int(counts[-1].sum()), start + tile.shape[1]
    return np.array(counts), spans, values


@kernel
def _runs_of_tile(
    tile: Array, start: int, continues: Array, rule: tuple, spans: Array, values: Array
) -> Array:
    """Write down the runs, and return each map's number of them."""
    low, high, kind, scale, measure = rule
    counts = np.zeros(len(tile), np.int64)
    points, heights = np.empty(tile.shape[1] + 8, np.uint32), np.zeros(tile.shape[1] + 1)
    continues = continues[start:]
    n = np.uint64(0)
    for i in range(len(tile)):
        line, before = tile[i], n
        m = _passing(line, low, high, points)
        for k in range(m):
            heights[k] = math.copysign(1.0, line[points[k]]) if measure == SIZE else line[points[k]]
        if measure != SIZE:
            link_in_place(heights[:m], kind, scale)
        points[m] = 0  # continues no run
        first, value = points[0], 0.0
        for k in range(m):  # an open run is written again and again, which needs no branch
            point, after = points[k], points[np.uint64(k + 1)]
            value = combined(value, heights[k], measure)
            spans[n, 0], spans[n, 1], values[n] = start + first, start + point + 1, value
            same_sign = (heights[np.uint64(k + 1)] > 0) == (heights[k] > 0)
            goes_on = (after == point + 1) & continues[after] & same_sign
            n, value = n + np.uint64(not goes_on), value * goes_on
            first = first if goes_on else after
        counts[i] = n - before
    return counts


@kernel
def combined(a: float, b: float, measure: int) -> float:
    """Return the value of two runs or clusters together."""
    if measure == MAX:
        return a if abs(a) > abs(b) else b
    return a + b


@kernel
def tile_starts(counts: Array) -> tuple[Array, int]:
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
def gather(i: int, tiles: tuple, continues: Array, measure: int, runs: tuple) -> int:
    """Copy map ``i``'s runs out of the tiles, mend those that an edge has cut, and count them."""
    (counts, cursors, spans, values), (first, stop, value, _) = tiles, runs
    n = 0
    for j in range(len(cursors)):
        k, end = cursors[j], cursors[j] + counts[j, i]
        cursors[j] = end
        cut = k < end and n > 0 and stop[n - 1] == spans[k, 0] and continues[spans[k, 0]]
        if cut and (value[n - 1] > 0) == (values[k] > 0):
            stop[n - 1], value[n - 1] = spans[k, 1], combined(value[n - 1], values[k], measure)
            k += 1
        for source in range(k, end):
            first[n], stop[n], value[n] = spans[source, 0], spans[source, 1], values[source]
            n += 1
    return n


@kernel
def draw(n: int, runs: tuple, n_columns: int, words: Array) -> None:
    """Make each run its own cluster, and draw it in ``words``, shape (rows * words per row, 4).

    Each 64 columns of a row have a bit for the points of negative runs, of positive runs, and at
    which runs begin; and, last, the number of runs that begin before them.
    """
    first, stop, value, parent = runs
    width, n_words, every = np.uint32(n_columns), -(-n_columns // 64), ~np.uint64(0)
    words.fill(0)
    for run in range(n):
        row = np.int64(np.uint32(first[run]) // width)
        shift = row * (64 * n_words - n_columns)
        a, b, sign = first[run] + shift, stop[run] - 1 + shift, np.uint64(value[run] > 0)
        word, bits = np.uint64(a >> 6), every << np.uint64(a & 63)
        words[word, BEGINS] |= np.uint64(1) << np.uint64(a & 63)
        while word < np.uint64(b >> 6):
            words[word, sign] |= bits
            word, bits = word + np.uint64(1), every
        words[word, sign] |= bits & (every >> np.uint64(63 - (b & 63)))
        parent[run] = run
    before = np.uint64(0)
    for k in range(len(words)):
        words[k, BEFORE], before = before, before + bits_set(words[k, BEGINS])


@kernel
def run_at(words: Array, word: int, up_to: int) -> int:
    """Return the number of the run that was drawn at the highest bit of ``up_to``."""
    return int(np.int64(words[word, BEFORE] + bits_set(words[word, BEGINS] & up_to)) - 1)
