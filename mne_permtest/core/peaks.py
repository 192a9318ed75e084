"""Peak-to-peak amplitude of averages, and its permutation and bootstrap distributions."""

from dataclasses import dataclass

import numpy as np

from . import Array
from .compiled import kernel
from .engine import Null, PermutationRun, Tally
from .pvalues import oriented, pvalues, share
from .reductions import MapJob
from .relabellings import Resamples, grouped_shuffles
from .statistics import Statistic


@dataclass(frozen=True)
class PeakSearch:
    """Windows of ``width`` samples: the peak is among the ``n_peaks`` that start from ``first``.

    The trough is the lowest window that starts at or after the peak window's centre.
    """

    first: int
    n_peaks: int
    width: int

    def means(self, trials: Array) -> Array:
        """Return the mean of every window from ``first`` on, along the last axis."""
        sums = np.cumsum(trials[..., self.first :] - trials[..., self.first, None], axis=-1)
        means = sums[..., self.width - 1 :].copy()
        means[..., 1:] -= sums[..., : -self.width]
        return means / self.width  # less each trial's first sample, which cancels in the measure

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


def peak_run(
    means: Array,
    labels: Array,
    groups: Array | None,
    search: PeakSearch,
    bootstrap: bool,
    seed: int,
) -> PermutationRun:
    """Return the run whose rows are each resample's difference per channel."""
    scheme = Resamples(labels) if bootstrap else grouped_shuffles(labels, groups)
    return PermutationRun(
        MapJob(PeakDifference(means, labels, search, bootstrap), Tally), scheme, seed
    )


def channel_pvalues(null: Null, bootstrap: bool, tail: int) -> Array:
    """Return each channel's uncorrected p; the bootstrap's is the share not beyond 0."""
    if not bootstrap:
        return np.array([pvalues(own[0], own) for own in oriented(null.rows, tail).T])
    upper, lower = (share(np.sum(sign * null.rows <= 0, axis=0), null.n) for sign in (1, -1))
    return {1: upper, -1: lower, 0: np.minimum(2 * np.minimum(upper, lower), 1)}[tail]
