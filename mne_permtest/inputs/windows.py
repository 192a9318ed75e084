"""Line up times and frequencies, and cut windows from them."""

from dataclasses import dataclass

import numpy as np

from ..core import Array
from ..grid import Grid
from .recordings import Recording


def spacing(values: Array) -> float:
    """Return the step of an evenly spaced axis."""
    return float(values[-1] - values[0]) / (len(values) - 1) if len(values) > 1 else 0.0


def crop(
    grid: Grid, axis: str, bounds: tuple, names: tuple[str, str], owner: str = "the data"
) -> slice:
    """Return the part of an axis between two bounds; times snap to samples, as in MNE."""
    values = getattr(grid, axis)
    if bounds[0] is None and bounds[1] is None:
        return slice(None)
    given = " and ".join(f"{n}={b:g}" for n, b in zip(names, bounds) if b is not None)
    if values is None or axis in grid.numbered:
        raise ValueError(f"Got {given}, but {owner} has no {axis}. For arrays, set {axis}=.")
    low, high = (end if b is None else b for b, end in zip(bounds, values[[0, -1]]))
    unit = "s" if axis == "times" else "Hz"
    steps = np.diff(values)[[0, -1]] * 1.001 if len(values) > 1 else np.full(2, 1e-6)
    if min(low, high) < values[0] - steps[0] or max(low, high) > values[-1] + steps[1]:
        in_ms = all(
            b is None or values[0] - steps[0] <= b / 1e3 <= values[-1] + steps[1] for b in bounds
        )
        hint = "Choose a window inside it."
        if axis == "times" and in_ms and max(abs(b or 0) for b in bounds) >= 10:
            hint = "Times are in seconds, not milliseconds: divide by 1000."
        raise ValueError(
            f"The window ({given}) reaches outside {owner}, which runs from {values[0]:.4g} to "
            f"{values[-1]:.4g} {unit}. {hint}"
        )
    if axis == "times" and low <= high:
        start, last = (int(np.abs(values - b).argmin()) for b in (low, high))
        return slice(start, last + 1)
    inside = np.flatnonzero((values >= low - 1e-6) & (values <= high + 1e-6))
    if not len(inside):
        raise ValueError(f"The window ({given}) is empty. Widen it, with {names[0]} <= {names[1]}.")
    return slice(inside[0], inside[-1] + 1)


def align_axis(recordings: list[Recording], axis: str, bounds: tuple) -> list[slice]:
    """Return each recording's slice of ``"times"`` or ``"freqs"``, having checked they agree."""
    names = (f"{axis[0]}min", f"{axis[0]}max")
    first = recordings[0]
    own = crop(first.grid, axis, bounds, names, first.name)
    if getattr(first.grid, axis) is None:
        return [own] * len(recordings)
    whole = getattr(first.grid, axis)
    wanted, step, slices = whole[own], spacing(whole), [own]
    for other in recordings[1:]:
        values = getattr(other.grid, axis)
        if np.array_equal(values, whole):
            slices.append(own)
            continue
        if axis == "times" and step and abs(spacing(values) - step) > 1e-5 * step:
            raise ValueError(
                f"{other.name} has a sampling rate of {1 / (spacing(values) or np.inf):g} Hz and "
                f"{first.name} of {1 / step:g} Hz. Bring them to one rate with resample()."
            )
        slices.append(crop(other.grid, axis, bounds, names, other.name))
        found = values[slices[-1]]
        if len(found) != len(wanted) or np.abs(found - wanted).max() > 0.01 * step + 1e-7:
            ends = np.array([getattr(r.grid, axis)[[0, -1]] for r in recordings])
            raise ValueError(
                f"{other.name} has {len(found)} {axis} from {found[0]:.4g} to {found[-1]:.4g}, and "
                f"{first.name} {len(wanted)} from {wanted[0]:.4g} to {wanted[-1]:.4g}. Set "
                f"{names[0]} and {names[1]} within the common part ({ends[:, 0].max():.4g} to "
                f"{ends[:, 1].min():.4g}), and give all the same {axis} there."
            )
    return slices


def in_samples(grid: Grid, name: str, seconds: float) -> float:
    """Convert a duration."""
    if grid.times is None or "times" in grid.numbered:
        raise ValueError(f"{name} is in seconds, but the data have no times. Set times=.")
    if seconds > np.ptp(grid.times) + 1.5 * spacing(grid.times):
        raise ValueError(
            f"{name}={seconds:g} is longer than the data ({np.ptp(grid.times):.4g} s). "
            "It is in seconds, not milliseconds."
        )
    return seconds / (spacing(grid.times) or np.inf)


@dataclass(frozen=True)
class Windows:
    """Whole windows of ``width`` samples that begin at ``starts``."""

    starts: Array
    width: int

    @classmethod
    def sliding(cls, grid: Grid, width: int, step: float | None) -> "Windows":
        """Slide from the first sample, by ``step`` seconds or by one sample."""
        n_times = grid.full_shape[2]
        if width > n_times:
            raise ValueError(
                f"A window of {width} samples does not fit in the {n_times} samples of the data. "
                "Shorten it; durations are in seconds."
            )
        stride = 1 if step is None else max(1, round(in_samples(grid, "step", step)))
        return cls(np.arange(0, n_times - width + 1, stride), width)

    def means(self, data: Array) -> Array:
        """Average the last axis within each window."""
        if self.width == 1:
            return data if len(self.starts) == data.shape[-1] else data[..., self.starts]
        # Without the first sample's offset, a constant signal sums exactly.
        sums = np.cumsum(data - data[..., :1], axis=-1)
        inside = sums[..., self.starts + self.width - 1] - sums[..., np.maximum(self.starts - 1, 0)]
        return inside / self.width + data[..., :1]
