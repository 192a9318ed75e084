"""The study of bootstrap and permutation p-values on pure noise."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..core import Array
from ..core.null_study import TIMES, NullTests
from ..core.parallel import Workers, parallel_map
from ..grid import Grid
from ..inputs import assumptions
from ..inputs import parameters as check
from ..inputs.dataset import Selection, load
from ..inputs.designs import assign
from ..inputs.peaks import DEFAULT_TMAX, peak_search
from ..inputs.question import Question
from ..messages import listed, warn
from ..results.null_study import NullStudyResult
from .base import EpochsEstimator
from .docs import documented

_TESTS_PER_TASK = 8


@documented
@dataclass(kw_only=True, eq=False, repr=False)
class PeakToPeakNullStudy(EpochsEstimator):
    """Test peak-to-peak amplitude many times where there is no effect, in two ways.

    With its defaults, ``fit()`` repeats the study of Zoumpoulaki, Alsufyani and Bowman (2015).
    See :doc:`/methods/peak_to_peak`.

    Parameters
    ----------
    n_tests : int
        The number of tests.
    n_permutations : int
        The permutations in each test, and the bootstrap resamples.
    n_trials : int
        The trials in each of a test's two conditions.
    signal : array, callable or None
        Added to every trial of both conditions: one value per sample, or a function of the
        times. Simulated noise has 2,200 samples from -0.1 s at 2 kHz, and a standard deviation
        of about 0.8.
    window : float
        The length of the peak and trough windows, in seconds.
    tmin : float or None
        The earliest time in a peak window, in seconds.
    tmax : float or None
        The latest time in a peak window, in seconds.
    conditions : list or None
        For recorded trials, the one condition to use.
    {shared}

    Attributes
    ----------
    result_ : NullStudyResult
        Both p-values of every test.
    """

    n_tests: int = 10_000
    n_permutations: int = 1000
    n_trials: int = 50
    signal: Any = None
    window: float = 0.1
    tmin: float | None = 0.3
    tmax: float | None = DEFAULT_TMAX

    def fit(self, X: Any = None, y: Any = None, groups: Any = None) -> Self:
        """Run the study, and keep its result as ``result_``.

        Parameters
        ----------
        X : Epochs, array or None
            One condition's trials, from which each test draws two sets at random. None
            simulates noise.
        y : array-like, str or None
            Labels, from which ``conditions`` chooses.
        groups : None
            Not used: a random split is valid across runs.

        Returns
        -------
        self : object
        """
        return self._fit(X, y)

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check.check_count("n_tests", self.n_tests, 1)
        check.check_count("n_trials", self.n_trials, 2)
        check.check_count("n_permutations", self.n_permutations, 10)
        check.check_positive("window", self.window)
        check.check_run_size(self.n_permutations)

    def _signal(self, times: Array) -> Array:
        signal = self.signal(times) if callable(self.signal) else self.signal
        signal = np.zeros(len(times)) if signal is None else np.array(signal, float)
        if signal.shape != times.shape or not np.isfinite(signal).all():
            raise ValueError(
                f"signal must have a finite value for each of {len(times)} samples; got shape "
                f"{signal.shape}."
            )
        return signal

    def _prepare(self, *data: Any) -> tuple[NullTests, Grid, list[str], Any]:
        grid, pool, n, conditions = Grid(["noise"], ["misc"], TIMES), None, self.n_trials, ["noise"]
        observations = None
        if data[0] is not None:
            assignment = assign(self._table(*data), Question(self.conditions, by_subject=False))
            if len(conditions := assignment.conditions) > 1:
                raise ValueError(
                    f"The study splits one condition's trials, and there are {listed(conditions)}. "
                    f"Choose one, such as conditions=[{conditions[-1]!r}]."
                )
            dataset = load(assignment, Selection(self.picks))
            grid, pool, observations = dataset.grid, dataset.cube[:, :, 0], dataset.observations
            assumptions.warn_of_flat_channels(grid, np.any(pool != pool[0], axis=0))
            if len(pool) < 2 * n:
                warn(
                    f"There are only {len(pool)} trials, so n_trials is {len(pool) // 2} instead "
                    f"of {n}."
                )
                n = len(pool) // 2
        if math.comb(2 * n, n) <= self.n_permutations:
            raise ValueError(
                f"{n} trials per condition allow only {math.comb(2 * n, n)} permutations. Use more "
                "trials, or set n_permutations below that."
            )
        search = peak_search(grid, self.window, self.tmin, self.tmax)
        return (
            NullTests(search, int(n), self._signal(np.asarray(grid.times)), pool, self._seed),
            grid,
            conditions,
            observations,
        )

    def _conclude(
        self, plan: tuple[NullTests, Grid, list[str], Any], workers: Workers
    ) -> NullStudyResult:
        tests, grid, conditions, observations = plan
        size = max(1, _TESTS_PER_TASK // len(grid.ch_names))
        tasks = [
            (range(self.n_tests)[i : i + size], int(self.n_permutations))
            for i in range(0, self.n_tests, size)
        ]
        parts = []
        for part in parallel_map(NullTests.run, tests, tasks, workers.n_jobs):
            parts.append(part)
            workers.progress(len(parts), len(tasks))
        p = np.concatenate(parts)
        p = p[..., 0] if tests.pool is None else p
        source = (
            "simulated noise"
            if tests.pool is None
            else f"{conditions[0]}, drawn at random from {len(tests.pool)}"
        )
        return NullStudyResult(
            permutation_pvalues=p[:, 0],
            bootstrap_pvalues=p[:, 1],
            grid=replace(grid, times=None),
            description=f"two sets of {tests.n_trials} trials of {source}",
            conditions=conditions,
            observations=observations,
            **self._record(int(self.n_permutations), False),
        )
