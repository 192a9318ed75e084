"""Resting-state power by frequency band."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..core import Array
from ..core.design import Design
from ..core.engine import PermutationRun, Tally
from ..core.parallel import Workers
from ..core.pvalues import oriented, pvalues
from ..core.reductions import MapJob, Maximum
from ..core.statistics import Statistic, make_statistic
from ..inputs import parameters as check
from ..inputs.assignment import Assignment
from ..inputs.columns import text
from ..inputs.dataset import Dataset, Selection, load
from ..inputs.designs import assign, assign_conditions
from ..inputs.layout import is_one_recording_each, take_apart
from ..inputs.question import POOLINGS, Question
from ..inputs.recordings import open_all
from ..inputs.spectra import band_bins, covered_range, in_decibels, open_power
from ..inputs.table import Table, tabulate
from ..messages import listed, warn
from ..results.band_power import BandPowerResult
from . import describe
from .base import PermutationEstimator
from .docs import documented


@dataclass(frozen=True)
class _ScalpAndChannels:
    """Keeps the first point, which is the whole scalp, and the maximum over the others."""

    channels: Maximum

    def __call__(self, scores: Array) -> Tally:
        largest = self.channels([scores[:, 1:].copy()]).rows
        return Tally(np.c_[oriented(scores[:, 0], self.channels.tail), largest])


@dataclass(eq=False)
class _Plan:
    """``study`` is in dB. ``tests`` runs over comparisons and, within those, over bands."""

    dataset: Dataset
    bands: dict[str, tuple[float, float]]
    power: Array
    pairs: list[tuple[int, int]]
    tests: list[tuple[Statistic, Design, PermutationRun]]


@documented
@dataclass(kw_only=True, eq=False, repr=False)
class BandPowerTest(PermutationEstimator):
    """Compare spectral power by band: over the whole scalp, then by channel where that passes.

    ``X`` is a dict from condition to a list of subjects' Raw, Epochs or Spectrum; or to one
    recording, whose epochs or 2 s segments are then the observations. See
    :doc:`/methods/band_power`.

    Parameters
    ----------
    bands : dict or None
        From name to (low, high) in Hz; a band includes its lower edge. None gives ``delta``,
        ``theta``, ``alpha1``, ``alpha2``, ``beta1``, ``beta2`` and ``gamma``, from 2 to 45 Hz.
    reference_condition : str or None
        The condition to subtract from each of the others. Needed for more than two.
    unit : {"auto", "frequency"}
        ``"frequency"`` treats a band's bins as the observations, which they are not. It exists
        to reproduce analyses that did so.
    statistic : {"rank", "t"}
        ``"rank"`` is Wilcoxon's signed rank for paired data, and Mann-Whitney for groups.
    design : {"auto", "paired", "independent"}
        ``"auto"`` raises an error where the data do not settle it.
    {shared}

    Attributes
    ----------
    result_ : BandPowerResult
        The p-values of bands and channels, and the spectra.
    """

    bands: Any = None
    reference_condition: Any = None
    unit: str = "auto"
    statistic: str = "rank"
    conditions: Any = None
    design: str = "auto"
    pooling: str = "equal"
    picks: Any = None
    tail: int = 0
    n_permutations: int = 5000

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check.check_option("unit", self.unit, ("auto", "frequency"))
        check.check_option("statistic", self.statistic, ("rank", "t"))
        check.check_option("design", self.design, ("auto", "paired", "independent"))
        check.check_option("pooling", self.pooling, POOLINGS)
        check.check_option("tail", self.tail, (0, 1, -1))

    def _assign(self, table: Table) -> Assignment:
        if self.unit == "frequency":
            warn(
                "unit='frequency' treats frequency bins as observations. They are not independent "
                "replicates, so these p-values say nothing about subjects or about a new recording."
            )
        question = Question(self.conditions, self.design, pooling=self.pooling)
        if self.unit == "frequency" and not table.is_list:
            return assign_conditions(table, question)
        assignment = assign(table, question)
        if assignment.sample.unit != "trial":
            return assignment
        return replace(assignment, sample=replace(assignment.sample, unit="segment"))

    def _pairs(self, names: list[str]) -> list[tuple[int, int]]:
        if self.reference_condition is None and len(names) == 2:
            return [(0, 1)]
        if len(names) < 2:
            raise ValueError("BandPowerTest compares conditions. Pass a dict with two or more.")
        if text(self.reference_condition) not in names:
            raise ValueError(
                f"reference_condition must be one of {listed(map(repr, names))}, to compare the "
                f"others with; got {self.reference_condition!r}."
            )
        reference = names.index(text(self.reference_condition))
        return [(code, reference) for code in range(len(names)) if code != reference]

    def _prepare(self, *data: Any) -> _Plan:
        bands, freqs, bins = band_bins(self.bands)
        found = take_apart(data[0])
        in_segments = is_one_recording_each(found, np.size(self.conditions))
        recordings = open_all(found, partial(open_power, freqs=freqs, in_segments=in_segments))
        assignment = self._assign(tabulate(recordings, data[1], data[2]))
        pairs = self._pairs(assignment.conditions)
        selection = Selection(self.picks, freqs=covered_range(assignment.table, freqs, bins))
        dataset = load(assignment, selection, 4.0, in_decibels)
        spectra, design, tests = dataset.cube[..., 0], dataset.design, []
        columns = [np.isin(np.asarray(dataset.grid.freqs), freqs[own]) for own in bins.values()]
        power = np.stack([spectra[..., own].mean(axis=-1) for own in columns], axis=-1)
        for pair in pairs:
            rows = [np.flatnonzero(design.labels == code) for code in pair]
            groups = None if design.groups is None else design.groups[np.concatenate(rows)]
            for band, (name, own) in enumerate(zip(bands, columns)):
                samples = [power[r, :, band] for r in rows]
                if self.unit == "frequency":
                    samples, groups = [spectra[r].mean(axis=0)[:, own].T for r in rows], None
                    if own.sum() < 2:
                        raise ValueError(
                            f"unit='frequency' needs two bins in each band, and {name!r} has one."
                        )
                labels = np.repeat([0, 1], [len(sample) for sample in samples])
                tests.append(
                    self._test(np.concatenate(samples), Design(design.kind, labels, groups))
                )
        return _Plan(dataset, bands, power, pairs, tests)

    def _test(self, values: Array, design: Design) -> tuple[Statistic, Design, PermutationRun]:
        statistic = make_statistic(self.statistic, np.c_[values.mean(axis=1), values], design)
        reduction = _ScalpAndChannels(Maximum(self.tail, statistic.informative[1:]))
        return (
            statistic,
            design,
            PermutationRun(MapJob(statistic, reduction), design.scheme(), self._seed),
        )

    def _conclude(self, plan: _Plan, workers: Workers) -> BandPowerResult:
        dataset, m = plan.dataset, len(plan.tests)
        _, design, run = max(plan.tests, key=lambda test: test[2].scheme.n_distinct)
        self._warn_if_powerless(
            run.scheme.n_distinct, 1 if self.tail else design.n_mirror_images(run.scheme), m
        )
        nulls, values, raw = [], [], []
        for statistic, _, run in plan.tests:
            nulls.append(null := self._run(run, workers, 2 * m))
            scores = statistic.observed(run.scheme)
            heights = oriented(scores, self.tail)
            p = np.r_[pvalues(heights[:1], null.rows[:, 0]), pvalues(heights[1:], null.rows[:, 1])]
            raw.append(np.where(statistic.informative, p, 1.0))
            values.append(statistic.link.statistic(scores))
        # (comparisons, scalp then channels, bands)
        value, p = (
            np.reshape(x, (len(plan.pairs), len(plan.bands), -1)).swapaxes(1, 2)
            for x in (values, raw)
        )
        corrected = np.minimum(p * m, 1.0)
        means = describe.mean_and_error(plan.power, dataset.display)[0]
        kind = f"{dataset.design.kind} design, frequency bins as observations"
        return BandPowerResult(
            conditions=dataset.conditions,
            observations=dataset.observations,
            about_sample=describe.about(dataset),
            pairs=plan.pairs,
            bands=plan.bands,
            band_statistic=value[:, 0],
            band_pvalue=corrected[:, 0],
            band_pvalue_uncorrected=p[:, 0],
            channel_statistic=value[:, 1:],
            channel_pvalue=np.where(corrected[:, :1] <= self.alpha, corrected[:, 1:], 1.0),
            difference_db=np.array([means[a] - means[b] for a, b in plan.pairs]),
            nulls=[test[0].link.statistic(null.rows) for test, null in zip(plan.tests, nulls)],
            band_power=describe.mean_and_error(plan.power.mean(axis=1), dataset.display),
            spectra=describe.mean_and_error(dataset.cube[..., 0].mean(axis=1), dataset.display),
            grid=dataset.grid,
            sample=kind if self.unit == "frequency" else describe.sample(dataset),
            statistic_name=f"{plan.tests[0][0].name}, {describe.tails(self.tail, True)}",
            symbol=plan.tests[0][0].symbol,
            **self._record(max(null.n for null in nulls), all(null.exact for null in nulls)),
        )
