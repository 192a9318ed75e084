"""The cluster depth test."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse

from ..core.clusters import Clustering, score_bounds
from ..core.depth import DepthNull
from ..core.engine import Null
from ..core.lattice import Lattice
from ..core.parallel import Workers
from ..core.pvalues import critical_value, oriented
from ..core.reductions import DepthMaxima
from ..messages import listed, warn
from .docs import documented
from .maps import Finding, MapEstimator, Plan, check_threshold, set_threshold


@documented
@dataclass(kw_only=True, eq=False, repr=False)
class ClusterDepthTest(MapEstimator):
    """Cluster depth test (Frossard and Renaud, 2022).

    Each point of a cluster along time is compared with the points that lie equally deep in the
    clusters of every relabelling. This controls the family-wise error rate per time point, so
    it can say when an effect begins. Clusters that touch an end of the window cannot be tested.
    See :doc:`/methods/depth`.

    Parameters
    ----------
    {shared}

    Attributes
    ----------
    result_ : MapResult
        Its ``null_distribution`` is (permutations, head and tail, depths).
    """

    threshold_p: float = 0.05
    threshold: float | None = None

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_threshold(self.threshold_p, self.threshold)

    def _reduction(self, plan: Plan) -> DepthMaxima:
        n_channels, n_freqs, n_times = plan.dataset.grid.full_shape
        if n_times < 3:
            raise ValueError(
                "Cluster depth runs along time, and needs 3 time points. Use MaxTTest."
            )
        threshold = set_threshold(plan, self.threshold_p, self.threshold)
        lattice = Lattice(sparse.csr_array((n_channels * n_freqs,) * 2), n_times, along_rows=True)
        return DepthMaxima(lattice, score_bounds(threshold, plan.statistic.link, plan.tail))

    def _region_lattice(self, plan: Plan) -> Lattice:
        return plan.reduction.lattice

    def _infer(self, plan: Plan, workers: Workers) -> tuple[Null, Finding]:
        grid, link, lattice = plan.dataset.grid, plan.statistic.link, plan.reduction.lattice
        n_times = lattice.n_columns
        null = self._null(plan, workers, 8 * n_times)
        sides = null.rows.reshape(null.n, 2, n_times)
        sides = sides[:, :, : max(np.count_nonzero(sides.any(axis=(0, 1))), 1)]
        head, tail = DepthNull(sides[:, 0]), DepthNull(sides[:, 1])
        labels = Clustering(lattice, plan.threshold or 0, plan.tail, link).label(plan.scores)[0]
        heights, p = oriented(plan.scores, plan.tail), np.ones(len(labels))
        strong = critical_value(sides.max(axis=(1, 2)), self.alpha)
        long = critical_value(np.count_nonzero(sides, axis=2).max(axis=1), self.alpha)
        missed: dict[str, None] = {}
        for (span,) in ndimage.find_objects(labels):
            own = heights[span]
            if span.start % n_times and span.stop % n_times:
                p[span] = np.maximum(head.test(own), tail.test(own[::-1])[::-1])
            elif own.max() > strong or len(own) > long:
                missed[grid.ch_names[span.start // (n_times * grid.full_shape[1])]] = None
        if missed:
            warn(
                "Clusters that touch an end of the window have no known depth and get p 1. Strong "
                f"ones do so at {listed(missed)}. Widen tmin and tmax, or use MaxTTest."
            )
        return null, Finding(
            pvalue=p,
            null=link.statistic(sides),
            name="the cluster depth test",
            papers="Frossard and Renaud, 2022",
            control="fwer",
            details=(
                f" Points with {plan.threshold_text} formed clusters along time; those that "
                "touched an end of the window were not tested."
            ),
            null_label=f"Magnitude of {plan.statistic.symbol}",
        )
