"""Corrections for maps whose whole null distribution is at hand, such as decoding scores."""

from dataclasses import dataclass

import numpy as np

from . import Array
from .clusters import Clustering
from .lattice import Lattice
from .pvalues import pvalues, rank_pvalues


@dataclass(frozen=True)
class Corrected:
    """P-values of the first map, the null behind them, and any clusters."""

    pvalue: Array
    uncorrected: Array
    null: Array
    labels: Array | None = None
    masses: Array | None = None


def correct_maps(
    maps: Array, correction: str | None, lattice: Lattice, threshold_p: float
) -> Corrected:
    """Test the first of (relabellings, points), upper tail, by ``"cluster"``, ``"max"`` or None.

    Points enter clusters by their rank among all relabellings, and weigh by their z-score among
    them. Both treat the observed map like any other, so the test stays exact.
    """
    p = rank_pvalues(maps)
    if correction != "cluster":
        null = maps.max(axis=1)
        return Corrected(pvalues(maps[0], null) if correction else p[0].copy(), p[0].copy(), null)
    heights = maps - maps.mean(axis=0)
    heights /= np.maximum(maps.std(axis=0), np.finfo(float).tiny)
    heights[p > threshold_p] = 0
    rule = Clustering(lattice, threshold=0, tail=1)
    labels, masses = rule.label(heights[0])
    null = rule.largest(heights[:, i : i + 256].copy() for i in range(0, maps.shape[1], 256))[:, 0]
    return Corrected(np.r_[1.0, pvalues(masses, null)][labels], p[0].copy(), null, labels, masses)
