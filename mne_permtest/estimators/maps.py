"""The road that every test of a statistic map takes."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import get_args

from joblib import effective_n_jobs

from .. import assumptions
from ..core import Array
from ..core.design import Design
from ..core.engine import Null, PermutationRun
from ..core.inference.base import Finding, Inference, ObservedMap, observe
from ..core.parallel import Workers
from ..core.statistics import StatisticChoice, StatisticName, allows_unequal, copies_needed
from ..hints import Axis, DesignChoice, EqualVar, Pooling, Tail, Values
from ..inputs import parameters as check
from ..inputs.adjacency import Neighbors, is_auto
from ..inputs.arrays import ArrayAxes
from ..inputs.dataset import Dataset, load, read_like
from ..inputs.designs import assign, pool_items
from ..inputs.memory import check_test_size
from ..inputs.question import Question
from ..messages import warn
from ..results import assembly
from ..results.maps import MapResult
from ..results.wording import methods, sample
from .base import Data
from .selector import ClusterSelector


@dataclass(frozen=True, eq=False)
class Procedure:
    """An inference with its description, and the neighbours that it uses."""

    inference: Inference
    description: methods.Description
    neighbors: Neighbors | None = None


@dataclass(frozen=True, eq=False)
class MapPlan:
    """The data, what is done with them, and the permutations so far."""

    dataset: Dataset
    procedure: Procedure
    run: PermutationRun


@dataclass(kw_only=True, eq=False, repr=False)
class MapEstimator(ClusterSelector[MapPlan, MapResult]):
    """Subclasses say which inference is drawn from the map."""

    design: DesignChoice = "auto"
    statistic: StatisticChoice = "auto"
    pooling: Pooling = "equal"
    equal_var: EqualVar = "auto"
    trim: float = 0.2
    formula: str | None = None
    effect: str | None = None
    tail: Tail = 0
    fmin: float | None = None
    fmax: float | None = None
    freqs: Axis = None

    @abstractmethod
    def _procedure(self, dataset: Dataset, observed: ObservedMap) -> Procedure:
        """Return the inference."""

    def _check_parameters(self) -> None:
        super()._check_parameters()
        if not callable(self.statistic):
            names = get_args(StatisticName)
            check.check_option("statistic", self.statistic, names, " or a callable")
        check.check_number("trim", self.trim, 0)
        if self.trim >= 0.5:
            raise ValueError(f"trim is a share below 0.5, such as 0.2; got {self.trim!r}.")
        if self.formula is None and self.effect is not None:
            raise ValueError(f"effect={self.effect!r} needs the formula that it is a term of.")
        if self.formula is not None and (
            self.design != "auto" or self.statistic not in ("auto", "t", "f")
        ):
            raise ValueError("A formula sets the design and the statistic. Leave both at 'auto'.")

    def _array_axes(self) -> ArrayAxes:
        linked = not is_auto(getattr(self, "adjacency", "auto"))
        return replace(super()._array_axes(), linked=linked)

    def _dataset(self, X: Data, y: Values, groups: Values) -> Dataset:
        if isinstance(X, Dataset):  # from an estimator that wraps this one
            return X
        question = Question(self.conditions, self.design, self.formula, self.effect, self.pooling)
        assignment = assign(self._table(X, y, groups), question)
        return load(assignment, self._selection(), copies_needed(self.statistic, assignment.design))

    def _prepare(self, X: Data, y: Values, groups: Values) -> MapPlan:
        dataset = self._dataset(X, y, groups)
        policy = assumptions.VariancePolicy(self.equal_var, self._without_unequal(dataset.design))
        dataset = assumptions.checked(dataset, policy)
        observed = observe(self.statistic, dataset.data, dataset.design, self.tail, self.trim)
        if observed.statistic.signed:
            self._check_two_tails(observed)
        else:
            self._check_no_direction(observed, sample.contrast(dataset.sample, dataset.conditions))
        assumptions.warn_of_flat_channels(dataset.grid, observed.statistic.informative)
        procedure = self._procedure(dataset, observed)
        reduction = procedure.inference.reduction
        run = observed.run(reduction, self._seed)
        at_once = 4 * run.job.batch_size * effective_n_jobs(self.n_jobs)
        copies = copies_needed(self.statistic, dataset.design)
        check_test_size(
            len(dataset.data), dataset.grid.shape, copies, 0 if reduction.takes_tiles else at_once
        )
        return MapPlan(dataset, procedure, run)

    def _without_unequal(self, design: Design) -> str:
        """Return the remedy if this test cannot allow for unequal variances."""
        return "" if allows_unequal(self.statistic) else "To compare means, use statistic='t'."

    def _check_no_direction(self, observed: ObservedMap, contrast: str) -> None:
        problem = f"{contrast} is tested by {observed.statistic.name}, which has no direction"
        if self.tail == -1 or self.statistic == "t":
            setting = "statistic='t'" if self.statistic == "t" else "tail=-1"
            raise ValueError(
                f"{problem}, so {setting} does not apply. Leave it at its default, or choose two "
                "conditions."
            )
        one_contrast = self.formula and observed.statistic.df[:-1] == (1,)
        if self.tail == 1 and self.statistic != "f" and one_contrast:
            warn(
                f"{problem}, so tail=1 tests for a difference either way. For a one-sided test, "
                "compare two conditions."
            )

    def _check_two_tails(self, observed: ObservedMap) -> None:
        if callable(self.statistic) and self.tail == 0:
            trial = observed.statistic.scores(observed.scheme.draw(0, 16, 0, exact=False))
            if trial.min() >= 0 or trial.max() <= 0:
                warn(
                    f"tail=0 compares magnitudes, but {observed.statistic.name} never changes "
                    "sign. Centre it on 0, or set tail=1 if large values are the extreme ones."
                )

    def _find(self, plan: MapPlan, workers: Workers) -> tuple[Null, Finding]:
        """Run the permutations and draw the inference."""
        inference = plan.procedure.inference
        self._warn_if_powerless(plan.run.scheme.n_distinct, inference.n_tied)
        null = self._run(plan.run, workers, inference.values_each)
        return null, inference.infer(null)

    def _conclude(self, plan: MapPlan, workers: Workers) -> MapResult:
        null, finding = self._find(plan, workers)
        dataset, procedure = plan.dataset, plan.procedure
        assumptions.warn_of_drifting_power(dataset, finding.pvalue, None, self.alpha)
        if not null.n:  # nothing was flipped
            dataset = replace(dataset, sample=replace(dataset.sample, variances="", weighted=False))
        method = methods.map_method(
            procedure.description, procedure.inference.observed, dataset, self.formula, self.alpha
        )
        return assembly.map_result(
            dataset, procedure.inference, null, finding, method, procedure.neighbors
        )

    def _observations(self, X: Data) -> Array:
        dataset, table = self._plan.dataset, self._table(X)
        return read_like(table, pool_items(table), dataset).reshape(-1, dataset.data.shape[1])
