"""Spread tasks over joblib's workers."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from typing import Literal, TypeVar

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend
from threadpoolctl import ThreadpoolController

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
Preference = Literal["threads", "processes"]

_controller = cache(ThreadpoolController)


def _ignore(done: int, total: int) -> None:
    pass


@dataclass(frozen=True)
class Workers:
    """How many workers to use, and whom to tell ``(done, total)`` as work proceeds."""

    n_jobs: int | None = 1
    progress: Callable[[int, int], None] = _ignore


def one_blas_thread() -> AbstractContextManager[object]:
    """Return a context in which BLAS is serial, so that rounding does not depend on the cores."""
    return _controller().limit(limits=1, user_api="blas")


def parallel_map(
    function: Callable[[Shared, Task], Outcome],
    shared: Shared,
    tasks: Sequence[Task],
    n_jobs: int | None,
    prefer: Preference = "threads",
) -> Iterator[Outcome]:
    """Yield ``function(shared, task)`` for each task, in order."""
    # joblib forgets a configured number of jobs once threads are preferred, so it is read first.
    n_jobs = get_active_backend(prefer=None, require=None)[1] if n_jobs is None else n_jobs
    with one_blas_thread():
        if (n_workers := effective_n_jobs(n_jobs)) == 1 or not tasks:
            yield from (function(shared, task) for task in tasks)
            return
        backend = get_active_backend()[0]
        if (client := getattr(backend, "client", None)) is not None:
            # Each Dask worker fetches a future once. Unlike scattered data, it can be made
            # again when the worker that held it dies.
            shared = client.submit(_Parcel(shared), pure=False)
        options = {"n_jobs": n_jobs, "batch_size": 1, "prefer": _configured_preference() or prefer}
        calls = [delayed(_call)(function, shared, task) for task in tasks]
        if backend.supports_return_generator:
            yield from Parallel(return_as="generator", **options)(calls)
            return
        with Parallel(**options) as pool:  # in rounds, so that progress is still reported
            for start in range(0, len(calls), 8 * n_workers):
                yield from pool(calls[start : start + 8 * n_workers])


def collect(
    function: Callable[[Shared, Task], Outcome],
    shared: Shared,
    tasks: Sequence[Task],
    workers: Workers,
) -> list[Outcome]:
    """Return all of :func:`parallel_map`'s outcomes, and report progress."""
    outcomes = []
    for outcome in parallel_map(function, shared, tasks, workers.n_jobs):
        outcomes.append(outcome)
        workers.progress(len(outcomes), len(tasks))
    return outcomes


def _configured_preference() -> Preference | None:
    """Return what ``parallel_config`` prefers, which joblib shows only through its effects."""
    try:
        get_active_backend(require="sharedmem")
    except ValueError:
        return "processes"
    return "threads" if getattr(get_active_backend()[0], "uses_threads", False) else None


@dataclass(frozen=True, eq=False, repr=False)
class _Parcel:
    content: object

    def __call__(self) -> object:
        return self.content


def _call(function: Callable[[Shared, Task], Outcome], shared: Shared, task: Task) -> Outcome:
    with one_blas_thread():
        return function(shared, task)
