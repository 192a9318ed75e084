"""Resting-state power by frequency band."""

from dataclasses import dataclass, replace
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
from ..inputs.designs import Assignment, Display, assign
from ..inputs.labels import find_conditions, text
from ..inputs.recordings import Collection, collect
from ..inputs.spectra import SpectrumReader, band_bins, covered_range
from ..inputs.study import Selection, Study, read_study, subgrid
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

    study: Study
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
    picks: Any = None
    tail: int = 0
    n_permutations: int = 5000

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check.check_option("unit", self.unit, ("auto", "frequency"))
        check.check_option("statistic", self.statistic, ("rank", "t"))
        check.check_option("design", self.design, ("auto", "paired", "independent"))
        check.check_option("tail", self.tail, (0, 1, -1))

    def _assign(self, found: Collection, y: Any, groups: Any) -> Assignment:
        if self.unit == "frequency":
            warn(
                "unit='frequency' treats frequency bins as observations. They are not independent "
                "replicates, so these p-values say nothing about subjects or about a new recording."
            )
        if self.unit == "auto" or found.unit == "subject":
            assignment = assign(found, y, groups, self.conditions, self.design)
            return replace(
                assignment, unit="segment" if assignment.unit == "trial" else assignment.unit
            )
        labels = find_conditions(found, y, self.conditions, pool=False)
        codes = np.arange(len(labels.names))
        design = Design("paired" if self.design == "auto" else self.design, codes)
        return Assignment(
            design, labels.codes, labels.names, Display(labels.names, codes), "recording"
        )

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
        if isinstance(data[0], dict) and self.conditions is None:  # before the spectra are computed
            self._pairs([text(key) for key in data[0]])
        found = collect(data[0], SpectrumReader(freqs))
        assignment = self._assign(found, data[1], data[2])
        pairs = self._pairs(assignment.conditions)
        selection = Selection(self.picks, freqs=covered_range(found, freqs, bins))
        study = _in_decibels(read_study(found, assignment, selection))
        spectra, design, tests = study.cube[..., 0], study.design, []
        columns = [np.isin(np.asarray(study.grid.freqs), freqs[own]) for own in bins.values()]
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
        return _Plan(study, bands, power, pairs, tests)

    def _test(self, values: Array, design: Design) -> tuple[Statistic, Design, PermutationRun]:
        statistic = make_statistic(self.statistic, np.c_[values.mean(axis=1), values], design)
        reduction = _ScalpAndChannels(Maximum(self.tail, statistic.informative[1:]))
        return (
            statistic,
            design,
            PermutationRun(MapJob(statistic, reduction), design.scheme(), self._seed),
        )

    def _conclude(self, plan: _Plan, workers: Workers) -> BandPowerResult:
        study, m = plan.study, len(plan.tests)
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
        means = describe.mean_and_error(plan.power, study.display)[0]
        kind = f"{study.design.kind} design, frequency bins as observations"
        return BandPowerResult(
            conditions=study.conditions,
            pairs=plan.pairs,
            bands=plan.bands,
            band_statistic=value[:, 0],
            band_pvalue=corrected[:, 0],
            band_pvalue_uncorrected=p[:, 0],
            channel_statistic=value[:, 1:],
            channel_pvalue=np.where(corrected[:, :1] <= self.alpha, corrected[:, 1:], 1.0),
            difference_db=np.array([means[a] - means[b] for a, b in plan.pairs]),
            nulls=[test[0].link.statistic(null.rows) for test, null in zip(plan.tests, nulls)],
            band_power=describe.mean_and_error(plan.power.mean(axis=1), study.display),
            spectra=describe.mean_and_error(study.cube[..., 0].mean(axis=1), study.display),
            grid=study.grid,
            sample=kind if self.unit == "frequency" else describe.sample(study),
            statistic_name=f"{plan.tests[0][0].name}, {describe.tails(self.tail, True)}",
            symbol=plan.tests[0][0].symbol,
            **self._record(max(null.n for null in nulls), all(null.exact for null in nulls)),
        )


def _in_decibels(study: Study) -> Study:
    """Convert to dB relative to one display unit squared per Hz, without the flat channels."""
    grid = study.grid
    if len(set(grid.ch_types)) > 1:
        raise ValueError(
            f"Power cannot be averaged over {listed(dict.fromkeys(grid.ch_types))}. Choose one "
            "type with picks."
        )
    typical = np.median(study.cube, axis=(0, 1, 2, 3))
    alive = (study.cube > 1e-18 * typical).all(axis=(0, 2, 3))
    if not alive.any():
        raise ValueError(
            "Every channel is flat in some observation. Leave out the flat recordings or spans."
        )
    if not alive.all():
        warn(
            "Left out channels that are flat in some observation: "
            f"{listed(np.array(grid.ch_names)[~alive])}."
        )
    factor = replace(grid, freqs=None).unit(grid.ch_types[0])[0]
    decibels = 10 * np.log10(study.cube[:, alive] * factor**2)
    return replace(
        study, data=decibels.reshape(len(decibels), -1), grid=subgrid(grid, np.flatnonzero(alive))
    )
