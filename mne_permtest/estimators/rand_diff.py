"""ELAN's randomisation test between the single trials of several conditions."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import ndimage

from ..core import Array
from ..core.engine import PermutationRun
from ..core.lattice import Lattice
from ..core.parallel import Workers, one_blas_thread, parallel_map
from ..core.pvalues import critical_value, pvalues, share, tie_floor
from ..core.ranked import RankedChannels
from ..core.reductions import MapJob, Maximum
from ..core.statistics import make_statistic
from ..inputs import assumptions, baselines
from ..inputs import parameters as check
from ..inputs.arrays import ArrayAxes
from ..inputs.dataset import Dataset, load, read_like
from ..inputs.designs import assign, pool_items
from ..inputs.question import Question
from ..inputs.windows import Windows, crop, in_samples
from ..messages import listed, warn
from ..results.method import Method
from ..results.rand_diff import RandDiffResult
from . import describe
from .base import EpochsEstimator
from .docs import documented
from .selector import ClusterSelector

_CONTROL = {None: "none", "run_length": "run", "min_p_channel": "channel", "min_p_global": "fwer"}


@dataclass(eq=False)
class _Plan:
    """``study`` holds the windows' means, and ``samples`` the data that they were cut from."""

    dataset: Dataset
    samples: Dataset
    windows: Windows
    pairs: dict[int, str]
    rules: list
    inside: slice
    scores: Array
    informative: Array
    run: PermutationRun


@documented
@dataclass(kw_only=True, eq=False, repr=False)
class RandDiffTest(ClusterSelector, EpochsEstimator):
    """Randomisation test of single trials in a moving window, as ELAN's ``eegranddiff``.

    See :doc:`/methods/rand_diff`.

    Parameters
    ----------
    half_window : float or None
        A window is the mean of the samples within this many seconds of its centre.
    step : float or None
        The time from one window to the next, in seconds. None is one sample.
    measure : {"squared_sums", "sum"}
        The sum over conditions of (sum of values)² / n; or, one-sided and for two conditions,
        the first condition's sum.
    correction : {None, "run_length", "min_p_channel", "min_p_global"}
        By the longest run of small p-values in each channel, by the smallest p in each channel,
        or by the smallest p over all channels.
    threshold_p : float
        The uncorrected p-value at which a window joins a run.
    correction_window : tuple or None
        The first and last window centre, in seconds, that a correction covers. Others get p 1.
    baseline : tuple, dict or None
        The baseline's start and end in seconds, or a dict of those by condition.
    baseline_conditions : str, list, dict or None
        For each condition, the condition that gives its baseline (None for no baseline). By
        default each names itself, and every trial loses its own baseline. If all name the same
        one, its mean baseline is removed from every trial.
    reference : dict or None
        From a channel to the channel whose original signal is subtracted from it.
    {shared}

    Attributes
    ----------
    result_ : RandDiffResult
        Uncorrected, corrected and masked p-values for each channel and window.
    """

    half_window: float | None = None
    step: float | None = None
    measure: str = "squared_sums"
    correction: str | None = None
    threshold_p: float = 0.05
    correction_window: Any = None
    baseline: Any = None
    baseline_conditions: Any = None
    reference: Any = None

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check.check_number("half_window", self.half_window, 0, optional=True)
        check.check_positive("step", self.step, optional=True)
        check.check_option("measure", self.measure, ("squared_sums", "sum"))
        check.check_option("correction", self.correction, _CONTROL)
        check.check_probability("threshold_p", self.threshold_p)
        check.check_interval("correction_window", self.correction_window)

    @property
    def _statistic(self) -> str:
        """The measures order relabellings as t and F do, since the total sum is fixed."""
        return "t" if self.measure == "sum" else "f"

    def _array_axes(self) -> ArrayAxes:
        axes = super()._array_axes()
        timed = next(
            (n for n in ("baseline", "correction_window") if getattr(self, n) is not None), ""
        )
        return replace(axes, timed=axes.timed or timed)

    def _prepare(self, *data: Any) -> _Plan:
        question = Question(self.conditions, "independent", by_subject=False)
        assignment = assign(found := self._table(*data), question)
        dataset = load(assignment, self._selection(), 6.0)
        grid, rows = dataset.grid, assignment.pooled
        if grid.freqs is not None or grid.times is None:
            raise ValueError(
                "RandDiffTest is for channels × times. For spectral data use MaxTTest."
            )
        if self.measure == "sum" and len(dataset.conditions) > 2:
            raise ValueError("measure='sum' compares two conditions. For more, use 'squared_sums'.")
        pairs = baselines.reference_pairs(self.reference, dataset)
        rules = baselines.baseline_rules(
            self.baseline, self.baseline_conditions, dataset.conditions
        )
        if pairs:
            dataset = dataset.with_data(
                baselines.read_referenced(found, rows, dataset, pairs, (self.tmin, self.tmax))
            )
        if spans := {rule[1] for rule in rules if rule}:
            for span in spans:
                crop(dataset.whole, "times", span, ("baseline start", "baseline end"))
            levels = {
                s: baselines.read_referenced(found, rows, dataset, pairs, s).mean(axis=-1)
                for s in spans
            }
            dataset = baselines.remove_baselines(dataset, rules, levels)
        half = (
            int(in_samples(grid, "half_window", self.half_window) + 1e-4) if self.half_window else 0
        )
        windows = Windows.sliding(grid, 2 * half + 1, self.step)
        means = dataset.with_data(
            windows.means(dataset.cube), times=grid.times[windows.starts + half]
        )
        scheme = dataset.design.scheme()
        with one_blas_thread():
            statistic = make_statistic(self._statistic, means.data, dataset.design)
            scores = statistic.observed(scheme)
        assumptions.warn_of_flat_channels(grid, statistic.informative)
        assumptions.warn_of_broken_assumptions(dataset)
        reduction = Maximum(1, statistic.informative, tie_floor(scores, statistic.scale))
        run = PermutationRun(MapJob(statistic, reduction), scheme, self._seed)
        inside = self._inside(means)
        return _Plan(
            means, dataset, windows, pairs, rules, inside, scores, statistic.informative, run
        )

    def _inside(self, dataset: Dataset) -> slice:
        """Return the windows that a correction covers; the nearest, if no centre lies within."""
        if self.correction_window is None or self.correction is None:
            return slice(None)
        (low, high), centers = self.correction_window, dataset.grid.axis("times")[0] / 1e3
        crop(
            dataset.whole,
            "times",
            (low, high),
            ("correction_window start", "correction_window end"),
        )
        low, high = -np.inf if low is None else low, np.inf if high is None else high
        distance = np.maximum(np.maximum(low - centers, centers - high), 1e-7)
        nearest = np.flatnonzero(distance == distance.min())
        return slice(nearest[0], nearest[-1] + 1)

    def _ranked(self, plan: _Plan, n: int, workers: Workers) -> tuple[Array, Array]:
        check.check_run_size(n, 8 * plan.dataset.grid.full_shape[2])
        threshold = self.threshold_p if self.correction == "run_length" else None
        work = RankedChannels(
            plan.dataset.cube[:, :, 0],
            plan.dataset.design,
            self._statistic,
            plan.inside,
            threshold,
            self._seed,
            n,
        )
        chunks, parts = work.chunks(), []
        for part in parallel_map(RankedChannels.reduce, work, chunks, workers.n_jobs):
            parts.append(part)
            workers.progress(len(parts), len(chunks))
        raw, null = map(np.concatenate, zip(*parts))
        return raw, null

    def _correct(self, plan: _Plan, raw: Array, null: Array) -> tuple[Array, Array]:
        """Return corrected p-values and critical values, from a null per channel."""
        p = np.ones(raw.shape)
        if self.correction == "run_length":
            for own, observed, lengths in zip(p[:, plan.inside], raw[:, plan.inside], null):
                for (run,) in ndimage.find_objects(ndimage.label(observed <= self.threshold_p)[0]):
                    own[run] = pvalues(np.array(run.stop - run.start), lengths)
            return p, critical_value(null.T, self.alpha)
        p[:, plan.inside] = [
            pvalues(-observed, -own) for observed, own in zip(raw[:, plan.inside], null)
        ]
        least = np.array([pvalues(-own.min(), -own) for own in null])
        if (stuck := np.flatnonzero((least > self.alpha) & (null.min(axis=1) < 1))).size:
            where = (
                ""
                if self.correction == "min_p_global"
                else f" at {listed(plan.dataset.grid.ch_names[i] for i in stuck)}"
            )
            warn(
                f"Too few permutations leave min-p unable to reject{where}: "
                f"{least[stuck].max():.0%} of them share the smallest possible p in some window. "
                "Raise n_permutations, or test fewer windows with step or correction_window."
            )
        return p, -critical_value(-null.T, self.alpha)

    def _conclude(self, plan: _Plan, workers: Workers) -> RandDiffResult:
        dataset, scheme, grid = plan.dataset, plan.run.scheme, plan.dataset.grid
        n, critical = plan.run.size(int(self.n_permutations)), None
        self._warn_if_powerless(
            scheme.n_distinct,
            1 if self.measure == "sum" else dataset.design.n_mirror_images(scheme),
        )
        if self.correction is None:
            tally = self._run(plan.run, workers)
            p = raw = share(tally.counts, n)
            null = tally.rows[:, 0]
        else:
            raw, null = self._ranked(plan, n, workers)
            if self.correction == "min_p_global":
                null = np.broadcast_to(null.min(axis=0), null.shape)
            p, critical = self._correct(plan, raw, null)
            null = null[0] if self.correction == "min_p_global" else null.T
        p, raw = p.ravel(), raw.ravel()
        sums = [
            dataset.data[dataset.design.labels == k].sum(axis=0)
            for k in range(len(dataset.conditions))
        ]
        measure = (
            sums[0]
            if self.measure == "sum"
            else sum(s**2 / k for s, k in zip(sums, np.bincount(dataset.design.labels)))
        )
        measure = np.where(plan.informative, measure, 0.0)
        labelled = describe.regions(
            np.ones(len(p)), p <= self.alpha, lambda: Lattice.of(grid.full_shape, None)
        )
        found = describe.order_clusters(labelled, measure, p, plan.scores, signed=False)
        found, effect_size = describe.with_effect_sizes(found, dataset)
        return RandDiffResult(
            statistic=measure.reshape(grid.shape),
            pvalue=p.reshape(grid.shape),
            pvalue_uncorrected=raw.reshape(grid.shape).copy(),
            null_distribution=null,
            critical=critical,
            grid=grid,
            method=self._method(plan, effect_size),
            cluster_set=found,
            courses=describe.courses(dataset, found, int(plan.scores.argmax())),
            conditions=dataset.conditions,
            observations=dataset.observations,
            **self._record(n, n == scheme.n_distinct),
        )

    def _method(self, plan: _Plan, effect_size: str) -> Method:
        one_sided, width = self.measure == "sum", plan.windows.width
        covered = plan.dataset.grid.span(
            "times", *np.asarray(plan.dataset.grid.times)[plan.inside][[0, -1]]
        )
        null_label = {
            None: "",
            "run_length": f"Longest run of windows with p ≤ {self.threshold_p:g}",
            "min_p_channel": "Smallest p in the channel",
            "min_p_global": "Smallest p over all channels",
        }[self.correction]
        measure = (
            "the first condition's sum (one-sided)"
            if one_sided
            else "the sum over conditions of squared sums divided by n"
        )
        details = f"The measure was {measure}, of means over {width} sample{'s' * (width > 1)}."
        details += " Baselines were removed." * any(plan.rules)
        details += f" {len(plan.pairs)} channels were re-referenced." * bool(plan.pairs)
        details += (
            f" The correction, over {covered}, used each permutation's {null_label.lower()}."
            * bool(null_label)
        )
        return Method(
            name="a randomisation test",
            papers="Aguera et al., 2011",
            design="independent",
            contrast=describe.contrast(plan.dataset),
            sample=describe.sample(plan.dataset),
            details=f"{details} {describe.about(plan.dataset)}",
            symbol="sum" if one_sided else "squared sums",
            signed=False,
            tail=1,
            alpha=self.alpha,
            control=_CONTROL[self.correction],
            null_label=null_label,
            effect_size=effect_size,
        )

    def _observations(self, X: Any) -> Array:
        """Apply what needs no labels: the reference, each trial's own baseline, the windows."""
        plan, found = self._plan, self._table(X)
        dataset, rows = plan.samples, pool_items(found)
        cube = read_like(found, rows, dataset)[:, :, 0]
        if plan.pairs:
            cube = baselines.read_referenced(
                found, rows, dataset, plan.pairs, (self.tmin, self.tmax)
            )
        if all(rule and rule[0] == i for i, rule in enumerate(plan.rules)):
            cube = cube - baselines.read_referenced(
                found, rows, dataset, plan.pairs, plan.rules[0][1]
            ).mean(axis=-1, keepdims=True)
        return plan.windows.means(cube).reshape(len(cube), -1)
