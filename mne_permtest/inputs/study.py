"""Read the user's data into one array of observations."""

from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from ..core import Array
from ..core.design import Design
from ..grid import Grid
from ..messages import listed, warn
from .channels import align_channels, channel_types, locate
from .designs import Assignment, Display, row_units
from .parameters import check_memory
from .recordings import Collection, Recording
from .windows import align_axis


@dataclass(frozen=True)
class Selection:
    """The channels, times and frequencies to test."""

    picks: Any = None
    times: tuple[float | None, float | None] = (None, None)
    freqs: tuple[float | None, float | None] = (None, None)


@dataclass(frozen=True, eq=False)
class Study:
    """Observations, shape (observations, points), with their axes and their design.

    ``whole`` is the grid of the input, before channels were picked.
    """

    data: Array
    grid: Grid
    whole: Grid
    design: Design
    conditions: list[str]
    display: Display
    unit: str

    @property
    def cube(self) -> Array:
        """The data as (observations, channels, freqs, times)."""
        return self.data.reshape(len(self.data), *self.grid.full_shape)

    def with_data(self, cube: Array, **axes: Any) -> "Study":
        """Return the study with other data, on a grid changed to match."""
        return replace(self, data=cube.reshape(len(cube), -1), grid=replace(self.grid, **axes))


def read_study(found: Collection, assignment: Assignment, selection: Selection) -> Study:
    """Copy and average the selected data. The input is not changed, and not referred to later."""
    data, grid, whole = read_rows(found, assignment.observation, selection)
    a = assignment
    return Study(data, grid, whole, a.design, a.conditions, a.display, a.unit)


def read_rows(
    found: Collection, observation: Array, selection: Selection
) -> tuple[Array, Grid, Grid]:
    """Return the mean of each observation's rows, the grid of those, and the input's grid."""
    targets = np.split(observation, np.cumsum(found.sizes)[:-1])
    used = [(r, target) for r, target in zip(found.recordings, targets) if target.max() >= 0]
    # The most complete recording lends the channels their order and their positions.
    used.insert(0, used.pop(np.argmax([len(r.grid.ch_names) for r, _ in used])))
    recordings = [r for r, _ in used]
    channels = align_channels(recordings, selection.picks)
    freqs = align_axis(recordings, "freqs", selection.freqs)
    times = align_axis(recordings, "times", selection.times)
    whole = replace(recordings[0].grid, ch_types=channel_types(recordings[0].grid))
    grid = subgrid(whole, channels[0], freqs[0], times[0])
    counts = np.bincount(observation[observation >= 0])
    check_memory(
        3.0 * len(counts) * np.prod(grid.full_shape, dtype=float),
        f"Testing {len(counts):,} observations of shape {grid.shape}",
        "Narrow picks, tmin, tmax, fmin or fmax, or decimate the data.",
    )
    data = np.zeros((len(counts), *grid.full_shape))
    for (recording, target), picked, f, t in zip(used, channels, freqs, times):
        rows = recording.rows()[:, :, f, t]
        everything = np.array_equal(picked, np.arange(rows.shape[1]))
        for i in np.flatnonzero(target >= 0).tolist():
            row = rows[i] if everything else rows[i, picked]
            if not np.isfinite(row).all():
                raise _not_finite(recording, i, row, grid)
            data[target[i]] += row
    if counts.max() > 1:
        data /= counts[:, None, None, None]
    return data.reshape(len(data), -1), grid, whole


def subgrid(
    grid: Grid, channels: Array, freqs: slice = slice(None), times: slice = slice(None)
) -> Grid:
    """Return an independent copy of part of a grid."""
    info, source = grid.info, grid.source
    if info is not None:
        info = mne.pick_info(info, channels, verbose="error")
        info["bads"] = []
    if source is not None:
        chosen = np.isin(np.arange(len(grid.ch_names)), channels)
        masks = np.split(chosen, np.cumsum([len(v) for v in source["vertices"]])[:-1])
        source = {**source, "vertices": [v[m] for v, m in zip(source["vertices"], masks)]}
    return replace(
        grid,
        ch_names=[grid.ch_names[i] for i in channels],
        ch_types=[grid.ch_types[i] for i in channels],
        times=None if grid.times is None else np.array(grid.times[times], float),
        freqs=None if grid.freqs is None else np.array(grid.freqs[freqs], float),
        info=info,
        source=source,
    )


def _not_finite(recording: Recording, index: int, row: Array, grid: Grid) -> ValueError:
    channel, freq, time = np.argwhere(~np.isfinite(row))[0]
    where = [recording.name]
    if recording.has_trials or recording.n_given > 1:
        where.append(
            f"{'trial' if recording.has_trials else 'observation'} {recording.kept[index]}"
        )
    where.append(f"channel {grid.ch_names[channel]}")
    if grid.freqs is not None:
        where.append(f"frequency {grid.freqs[freq]:g}")
    if grid.times is not None:
        where.append(f"time {grid.times[time]:.4g}" + " s" * ("times" not in grid.numbered))
    value = "NaN" if np.isnan(row[channel, freq, time]) else "infinity"
    return ValueError(
        f"The data hold {value} at {', '.join(where)}. Drop that observation, mark the channel "
        "as bad, or leave the time out with tmin and tmax."
    )


def read_like(found: Collection, study: Study, observation: Array | None = None) -> Array:
    """Read other data, as (observations, channels, freqs, times), on a study's grid."""
    grid, whole = study.grid, study.whole
    for recording in found.recordings:
        own = recording.grid
        if own.info is not None and (
            bad := [n for n in own.info["bads"] if locate([n], grid.ch_names)[0] >= 0]
        ):
            warn(
                f"{recording.name} marks {listed(bad)} as bad, but the fitted test needs and uses "
                "them."
            )
        if isinstance(recording.content, np.ndarray):
            if len(own.shape) == len(whole.shape) and own.shape[0] != whole.shape[0]:
                raise ValueError(
                    f"{recording.name} has {own.shape[0]} features, but the test is expecting "
                    f"{whole.shape[0]} features as input, in observations of shape {whole.shape}. "
                    "Reshape your data to match."
                )
            if own.shape != whole.shape:
                raise ValueError(
                    f"{recording.name} has observations of shape {own.shape}, but the test was "
                    f"fitted on {whole.shape}. Reshape your data to match."
                )
            recording.grid = whole
    bounds = [
        (None, None) if axis is None or name in grid.numbered else (axis[0], axis[-1])
        for name, axis in (("times", grid.times), ("freqs", grid.freqs))
    ]
    picks = None if grid.ch_names == whole.ch_names and grid.info is None else grid.ch_names
    rows = row_units(found) if observation is None else observation
    data, own, _ = read_rows(found, rows, Selection(picks, *bounds))
    index = locate(grid.ch_names, own.ch_names)
    if own.full_shape != grid.full_shape or index.min() < 0:
        raise ValueError(
            f"The data have shape {own.shape} within the window tested, but the test was fitted "
            f"on {grid.shape}. Give them the same channels, sampling rate and frequencies."
        )
    return data.reshape(-1, *grid.full_shape)[:, index]
