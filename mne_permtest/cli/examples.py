"""The commands that need no data: ``demo`` and ``null-study``."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from .. import ClusterPermutationTest, PeakToPeakNullStudy, simulation
from ..io.study import read_files
from . import outputs


def add_commands(commands: Any) -> None:
    """Add the commands to a parser's."""
    demo = outputs.add_command(
        commands, "demo", "Simulate an ERP study and run the cluster test.", _demo
    )
    demo.add_argument(
        "--out",
        type=Path,
        default=Path("demo-output"),
        metavar="FOLDER",
        help="default: demo-output",
    )
    text = "Compare bootstrap and permutation p-values of peak-to-peak amplitude on noise."
    study = outputs.add_command(commands, "null-study", text, _null_study)
    study.add_argument(
        "epochs", nargs="?", type=Path, help="an epochs file; default: simulated noise"
    )
    study.add_argument("--conditions", nargs=1, metavar="NAME", help="the condition to split")
    for flag, default in (("--n-tests", 10_000), ("--n-permutations", 1000), ("--n-trials", 50)):
        study.add_argument(flag, type=int, metavar="N", help=f"default: {default}")
    for flag, seconds in (("--window", 0.1), ("--tmin", 0.3), ("--tmax", 0.9)):
        study.add_argument(flag, type=float, metavar="S", help=f"default: {seconds}")
    outputs.add_run_options(study)
    outputs.add_output_options(study, "null-study")


def _demo(arguments: Namespace) -> None:
    def compute() -> Any:
        print("Simulating 20 subjects, with an effect around Pz from 300 to 500 ms.")
        test = ClusterPermutationTest(design="paired", tmin=0, random_state=0)
        result = test.fit(simulation.simulate_evokeds(random_state=0)).result_
        columns = [
            "cluster",
            "sign",
            "statistic",
            "pvalue",
            "significant",
            "size",
            "tmin",
            "tmax",
            "peak_channel",
        ]
        print(f"\n{result.to_dataframe()[columns].head().to_string(index=False)}")
        return result

    figures = {
        f"{name}.png": outputs.figure(f"plot_{name}")
        for name in ("clusters", "topo", "time_course", "null")
    }
    outputs.produce(arguments.out, {"clusters.csv": outputs.table, **figures}, True, compute)


def _null_study(arguments: Namespace) -> None:
    def compute() -> Any:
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
