"""The cluster-based permutation test (Maris and Oostenveld, 2007)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .. import Array
from ..engine import Null, Tally
from ..pvalues import pvalues
from .base import Finding, Inference, Labelled, ObservedMap, Reduction
from .clustering import Clustering


@dataclass(frozen=True)
class LargestCluster(Reduction):
    """The largest cluster's magnitude: one column, or one per sign if ``separate``."""

    clustering: Clustering
    separate: bool

    @property
    def takes_tiles(self) -> bool:
        """Pruning needs whole maps."""
        return not self.clustering.min_neighbors

    def __call__(self, tiles: Iterable[Array]) -> Tally:
        """Reduce one batch."""
        largest = self.clustering.largest(tiles)
        return Tally(largest if self.separate else largest.max(axis=1, keepdims=True))


class ClusterInference(Inference):
    """Compares each cluster with the largest of every relabelling."""

    def __init__(self, observed: ObservedMap, rule: Clustering, separate_tails: bool) -> None:
        self.observed, self.rule = observed, rule
        self.separate = bool(separate_tails) and observed.tail == 0
        self.reduction = LargestCluster(rule, self.separate)

    @property
    def n_tied(self) -> int:
        """Doubling p acts as one tie does."""
        return 2 if self.separate else self.observed.n_tied

    def infer(self, null: Null) -> Finding:
        """Return each point's cluster's p-value."""
        labels, values = self.rule.label(self.observed.scores)
        p = pvalues(np.abs(values), null.rows[:, 0])
        if self.separate:
            p = np.minimum(2 * np.where(values > 0, p, pvalues(-values, null.rows[:, 1])), 1.0)
        return Finding(
            pvalue=np.r_[1.0, p][labels],
            null=null.rows if self.separate else null.rows[:, 0],
            clusters=Labelled(labels, np.abs(values) if self.rule.measure == "mass" else values),
        )
