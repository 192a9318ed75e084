"""The cluster depth tests of Frossard and Renaud (2022).

A point's depth is its position in its cluster, counted from the head or from the tail. The null
holds, for each depth, the largest statistic over all clusters and channels. Clusters that touch
the edge from which depth is counted have no known depth and stay out of that null.
"""

import numpy as np

from . import Array
from .compiled import kernel
from .pvalues import pvalues, rank_pvalues, tie_floor


@kernel
def depth_maxima(maps: Array, bounds: tuple) -> Array:
    """Reduce scores (maps, rows, times) to (maps, head then tail, depths)."""
    low, high = bounds
    n_maps, n_rows, n_times = maps.shape
    out = np.zeros((n_maps, 2, n_times))
    for i in range(n_maps):
        for row in range(n_rows):
            line = maps[i, row]
            t = 0
            while t < n_times:
                if low < line[t] < high:
                    t += 1
                    continue
                sign, bound = (1.0, high) if line[t] >= high else (-1.0, -low)
                first = t
                while t < n_times and sign * line[t] >= bound:
                    t += 1
                for depth in range(t - first):
                    if first > 0:
                        out[i, 0, depth] = max(out[i, 0, depth], sign * line[first + depth])
                    if t < n_times:
                        out[i, 1, depth] = max(out[i, 1, depth], sign * line[t - 1 - depth])
    return out


class DepthNull:
    """One side's null, shape (relabellings, depths), ready for Troendle's step-down test."""

    def __init__(self, null: Array) -> None:
        null = null[:, : max(np.count_nonzero(null.any(axis=0)), 1)]
        self.sorted = np.sort(null.T, axis=1)
        self.p = np.ascontiguousarray(rank_pvalues(null).T)
        self.beyond = np.minimum.accumulate(self.p[::-1], axis=0)[::-1]

    def test(self, cluster: Array) -> Array:
        """Return corrected p-values for one cluster's magnitudes, in order of depth."""
        n = self.sorted.shape[1]
        floors = tie_floor(cluster, 0.0)
        raw = np.array([n - np.searchsorted(row, x) for row, x in zip(self.sorted, floors)]) / n
        # Depths that the cluster does not reach are never rejected, so they are in every step.
        smallest = self.beyond[len(cluster)] if len(cluster) < len(self.p) else np.ones(n)
        order = np.argsort(raw, kind="stable")
        adjusted = np.empty(len(cluster))
        for depth in order[::-1]:
            smallest = np.minimum(smallest, self.p[depth])
            adjusted[depth] = pvalues(-raw[depth], -smallest)
        adjusted[order] = np.maximum.accumulate(adjusted[order])
        return adjusted
