"""The log level and the progress bar of a piece of work."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from time import perf_counter

import mne
from mne.utils import ProgressBar, logger

from .core.kernels.compiled import on_compilation
from .core.parallel import Workers
from .hints import Verbose

_WORTH_A_BAR = 2.0  # seconds


def _duration(seconds: float) -> str:
    unit, size = ("h", 3600) if seconds > 7200 else ("min", 60) if seconds > 120 else ("s", 1)
    return f"about {seconds / size:.0f} {unit}"


class _Progress:
    """Shows a bar as soon as the work promises to be long."""

    def __init__(self) -> None:
        self.first: tuple[float, int] | None = None
        self.bar: ProgressBar | None = None

    def __call__(self, done: int, total: int) -> None:
        # The pace is taken after the first report, which may have waited for compilation.
        began, before = self.first = self.first or (perf_counter(), done)
        elapsed = perf_counter() - began
        if self.bar is not None:
            self.bar.update(done)
        elif elapsed > 0.3 and done > before:
            left = elapsed * (total - done) / (done - before)
            if left > _WORTH_A_BAR:
                label = f"Permuting, {_duration(left)}:"
                layout = "{desc} {percentage:3.0f}%|{bar}| {remaining} left"
                self.bar = ProgressBar(total, done, label, bar_format=layout, mininterval=0.2)
        if done == total:
            self.first = self.bar = None


class _LogLevel:
    """MNE has one log level for all threads, so overlapping fits must restore it together."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.requests: dict[object, Verbose] = {}
        self.before = logger.level

    @contextmanager
    def set_to(self, verbose: Verbose) -> Iterator[None]:
        own = object()
        with self.lock:
            if not self.requests:
                self.before = logger.level
            if verbose is not None:
                mne.set_log_level(verbose)
            self.requests[own] = verbose
        try:
            yield
        finally:
            with self.lock:
                del self.requests[own]
                levels = [level for level in self.requests.values() if level is not None]
                if levels:
                    mne.set_log_level(levels[-1])
                else:
                    logger.setLevel(self.before)


_log_level = _LogLevel()


@contextmanager
def working(n_jobs: int | None, verbose: Verbose) -> Iterator[Workers]:
    """Set the log level, announce any compilation, and report progress."""
    notice = "Compiling numerical kernels. This takes a few seconds, on first use only."
    with ExitStack() as stack:
        stack.enter_context(_log_level.set_to(verbose))
        stack.enter_context(on_compilation(lambda: logger.info(notice)))
        progress = _Progress()
        stack.callback(setattr, progress, "bar", None)
        yield Workers(n_jobs, progress)
