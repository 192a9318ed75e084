"""A test at each point, with a correction of the p-values."""

from dataclasses import dataclass

import numpy as np

from ..core.corrections import CORRECTIONS, adjust, penalty
from ..core.engine import Null
from ..core.parallel import Workers
from ..core.pvalues import oriented, share, tie_floor
from ..core.reductions import Maximum
from ..inputs import parameters as check
from ..messages import warn
from .docs import documented
from .maps import Finding, MapEstimator, Plan

_PAPERS = {
    "holm": "Holm, 1979",
    "fdr_bh": "Benjamini and Hochberg, 1995",
    "fdr_bky": "Benjamini, Krieger and Yekutieli, 2006",
    "fdr_by": "Benjamini and Yekutieli, 2001",
}


@documented
@dataclass(kw_only=True, eq=False, repr=False)
class PointwiseTest(MapEstimator):
    """A separate test at every point, with Bonferroni, Holm or false-discovery-rate correction.

    See :doc:`/methods/pointwise`.

    Parameters
    ----------
    correction : {"fdr_bh", "fdr_bky", "fdr_by", "holm", "bonferroni", None}
        Applied over all points that carry information.
    method : {"permutation", "parametric"}
        Where the uncorrected p-values come from. Parametric ones have no lower limit, but rest
        on the statistic's textbook distribution.
    {shared}

    Attributes
    ----------
    result_ : MapResult
        The map and each point's corrected and uncorrected p-value.
    """

    correction: str | None = "fdr_bh"
    method: str = "permutation"

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check.check_option("correction", self.correction, CORRECTIONS)
        check.check_option("method", self.method, ("permutation", "parametric"))
        if self.method == "parametric" and callable(self.statistic):
            raise ValueError(
                "A callable statistic has no known distribution. Use method='permutation'."
            )

    def _reduction(self, plan: Plan) -> Maximum:
        if self.method == "parametric" and plan.dataset.design.groups is not None:
            raise ValueError(
                "Parametric p-values would treat the observations of a group as independent. "
                "Use method='permutation', or a design with one observation per group."
            )
        floors = tie_floor(oriented(plan.scores, plan.tail), plan.statistic.scale)
        return Maximum(plan.tail, plan.statistic.informative, floors)

    def _infer(self, plan: Plan, workers: Workers) -> tuple[Null, Finding]:
        live = plan.statistic.informative
        is_fdr = str(self.correction).startswith("fdr")
        lone = penalty(live.sum(), self.correction, self.alpha)
        least = 0.0
        if self.method == "parametric":
            null = Null(np.empty((0, 1)), np.array(0), exact=False)
            raw = plan.statistic.parametric_pvalues(plan.scheme, plan.tail)
        else:
            # At best, an FDR correction spreads its penalty over all points.
            best = lone / max(live.sum(), 1) if is_fdr else lone
            least = self._warn_if_powerless(plan.scheme.n_distinct, self._n_tied(plan), best)
            least *= least * best <= self.alpha
            null = self._run(plan.run, workers)
            raw = share(null.counts, null.n)
        raw = np.where(live, raw, 1.0)
        p = np.ones(len(raw))
        p[live] = adjust(raw[live], self.correction, self.alpha)
        if p.min() > self.alpha and raw.min() <= least:
            warn(
                f"Too few permutations leave {self.correction} unable to reject: some points have "
                f"the smallest possible p, {least:.3g}. Raise n_permutations, test fewer points, "
                "or use method='parametric' or MaxTTest."
            )
        return null, Finding(
            pvalue=p,
            uncorrected=raw,
            null=plan.statistic.link.statistic(null.rows[:, 0]),
            name=f"a {self.method} test at each point and {CORRECTIONS[self.correction]}",
            papers=_PAPERS.get(str(self.correction), ""),
            control="fdr" if is_fdr else "fwer" if self.correction else "none",
        )
