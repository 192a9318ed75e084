"""The permutation and the bootstrap test of peak-to-peak amplitude."""

import numpy as np

from .. import Array
from ..design import Design
from ..engine import Null, PermutationRun
from ..pvalues import oriented, pvalues, share
from ..relabellings import Resamples
from ..statistics.peaks import PeakDifference, PeakSearch
from .base import Finding, MapJob, WholeMaps
from .corrections import adjust


def peak_run(
    means: Array, design: Design, search: PeakSearch, bootstrap: bool, seed: int
) -> PermutationRun:
    """Return the run whose rows are each resample's difference per channel."""
    scheme = Resamples(design.labels) if bootstrap else design.scheme()
    statistic = PeakDifference(means, design.labels, search, bootstrap)
    return PermutationRun(MapJob(statistic, WholeMaps()), scheme, seed)


def channel_pvalues(null: Null, bootstrap: bool, tail: int) -> Array:
    """Return each channel's uncorrected p; the bootstrap's is the share not beyond 0."""
    if not bootstrap:
        return np.array([pvalues(own[0], own) for own in oriented(null.rows, tail).T])
    upper, lower = (share(np.sum(sign * null.rows <= 0, axis=0), null.n) for sign in (1, -1))
    return {1: upper, -1: lower, 0: np.minimum(2 * np.minimum(upper, lower), 1)}[tail]


def infer_peaks(null: Null, live: Array, bootstrap: bool, tail: int, alpha: float) -> Finding:
    """Correct the ``live`` channels by the maximum or, for the bootstrap, as Bonferroni did."""
    raw, p = channel_pvalues(null, bootstrap, tail), np.ones(len(live))
    if bootstrap:
        p[live] = adjust(raw[live], "bonferroni", alpha)
        return Finding(pvalue=p, uncorrected=raw, null=null.rows)
    heights = oriented(null.rows, tail)
    largest = heights[:, live | ~live.any()].max(axis=1)
    p[live] = pvalues(heights[0, live], largest)
    return Finding(pvalue=p, uncorrected=raw, null=largest)
