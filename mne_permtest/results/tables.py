"""A map result as tables and as MNE objects."""

from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd

from ..core import Array
from ..core.pvalues import binomial_interval
from ..grid import Grid
from .clusters import ends

if TYPE_CHECKING:
    from .maps import MapResult

_COLUMNS = {
    "times": ("time", "tmin", "tmax"),
    "freqs": ("freq", "fmin", "fmax"),
    "train_times": ("train_time", "train_tmin", "train_tmax"),
}


def pvalue_intervals(result: "MapResult", p: Array) -> tuple[Array, Array]:
    """Return the Monte Carlo intervals of p-values; NaN where p is not a share of one null."""
    if result.exact or not result.n_permutations:
        return p, p
    if result.params.get("correction") in ("bonferroni", "holm") or result.method.control in (
        "fdr",
        "prevalence",
        "bootstrap",
    ):
        return p * np.nan, p * np.nan
    return binomial_interval(p, result.n_permutations)


def cluster_table(result: "MapResult") -> pd.DataFrame:
    """Return a row per cluster."""
    grid, found = result.grid, result.cluster_set
    low, high = pvalue_intervals(result, found.pvalue)
    indices = [np.unravel_index(points, grid.full_shape) for points in found.members()]
    peak = np.unravel_index(found.peak, grid.full_shape)
    axes = {"times": 2, **grid.axes}
    columns: dict[str, Any] = {
        "cluster": np.arange(len(found)) + 1,
        "sign": found.sign,
        "statistic": found.statistic,
        "pvalue": found.pvalue,
        "pvalue_low": low,
        "pvalue_high": high,
        "significant": found.pvalue <= result.method.alpha,
        "size": np.array([len(index[0]) for index in indices], int),
    }
    for name, axis in axes.items():
        extents = np.array([ends(getattr(grid, name), i[axis]) for i in indices], float)
        columns.update(zip(_COLUMNS[name][1:], extents.reshape(-1, 2).T))
    columns["peak_channel"] = pd.Series([grid.ch_names[i] for i in peak[0]], dtype=object)
    for name, axis in axes.items():
        values = getattr(grid, name)
        columns[f"peak_{_COLUMNS[name][0]}"] = np.nan if values is None else values[peak[axis]]
    columns["peak_statistic"] = result.statistic.ravel()[found.peak]
    if result.method.effect_size:
        columns["effect_size_descriptive"] = found.effect_size
    columns["ch_names"] = pd.Series([", ".join(c.ch_names) for c in result.clusters], dtype=object)
    columns["contrast"] = result.method.contrast
    return pd.DataFrame(columns)


def point_table(result: "MapResult", maps: dict[str, Array | None]) -> pd.DataFrame:
    """Return a row per point, with a column for each of ``maps`` that exists."""
    grid = result.grid
    index = np.unravel_index(np.arange(result.statistic.size), grid.full_shape)
    columns: dict[str, Any] = {}
    if grid.has_channel_axis:
        columns["channel"] = np.array(grid.ch_names, object)[index[0]]
    for name, axis in grid.axes.items():
        columns[_COLUMNS[name][0]] = getattr(grid, name)[index[axis]]
    columns.update({name: values.ravel() for name, values in maps.items() if values is not None})
    return pd.DataFrame(columns)


def to_mne(grid: Grid, values: Array, comment: str) -> Any:
    """Wrap a copy of a map in the MNE class that has its axes."""
    values, times = np.array(values, float).reshape(grid.full_shape), grid.times
    step = float(np.mean(np.diff(times))) if times is not None and len(times) > 1 else 1.0
    start = 0.0 if times is None else float(times[0])
    if (
        times is not None
        and grid.freqs is None
        and np.any(np.abs(np.diff(times) - step) > step / 2)
    ):
        raise ValueError("MNE's objects need evenly spaced times. Use result.statistic.")
    if grid.source is not None:
        vertices = [np.array(v) for v in grid.source["vertices"]]
        classes = mne.SourceEstimate, mne.VolSourceEstimate, mne.MixedSourceEstimate
        (cls,) = (c for c in classes if c.__name__ == grid.source["kind"])
        return cls(values[:, 0], vertices, start, step, grid.source["subject"])
    if grid.train_times is not None:
        raise ValueError("MNE has no class for training by testing time. Use result.scores.")
    info = _bare_info(grid, step)
    if grid.freqs is None:
        evoked = mne.EvokedArray(values[:, 0], info, 0.0, comment, verbose="error")
        return evoked.shift_time(start, relative=False)
    if times is None:
        return mne.time_frequency.SpectrumArray(values[..., 0], info, grid.freqs, verbose="error")
    return mne.time_frequency.AverageTFRArray(info, values, times, grid.freqs, comment=comment)


def _bare_info(grid: Grid, step: float) -> mne.Info:
    """Return the sensors alone. MNE would apply the data's projectors to the statistic."""
    spaced = grid.times is not None and len(grid.times) > 1
    if grid.info is None:
        return mne.create_info(grid.ch_names, 1 / step, "misc")
    rate = grid.info["sfreq"]
    info = mne.create_info(
        grid.ch_names,
        1 / step if spaced and not np.isclose(rate * step, 1) else rate,
        grid.ch_types,
    )
    for new, ch in zip(info["chs"], grid.info["chs"]):
        # The upper half of a coil's type holds the gradient compensation.
        coil = ch["coil_type"] & 0xFFFF
        new.update(loc=ch["loc"].copy(), coil_type=coil, coord_frame=ch["coord_frame"])
    geometry = {name: grid.info[name] for name in ("dig", "dev_head_t")}
    return mne.Info(**{**info, **geometry}).copy()
