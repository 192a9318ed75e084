"""Tests on pure noise, after Zoumpoulaki, Alsufyani and Bowman (2015)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from .. import Array
from ..design import Design
from ..parallel import Workers, collect
from ..statistics.peaks import PeakSearch
from .peaks import channel_pvalues, peak_run

_TESTS_PER_TASK = 8
SFREQ = 2000.0
TIMES = -0.1 + np.arange(2200) / SFREQ
_N_SINUSOIDS, _LARGEST_STEP, _SPECTRAL_SLOPE = 20, 4.0, -0.65


def sinusoid_noise(rng: np.random.Generator, n_trials: int) -> Array:
    """Return trials that are sums of sinusoids with an EEG-like spectrum."""
    freqs = np.cumsum(rng.uniform(0, _LARGEST_STEP, (n_trials, _N_SINUSOIDS)), axis=1)
    return sum_sinusoids(freqs, rng.uniform(0, 2 * np.pi, freqs.shape))


def sum_sinusoids(freqs: Array, phases: Array) -> Array:
    """Evaluate at ``TIMES``, as 44 blocks of 50: sin(a + b) is the imaginary part of a product."""
    omega = 2 * np.pi * freqs
    start = np.maximum(np.ceil(freqs), 1) ** _SPECTRAL_SLOPE * np.exp(
        1j * (phases + omega * TIMES[0])
    )
    blocks, within = (_powers(np.exp(1j * omega * k / SFREQ), n) for k, n in ((50, 44), (1, 50)))
    return ((start[:, None] * blocks) @ within.swapaxes(1, 2)).imag.reshape(len(freqs), -1)


def _powers(base: Array, n: int) -> Array:
    out = np.repeat(base[:, None], n, axis=1)
    out[:, 0] = 1
    return np.cumprod(out, axis=1, out=out)


@dataclass(frozen=True, eq=False)
class NullTests:
    """Numbered tests, each with its own seed. ``pool`` is the user's trials, if any."""

    search: PeakSearch
    n_trials: int
    signal: Array
    pool: Array | None
    seed: int

    def run(self, n_tests: int, n_resamples: int, workers: Workers) -> Array:
        """Return the p-values, shape (tests, permutation and bootstrap, channels)."""
        size = max(1, _TESTS_PER_TASK // (1 if self.pool is None else self.pool.shape[1]))
        tasks = [range(n_tests)[i : i + size] for i in range(0, n_tests, size)]
        some = partial(NullTests._some, n_resamples=n_resamples)
        return np.concatenate(collect(some, self, tasks, workers))

    def _some(self, numbers: range, n_resamples: int) -> Array:
        return np.array([self._test(number, n_resamples) for number in numbers])

    def _test(self, number: int, n_resamples: int) -> list[Array]:
        rng, n = np.random.default_rng([self.seed, number]), 2 * self.n_trials
        if self.pool is None:
            trials = sinusoid_noise(rng, n)[:, None]
        else:
            trials = self.pool[rng.permutation(len(self.pool))[:n]]
        means = self.search.means(trials + self.signal)
        design = Design("independent", np.arange(n) // self.n_trials)
        pvalues = []
        for bootstrap in (False, True):
            run = peak_run(means, design, self.search, bootstrap, int(rng.integers(2**63)))
            pvalues.append(channel_pvalues(run.extend(n_resamples, Workers()), bootstrap, tail=1))
        return pvalues
