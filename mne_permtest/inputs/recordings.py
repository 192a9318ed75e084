"""One view of every kind of object that a user may pass."""

from collections.abc import Callable, Iterator, Mapping, ValuesView
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from os import PathLike
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.time_frequency import BaseTFR, EpochsSpectrum, EpochsTFR, Spectrum
from scipy import sparse

from ..core import Array
from ..grid import Grid
from ..messages import warn
from .arrays import describe_array

_TRIALS = (mne.BaseEpochs, EpochsTFR, EpochsSpectrum)
_SOURCES = (mne.SourceEstimate, mne.VolSourceEstimate, mne.MixedSourceEstimate)
_VECTORS = (mne.VectorSourceEstimate, mne.VolVectorSourceEstimate, mne.MixedVectorSourceEstimate)
_MNE = (*_TRIALS, *_SOURCES, *_VECTORS, mne.Evoked, BaseTFR, Spectrum, mne.io.BaseRaw)


@dataclass(eq=False)
class Recording:
    """One MNE object or array: some rows of data on one grid.

    Attributes
    ----------
    name : str
        How the user would write it, such as ``X['target'][3]``.
    kept : ndarray
        Which of the ``n_given`` rows survive MNE's rejection.
    key : object
        The key in the outer dict, if any.
    item, subject : object
        The number of the list element that holds it, and that element's subject, if known.
    """

    name: str
    content: Any
    grid: Grid
    kept: Array
    n_given: int
    key: Any = None
    item: int | None = None
    subject: Any = None
    has_trials: bool = False

    @property
    def metadata(self) -> pd.DataFrame | None:
        """The trials' metadata."""
        return getattr(self.content, "metadata", None)

    def rows(self) -> Array:
        """Return the data as (rows, channels, freqs, times), which may be the user's memory."""
        if isinstance(self.content, mne.BaseEpochs):
            data = self.content.get_data(copy=False, verbose=False)
        else:
            data = self.content if isinstance(self.content, np.ndarray) else self.content.data
        return data.reshape(len(self.kept), *self.grid.full_shape)


@dataclass(eq=False)
class Collection:
    """All recordings of one ``X``, whose rows are numbered consecutively."""

    recordings: list[Recording] = field(default_factory=list)
    keys: list[Any] | None = None

    @cached_property
    def sizes(self) -> Array:
        """The number of rows in each recording."""
        return np.array([len(r.kept) for r in self.recordings])

    @cached_property
    def unit(self) -> str:
        """What one observation is: ``"trial"``, ``"subject"`` or an array's ``"row"``."""
        first = self.recordings[0]
        # scikit-learn splits Epochs into lists of single trials.
        if first.has_trials and (first.item is None or self.sizes.max() == 1):
            return "trial"
        return "row" if isinstance(first.content, np.ndarray) else "subject"

    def spread(self, values: list[Any]) -> Array:
        """Repeat one value per recording for each of its rows."""
        return np.repeat(objects(values), self.sizes)


def objects(values: Any) -> Array:
    """Make a one-dimensional object array, whatever the elements are."""
    return np.fromiter(values, object, len(values))


def collect(X: Any, opener: Callable[[Any, str, bool], Recording], name: str = "X") -> Collection:
    """Take ``X`` apart. ``opener`` gets each object, its name, and whether it is a list item."""
    if sparse.issparse(X):
        raise TypeError(f"{name} is a sparse matrix, which is not supported. Pass X.toarray().")
    X = list(X) if isinstance(X, Iterator | ValuesView) and not isinstance(X, _MNE) else X
    if isinstance(X, list | tuple) and X and isinstance(X[0], str | PathLike):
        raise TypeError(
            f"{name} holds file names. Read files with MNE first, as with mne.read_evokeds."
        )
    found = Collection(keys=list(X) if isinstance(X, Mapping) else None)
    n_items = 0
    for key, value in X.items() if isinstance(X, Mapping) else [(None, X)]:
        where = name if found.keys is None else f"{name}[{key!r}]"
        if not _is_list_of_objects(value, where):
            found.recordings.append(opener(value, where, False))
            found.recordings[-1].key = key
            continue
        for index, element in value.items() if isinstance(value, Mapping) else enumerate(value):
            nested = isinstance(element, list | tuple)
            for j, content in enumerate(element if nested else [element]):
                recording = opener(content, f"{where}[{index!r}]" + f"[{j}]" * nested, True)
                recording.key, recording.item = key, n_items
                several = found.keys is None and (nested or recording.has_trials)
                if several or isinstance(value, Mapping):
                    recording.subject = index
                found.recordings.append(recording)
            n_items += 1
    _check_alike(found.recordings, name)
    return found


def _is_list_of_objects(value: Any, where: str) -> bool:
    if isinstance(value, Mapping):
        return True
    if isinstance(value, np.ndarray | pd.Series) and value.dtype == object and value.ndim == 1:
        value = list(value)
    if not isinstance(value, list | tuple):
        return False
    if not value:
        raise ValueError(f"{where} is empty. If it comes from a file pattern, check the pattern.")
    if isinstance(value[0], np.ndarray) and value[0].ndim > 1 and len(value) <= 3:
        raise ValueError(
            f"{where} is a list of {len(value)} arrays, which could be conditions or observations. "
            "Pass conditions as a dict, {'a': a, 'b': b}, or observations as one array."
        )
    first = value[0][0] if isinstance(value[0], list | tuple) and value[0] else value[0]
    return isinstance(first, _MNE)


def _check_alike(recordings: list[Recording], name: str) -> None:
    def kind(r: Recording) -> tuple:
        axes = r.grid.times is None, r.grid.freqs is None, r.grid.source is None
        return *axes, isinstance(r.content, np.ndarray), r.item is None

    if not recordings:
        raise ValueError(f"{name} is empty. Pass at least one condition.")
    for other in recordings[1:]:
        if kind(other) != kind(recordings[0]):
            first = recordings[0]
            raise TypeError(
                f"{first.name} ({type(first.content).__name__}) and {other.name} "
                f"({type(other.content).__name__}) are different kinds of data. "
                "Pass the same kind throughout."
            )


def open_recording(content: Any, name: str, is_item: bool = False, **axes: Any) -> Recording:
    """Check one object. ``axes`` are the ``info``, ``times`` and ``freqs`` of an array."""
    if isinstance(content, mne.io.BaseRaw):
        raise TypeError(
            f"{name} is continuous data (Raw), but this test needs epochs. Cut them with "
            "mne.Epochs(raw, events, ...); for resting-state power, use BandPowerTest."
        )
    if isinstance(content, _VECTORS):
        raise TypeError(f"{name} has three orientations per vertex. Pass stc.magnitude().")
    if not isinstance(content, _MNE):
        array, grid = describe_array(content, name, **axes)
        return Recording(name, array, grid, np.arange(len(array)), len(array))
    n_given = 1
    if isinstance(content, _TRIALS):
        n_given = len(content.data if content.events is None else content.events)
    kept = np.arange(n_given)
    if isinstance(content, mne.BaseEpochs) and not content.preload:
        selection = content.selection
        content = content.copy().drop_bad(verbose="error")
        kept = np.flatnonzero(np.isin(selection, content.selection))
        if len(kept) < n_given:
            warn(f"{name}: left out {n_given - len(kept)} of {n_given} trials that MNE rejects.")
    if not len(kept):
        raise ValueError(f"{name} has no trials. See its drop_log, and loosen the rejection.")
    grid = _grid(content)
    recording = Recording(
        name, content, grid, kept, n_given, has_trials=isinstance(content, _TRIALS)
    )
    if isinstance(content, mne.BaseEpochs) and not content.preload:
        return recording
    data = recording.rows() if isinstance(content, mne.BaseEpochs) else content.data
    if np.iscomplexobj(data):
        raise ValueError(
            f"{name} holds complex values. Test power instead: compute it with output='power', "
            "or take the absolute value."
        )
    if data.size != len(kept) * np.prod(grid.full_shape):
        raise ValueError(
            f"{name} has an extra axis for tapers or segments (shape {data.shape}). Average "
            "over it: compute it with output='power' and, for Welch's method, average='mean'."
        )
    return recording


def _grid(content: Any) -> Grid:
    if isinstance(content, _SOURCES):
        kind = next(cls.__name__ for cls in _SOURCES if isinstance(content, cls))
        source = {"kind": kind, "vertices": content.vertices, "subject": content.subject}
        names = _vertex_names(tuple(v.astype(np.int64).tobytes() for v in content.vertices), kind)
        return Grid(names, ["source"] * len(names), content.times, source=source)
    times = None if isinstance(content, Spectrum | EpochsSpectrum) else content.times
    freqs = getattr(content, "freqs", None)
    # Types are looked up once, for the channels tested.
    return Grid(content.ch_names, [], times, freqs, content.info)


@lru_cache(maxsize=1)  # subjects share one source space
def _vertex_names(vertices: tuple[bytes, ...], kind: str) -> list[str]:
    parts = [] if kind == "VolSourceEstimate" else ["lh", "rh"]
    parts += [f"vol{i}" for i in range(len(vertices))]
    numbers = [np.frombuffer(some, np.int64).tolist() for some in vertices]
    return [f"{part}-{v}" for part, some in zip(parts, numbers) for v in some]
