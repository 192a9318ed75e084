"""The road that every test of a statistic map takes."""

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from joblib import effective_n_jobs
from scipy import sparse

from ..core import Array
from ..core.engine import Null, PermutationRun
from ..core.lattice import Lattice
from ..core.parallel import Workers, one_blas_thread
from ..core.pvalues import oriented
from ..core.reductions import MapJob, Reduction
from ..core.relabellings import Scheme
from ..core.statistics import Statistic, copies_needed, make_statistic
from ..inputs import assumptions
from ..inputs import parameters as check
from ..inputs.adjacency import find_neighbors, is_auto
from ..inputs.arrays import ArrayAxes
from ..inputs.dataset import Dataset, load, read_like
from ..inputs.designs import assign, pool_items
from ..inputs.memory import check_test_size
from ..inputs.question import DESIGNS, POOLINGS, Question
from ..messages import warn
from ..results.maps import MapResult
from ..results.method import Method
from . import describe
from .base import EpochsEstimator
from .selector import ClusterSelector

CLUSTERINGS = ("spatiotemporal", "spatial", "temporal")


@dataclass(eq=False)
class Plan:
    """A dataset with its statistic. ``scores`` is the observed map before the link."""

    dataset: Dataset
    statistic: Statistic
    scheme: Scheme
    scores: Array
    tail: int
    threshold: float | None = None
    threshold_text: str = ""
    neighbors: sparse.csr_array | None = None
    neighbors_origin: str = ""
    reduction: Any = field(init=False)
    run: PermutationRun = field(init=False)

    @cached_property
    def values(self) -> Array:
        """The observed statistic."""
        return self.statistic.link.statistic(self.scores)

    def neighbors_text(self) -> str:
        """Describe the neighbours in a sentence, if any were used."""
        if self.neighbors is None:
            return ""
        mean = self.neighbors.nnz / self.neighbors.shape[0]
        return f" Neighbours came from {self.neighbors_origin} ({mean:.1f} each on average)."


@dataclass(frozen=True, kw_only=True)
class Finding:
    """What a method concludes, on the flat map. Without ``clusters``, regions are found for it."""

    pvalue: Array
    null: Array
    name: str
    papers: str
    control: str
    details: str = ""
    null_label: str = ""
    clusters: describe.Labelled | None = None
    uncorrected: Array | None = None
    tfce: Array | None = None


@dataclass(kw_only=True, eq=False, repr=False)
class MapEstimator(ClusterSelector, EpochsEstimator):
    """Subclasses choose a reduction, and turn its null distribution into p-values."""

    design: str = "auto"
    statistic: Any = "auto"
    pooling: str = "equal"
    trim: float = 0.2
    formula: str | None = None
    effect: str | None = None
    tail: int = 0
    fmin: float | None = None
    fmax: float | None = None
    freqs: Any = None

    @abstractmethod
    def _reduction(self, plan: Plan) -> Reduction:
        """Return what is kept of each relabelled map."""

    @abstractmethod
    def _infer(self, plan: Plan, workers: Workers) -> tuple[Null, Finding]:
        """Run the permutations and compute the p-values."""

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check.check_option("design", self.design, DESIGNS)
        check.check_option("pooling", self.pooling, POOLINGS)
        check.check_option("tail", self.tail, (0, 1, -1))
        if not callable(self.statistic):
            names = "auto", "t", "f", "welch", "yuen", "rank"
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

    def _prepare(self, *data: Any) -> Plan:
        question = Question(self.conditions, self.design, self.formula, self.effect, self.pooling)
        assignment = assign(self._table(*data), question)
        copies = copies_needed(self.statistic, assignment.design)
        return self._plan_for(load(assignment, self._selection(), copies))

    def _plan_for(self, dataset: Dataset) -> Plan:
        design, name = dataset.design, self.statistic
        if name == "welch" and design.kind != "independent":
            raise ValueError(
                f"statistic='welch' is for independent conditions, not a {design.kind} design. "
                "Use 't'."
            )
        if name == "yuen" and (design.n_conditions > 2 or design.kind == "regression"):
            raise ValueError("statistic='yuen' is for one or two conditions. Use 'rank'.")
        scheme = design.scheme()
        with one_blas_thread():
            statistic = make_statistic(name, dataset.data, design, self.trim)
            scores = statistic.observed(scheme)
        if not statistic.signed and (self.tail == -1 or name == "t"):
            raise ValueError(
                f"{describe.contrast(dataset)} is tested by {statistic.name}, which has no "
                f"direction, so {'statistic=' + repr(name) if name == 't' else 'tail=-1'} does "
                "not apply. Leave it at its default, or choose two conditions."
            )
        if self.tail == 1 and self.formula and name != "f" and statistic.df[:-1] == (1,):
            warn(
                f"{describe.contrast(dataset)} is tested by F, which has no direction, so tail=1 "
                "tests for a difference either way. For a one-sided test, compare two conditions."
            )
        if callable(name) and statistic.signed and self.tail == 0:
            trial = statistic.scores(scheme.draw(0, 16, 0, exact=False))
            if trial.min() >= 0 or trial.max() <= 0:
                warn(
                    f"tail=0 compares magnitudes, but {statistic.name} never changes sign. Centre "
                    "it on 0, or set tail=1 if large values are the extreme ones."
                )
        assumptions.warn_of_flat_channels(dataset.grid, statistic.informative)
        assumptions.warn_of_broken_assumptions(dataset)
        plan = Plan(dataset, statistic, scheme, scores, int(self.tail) if statistic.signed else 1)
        plan.reduction = self._reduction(plan)
        job = MapJob(statistic, plan.reduction)
        at_once = 0 if job.tiled else 4 * job.batch_size * effective_n_jobs(self.n_jobs)
        check_test_size(len(dataset.data), dataset.grid.shape, copies_needed(name, design), at_once)
        plan.run = PermutationRun(job, scheme, self._seed)
        return plan

    def _n_tied(self, plan: Plan) -> int:
        """Count the relabellings that tie with the observed one whatever the data."""
        one_sided = plan.statistic.signed and plan.tail != 0
        return 1 if one_sided else plan.dataset.design.n_mirror_images(plan.scheme)

    def _null(self, plan: Plan, workers: Workers, values_each: int = 1) -> Null:
        self._warn_if_powerless(plan.scheme.n_distinct, self._n_tied(plan))
        return self._run(plan.run, workers, values_each)

    def _conclude(self, plan: Plan, workers: Workers) -> MapResult:
        null, finding = self._infer(plan, workers)
        dataset, statistic, shape = plan.dataset, plan.statistic, plan.dataset.grid.shape
        pvalue = np.where(statistic.informative, finding.pvalue, 1.0)
        height = oriented(plan.values if finding.tfce is None else finding.tfce, plan.tail)
        labelled = finding.clusters or describe.regions(
            plan.values, pvalue <= self.alpha, lambda: self._region_lattice(plan)
        )
        found = describe.order_clusters(labelled, plan.values, pvalue, height)
        found, effect_size = describe.with_effect_sizes(found, dataset)
        model = f"The model was {self.formula}. " if self.formula else ""
        method = Method(
            name=finding.name,
            papers=finding.papers,
            design=dataset.design.kind,
            contrast=describe.contrast(dataset),
            sample=describe.sample(dataset),
            details=(
                f"{model}The statistic was {statistic.name} "
                f"({describe.tails(plan.tail, statistic.signed)}).{finding.details} "
                f"{describe.about(dataset)}"
            ),
            symbol=statistic.symbol,
            df=statistic.df,
            signed=statistic.signed,
            tail=plan.tail,
            alpha=self.alpha,
            control=finding.control,
            threshold=plan.threshold,
            null_label=finding.null_label,
            effect_size=effect_size,
        )
        return MapResult(
            statistic=plan.values.reshape(shape).copy(),
            pvalue=pvalue.reshape(shape),
            pvalue_uncorrected=None
            if finding.uncorrected is None
            else finding.uncorrected.reshape(shape),
            tfce=None if finding.tfce is None else finding.tfce.reshape(shape),
            null_distribution=finding.null,
            grid=dataset.grid,
            method=method,
            cluster_set=found,
            courses=describe.courses(
                dataset, found, int(oriented(plan.values, plan.tail).argmax())
            ),
            adjacency=plan.neighbors,
            conditions=dataset.conditions,
            observations=dataset.observations,
            **self._record(null.n, null.exact),
        )

    def _region_lattice(self, plan: Plan) -> Lattice:
        return describe.display_lattice(plan.dataset.grid, plan.dataset.whole)

    def _observations(self, X: Any) -> Array:
        dataset, table = self._plan.dataset, self._table(X)
        return read_like(table, pool_items(table), dataset).reshape(-1, dataset.data.shape[1])


def connect(
    plan: Plan, adjacency: Any, picks: Any, clustering: str, always: bool = False
) -> Lattice:
    """Return the lattice to cluster on, and keep the neighbours on the plan if any are needed."""
    grid, given = plan.dataset.grid, not is_auto(adjacency)
    across = clustering != "temporal"
    if given and not (across or always):
        warn("adjacency has no effect with clustering='temporal'. Leave one of them out.")
    elif given and not grid.has_channel_axis:
        warn(
            "adjacency has no effect, since the array's one axis is that of times or freqs. Leave "
            "adjacency out or, if its columns are channels, leave times and freqs out."
        )
    elif (across or always) and (given or len(grid.ch_names) > 1):
        found = find_neighbors(adjacency, grid, plan.dataset.whole, picks)
        if len(grid.ch_names) > 1:
            plan.neighbors, plan.neighbors_origin = found
    return Lattice.of(grid.full_shape, plan.neighbors if across else None, clustering != "spatial")


def check_threshold(threshold_p: Any, threshold: Any) -> None:
    """Keep the two ways of giving a cluster-forming threshold apart."""
    check.check_probability("threshold_p", threshold_p, " For a value of t or F, use threshold.")
    check.check_positive("threshold, a magnitude in either tail,", threshold, optional=True)


def set_threshold(plan: Plan, threshold_p: float, threshold: float | None) -> float:
    """Return the cluster-forming threshold, and keep it on the plan."""
    statistic, origin = plan.statistic, ""
    if threshold is None:
        if statistic.distribution is None:
            raise ValueError(
                "A callable statistic has no known distribution, so threshold_p cannot be used. "
                "Set threshold to the statistic's magnitude at which points enter clusters."
            )
        threshold = float(statistic.distribution.isf(threshold_p / (2 if plan.tail == 0 else 1)))
        origin = f" (uncorrected p ≤ {threshold_p:g})"
        if threshold <= 0:
            raise ValueError(
                f"threshold_p={threshold_p:g} is too high for one tail. Keep it below 0.5."
            )
    elif threshold <= 0.1 and statistic.distribution is not None:
        warn(
            f"threshold={threshold:g} is read as a value of {statistic.symbol}. For a p-value, "
            "use threshold_p."
        )
    plan.threshold = float(threshold)
    symbol = statistic.symbol
    rule = {0: f"|{symbol}| ≥ ", 1: f"{symbol} ≥ ", -1: f"{symbol} ≤ −"}[plan.tail]
    plan.threshold_text = f"{rule}{threshold:.3g}{origin}"
    return plan.threshold
