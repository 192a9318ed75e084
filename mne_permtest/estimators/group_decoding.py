"""Decoding scores across subjects."""

import copy
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from ..core import Array
from ..core.corrections import CORRECTIONS
from ..core.design import Design
from ..core.engine import PermutationRun
from ..core.parallel import Workers
from ..core.pvalues import pvalues, share, tie_floor
from ..core.reductions import MapJob, Maximum
from ..core.relabellings import Choices
from ..decoding.prevalence import Minimum, majority_pvalues, prevalence_bounds
from ..grid import Grid
from ..inputs import parameters as check
from ..inputs.assignment import Display
from ..inputs.dataset import Dataset
from ..messages import noting, warn, working
from ..results.decoding import GroupDecodingResult
from ..results.maps import MapResult
from ..results.method import Method
from ..sample import Sample
from . import describe
from .base import PermutationEstimator
from .cluster import ClusterPermutationTest
from .docs import documented
from .maps import MapEstimator
from .max_t import MaxTTest
from .pointwise import PointwiseTest
from .scores import Subjects, gather


@documented
@dataclass(kw_only=True, eq=False, repr=False)
class GroupDecodingTest(PermutationEstimator):
    """Test subjects' decoding scores as a group.

    A t-test on scores shows that someone has an effect. To show that most people do, use
    ``correction="prevalence"``. See :doc:`/methods/decoding`.

    Parameters
    ----------
    against : {"permuted", "chance"}
        What each subject's score is paired with: their mean score under permuted labels, or the
        chance level.
    chance : float or None
        The chance level. None takes it from the subjects' results.
    statistic : {"t", "yuen"}
        The statistic of the differences from the baseline.
    tail : {1, 0, -1}
        1 tests for scores above the baseline.
    correction : str or None
        ``"cluster"``, ``"max_t"``, ``"generalized_fwer"``, ``"prevalence"``, or any of
        :class:`PointwiseTest`'s.
    n_false_positives : int
        The u of ``"generalized_fwer"``.
    method : {"permutation", "parametric"}
        For :class:`PointwiseTest`'s corrections, where uncorrected p-values come from.
    {shared}

    Attributes
    ----------
    result_ : GroupDecodingResult
        The group's scores and p-values.
    """

    against: str = "permuted"
    chance: float | None = None
    statistic: str = "t"
    trim: float = 0.2
    tail: int = 1
    correction: str | None = "cluster"
    threshold_p: float = 0.05
    n_false_positives: int = 1
    method: str = "permutation"
    times: Any = None

    def fit(self, X: Any, y: Any = None, groups: Any = None, permuted_scores: Any = None) -> Self:
        """Run the test, and keep its result as ``result_``.

        Parameters
        ----------
        X : list of DecodingResult, or array of shape (subjects, windows)
            One item per subject. An array may have channels before windows.
        y, groups : None
            Not used.
        permuted_scores : array or None
            For an array ``X``, the scores under permuted labels: in its shape, or with
            permutations as a second axis.

        Returns
        -------
        self : object
        """
        if y is not None or groups is not None:
            raise ValueError(
                "GroupDecodingTest takes no y or groups. Name permuted_scores= if you meant those."
            )
        return self._fit(X, permuted_scores)

    def test_patterns(self) -> MapResult:
        """Test the subjects' patterns against zero, two-tailed, over channels and windows.

        The statistic and the correction are the estimator's; for prevalence, max-t stands in.

        Returns
        -------
        result : MapResult
        """
        check_is_fitted(self, "result_")
        fitted = self._fitted
        subjects = fitted._plan[0]
        if subjects.patterns is None or subjects.patterns.min() >= 0:
            raise ValueError(
                "Signed patterns are needed: fit on results of a linear model with two classes or "
                "a continuous target, whose subjects share channels."
            )
        grid = replace(subjects.channels, times=subjects.grid.times, freqs=None)
        dataset = _study([subjects.patterns], ["pattern"], grid)
        test = fitted._delegate(dataset).set_params(tail=0)
        with working(self.n_jobs, self.verbose) as workers:
            with noting() as test._warnings:
                test._plan = test._plan_for(replace(dataset, observations=subjects.observations))
            return test._result(workers)

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check.check_option("against", self.against, ("permuted", "chance"))
        check.check_option("statistic", self.statistic, ("t", "yuen"))
        check.check_number("chance", self.chance, optional=True)
        ours = "cluster", "max_t", "generalized_fwer", "prevalence"
        check.check_option("correction", self.correction, (*ours, *CORRECTIONS))
        if self.correction == "prevalence" and (self.tail != 1 or self.against != "permuted"):
            raise ValueError("Prevalence inference needs tail=1 and against='permuted'.")

    def _delegate(self, dataset: Dataset) -> MapEstimator:
        shared = "statistic", "trim", "tail", "alpha", "n_permutations"
        options = {name: getattr(self, name) for name in shared}
        test: MapEstimator
        if self.correction == "cluster":
            placed = describe.known_neighbors(dataset.grid, dataset.whole) is not None
            clustering = "spatiotemporal" if placed else "temporal"
            test = ClusterPermutationTest(
                threshold_p=self.threshold_p, clustering=clustering, **options
            )
        elif self.correction in CORRECTIONS:
            test = PointwiseTest(correction=self.correction, method=self.method, **options)
        else:
            u = self.n_false_positives if self.correction == "generalized_fwer" else 0
            test = MaxTTest(n_false_positives=u, **options)
        test._check_parameters()
        test._seed = self._seed
        return test

    def _baseline(self, subjects: Subjects) -> Array:
        if self.against == "permuted":
            if subjects.permuted is None:
                raise ValueError(
                    "against='permuted' needs permuted scores. Pass the subjects' results, or "
                    "permuted_scores=, or set against='chance' and chance=."
                )
            return np.array([own.mean(axis=0) for own in subjects.permuted])
        chance = subjects.chance if self.chance is None else np.array(float(self.chance))
        if chance is None:
            if subjects.scores.min() < 0 or subjects.scores.max() > 1:
                raise ValueError("An array of scores does not say what chance is. Set chance=.")
            warn("An array of scores does not say what chance is; 0.5 is used. Set chance=.")
            chance = np.array(0.5)
        return np.broadcast_to(chance.reshape(-1, 1), subjects.scores.shape)

    def _prepare(self, *data: Any) -> tuple:
        subjects = gather(data[0], data[1], self.times)
        baseline = self._baseline(subjects)
        if self.correction == "prevalence":
            candidates = [np.vstack(pair) for pair in zip(subjects.scores, subjects.permuted or [])]
            minimum, lowest = Minimum(candidates), subjects.scores.min(axis=0)
            reduction = Maximum(1, minimum.informative, tie_floor(lowest, minimum.scale))
            scheme = Choices([len(own) for own in candidates])
            return (
                subjects,
                baseline,
                None,
                PermutationRun(MapJob(minimum, reduction), scheme, self._seed),
            )
        dataset = _study([subjects.scores - baseline], ["difference"], subjects.grid)
        # A noisy score and a steady baseline cannot be swapped, which paired Yuen would notice.
        if self.method == "parametric" and self.correction in CORRECTIONS:
            dataset = _study([subjects.scores, baseline], ["score", "baseline"], subjects.grid)
        test = self._delegate(dataset)
        return subjects, baseline, test, test._plan_for(dataset)

    def _conclude(self, plan: tuple, workers: Workers) -> GroupDecodingResult:
        subjects, baseline, test, inner = plan
        if test is None:
            parts = self._prevalence(subjects, inner, workers)
        else:
            result = (
                copy.copy(test)
                .set_params(n_permutations=self.n_permutations)
                ._conclude(inner, workers)
            )
            details = (
                f"{result.method.details} A t-test on scores does not show that the effect is "
                "typical (Allefeld et al., 2016)."
            )
            baseline_name = "permuted labels" if self.against == "permuted" else "chance"
            method = replace(
                result.method,
                contrast=f"{subjects.contrast} against {baseline_name}",
                details=details,
            )
            parts = {f.name: getattr(result, f.name) for f in fields(result)}
            parts.update(
                method=method, courses=None, **self._record(result.n_permutations, result.exact)
            )
        return GroupDecodingResult(
            **{**parts, "conditions": subjects.conditions, "observations": subjects.observations},
            subject_scores=subjects.scores.reshape(-1, *subjects.grid.shape),
            patterns=None if subjects.patterns is None else subjects.patterns.mean(axis=0),
            chance=float(baseline.mean()),
            scoring=subjects.scoring,
            channels=subjects.channels,
        )

    def _prevalence(
        self, subjects: Subjects, run: PermutationRun, workers: Workers
    ) -> dict[str, Any]:
        n, grid, lowest = len(subjects.scores), subjects.grid, subjects.scores.min(axis=0)
        least = np.array(1 / run.size(self.n_permutations))
        if (best := majority_pvalues(least, least, n)[1]) > self.alpha:
            warn(
                f"No p-value for the majority null can reach alpha={self.alpha:g}: the smallest "
                f"possible is {best:.3g}. More subjects or more permutations are needed."
            )
        null = self._run(run, workers)
        overall = share(null.counts, null.n), pvalues(lowest, null.rows[:, 0])
        kinds = {
            "p_global": overall,
            "p_majority": (majority := majority_pvalues(*overall, n)),
            "prevalence_bound": prevalence_bounds(*overall, n, self.alpha),
        }
        labelled = describe.regions(
            np.ones(len(lowest)),
            majority[1] <= self.alpha,
            lambda: describe.display_lattice(grid, grid),
        )
        method = Method(
            name="prevalence inference",
            papers="Allefeld, Görgen and Haynes, 2016",
            design="one_sample",
            contrast=subjects.contrast,
            sample=f"{n} subjects",
            details=(
                "The statistic was the lowest score among subjects, and the null hypothesis that "
                "at most half of the population has the effect."
            ),
            symbol=f"minimum {subjects.scoring}",
            signed=False,
            tail=1,
            alpha=self.alpha,
            control="prevalence",
            null_label="Largest minimum score (global null)",
        )
        return {
            "statistic": lowest.reshape(grid.shape),
            "pvalue": majority[1].reshape(grid.shape),
            "pvalue_uncorrected": majority[0].reshape(grid.shape),
            "null_distribution": null.rows[:, 0],
            "prevalence": {
                f"{name}_{kind}": values.reshape(grid.shape)
                for name, pair in kinds.items()
                for kind, values in zip(("uncorrected", "corrected"), pair)
            },
            "grid": grid,
            "method": method,
            "cluster_set": describe.order_clusters(
                labelled, lowest, majority[1], lowest, signed=False
            ),
            **self._record(null.n, null.exact),
        }


def _study(samples: list[Array], names: list[str], grid: Grid) -> Dataset:
    labels = np.repeat(np.arange(len(samples)), len(samples[0]))
    design = Design("paired" if len(samples) > 1 else "one_sample", labels)
    data = np.concatenate(samples).reshape(len(labels), -1)
    sample = Sample(design.kind, (len(samples[0]),), "subject")
    return Dataset(data, grid, grid, design, names, Display(names, labels), sample)
