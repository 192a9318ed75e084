"""Sums of values under many flips of their signs, by looking up partial sums.

A group of six values has only 32 sums, up to sign. Once these are tabulated, a flip of 24 values
costs four additions, where a matrix product makes 24. A flip and its mirror image give exactly
opposite sums.
"""

import numpy as np

from .. import Array
from ..kernels.compiled import kernel

_AT_ONCE = 4  # groups, which are added in one pass
_LARGEST_GROUP = 6
_BLOCK = 128  # points, whose tables stay in the cache


def encode(flips: Array) -> tuple[Array, Array]:
    """Return each flip's place in each group's table, and its sign there, both (flips, groups).

    Value ``i`` belongs to group ``i % groups``. A group's first value is never negated in its
    table; each later one has a bit that says whether it is.
    """
    n, n_units = flips.shape
    n_groups = _AT_ONCE * -(-n_units // (_AT_ONCE * _LARGEST_GROUP))
    grouped = np.pad(flips, ((0, 0), (0, -n_units % n_groups))).reshape(n, -1, n_groups)
    negated = grouped[:, 1:] * grouped[:, :1] < 0
    places = (negated << np.arange(negated.shape[1])[:, None]).sum(axis=1)
    return places.astype(np.uint32), grouped[:, 0].astype(float)


@kernel
def signed_sums(values: Array, start: int, places: Array, signs: Array, out: Array) -> Array:
    """Fill ``out``, (flips, points), with the sums of the points from ``start`` on."""
    n_groups = places.shape[1]
    tables = np.zeros((n_groups, 1 << ((len(values) - 1) // n_groups), _BLOCK))
    for left in range(0, out.shape[1], _BLOCK):
        right = min(left + _BLOCK, out.shape[1])
        for i in range(len(values)):
            _tabulate(values[i, start + left : start + right], i // n_groups, tables[i % n_groups])
        for i in range(len(out)):
            row = out[i, left:right]
            for g in range(0, n_groups, _AT_ONCE):
                a, b = tables[g, places[i, g]], tables[g + 1, places[i, g + 1]]
                c, d = tables[g + 2, places[i, g + 2]], tables[g + 3, places[i, g + 3]]
                sa, sb, sc, sd = signs[i, g], signs[i, g + 1], signs[i, g + 2], signs[i, g + 3]
                for p in range(len(row)):
                    row[p] = (row[p] if g else 0.0) + sa * a[p] + sb * b[p] + sc * c[p] + sd * d[p]
    return out


@kernel
def _tabulate(x: Array, n_before: int, table: Array) -> None:
    """Double a table of the sums of ``n_before`` values, by adding and subtracting one more."""
    if n_before == 0:
        for p in range(len(x)):
            table[0, p] = x[p]
        return
    half = 1 << (n_before - 1)
    for k in range(half):
        plus, minus = table[k], table[k + half]
        for p in range(len(x)):
            plus[p], minus[p] = plus[p] + x[p], plus[p] - x[p]
