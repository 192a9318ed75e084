"""The ``mne-permtest`` command."""

import argparse
import re
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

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


def _in_flags(message: object, arguments: argparse.Namespace) -> str:
    """Write the parameters that a message names, such as ``design='paired'``, as flags."""

    def flag(found: re.Match[str]) -> str:
        # --groups is not the estimators' groups.
        if found[1] == "groups" or found[1] not in arguments:
            return found[0]
        values = re.sub(r"[\[\]',]|\.\.\.", "", found[2] or "")
        return f"--{found[1].replace('_', '-')} {values}".strip()

    return re.sub(r"\b(\w+)=('[^']*'|\[[^\]]*\]|-?\d+(?:\.\d+)?)?", flag, str(message))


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
        warnings.showwarning = lambda text, *_, **__: _say("warning", _in_flags(text, arguments))
        warnings.simplefilter("default", RuntimeWarning)
        try:
            arguments.run(arguments)
        except (ValueError, TypeError, OSError, MemoryError, ImportError) as error:
            _say("error", _in_flags(error, arguments))
            return 1
        except KeyboardInterrupt:
            _say("error", "interrupted; nothing was written.")
            return 130
    return 0
