"""The maximum-statistic test."""

from dataclasses import dataclass

import numpy as np

from ..core.engine import Null
from ..core.parallel import Workers
from ..core.pvalues import oriented, pvalues, share, tie_floor
from ..core.reductions import Maximum, OrderedMaxima
from ..inputs import parameters as check
from .docs import documented
from .maps import Finding, MapEstimator, Plan


@documented
@dataclass(kw_only=True, eq=False, repr=False)
class MaxTTest(MapEstimator):
    """Maximum-statistic permutation test (Blair and Karniski, 1993).

    Each point is compared with the most extreme point of every relabelling. This controls the
    family-wise error rate point by point, so it does say where and when: see
    :doc:`/methods/pointwise`.

    Parameters
    ----------
    step_down : bool
        Whether points already rejected leave the maximum (Westfall and Young, 1993), which adds
        power at no cost in error rate.
    n_false_positives : int
        The u of the generalised family-wise error rate (Korn et al., 2004): the chance of more
        than u false points is at most ``alpha``. The u most extreme points are declared
        significant without a test, and get the smallest possible p.
    {shared}

    Attributes
    ----------
    result_ : MapResult
        The map and each point's corrected p-value.
    """

    step_down: bool = False
    n_false_positives: int = 0

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check.check_flag("step_down", self.step_down)
        check.check_count("n_false_positives", self.n_false_positives, 0)

    def _reduction(self, plan: Plan) -> Maximum | OrderedMaxima:
        informative, u = plan.statistic.informative, int(self.n_false_positives)
        if u and u >= informative.sum():
            raise ValueError(
                f"n_false_positives={u} must be below the number of points tested, "
                f"{informative.sum()}."
            )
        steps = None
        if self.step_down:
            heights, order = oriented(plan.scores, plan.tail), np.flatnonzero(informative)
            order = order[np.argsort(heights[order], kind="stable")]
            steps = order, tie_floor(heights[order], plan.statistic.scale)
        if u or self.step_down:
            return OrderedMaxima(plan.tail, informative, u, steps)
        return Maximum(plan.tail, informative)

    def _infer(self, plan: Plan, workers: Workers) -> tuple[Null, Finding]:
        null, u = self._null(plan, workers), self.n_false_positives
        heights = oriented(plan.scores, plan.tail)
        p = pvalues(heights, null.rows[:, 0])
        papers, details = ["Blair and Karniski, 1993"], ""
        if self.step_down:
            p[plan.reduction.steps[0][::-1]] = np.maximum.accumulate(
                share(null.counts, null.n)[::-1]
            )
            papers.append("Westfall and Young, 1993")
        if u:
            top = np.argsort(-heights, kind="stable")[:u]
            p[top[heights[top] > 0]] = 1 / null.n
            papers.append("Korn et al., 2004")
            details = f" The chance of more than {u} false positives was held at α."
        symbol = (
            f"|{plan.statistic.symbol}|"
            if plan.tail == 0
            else "−" * (plan.tail < 0) + plan.statistic.symbol
        )
        return null, Finding(
            pvalue=p,
            null=plan.statistic.link.statistic(null.rows[:, 0]),
            name=f"a {'step-down ' * bool(self.step_down)}maximum-statistic permutation test",
            papers="; ".join(papers),
            control="generalized" if u else "fwer",
            details=details,
            null_label=f"Largest {symbol}" + (f" after the first {u}" if u else ""),
        )
