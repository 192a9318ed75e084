"""The ``mne-permtest`` command."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import matplotlib
import mne

from .. import __version__
from . import analyses, eegranddiff, examples


def _say(kind: str, message: object) -> None:
    print(f"mne-permtest: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _say("error", f"{message}. See {self.prog} --help.")
        raise SystemExit(2)


def _show_warning(message: Any, *details: Any, **more: Any) -> None:
    _say("warning", message)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    parser = _Parser(
        prog="mne-permtest",
        description="Permutation statistics for EEG and MEG.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (analyses, eegranddiff, examples):
        module.add_commands(commands)
    arguments = parser.parse_args(argv)
    matplotlib.use("agg")
    if hasattr(sys.stdout, "reconfigure"):  # a console that lacks α must not lose the result
        sys.stdout.reconfigure(errors="replace")
    with warnings.catch_warnings(), mne.use_log_level("info"):
        warnings.showwarning = _show_warning
        warnings.simplefilter("default", RuntimeWarning)
        try:
            arguments.run(arguments)
        except (ValueError, TypeError, OSError, MemoryError, ImportError) as error:
            _say("error", error)
            return 1
        except KeyboardInterrupt:
            _say("error", "interrupted; nothing was written.")
            return 130
    return 0
