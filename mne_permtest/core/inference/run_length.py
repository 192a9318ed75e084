"""Correction by the longest run of small p-values."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from .. import Array
from ..kernels.compiled import kernel
from ..pvalues import critical_value, pvalues
from .ranked_channels import ChannelFinding, RankRule


@kernel
def _longest_runs(passed: Array) -> Array:
    """Return the longest run of True down each column."""
    current, longest = np.zeros(passed.shape[1], np.int64), np.zeros(passed.shape[1], np.int64)
    for row in passed:
        for j in range(len(row)):
            current[j] = (current[j] + 1) * row[j]
            longest[j] = max(longest[j], current[j])
    return longest


@dataclass(frozen=True)
class RunLength(RankRule):
    """Runs of windows with p <= ``threshold_p``, within each channel."""

    threshold_p: float

    def reduce(self, p: Array) -> Array:
        """Return each relabelling's longest run."""
        return _longest_runs(p <= self.threshold_p)

    def infer(self, observed: Array, null: Array, alpha: float) -> ChannelFinding:
        """Compare each run with the longest of every relabelling."""
        corrected = np.ones(observed.shape)
        for out, p, lengths in zip(corrected, observed, null):
            for (run,) in ndimage.find_objects(ndimage.label(p <= self.threshold_p)[0]):
                out[run] = pvalues(np.array(run.stop - run.start), lengths)
        return ChannelFinding(corrected, null.T, critical_value(null.T, alpha), np.zeros(len(null)))
