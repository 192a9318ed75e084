"""Every relabelling's own p-values: its ranks among the same set, so that no loop is nested."""

import numpy as np

from .. import Array
from ..kernels.compiled import kernel
from ..kernels.sorting import ascending
from ..pvalues import share, tie_floor


def rank_pvalues(null: Array, scale: float | None = None) -> Array:
    """Give every entry of ``(relabellings, points)`` its p-value within its own column."""
    scale = float(np.median(np.abs(null[:64]))) if scale is None else scale
    counts = np.empty(null.shape[::-1], np.int32)
    for own, column in zip(counts, np.ascontiguousarray(null.T)):
        order = ascending(column)
        in_order = column[order]
        own[order] = _count_sorted(in_order, tie_floor(in_order, scale))
    return share(counts, len(null)).T


@kernel
def _count_sorted(values: Array, floors: Array) -> Array:
    counts, below = np.empty(len(values), np.int32), 0
    for i in range(len(values)):
        while values[below] < floors[i]:
            below += 1
        counts[i] = len(values) - below
    return counts
