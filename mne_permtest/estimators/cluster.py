"""The cluster-based permutation test."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.clusters import MEASURES, Clustering
from ..core.engine import Null
from ..core.lattice import Lattice
from ..core.parallel import Workers
from ..core.pvalues import pvalues
from ..core.reductions import LargestCluster
from ..inputs import parameters as check
from .describe import Labelled
from .docs import documented
from .maps import CLUSTERINGS, Finding, MapEstimator, Plan, check_threshold, connect, set_threshold


@documented
@dataclass(kw_only=True, eq=False, repr=False)
class ClusterPermutationTest(MapEstimator):
    """Cluster-based permutation test (Maris and Oostenveld, 2007).

    Adjacent points beyond a threshold form clusters, and each is compared with the largest
    cluster of every relabelling. It is sensitive to broad effects, and says that the conditions
    differ, not where or when: see :doc:`/methods/cluster`.

    Parameters
    ----------
    cluster_statistic : {"sum", "mass", "size", "max"}
        The sum of the statistic, the sum of its magnitudes, the number of points, or the most
        extreme value. All but ``"mass"`` carry the cluster's sign.
    min_neighbors : int
        A point needs this many neighbouring channels beyond the threshold at the same time, as
        with FieldTrip's ``minnbchan``.
    separate_tails : bool
        Whether each sign has its own null, with p doubled, instead of one null of magnitudes.
    {shared}

    Attributes
    ----------
    result_ : MapResult
        The map, its clusters and their p-values.
    """

    threshold_p: float = 0.05
    threshold: float | None = None
    cluster_statistic: str = "sum"
    clustering: str = "spatiotemporal"
    adjacency: Any = "auto"
    min_neighbors: int = 0
    separate_tails: bool = False

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_threshold(self.threshold_p, self.threshold)
        check.check_option("cluster_statistic", self.cluster_statistic, MEASURES)
        check.check_option("clustering", self.clustering, CLUSTERINGS)
        check.check_count("min_neighbors", self.min_neighbors, 0)
        check.check_flag("separate_tails", self.separate_tails)

    def _reduction(self, plan: Plan) -> LargestCluster:
        threshold = set_threshold(plan, self.threshold_p, self.threshold)
        lattice = connect(
            plan, self.adjacency, self.picks, self.clustering, always=self.min_neighbors > 0
        )
        channel_links = None
        if self.min_neighbors:
            most = 0 if plan.neighbors is None else np.diff(plan.neighbors.indptr).max()
            if most < self.min_neighbors:
                raise ValueError(
                    f"min_neighbors={self.min_neighbors}, but no channel has more than {most} "
                    "neighbours, so no cluster could form. Lower it."
                )
            channel_links = Lattice.of(plan.dataset.grid.full_shape, plan.neighbors, within=False)
        rule = Clustering(
            lattice,
            threshold,
            plan.tail,
            plan.statistic.link,
            self.cluster_statistic,
            int(self.min_neighbors),
            channel_links,
        )
        return LargestCluster(rule, separate=self.separate_tails and plan.tail == 0)

    def _n_tied(self, plan: Plan) -> int:
        return 2 if plan.reduction.separate else super()._n_tied(plan)

    def _infer(self, plan: Plan, workers: Workers) -> tuple[Null, Finding]:
        null = self._null(plan, workers)
        labels, values = plan.reduction.clustering.label(plan.scores)
        separate = plan.reduction.separate
        p = pvalues(np.abs(values), null.rows[:, 0])
        if separate:
            p = np.minimum(2 * np.where(values > 0, p, pvalues(-values, null.rows[:, 1])), 1.0)
        symbol = plan.statistic.symbol
        measure = {"size": "number of points", "max": f"most extreme {symbol}"}.get(
            self.cluster_statistic, f"sum of {symbol}"
        )
        details = f" Points with {plan.threshold_text} formed {self.clustering} clusters"
        if self.min_neighbors:
            details += f" if at least {self.min_neighbors} neighbouring channels passed too"
        details += f", each measured by its {measure}.{plan.neighbors_text()}"
        if separate:
            details += " Each sign had its own null distribution, and p-values were doubled."
        return null, Finding(
            pvalue=np.r_[1.0, p][labels],
            null=null.rows if separate else null.rows[:, 0],
            clusters=Labelled(
                labels, np.abs(values) if self.cluster_statistic == "mass" else values
            ),
            name="a cluster-based permutation test",
            papers="Maris and Oostenveld, 2007",
            control="cluster",
            details=details,
            null_label=f"Largest cluster: magnitude of its {measure}",
        )
