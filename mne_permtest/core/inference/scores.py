"""Corrections for maps whose whole null distribution is at hand, such as decoding scores."""

from dataclasses import replace
from typing import Literal

import numpy as np

from .. import Array
from ..lattice import Lattice
from ..pvalues import pvalues
from .base import Finding, Labelled
from .clustering import Clustering
from .ranks import rank_pvalues

ScoreCorrection = Literal["cluster", "max", None]


def correct_maps(
    maps: Array, correction: ScoreCorrection, lattice: Lattice, threshold_p: float
) -> Finding:
    """Test the first of (relabellings, points), upper tail, by ``"cluster"``, ``"max"`` or None.

    Points enter clusters by their rank among all relabellings, and weigh by their z-score among
    them. Both treat the observed map like any other, so the test stays exact.
    """
    p = rank_pvalues(maps)
    if correction != "cluster":
        null = maps.max(axis=1)
        corrected = pvalues(maps[0], null) if correction else p[0].copy()
        return Finding(pvalue=corrected, uncorrected=p[0].copy(), null=null)
    heights = maps - maps.mean(axis=0)
    heights /= np.maximum(maps.std(axis=0), np.finfo(float).tiny)
    heights[p > threshold_p] = 0
    rule = Clustering(lattice, threshold=0, tail=1)
    labels, masses = rule.label(heights[0])
    null = rule.largest(heights[:, i : i + 256].copy() for i in range(0, maps.shape[1], 256))[:, 0]
    return Finding(
        pvalue=np.r_[1.0, pvalues(masses, null)][labels],
        uncorrected=p[0].copy(),
        null=null,
        clusters=Labelled(labels, masses),
    )


def require_both(first: Finding, other: Finding) -> Finding:
    """Return the first finding with the larger p-values of the two, so that both nulls must fall.

    Across conditions, the training and the test labels are permuted in turn. A cluster of the
    first run needs one of the other's to overlap it.
    """
    support = other.pvalue
    if first.clusters is not None:
        labels = first.clusters.labels
        best = np.ones(labels.max() + 1)
        np.minimum.at(best, labels, other.pvalue)
        support = best[labels]
    return replace(
        first,
        pvalue=np.maximum(first.pvalue, support),
        uncorrected=np.maximum(np.asarray(first.uncorrected), np.asarray(other.uncorrected)),
    )
