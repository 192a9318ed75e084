"""Correction by the smallest p-value of each relabelling (Westfall and Young, 1993)."""

from dataclasses import dataclass

import numpy as np

from .. import Array
from ..pvalues import critical_value, pvalues
from .ranked_channels import ChannelFinding, RankRule


@dataclass(frozen=True)
class MinP(RankRule):
    """The smallest p within each channel or, if ``over_channels``, in all of them."""

    over_channels: bool

    def reduce(self, p: Array) -> Array:
        """Return each relabelling's smallest p."""
        return p.min(axis=0)

    def infer(self, observed: Array, null: Array, alpha: float) -> ChannelFinding:
        """Compare each p-value with the smallest of every relabelling."""
        if self.over_channels:
            null = np.broadcast_to(null.min(axis=0), null.shape)
        least = np.array([pvalues(-own.min(), -own) for own in null])
        return ChannelFinding(
            pvalue=np.array([pvalues(-p, -own) for p, own in zip(observed, null)]),
            null=null[0] if self.over_channels else null.T,
            critical=-critical_value(-null.T, alpha),
            least=np.where(null.min(axis=1) < 1, least, 0.0),
        )
