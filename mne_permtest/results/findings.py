"""What was found in a map, as its tables and its paragraph need it."""

from dataclasses import dataclass

import numpy as np

from ..core import Array
from ..core.pvalues import binomial_interval
from ..grid import Grid
from .clusters import ClusterSet
from .method import Method


@dataclass(frozen=True, eq=False)
class Findings:
    """Maps and clusters, with the method that gave them.

    Attributes
    ----------
    n_random : int
        The number of random relabellings; 0 if p-values are exact or parametric.
    are_shares : bool
        Whether each p-value is a share of one null distribution, with nothing done to it.
    """

    method: Method
    grid: Grid
    statistic: Array
    pvalue: Array
    clusters: ClusterSet
    n_random: int
    are_shares: bool

    @property
    def n_significant(self) -> int:
        """The number of significant clusters or regions."""
        return int(np.sum(self.clusters.pvalue <= self.method.alpha))

    def intervals(self, p: Array) -> tuple[Array, Array]:
        """Return the Monte Carlo intervals of p-values; NaN where they have none."""
        if not self.n_random:
            return p, p
        return binomial_interval(p, self.n_random) if self.are_shares else (p * np.nan, p * np.nan)
