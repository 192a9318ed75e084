"""The one permutation loop."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from time import perf_counter

import numpy as np

from . import Array
from .parallel import Preference, Workers, one_blas_thread, parallel_map
from .relabellings import Scheme

# Long enough to hide the dispatch, short enough for Ctrl-C and the progress bar.
_TASK_SECONDS = {"threads": 0.05, "processes": 0.25}


@dataclass(frozen=True)
class Tally:
    """What is kept of some relabellings: a row for each, and counts summed over them."""

    rows: Array
    counts: Array | int = 0


@dataclass(frozen=True)
class Null:
    """A finished run. ``rows[0]`` belongs to the observed labelling."""

    rows: Array
    counts: Array
    exact: bool

    @property
    def n(self) -> int:
        """The number of relabellings."""
        return len(self.rows)

    @classmethod
    def empty(cls) -> "Null":
        """Stand in where p-values are parametric."""
        return cls(np.empty((0, 1)), np.array(0), exact=False)


class Job(ABC):
    """Work to do for every relabelling. Its parts, if it has several, fill adjacent columns."""

    batch_size: int
    n_parts = 1
    prefer: Preference = "threads"

    @abstractmethod
    def __call__(self, relabellings: Array, part: int) -> Tally:
        """Reduce one batch of relabellings."""


@dataclass(frozen=True, eq=False)
class _Work:
    """A run, cut into numbered steps: each part of the first batch, then of the second, ..."""

    job: Job
    scheme: Scheme
    seed: int
    n: int
    exact: bool
    last_drawn: list[tuple[slice, Array]] = field(default_factory=list)

    def relabellings(self, step: int) -> Array:
        """Return a step's batch, which the steps after it mostly share."""
        span = self.span(step)
        for known, rows in self.last_drawn[:]:
            if known == span:
                return rows
        rows = self.scheme.draw(span.start, span.stop, self.seed, self.exact)
        self.last_drawn[:] = [(span, rows)]
        return rows

    def span(self, step: int) -> slice:
        start = step // self.job.n_parts * self.job.batch_size
        return slice(start, min(start + self.job.batch_size, self.n))


def _take_steps(work: _Work, steps: range) -> tuple[range, list[Array], Array | int]:
    rows = []
    counts: Array | int = 0
    for step in steps:
        tally = work.job(work.relabellings(step), step % work.job.n_parts)
        rows.append(tally.rows)
        counts = counts + tally.counts
    return steps, rows, counts


def _schedule(
    work: _Work, stretches: list[range], n_jobs: int | None
) -> Iterator[tuple[range, list[Array], Array | int]]:
    """Time the first steps here, and hand out the rest in tasks that stay within a stretch."""
    target = _TASK_SECONDS[work.job.prefer]
    seconds = np.inf
    stretches = [stretch for stretch in stretches if stretch]
    # A few steps are a task each. Of many, the first may include loading a kernel.
    for _ in range(2 if sum(map(len, stretches)) > 64 else 0):
        if stretches and stretches[0] and (seconds == np.inf or target < seconds < 1):
            began = perf_counter()
            with one_blas_thread():
                outcome = _take_steps(work, stretches[0][:1])
            seconds = min(seconds, perf_counter() - began)
            stretches[0] = stretches[0][1:]
            yield outcome
    size = max(1, min(int(target / max(seconds, 1e-6)), sum(map(len, stretches)) // 16))
    tasks = [each[i : i + size] for each in stretches for i in range(0, len(each), size)]
    yield from parallel_map(_take_steps, work, tasks, n_jobs, work.job.prefer)


class PermutationRun:
    """A job under a scheme and a seed, which remembers the batches that it has done.

    Batches always start at multiples of the batch size and only whole ones are reused, so the
    arithmetic is the same however a run was reached, and on any number of workers.
    """

    def __init__(self, job: Job, scheme: Scheme, seed: int) -> None:
        self.job, self.scheme, self.seed = job, scheme, seed
        self._kept: Null | None = None

    def size(self, n_permutations: int) -> int:
        """Return how many relabellings a request leads to."""
        return min(n_permutations, self.scheme.n_distinct)

    def extend(self, n_permutations: int, workers: Workers) -> Null:
        """Return the null for this many relabellings, or for all if there are no more."""
        job, n = self.job, self.size(n_permutations)
        work = _Work(job, self.scheme, self.seed, n, exact=n == self.scheme.n_distinct)
        n_whole = n - n % job.batch_size
        kept = self._reusable(work, n_whole)
        first, whole, last = (
            -(-count // job.batch_size) * job.n_parts
            for count in (kept.n if kept else 0, n_whole, n)
        )
        rows = np.empty((n, *kept.rows.shape[1:])) if kept else None
        if kept and rows is not None:
            rows[: kept.n] = kept.rows
        counts = [kept.counts if kept else np.array(0), np.array(0)]
        stretches = [range(first, whole), range(whole, last)]
        for steps, pieces, count in _schedule(work, stretches, workers.n_jobs):
            width = pieces[0].shape[1]
            if rows is None:
                rows = np.empty((n, width * job.n_parts))
            for step, piece in zip(steps, pieces):
                column = step % job.n_parts * width
                rows[work.span(step), column : column + width] = piece
            counts[steps.start >= whole] = counts[steps.start >= whole] + count
            workers.progress(steps.stop - first, last - first)
        assert rows is not None
        rows.flags.writeable = False  # results share it with the next extension
        if n_whole:
            self._kept = Null(rows[:n_whole], np.asarray(counts[0]), work.exact)
        return Null(rows, np.asarray(counts[0] + counts[1]), work.exact)

    def _reusable(self, work: _Work, n_whole: int) -> Null | None:
        kept = self._kept
        if kept is None or kept.exact != work.exact:
            return None
        if kept.n > n_whole and kept.counts.ndim:
            return None  # a sum cannot be shortened
        return Null(kept.rows[:n_whole], kept.counts, kept.exact)
