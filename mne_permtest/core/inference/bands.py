"""Two steps for each band: the whole scalp and then, where that passes, each channel."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .. import Array
from ..design import Design
from ..engine import Null, Tally
from ..pvalues import oriented, pvalues
from ..statistics import StatisticName
from .base import Finding, Inference, Reduction, observe
from .maximum import Maximum


@dataclass(frozen=True)
class _ScalpAndChannels(Reduction):
    """Keeps the first point, which is the whole scalp, and the maximum over the others."""

    channels: Maximum

    def __call__(self, tiles: Iterable[Array]) -> Tally:
        (scores,) = tiles
        largest = self.channels([scores[:, 1:].copy()]).rows
        return Tally(np.c_[oriented(scores[:, 0], self.channels.tail), largest])


class BandInference(Inference):
    """One band's power, shape (observations, channels). Its map is the scalp, then the channels."""

    def __init__(self, name: StatisticName, power: Array, design: Design, tail: int) -> None:
        self.observed = observe(name, np.c_[power.mean(axis=1), power], design, tail)
        self.reduction = _ScalpAndChannels(Maximum(tail, self.observed.statistic.informative[1:]))

    def infer(self, null: Null) -> Finding:
        """Return p-values that are corrected for channels, but not yet for bands."""
        heights, statistic = self.observed.heights, self.observed.statistic
        p = np.r_[pvalues(heights[:1], null.rows[:, 0]), pvalues(heights[1:], null.rows[:, 1])]
        return Finding(
            pvalue=np.where(statistic.informative, p, 1.0), null=statistic.link.statistic(null.rows)
        )


def correct_bands(p: Array, alpha: float) -> tuple[Array, Array]:
    """Return the scalp's and the channels' p from (comparisons, scalp then channels, bands)."""
    corrected = np.minimum(p * p[:, 0].size, 1.0)
    return corrected[:, 0], np.where(corrected[:, :1] <= alpha, corrected[:, 1:], 1.0)
