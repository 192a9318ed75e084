"""Corrections that judge each relabelling by its own p-values, a few channels at a time."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from .. import Array
from ..design import Design
from ..engine import PermutationRun
from ..parallel import Workers, collect
from ..statistics import StatisticName, make_statistic
from .base import MapJob, WholeMaps
from .ranks import rank_pvalues


@dataclass(frozen=True)
class ChannelFinding:
    """P-values of shape (channels, windows), and what lies behind them.

    Attributes
    ----------
    null : ndarray, shape (relabellings, channels) or (relabellings,)
    critical, least : ndarray, shape (channels,)
        The critical value, and a p-value below which none can fall for want of relabellings.
    """

    pvalue: Array
    null: Array
    critical: Array
    least: Array


class RankRule(ABC):
    """What is kept of each relabelling's p-values, and how the observed ones are judged."""

    @abstractmethod
    def reduce(self, p: Array) -> Array:
        """Reduce one channel's p-values (windows, relabellings) over windows."""

    @abstractmethod
    def infer(self, observed: Array, null: Array, alpha: float) -> ChannelFinding:
        """Correct p-values (channels, windows) by the reductions (channels, relabellings)."""


@dataclass(frozen=True, eq=False)
class RankedChannels:
    """Window means (trials, channels, windows), with a rule for the windows ``inside``."""

    data: Array
    design: Design
    statistic: StatisticName
    inside: slice
    rule: RankRule
    seed: int
    n_permutations: int

    def infer(self, alpha: float, workers: Workers) -> tuple[Array, ChannelFinding]:
        """Return the uncorrected p-values, and the corrected ones; outside, those are 1."""
        parts = collect(RankedChannels._reduce, self, self._chunks(), workers)
        raw, null = map(np.concatenate, zip(*parts))
        finding, p = self.rule.infer(raw[:, self.inside], null, alpha), np.ones(raw.shape)
        p[:, self.inside] = finding.pvalue
        return raw, replace(finding, pvalue=p)

    def _chunks(self) -> list[slice]:
        """Group channels so that about 50 MB of scores are held at a time."""
        _, n_channels, n_windows = self.data.shape
        room = 6_500_000 // (self.n_permutations * n_windows)
        size = int(np.clip(room, 1, max(n_channels // 4, 1)))
        return [slice(start, start + size) for start in range(0, n_channels, size)]

    def _reduce(self, channels: slice) -> tuple[Array, Array]:
        """Return observed p-values (channels, windows) and the null (channels, relabellings)."""
        data = self.data[:, channels]
        statistic = make_statistic(self.statistic, data.reshape(len(data), -1), self.design)
        run = PermutationRun(MapJob(statistic, WholeMaps()), self.design.scheme(), self.seed)
        scores = run.extend(self.n_permutations, Workers()).rows
        observed, null = [], []
        for own in np.split(scores, data.shape[1], axis=1):
            p = rank_pvalues(own, statistic.scale).T
            observed.append(p[:, 0].copy())
            null.append(self.rule.reduce(p[self.inside]))
        return np.array(observed), np.array(null, float)
