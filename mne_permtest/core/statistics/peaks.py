"""Peak-to-peak amplitude of averages."""

from dataclasses import dataclass

import numpy as np

from .. import Array
from ..kernels.compiled import kernel
from ..windows import Windows
from .base import Statistic


@dataclass(frozen=True)
class PeakSearch:
    """Windows of ``width`` samples: the peak is among the ``n_peaks`` that start from ``first``.

    The trough is the lowest window that starts at or after the peak window's centre.
    """

    first: int
    n_peaks: int
    width: int

    def means(self, trials: Array) -> Array:
        """Return every window's mean from ``first`` on, less an offset that the measure cancels."""
        trials = trials[..., self.first :]
        return Windows(trials.shape[-1], self.width).rises(trials)

    def measure(self, means: Array) -> tuple[Array, Array]:
        """Return the amplitude and the (peak, trough) windows of each row of window means."""
        rows = np.ascontiguousarray(means).reshape(-1, means.shape[-1])
        amplitudes, windows = _peak_to_peak(rows, self.n_peaks, self.width // 2)
        return amplitudes.reshape(means.shape[:-1]), windows.reshape(*means.shape[:-1], 2)


@kernel
def _peak_to_peak(rows: Array, n_peaks: int, gap: int) -> tuple[Array, Array]:
    amplitudes, windows = np.empty(len(rows)), np.empty((len(rows), 2), np.int64)
    for i in range(len(rows)):
        row = rows[i]
        peak, highest = 0, row[0]
        for t in range(n_peaks):
            if row[t] > highest:
                peak, highest = t, row[t]
        later = row[peak + gap :]
        trough, lowest = 0, later[0]
        for t in range(len(later)):
            if later[t] < lowest:
                trough, lowest = t, later[t]
        amplitudes[i], windows[i, 0], windows[i, 1] = highest - lowest, peak, peak + gap + trough
    return amplitudes, windows


class PeakDifference(Statistic):
    """The first condition's amplitude less the second's, per channel.

    Window means are linear, so they are taken once per trial, (trials, channels, windows), and
    each relabelling's averages are one product. ``resampled`` rows say which trial takes each
    place; otherwise they say whose label each trial takes.
    """

    symbol, name, signed = "peak-to-peak difference", "the peak-to-peak difference", True

    def __init__(self, means: Array, labels: Array, search: PeakSearch, resampled: bool) -> None:
        self.labels, self.search, self.resampled = labels, search, resampled
        self.n_channels, flat = means.shape[1], means.reshape(len(means), -1)
        self.parts = [flat[labels == k] for k in (0, 1)] if resampled else [flat, flat.sum(axis=0)]
        self.informative = np.any(means != means[0], axis=(0, 2))
        self.batch_size = int(np.clip(2**17 // flat.shape[1], 32, 250))

    def _averages(self, rows: Array) -> list[Array]:
        if not self.resampled:
            member = self.labels[rows] == 0
            n = member.sum(axis=1, keepdims=True)
            first = member / n @ self.parts[0]
            second = first * (-n / (len(self.labels) - n))
            # One row serves all, unless whole groups of unequal size are exchanged.
            second += self.parts[1] / (len(self.labels) - (n if np.ptp(n) else n[0]))
            return [first, second]
        offsets = len(self.labels) * np.arange(len(rows))[:, None]
        counts = np.bincount((rows + offsets).ravel(), minlength=rows.size).reshape(rows.shape)
        return [counts[:, self.labels == k] / len(part) @ part for k, part in enumerate(self.parts)]

    def scores(self, relabellings: Array) -> Array:
        """Return (relabellings, channels)."""
        shape = len(relabellings), self.n_channels, -1
        first, second = (
            self.search.measure(a.reshape(shape))[0] for a in self._averages(relabellings)
        )
        return (first - second) * self.informative
