"""A map's findings as tables."""

import numpy as np
import pandas as pd

from ..core import Array
from ..grid import Grid
from .clusters import ends
from .findings import Findings

_COLUMNS = {
    "times": ("time", "tmin", "tmax"),
    "freqs": ("freq", "fmin", "fmax"),
    "train_times": ("train_time", "train_tmin", "train_tmax"),
}


def cluster_table(findings: Findings) -> pd.DataFrame:
    """Return a row per cluster."""
    grid, found, method = findings.grid, findings.clusters, findings.method
    tested = np.where(np.isin(found.peak, method.declared), np.nan, 1.0)
    low, high = findings.intervals(found.pvalue)
    indices = [np.unravel_index(points, grid.full_shape) for points in found.members()]
    peak = np.unravel_index(found.peak, grid.full_shape)
    axes = {"times": 2, **grid.axes}
    columns: dict[str, object] = {
        "cluster": np.arange(len(found)) + 1,
        "sign": found.sign,
        "statistic": found.statistic,
        "pvalue": found.pvalue * tested,
        "pvalue_low": low * tested,
        "pvalue_high": high * tested,
        "significant": found.pvalue <= method.alpha,
        "size": np.array([len(index[0]) for index in indices], int),
    }
    for name, axis in axes.items():
        extents = np.array([ends(getattr(grid, name), i[axis]) for i in indices], float)
        columns.update(zip(_COLUMNS[name][1:], extents.reshape(-1, 2).T))
    columns["peak_channel"] = pd.Series([grid.ch_names[i] for i in peak[0]], dtype=object)
    for name, axis in axes.items():
        values = getattr(grid, name)
        columns[f"peak_{_COLUMNS[name][0]}"] = np.nan if values is None else values[peak[axis]]
    columns["peak_statistic"] = findings.statistic.ravel()[found.peak]
    if method.effect_size:
        columns["effect_size_descriptive"] = found.effect_size
    names = [", ".join(grid.ch_names[c] for c in np.unique(index[0])) for index in indices]
    columns["ch_names"] = pd.Series(names, dtype=object)
    columns["contrast"] = method.contrast
    return pd.DataFrame(columns)


def point_table(grid: Grid, maps: dict[str, Array | None]) -> pd.DataFrame:
    """Return a row per point, with a column for each of ``maps`` that exists."""
    index = np.unravel_index(np.arange(np.prod(grid.full_shape)), grid.full_shape)
    columns: dict[str, object] = {}
    if grid.has_channel_axis:
        columns["channel"] = np.array(grid.ch_names, object)[index[0]]
    for name, axis in grid.axes.items():
        columns[_COLUMNS[name][0]] = getattr(grid, name)[index[axis]]
    columns.update({name: values.ravel() for name, values in maps.items() if values is not None})
    return pd.DataFrame(columns)
