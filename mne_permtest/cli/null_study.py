"""The command that runs the study of peak-to-peak amplitude on noise."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .. import PeakToPeakNullStudy
from ..io.study import read_files
from ..results.base import Result
from . import outputs


def configure(parser: ArgumentParser, name: str) -> None:
    """Add the command's arguments."""
    parser.set_defaults(run=_null_study)
    parser.add_argument(
        "epochs", nargs="?", type=Path, help="an epochs file; default: simulated noise"
    )
    parser.add_argument("--conditions", nargs=1, metavar="NAME", help="the condition to split")
    for flag, default in (("--n-tests", 10_000), ("--n-permutations", 1000), ("--n-trials", 50)):
        parser.add_argument(flag, type=int, metavar="N", help=f"default: {default}")
    for flag, seconds in (("--window", 0.1), ("--tmin", 0.3), ("--tmax", 0.9)):
        parser.add_argument(flag, type=float, metavar="S", help=f"default: {seconds}")
    outputs.add_run_options(parser)
    outputs.add_output_options(parser, "null-study")


def _null_study(arguments: Namespace) -> None:
    def compute() -> Result:
        epochs = None
        if arguments.epochs is not None:
            epochs = next(iter(read_files([arguments.epochs]).trials_by_subject().values()))
        return (
            PeakToPeakNullStudy(**outputs.given(arguments, PeakToPeakNullStudy)).fit(epochs).result_
        )

    writers = {
        "result.csv": outputs.table,
        "histograms.pdf": outputs.figure("plot_null"),
        "result.h5": outputs.saved,
    }
    outputs.produce(arguments.out, writers, arguments.overwrite, compute)
