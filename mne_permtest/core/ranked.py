"""Corrections that judge each relabelling by its own p-values, a few channels at a time.

A relabelling's p-values are its ranks among the same set of relabellings, so no loop is nested.
"""

from dataclasses import dataclass

import numpy as np

from . import Array
from .compiled import kernel
from .design import Design
from .engine import PermutationRun, Tally
from .parallel import Workers
from .pvalues import rank_pvalues
from .reductions import MapJob
from .statistics import make_statistic


@kernel
def longest_runs(passed: Array) -> Array:
    """Return the longest run of True down each column."""
    current, longest = np.zeros(passed.shape[1], np.int64), np.zeros(passed.shape[1], np.int64)
    for row in passed:
        for j in range(len(row)):
            current[j] = (current[j] + 1) * row[j]
            longest[j] = max(longest[j], current[j])
    return longest


@dataclass(frozen=True, eq=False)
class RankedChannels:
    """Window means (trials, channels, windows), and how to reduce each relabelling's p-values.

    The reduction is the longest run with p <= ``run_threshold`` or, if that is None, the
    smallest p, among the windows ``inside``.
    """

    data: Array
    design: Design
    statistic: str
    inside: slice
    run_threshold: float | None
    seed: int
    n_permutations: int

    def chunks(self) -> list[slice]:
        """Group channels so that about 50 MB of scores are held at a time."""
        _, n_channels, n_windows = self.data.shape
        size = int(
            np.clip(6_500_000 // (self.n_permutations * n_windows), 1, max(n_channels // 4, 1))
        )
        return [slice(start, start + size) for start in range(0, n_channels, size)]

    def reduce(self, channels: slice) -> tuple[Array, Array]:
        """Return observed p-values (channels, windows) and the null (channels, relabellings)."""
        data = self.data[:, channels]
        statistic = make_statistic(self.statistic, data.reshape(len(data), -1), self.design)
        run = PermutationRun(MapJob(statistic, Tally), self.design.scheme(), self.seed)
        scores = run.extend(self.n_permutations, Workers()).rows
        observed, null = [], []
        for own in np.split(scores, data.shape[1], axis=1):
            p = rank_pvalues(own, statistic.scale).T
            observed.append(p[:, 0].copy())
            p = p[self.inside]
            null.append(
                p.min(axis=0)
                if self.run_threshold is None
                else longest_runs(p <= self.run_threshold)
            )
        return np.array(observed), np.array(null, float)
