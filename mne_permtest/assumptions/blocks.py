"""Groups within which labels are shuffled: runs, sites, or subjects whose trials were pooled."""

import numpy as np
from scipy import special

from ..core import Array
from ..core.design import Design, indicators
from ..messages import warn
from .residuals import Units, directions

_LEVEL, _TOLERATED = 0.01, 1.05
_OVER_SUBJECTS = {
    "independent": "set design='paired'",
    "regression": "give y as a DataFrame and name its column in formula= instead of design",
}


def warn_of_confounding(design: Design) -> None:
    """Say when groups predict the labels: p stays valid, but their offsets enter the statistic."""
    if design.blocks is None or not design.equal_var:
        return
    labels = indicators(design.labels) if design.kind == "independent" else design.labels[:, None]
    member = design.model.nuisance
    means = member @ (member.T @ labels / member.sum(axis=0)[:, None])
    if means.var(axis=0).sum() > 0.1 * labels.var(axis=0).sum():
        warn(
            "The groups differ in their mix of labels, so differences between groups enter the "
            "statistic. P-values stay valid, but effects may be missed or show the wrong sign. To "
            "adjust for groups, use a formula such as 'condition + C(run)' without groups=."
        )


def warn_of_varying_effects(design: Design, units: Units, residuals: Array, remedy: str) -> None:
    """Warn if the effect differs between groups, so that they are no mere blocks of one sample."""
    if design.blocks is None:
        return
    rows, variance = directions(residuals)
    # The interaction of the effect with the groups, in each group's own orthonormal columns.
    explained, df = 0.0, -units.effect.shape[1]
    for block in np.unique(design.blocks):
        own = design.blocks == block
        columns, sizes, _ = np.linalg.svd(units.effect[own], full_matrices=False)
        explained += np.sum((columns[:, sizes > 1e-8].T @ rows[own]) ** 2)
        df += np.count_nonzero(sizes > 1e-8)
    if df < 2 or units.df - df < 3:
        return
    ratio = explained / df / (max(np.sum(rows**2) - explained, 1e-12) / (units.df - df))
    # The map counts as this many independent points.
    n_points = max(1 / max(variance - 1 / units.df**2, 1e-9), 1.0)
    p = special.fdtrc(df * n_points, (units.df - df) * n_points, ratio)
    if ratio > _TOLERATED and p < _LEVEL:
        warn(
            "The effect varies between the groups, within which labels are shuffled, so the "
            "result holds for these groups alone. If they are subjects, it says nothing about "
            f"the population: {remedy or _OVER_SUBJECTS[design.kind]}."
        )
