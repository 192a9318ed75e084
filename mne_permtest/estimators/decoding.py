"""Decoding with permutation inference, for one subject."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import is_classifier, is_regressor
from sklearn.model_selection import LeaveOneGroupOut

from ..core import Array
from ..core.engine import PermutationRun
from ..core.parallel import Workers, parallel_map
from ..core.relabellings import grouped_shuffles, holds_one_label_each
from ..core.scores import correct_maps
from ..decoding import patterns
from ..decoding.features import MODES, Features
from ..decoding.folds import Folds, make_folds
from ..decoding.job import DecodingJob
from ..decoding.models import NAMED, Model, make_model
from ..decoding.scoring import Scoring
from ..grid import Grid
from ..inputs import parameters as check
from ..inputs import trials
from ..inputs.assignment import Assignment
from ..inputs.dataset import Dataset, load, read_like
from ..inputs.designs import assign
from ..inputs.question import Question
from ..inputs.windows import Windows, in_samples
from ..messages import logger, warn
from ..results.decoding import DecodingResult
from ..results.method import Method
from . import describe
from .base import EpochsEstimator
from .docs import documented


@dataclass(eq=False)
class _Plan:
    """``runs`` relabels the training set and, across conditions, then the test set."""

    dataset: Dataset
    grid: Grid
    model: Any
    job: DecodingJob
    runs: list[PermutationRun]
    n_jobs: int | None

    @cached_property
    def linear_maps(self) -> tuple[Array | None, Array | None]:
        """The weights and the patterns, if the model is linear."""
        features, k = self.job.features, self.job.model.scoring.n_classes
        shared = features, self.dataset.design.labels, self.model
        if patterns.site_patterns(shared, 0) is None:
            return None, None
        every = range(features.n_sites)
        sites = list(
            parallel_map(patterns.site_patterns, shared, every, self.n_jobs, self.job.prefer)
        )
        if any(site is None for site in sites):
            return None, None
        both = patterns.arrange(sites, features) * (-1 if k == 2 else 1)
        absent = {1: k <= 2, 3: self.dataset.grid.freqs is None, 4: features.mode == "spatial"}
        both = both.squeeze(tuple(axis for axis, gone in absent.items() if gone))
        return both[0], both[1]


@documented
@dataclass(kw_only=True, eq=False, repr=False)
class DecodingPermutationTest(EpochsEstimator):
    """Cross-validated decoding in a sliding window, tested by permuting the labels.

    See :doc:`/methods/decoding`.

    Parameters
    ----------
    estimator : {"lda", "svm", "linear_svm", "svr", "ridge"} or scikit-learn estimator
        The names stand for a ``StandardScaler`` followed by shrinkage LDA (0.1), a linear
        ``SVC(C=1)``, ``LinearSVC``, a linear ``SVR(C=0.1)`` or ``Ridge``. A regressor takes a
        continuous ``y``. A classifier sees the conditions as 0, 1, ... in their order.
    mode : {"spatial", "temporal", "spatiotemporal"}
        The features: each channel's mean in the window; one channel's samples, for each channel
        in turn; or all samples of all channels.
    window : float or None
        The window's length in seconds. None is one sample.
    step : float or None
        The time from one window to the next, in seconds. None is one sample.
    cv : int, splitter or list of splits
        A number gives that many shuffled folds, which keep ``groups`` whole.
    n_repeats : int
        How often a numeric ``cv`` is repeated with new folds.
    scoring : str, scorer or None
        None is ROC AUC for two classes, balanced accuracy for more, and ``"pearson"`` for
        regression.
    zscore : bool
        Whether to z-score each trial's window: across channels in spatial mode, else across time.
    average_runs : bool
        Whether to decode each run's class averages, leaving one run out at a time.
    balance : bool
        Whether to subsample classes to equal size, once and within runs.
    generalize : bool
        Whether to test each window's model on all windows.
    correction : {"cluster", "max", None}
        How to correct across windows and channels.
    threshold_p : float
        The uncorrected permutation p-value at which windows enter clusters.
    {shared}

    Attributes
    ----------
    result_ : DecodingResult
        Scores, p-values, weights and patterns.
    """

    estimator: Any = field(default="lda", kw_only=False)
    mode: str = "spatial"
    window: float | None = None
    step: float | None = None
    cv: Any = 5
    n_repeats: int = 1
    scoring: Any = None
    zscore: bool = False
    average_runs: bool = False
    balance: bool = False
    generalize: bool = False
    correction: str | None = "cluster"
    threshold_p: float = 0.05
    n_permutations: int = 1000
    fmin: float | None = None
    fmax: float | None = None
    freqs: Any = None

    def fit(
        self,
        X: Any,
        y: Any = None,
        groups: Any = None,
        X_test: Any = None,
        y_test: Any = None,
        groups_test: Any = None,
    ) -> Self:
        """Decode and permute, and keep the result as ``result_``.

        Parameters
        ----------
        X : Epochs, EpochsTFR, dict or array
            One subject's trials.
        y : array-like, str or None
            Labels or values, or a metadata column's name. None takes the events.
        groups : array-like, str or None
            Each trial's run. Labels are shuffled within runs.
        X_test : as ``X``, or None
            Other trials. If given, the model is trained on all of ``X`` and tested on these.
        y_test, groups_test : array-like, str or None
            The same for ``X_test``. Column names given for ``X`` serve here too.

        Returns
        -------
        self : object
        """
        return self._fit(X, y, groups, X_test, y_test, groups_test)

    def _check_parameters(self) -> None:
        super()._check_parameters()
        if isinstance(self.estimator, str) or not hasattr(self.estimator, "get_params"):
            check.check_option("estimator", self.estimator, NAMED, " or a scikit-learn estimator")
        if hasattr(self.estimator, "base_estimator") and type(self.estimator).__module__.startswith(
            "mne."
        ):
            raise ValueError("estimator slides over time itself. Pass its base_estimator instead.")
        check.check_option("mode", self.mode, MODES)
        check.check_option("correction", self.correction, ("cluster", "max", None))
        check.check_probability("threshold_p", self.threshold_p)
        check.check_count("n_repeats", self.n_repeats, 1)
        for name in ("window", "step"):
            check.check_positive(name, getattr(self, name), optional=True)
        for name in ("zscore", "average_runs", "balance", "generalize"):
            check.check_flag(name, getattr(self, name))
        if isinstance(self.cv, str) or not (hasattr(self.cv, "split") or np.iterable(self.cv)):
            check.check_count("cv, unless it is a splitter,", self.cv, 2)
        if self.n_repeats > 1 and (self.average_runs or not isinstance(self.cv, Integral)):
            raise ValueError(
                "n_repeats needs a numeric cv without average_runs. Use a repeated splitter."
            )
        if self.generalize and self.mode == "temporal":
            raise ValueError("generalize is for the modes 'spatial' and 'spatiotemporal'.")

    def _prepare(self, *data: Any) -> _Plan:
        X, y, groups, X_test, y_test, groups_test = data
        model = make_model(self.estimator, self._seed)
        classes = is_classifier(model)
        if not (classes or is_regressor(model)):
            raise ValueError(f"estimator must be a classifier or a regressor; got {model!r}.")
        if not classes and (self.balance or self.average_runs):
            raise ValueError("balance and average_runs need classes. Turn them off for regression.")
        kind = "independent" if classes else "regression"
        chosen = self._trials(X, y, groups, self.conditions, kind, "X")
        dataset = load(self._combine(chosen), self._selection(), 3.0 + self.generalize)
        scoring = Scoring.of(self.scoring, len(dataset.conditions) * classes)
        labels, cube, n = dataset.design.labels, dataset.cube, len(dataset.data)
        if X_test is None:
            if y_test is not None or groups_test is not None:
                raise ValueError("y_test and groups_test need X_test.")
            folds = self._folds(dataset, scoring)
            sides = [(slice(0, n), folds.scheme)]
        else:
            y_test, groups_test = (
                own if own is not None or not isinstance(given, str) else given
                for own, given in ((y_test, y), (groups_test, groups))
            )
            other = self._test_set(dataset, X_test, y_test, groups_test)
            labels, cube = np.r_[labels, other.design.labels], np.concatenate([cube, other.cube])
            both = pd.concat([dataset.observations, other.observations], ignore_index=True)
            dataset = replace(dataset, observations=both, sample=other.sample)
            sides = [
                (span, grouped_shuffles(s.design.labels, s.design.groups))
                for span, s in ((slice(0, n), dataset), (slice(n, None), other))
            ]
            how = "p is the larger of those from permuting the training and the test labels"
            folds = Folds([(np.arange(n), np.arange(n, len(labels)))], sides[0][1], how)
        features, grid = self._features(cube, dataset.grid)
        if self.generalize:
            check.check_run_size(
                min(self.n_permutations, folds.scheme.n_distinct), 5 * features.n_sites**2
            )
        fast = Model.of(model, scoring)
        logger.info(f"Decoding {features.n_sites:,} times per permutation; path: {fast.path}.")
        jobs = [
            DecodingJob(features, labels, folds, fast, self.generalize, span) for span, _ in sides
        ]
        runs = [
            PermutationRun(job, scheme, self._seed + i)
            for i, (job, (_, scheme)) in enumerate(zip(jobs, sides))
        ]
        return _Plan(dataset, grid, model, jobs[0], runs, self.n_jobs)

    def _trials(
        self, X: Any, y: Any, groups: Any, conditions: Any, kind: str, name: str
    ) -> Assignment:
        remedy = "use a regressor, such as estimator='ridge' or 'svr'"
        question = Question(conditions, kind, by_subject=False, if_continuous=remedy)
        return assign(self._table(X, y, groups, name), question)

    def _combine(self, chosen: Assignment) -> Assignment:
        chosen = trials.balanced(chosen, self._seed) if self.balance else chosen
        return trials.run_averages(chosen) if self.average_runs else chosen

    def _test_set(self, dataset: Dataset, X: Any, y: Any, groups: Any) -> Dataset:
        kind = dataset.design.kind
        try:
            own = self._trials(X, y, groups, self.conditions, kind, "X_test")
        except ValueError:
            if y is None and not isinstance(X, Mapping):
                raise
            own = self._trials(X, y, groups, None, kind, "X_test")  # it names its own classes
        if kind != "regression":
            own = trials.match_classes(dataset.conditions, own)
        own = self._combine(own)
        data = read_like(own.table, own.pooled, dataset).reshape(len(own.design.labels), -1)
        seen = {row.tobytes() for row in dataset.data if row.any()}
        if any(row.tobytes() in seen for row in data):
            raise ValueError(
                "X_test holds trials that are also in X, which inflates the score. Remove them."
            )
        renamed = kind != "regression" and own.conditions != dataset.conditions
        return replace(
            dataset,
            data=data,
            design=own.design,
            observations=own.table.to_dataframe(),
            sample=replace(dataset.sample, tested_on=tuple(own.conditions) if renamed else ()),
        )

    def _folds(self, dataset: Dataset, scoring: Scoring) -> Folds:
        labels, groups = dataset.design.labels, dataset.design.groups
        groups = None if groups is None or len(set(groups)) < 2 else groups
        numeric = isinstance(self.cv, Integral)
        by_run = (
            numeric
            and self.average_runs
            and groups is not None
            and not holds_one_label_each(labels, groups)
        )
        cv = LeaveOneGroupOut() if by_run else self.cv
        folds = make_folds(cv, self.n_repeats, labels, groups, bool(scoring.n_classes), self._seed)
        lacking = sum(
            not scoring.defined(labels[None, a], labels[None, b])[0] for a, b in folds.splits
        )
        problem = (
            f"{lacking} of {len(folds.splits)} folds lack a class, or have too few trials, for "
            f"{scoring.label} to be defined"
        )
        if lacking and (not numeric or lacking > len(folds.splits) / 2):
            raise ValueError(
                f"{problem}. Use fewer or stratified folds or, with leave-one-out, "
                "scoring='accuracy'."
            )
        if lacking:
            warn(f"{problem}. Such folds are left out of the mean, in permutations too.")
        return folds

    def _features(self, cube: Array, own: Grid) -> tuple[Features, Grid]:
        width = 1 if self.window is None else max(1, round(in_samples(own, "window", self.window)))
        if self.zscore and (cube.shape[1] if self.mode == "spatial" else width) < 3:
            raise ValueError(
                "zscore needs at least 3 channels in spatial mode, and at least 3 samples in a "
                "window otherwise. Lengthen window, or turn it off."
            )
        windows = Windows.sliding(own, width, self.step)
        times = None if own.times is None else windows.means(own.times)
        grid = replace(own, times=times, freqs=None, has_channel_axis=True)
        if self.mode != "temporal":
            train_times = times if self.generalize else None
            numbered = own.numbered + ("train_times",) * ("times" in own.numbered)
            grid = Grid(["all"], ["misc"], times, None, None, False, numbered, None, train_times)
            if times is None:
                grid = replace(grid, times=np.zeros(1), numbered=("times",))
        return Features(cube, windows.starts, width, self.mode, self.zscore), grid

    def _conclude(self, plan: _Plan, workers: Workers) -> DecodingResult:
        grid, job, dataset = plan.grid, plan.job, plan.dataset
        scoring = job.model.scoring
        self._warn_if_powerless(min(run.scheme.n_distinct for run in plan.runs))
        nulls = [self._run(run, workers, 5 * int(np.prod(grid.shape))) for run in plan.runs]
        lattice = describe.display_lattice(grid, dataset.whole)
        first, *others = (
            correct_maps(n.rows, self.correction, lattice, self.threshold_p) for n in nulls
        )
        pvalue, uncorrected, scores = first.pvalue, first.uncorrected, np.array(nulls[0].rows[0])
        for other in others:
            uncorrected = np.maximum(uncorrected, other.uncorrected)
            support = other.pvalue
            if first.labels is not None:  # a cluster needs one of the other run's to overlap it
                best = np.ones(first.labels.max() + 1)
                np.minimum.at(best, first.labels, other.pvalue)
                support = best[first.labels]
            pvalue = np.maximum(pvalue, support)
        positive = np.ones(len(scores))
        labelled = (
            describe.Labelled(first.labels, first.masses)
            if first.labels is not None
            else describe.regions(positive, pvalue <= self.alpha, lambda: lattice)
        )
        found = describe.order_clusters(labelled, scores, pvalue, scores, signed=False)
        chance = scoring.chance(job.labels[job.folds.splits[0][1]] if others else job.labels)
        weights, found_patterns = plan.linear_maps
        return DecodingResult(
            statistic=scores.reshape(grid.shape),
            pvalue=pvalue.reshape(grid.shape),
            pvalue_uncorrected=uncorrected.reshape(grid.shape),
            null_distribution=first.null,
            null_scores=nulls[0].rows.reshape(-1, *grid.shape),
            chance=float(nulls[0].rows.mean()) if chance is None else chance,
            scoring=scoring.label,
            weights=weights,
            patterns=found_patterns,
            path=job.model.path,
            folds=job.folds.splits,
            grid=grid,
            channels=dataset.grid,
            method=self._method(plan, spreads=lattice.links.nnz > 0),
            cluster_set=found,
            conditions=dataset.conditions,
            observations=dataset.observations,
            **self._record(nulls[0].n, all(null.exact for null in nulls)),
        )

    def _method(self, plan: _Plan, spreads: bool) -> Method:
        job, dataset = plan.job, plan.dataset
        scoring, width = job.model.scoring, job.features.width
        model = (
            " ".join(repr(plan.model).split())
            if not isinstance(self.estimator, str)
            else f"{NAMED[self.estimator]!r} on standardised features"
        )
        validation = (
            "on a separate test set"
            if len(plan.runs) > 1
            else f"over {len(job.folds.splits)} cross-validation folds"
        )
        across = " and neighbouring channels" * (spreads and self.mode == "temporal")
        correction = {
            "cluster": f"Windows with uncorrected p ≤ {self.threshold_p:g} formed clusters "
            f"across time{across}, each measured by its sum of z-scores.",
            "max": "Scores were compared with each permutation's maximum.",
            None: "No correction was applied.",
        }[self.correction]
        return Method(
            name=f"{self.mode} decoding and a permutation test",
            papers="Ojala and Garriga, 2010"
            + "; Maris and Oostenveld, 2007" * (self.correction == "cluster"),
            design=dataset.design.kind,
            contrast=f"decoding of {' vs '.join(dataset.conditions)}",
            sample=describe.sample(dataset),
            details=(
                f"The model was {model} (path: {job.model.path}), on {len(dataset.grid.ch_names)} "
                f"channels in windows of {width} sample{'s' * (width > 1)}, scored by "
                f"{scoring.label} {validation}; {job.folds.description}. {correction} "
                f"{describe.about(dataset)}"
            ),
            symbol=scoring.label,
            signed=False,
            tail=1,
            alpha=self.alpha,
            control={"cluster": "cluster", "max": "fwer", None: "none"}[self.correction],
            null_label={
                "cluster": "Largest cluster: sum of z-scores",
                "max": f"Largest {scoring.label}",
                None: "",
            }[self.correction],
        )
