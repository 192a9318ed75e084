"""The test of peak-to-peak amplitude between two conditions."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core import Array
from ..core.corrections import adjust
from ..core.engine import PermutationRun
from ..core.parallel import Workers
from ..core.peaks import PeakSearch, channel_pvalues, peak_run
from ..core.pvalues import oriented, pvalues
from ..inputs import assumptions
from ..inputs import parameters as check
from ..inputs.dataset import Dataset, Selection, load
from ..inputs.designs import assign
from ..inputs.peaks import DEFAULT_TMAX, peak_search
from ..inputs.question import Question
from ..messages import listed, warn
from ..results.clusters import Courses
from ..results.method import Method
from ..results.peak_to_peak import PeakToPeakResult
from . import describe
from .base import EpochsEstimator
from .docs import documented


@dataclass(eq=False)
class _Plan:
    dataset: Dataset
    search: PeakSearch
    means: Array
    informative: Array
    run: PermutationRun


@documented
@dataclass(kw_only=True, eq=False, repr=False)
class PeakToPeakTest(EpochsEstimator):
    """Compare the peak-to-peak amplitude of two conditions' averages, in each channel.

    The peak is the highest window mean between ``tmin`` and ``tmax``. The trough is the lowest
    among the windows from the peak window's centre to the end of the epoch. Channels are
    corrected by the maximum. See :doc:`/methods/peak_to_peak`.

    Parameters
    ----------
    window : float
        The length of the windows, in seconds.
    tmin : float or None
        The earliest time in a peak window, in seconds.
    tmax : float or None
        The latest time in a peak window, in seconds.
    polarity : {"positive", "negative"}
        ``"negative"`` looks for a minimum, followed by a maximum. Amplitudes stay positive.
    tail : {1, 0, -1}
        1 tests whether the first condition's amplitude is the larger.
    method : {"permutation", "bootstrap"}
        The bootstrap is for comparison only: its p-values are not calibrated. Channels are then
        corrected by Bonferroni's method.
    {shared}

    Attributes
    ----------
    result_ : PeakToPeakResult
        The difference in amplitude and its p-value, per channel.
    """

    window: float = 0.1
    tmin: float | None = 0.3
    tmax: float | None = DEFAULT_TMAX
    polarity: str = "positive"
    tail: int = 1
    method: str = "permutation"

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check.check_positive("window", self.window)
        check.check_option("polarity", self.polarity, ("positive", "negative"))
        check.check_option("tail", self.tail, (0, 1, -1))
        check.check_option("method", self.method, ("permutation", "bootstrap"))

    def _prepare(self, *data: Any) -> _Plan:
        question = Question(self.conditions, "independent", by_subject=False)
        assignment = assign(self._table(*data), question)
        if len(assignment.conditions) != 2:
            raise ValueError(
                "PeakToPeakTest compares two conditions, and there are "
                f"{listed(assignment.conditions)}. Choose two with conditions=."
            )
        dataset = load(assignment, Selection(self.picks), 5.0)
        if len(set(dataset.grid.ch_types)) > 1:
            raise ValueError(
                "Amplitudes of different channel types cannot share a maximum. Choose one with "
                "picks."
            )
        search = peak_search(dataset.grid, self.window, self.tmin, self.tmax)
        means = search.means(dataset.cube[:, :, 0]) * (1 if self.polarity == "positive" else -1)
        informative = np.any(means != means[0], axis=(0, 2))
        assumptions.warn_of_flat_channels(dataset.grid, informative)
        if bootstrap := self.method == "bootstrap":
            warn(
                "Bootstrap p-values of peak-to-peak amplitude are not calibrated (Zoumpoulaki et "
                "al., 2015). Report those of method='permutation'."
            )
        run = peak_run(
            means, dataset.design.labels, dataset.design.groups, search, bootstrap, self._seed
        )
        return _Plan(dataset, search, means, informative, run)

    def _conclude(self, plan: _Plan, workers: Workers) -> PeakToPeakResult:
        dataset, search, live, scheme = plan.dataset, plan.search, plan.informative, plan.run.scheme
        bootstrap = self.method == "bootstrap"
        self._warn_if_powerless(
            scheme.n_distinct, 1 if self.tail else dataset.design.n_mirror_images(scheme)
        )
        null = self._run(plan.run, workers, len(live))
        difference, raw = np.array(null.rows[0]), channel_pvalues(null, bootstrap, self.tail)
        heights, p = oriented(difference, self.tail), np.ones(len(live))
        largest = oriented(null.rows[:, live | ~live.any()], self.tail).max(axis=1)
        p[live] = (
            adjust(raw[live], "bonferroni", self.alpha)
            if bootstrap
            else pvalues(heights[live], largest)
        )
        averages = np.array([plan.means[dataset.design.labels == k].mean(axis=0) for k in (0, 1)])
        amplitudes, starts = search.measure(averages)
        times = np.asarray(dataset.grid.times)[search.first :]
        labelled = describe.Labelled(np.cumsum(p <= self.alpha) * (p <= self.alpha))
        waveforms = describe.mean_and_error(dataset.cube[:, :, 0], dataset.display)
        searched = dataset.grid.span("times", times[0], times[search.n_peaks + search.width - 2])
        correction = "Bonferroni's method" if bootstrap else "the maximum"
        method = Method(
            name=f"a {self.method} test of peak-to-peak amplitude",
            papers="Zoumpoulaki, Alsufyani and Bowman, 2015",
            design="independent",
            contrast=describe.contrast(dataset),
            sample=describe.sample(dataset),
            details=(
                f"The amplitude was that between the most {self.polarity} {1e3 * self.window:g} "
                f"ms mean within {searched} and the opposite extreme after it "
                f"({describe.tails(self.tail, True)}). Channels were corrected by {correction}. "
                f"{describe.about(dataset)}"
            ),
            symbol="peak-to-peak difference",
            signed=True,
            tail=self.tail,
            alpha=self.alpha,
            control="bootstrap" if bootstrap else "fwer",
            null_label="Resampled difference" if bootstrap else "Largest difference over channels",
        )
        return PeakToPeakResult(
            statistic=difference,
            pvalue=p,
            pvalue_uncorrected=raw,
            null_distribution=null.rows if bootstrap else largest,
            amplitudes=amplitudes,
            windows=times[starts[..., None] + [0, search.width - 1]],
            wave_times=np.asarray(dataset.grid.times),
            courses=Courses(dataset.conditions, list(range(len(p))), np.moveaxis(waveforms, 2, 0)),
            grid=replace(dataset.grid, times=None, has_channel_axis=True),
            method=method,
            cluster_set=describe.order_clusters(labelled, difference, p, heights),
            conditions=dataset.conditions,
            observations=dataset.observations,
            **self._record(null.n, null.exact),
        )
