"""Warnings about data on which a test would mislead."""

import numpy as np
import pandas as pd
from scipy import stats

from ..core import Array
from ..core.relabellings import holds_one_label_each
from ..grid import Grid
from ..messages import listed, warn
from .dataset import Dataset


def warn_of_broken_assumptions(dataset: Dataset) -> None:
    """Look, in a sample of the points, for what doc/evidence.rst shows to inflate error rates."""
    _warn_of_confounded_groups(dataset)
    design, labels = dataset.design, dataset.design.labels
    if design.kind not in ("one_sample", "independent") or np.bincount(labels).min() < 6:
        return
    data = dataset.data[:, :: max(1, dataset.data.shape[1] // 500)]
    residuals = (
        data
        - np.array([data[labels == k].mean(axis=0) for k in range(design.n_conditions)])[labels]
    )
    spread = residuals.std(axis=0)
    varies = spread > 1e-10 * np.abs(data).max(axis=0)
    if not varies.any():
        return
    # Points are correlated, so evidence is counted over observations.
    z = residuals[:, varies] / spread[varies]
    if design.kind == "one_sample":
        skew = np.mean(z * z * z, axis=1)
        if abs(skew.mean()) > max(0.3, 3 * skew.std(ddof=1) / np.sqrt(len(skew))):
            warn(
                f"The data are skewed (mean skewness {skew.mean():.1f}), but a one-sample test "
                "needs symmetry and may give many false positives. Transform them (for power, "
                "take the logarithm), or compare two conditions."
            )
        return
    power, counts = np.mean(z * z, axis=1), np.bincount(labels)
    few, many = (
        power[labels == k] * counts[k] / (counts[k] - 1) for k in (counts.argmin(), counts.argmax())
    )
    ratio = few.mean() / max(many.mean(), 1e-12)
    if len(many) > 1.2 * len(few) and ratio > 1.5 and stats.mannwhitneyu(few, many).pvalue < 0.005:
        warn(
            f"The smallest condition, {dataset.conditions[counts.argmin()]!r}, has {ratio:.1f} "
            "times the variance of the largest, so a significant result may reflect variances, "
            "not means. Equal sizes reduce the risk, as does Welch's statistic where it is "
            "offered."
        )


def warn_of_flat_channels(grid: Grid, informative: Array) -> None:
    """Name the channels in which nothing varies."""
    flat = np.flatnonzero(~informative.reshape(len(grid.ch_names), -1).any(axis=1))
    if len(flat):
        warn(
            f"Flat channels carry no information, and get statistic 0 and p 1: "
            f"{listed(grid.ch_names[i] for i in flat)}."
        )


def _warn_of_confounded_groups(dataset: Dataset) -> None:
    """Say when groups predict the labels: p stays valid, but their offsets enter the statistic."""
    design = dataset.design
    if (
        design.groups is None
        or design.flips_signs
        or holds_one_label_each(design.labels, design.groups)
    ):
        return
    labels = (
        pd.get_dummies(design.labels)
        if design.kind == "independent"
        else pd.DataFrame(design.labels)
    )
    labels = labels.astype(float)
    if labels.groupby(design.groups).transform("mean").var().sum() > 0.1 * labels.var().sum():
        warn(
            "The groups differ in their mix of labels, so differences between groups enter the "
            "statistic. P-values stay valid, but effects may be missed or show the wrong sign. To "
            "adjust for groups, use a formula such as 'condition + C(run)' without groups=."
        )
