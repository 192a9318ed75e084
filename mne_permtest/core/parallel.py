"""Spread tasks over joblib's workers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend
from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)


def _ignore(done: int, total: int) -> None:
    pass


@dataclass(frozen=True)
class Workers:
    """How many workers to use, and whom to tell ``(done, total)`` as work proceeds."""

    n_jobs: int | None = 1
    progress: Callable[[int, int], None] = _ignore


def one_blas_thread() -> Any:
    """Return a context in which BLAS is serial, so that rounding does not depend on the cores."""
    return _controller().limit(limits=1, user_api="blas")


def parallel_map(
    function: Callable[[Any, Any], Any],
    shared: Any,
    tasks: Sequence[Any],
    n_jobs: int | None,
    prefer: str = "threads",
) -> Iterator[Any]:
    """Yield ``function(shared, task)`` for each task, in order."""
    with one_blas_thread():
        if effective_n_jobs(n_jobs) == 1 or not tasks:
            yield from (function(shared, task) for task in tasks)
            return
        client = getattr(get_active_backend()[0], "client", None)
        if client is not None:
            # Each Dask worker fetches a future once. Unlike scattered data, it can be made
            # again when the worker that held it dies.
            shared = client.submit(_Parcel(shared), pure=False)
        pool = Parallel(n_jobs, prefer=prefer, return_as="generator", batch_size=1)
        yield from pool(delayed(_call)(function, shared, task) for task in tasks)


@dataclass(frozen=True, eq=False, repr=False)
class _Parcel:
    content: Any

    def __call__(self) -> Any:
        return self.content


def _call(function: Callable[[Any, Any], Any], shared: Any, task: Any) -> Any:
    with one_blas_thread():
        return function(shared, task)
