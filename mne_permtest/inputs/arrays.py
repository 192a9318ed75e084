"""Name the axes of a plain array."""

from typing import Any

import mne
import numpy as np

from ..core import Array
from ..grid import Grid

_SHAPES = (
    "(observations, times), (observations, channels, times) or "
    "(observations, channels, freqs, times)"
)


def describe_array(
    content: Any, name: str, info: Any = None, times: Any = None, freqs: Any = None
) -> tuple[Array, Grid]:
    """Check an array and return it with its grid."""
    array = _numbers(content, name)
    if info is not None and not isinstance(info, mne.Info):
        raise TypeError(
            f"info must be an mne.Info, such as epochs.info; got {type(info).__name__}."
        )
    shape = array.shape[1:] or (1,)
    names = ["channels", "freqs", "times"] if len(shape) == 3 else ["channels", "times"]
    if len(shape) < 3 and freqs is not None and times is None:
        names = ["channels", "freqs"]
    if len(shape) == 1:
        per_channel = info is not None and info["nchan"] > 1 and times is None and freqs is None
        names = ["channels"] if per_channel else names[1:]
    sizes = dict(zip(names, shape))
    given = {"channels": info and info["ch_names"], "freqs": freqs, "times": times}
    for axis, values in given.items():
        if values is not None and np.shape(values) != (sizes.get(axis, 1),):
            raise ValueError(
                f"{name} has shape {array.shape}, which is read as (observations, "
                f"{', '.join(names)}), but {'info' if axis == 'channels' else axis} has "
                f"{np.size(values)} {axis}. Put the axes in that order, or correct the parameter."
            )
    if times is None and info is not None and "times" in sizes:
        given["times"] = np.arange(sizes["times"]) / info["sfreq"]
    numbered = tuple(axis for axis in ("freqs", "times") if axis in sizes and given[axis] is None)
    axes = {axis: _axis(axis, given[axis], sizes[axis]) for axis in sizes if axis != "channels"}
    ch_names = given["channels"] or [str(i) for i in range(sizes.get("channels", 1))]
    types = [] if info else ["misc"] * len(ch_names)
    return array, Grid(
        ch_names, types, axes.get("times"), axes.get("freqs"), info, "channels" in sizes, numbered
    )


def _axis(name: str, values: Any, size: int) -> Array:
    values = np.arange(size, dtype=float) if values is None else np.array(values, float)
    if not (np.all(np.diff(values) > 0) and np.isfinite(values).all()):
        raise ValueError(f"{name} must be finite and increasing. Sort them, and the data alike.")
    return values


def _numbers(content: Any, name: str) -> Array:
    if np.ma.is_masked(content):
        raise ValueError(f"{name} has masked values. Fill them, or drop those observations.")
    try:
        array = np.asarray(content)
        if array.dtype.kind not in "biufc":
            array = array.astype(float)
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"{name} must be Epochs, a list of Evoked or Epochs, a dict of those, or an array "
            f"of numbers; got {type(content).__name__} ({error}). Read files with MNE first."
        ) from None
    if array.dtype.kind == "c":
        raise ValueError(f"Complex data not supported: take the power or magnitude of {name}.")
    if array.ndim == 0:
        raise TypeError(f"{name} must be MNE objects or an array; got {content!r}.")
    if array.ndim > 4 or array.size == 0:
        raise ValueError(f"{name} has shape {array.shape}. Pass a non-empty array of {_SHAPES}.")
    return array
