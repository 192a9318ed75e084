"""Power spectra in 1 Hz steps, and frequency bands."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from mne.time_frequency import EpochsSpectrum, Spectrum
from scipy import signal

from ..core import Array
from ..grid import Grid
from ..messages import listed, warn
from .parameters import check_positive
from .recordings import Collection, Recording, open_recording

BANDS = {
    "delta": (2, 4),
    "theta": (4, 8),
    "alpha1": (8, 10),
    "alpha2": (10, 13),
    "beta1": (13, 20),
    "beta2": (20, 30),
    "gamma": (30, 45),
}
_SEGMENT_SECONDS = 2.0


def band_bins(bands: Any) -> tuple[dict[str, tuple[float, float]], Array, dict[str, Array]]:
    """Return the bands, the frequencies from 2 to 45 Hz or as far as they reach, and their bins."""
    bands = BANDS if bands is None else bands
    if (
        not isinstance(bands, Mapping)
        or not bands
        or any(np.shape(b) != (2,) for b in bands.values())
    ):
        raise ValueError(f"bands must be a dict such as {{'alpha': (8, 13)}}; got {bands!r}.")
    for name, edges in bands.items():
        for edge in edges:
            check_positive(f"Each edge of the band {name!r}", edge)
    bands = {str(name): (float(low), float(high)) for name, (low, high) in bands.items()}
    lows, highs = np.array(list(bands.values())).T
    freqs = np.arange(min(2, np.ceil(lows.min())), max(45, highs.max()) + 1e-9)
    bins = {}
    for name, (low, high) in bands.items():
        bins[name] = np.flatnonzero((freqs >= low) & ((freqs < high) | (high == freqs[-1])))
        if low >= high or not len(bins[name]):
            raise ValueError(
                f"The band {name!r} ({low:g} to {high:g} Hz) holds no whole frequency. Widen it."
            )
    return bands, freqs, bins


@dataclass(frozen=True, eq=False)
class _Power:
    """Stands in for an MNE object: (rows, channels, freqs), and the range that was measured."""

    data: Array
    comment: str | None
    reach: tuple[float, float]


@dataclass(frozen=True, eq=False)
class SpectrumReader:
    """Opens recordings as power at ``freqs``: one row for a subject, else one per segment."""

    freqs: Array

    def __call__(self, content: Any, name: str, is_item: bool) -> Recording:
        """Open one Raw, Epochs or Spectrum."""
        if isinstance(content, mne.io.BaseRaw):
            own, power = _raw_power(content, name, is_item)
        elif isinstance(content, mne.BaseEpochs):
            own, power = _welch(
                open_recording(content, name).rows()[:, :, 0], content.info["sfreq"], name
            )
        elif isinstance(content, Spectrum | EpochsSpectrum):
            own, power = content.freqs, open_recording(content, name).rows()[..., 0]
            if np.any(power < 0):
                raise ValueError(
                    f"{name} has negative power. Pass the spectrum before any conversion to dB."
                )
        else:
            raise TypeError(
                f"{name} is of type {type(content).__name__}. Pass Raw, Epochs or Spectrum."
            )
        # Each 1 Hz bin is the mean of the measured bins, weighted by how much of it they cover.
        half = np.gradient(own) / 2 if len(own) > 1 else np.array([0.5])
        overlap = np.minimum(self.freqs[:, None] + 0.5, own + half) - np.maximum(
            self.freqs[:, None] - 0.5, own - half
        )
        weights = np.maximum(overlap, 0) / np.maximum(
            np.maximum(overlap, 0).sum(axis=1, keepdims=True), 1e-12
        )
        power = (power.mean(axis=0, keepdims=True) if is_item else power) @ weights.T
        reach = own[0] - half[0], own[-1] + half[-1]
        grid = Grid(content.ch_names, [], None, self.freqs, content.info)
        stand_in = _Power(power, getattr(content, "comment", None), reach)
        return Recording(
            name, stand_in, grid, np.arange(len(power)), len(power), has_trials=not is_item
        )


def _welch(data: Array, sfreq: float, name: str) -> tuple[Array, Array]:
    """Use Hamming windows of 1 s that overlap by half."""
    n = round(sfreq)
    if data.shape[-1] < n:
        warn(
            f"The epochs of {name} are shorter than 1 s, so power leaks between neighbouring bands."
        )
    return signal.welch(data, sfreq, "hamming", min(n, data.shape[-1]), nfft=n)


def _good_stretches(raw: Any) -> list[tuple[int, int]]:
    """Return the spans between bad annotations, and between the joins of concatenated files."""
    notes, sfreq = raw.annotations, raw.info["sfreq"]
    bad = [str(text).lower().startswith(("bad", "edge")) for text in notes.description]
    onsets = notes.onset[bad] - raw.first_time
    spans = (
        np.rint(sfreq * np.c_[onsets, onsets + notes.duration[bad]])
        .astype(int)
        .clip(0, raw.n_times)
    )
    stretches, start = [], 0
    for begin, end in [*sorted(spans.tolist()), [raw.n_times] * 2]:
        stretches.append((start, begin))
        start = max(start, end)
    return stretches


def _raw_power(raw: Any, name: str, is_item: bool) -> tuple[Array, Array]:
    sfreq = raw.info["sfreq"]
    n = round(sfreq)
    length = n if is_item else round(_SEGMENT_SECONDS * sfreq)
    parts, weights = [], []
    for start, stop in _good_stretches(raw):
        if stop - start >= length:
            data = raw.get_data(start=start, stop=stop, verbose="error")
            size = data.shape[1] if is_item else length
            pieces = data[:, : data.shape[1] // size * size].reshape(len(data), -1, size)
            freqs, power = _welch(pieces.swapaxes(0, 1), sfreq, name)
            parts.append(power)
            weights.append((size - n) // (n - n // 2) + 1)
    if not parts:
        raise ValueError(
            f"{name} has no stretch of {length / sfreq:.0f} s free of bad annotations. Leave it "
            "out."
        )
    power = np.concatenate(parts)
    return freqs, np.average(power, 0, weights)[None] if is_item else power


def covered_range(found: Collection, freqs: Array, bins: dict[str, Array]) -> tuple[float, float]:
    """Return the frequencies that all recordings have, and name the bands that they cut into."""
    filtered = {}
    for r in found.recordings:
        (low, high), info = r.content.reach, r.grid.info
        if beyond := [
            band for band, own in bins.items() if freqs[own[0]] < low or freqs[own[-1]] > high
        ]:
            raise ValueError(
                f"The sampling rate or spectrum of {r.name} covers {max(low, 0):.3g} to "
                f"{high:.3g} Hz, which leaves out part of {listed(beyond)}. Pass bands= within "
                "that range."
            )
        for band, own in bins.items():
            if freqs[own[0]] < info["highpass"] or freqs[own[-1]] > info["lowpass"]:
                filtered[band] = f"{r.name} passes {info['highpass']:g} to {info['lowpass']:g} Hz"
    if filtered:
        warn(
            f"The data's filter cuts into {listed(filtered)}: {next(iter(filtered.values()))}. "
            "Narrow them with bands=."
        )
    reaches = np.array([r.content.reach for r in found.recordings])
    return max(reaches[:, 0].max(), freqs[0]), min(reaches[:, 1].min(), freqs[-1])
