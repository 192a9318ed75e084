"""Threshold-free cluster enhancement."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.engine import Null
from ..core.lattice import Lattice
from ..core.parallel import Workers
from ..core.pvalues import pvalues
from ..core.reductions import LargestEnhanced
from ..core.tfce import Enhancement
from ..inputs import parameters as check
from .docs import documented
from .maps import CLUSTERINGS, Finding, MapEstimator, Plan, connect


@documented
@dataclass(kw_only=True, eq=False, repr=False)
class TFCETest(MapEstimator):
    """Threshold-free cluster enhancement (Smith and Nichols, 2009).

    Each point gets the integral, over all thresholds below it, of its cluster's extent to the
    power E times the threshold to the power H. See :doc:`/methods/tfce`.

    Parameters
    ----------
    e_power : float
        E, the weight of extent.
    h_power : float
        H, the weight of height.
    start : float
        The lowest threshold.
    step : float or None
        None gives the exact integral. Otherwise the sum runs over the levels ``start``,
        ``start + step``, ... that lie strictly below the point, each weighted by ``step``.
    {shared}

    Attributes
    ----------
    result_ : MapResult
        With the t or F map as ``statistic``, and the enhanced map as ``tfce``.
    """

    e_power: float = 0.5
    h_power: float = 2
    start: float = 0
    step: float | None = None
    adjacency: Any = "auto"
    clustering: str = "spatiotemporal"

    def _check_parameters(self) -> None:
        super()._check_parameters()
        for name in ("e_power", "h_power", "start"):
            check.check_number(name, getattr(self, name), 0)
        check.check_positive("step", self.step, optional=True)
        check.check_option("clustering", self.clustering, CLUSTERINGS)

    def _reduction(self, plan: Plan) -> LargestEnhanced:
        lattice = connect(plan, self.adjacency, self.picks, self.clustering)
        powers = float(self.e_power), float(self.h_power)
        step = None if self.step is None else float(self.step)
        enhance = Enhancement(lattice, plan.tail, *powers, float(self.start), step)
        return LargestEnhanced(enhance, plan.statistic.link)

    def _region_lattice(self, plan: Plan) -> Lattice:
        return plan.reduction.enhance.lattice

    def _infer(self, plan: Plan, workers: Workers) -> tuple[Null, Finding]:
        null = self._null(plan, workers)
        enhanced = plan.reduction.enhance(plan.values)
        levels = "integrated exactly" if self.step is None else f"in steps of {self.step:g}"
        return null, Finding(
            pvalue=pvalues(np.abs(enhanced), null.rows[:, 0]),
            null=null.rows[:, 0],
            tfce=enhanced,
            name="a permutation test with threshold-free cluster enhancement",
            papers="Smith and Nichols, 2009",
            control="tfce",
            details=(
                f" Enhancement was {self.clustering}, with E = {self.e_power:g} and H = "
                f"{self.h_power:g}, {levels} from {self.start:g}.{plan.neighbors_text()}"
            ),
            null_label="Largest magnitude of TFCE",
        )
