"""The commands that test data files."""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import Any

from .. import (
    BandPowerTest,
    ClusterPermutationTest,
    DecodingPermutationTest,
    GroupDecodingTest,
    MaxTTest,
    TFCETest,
)
from ..core.statistics import STATISTICS
from ..io.study import read_files, with_participants
from ..results.base import Result
from . import outputs

_FILES: dict[str, outputs.Writer] = {
    "result.csv": outputs.table,
    "result.h5": outputs.saved,
    "report.html": outputs.report,
}
Comparison = ClusterPermutationTest | MaxTTest | TFCETest | BandPowerTest
_ESTIMATORS: dict[str, type[Comparison | DecodingPermutationTest]] = {
    "cluster": ClusterPermutationTest,
    "max-t": MaxTTest,
    "tfce": TFCETest,
    "decode": DecodingPermutationTest,
    "band-power": BandPowerTest,
}


def _name_or_distance(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text


def _truth_or_auto(text: str) -> str | bool:
    return {"true": True, "false": False}.get(text.lower(), text)


# A command has a flag for each of these that is a parameter of its estimator.
_FLAGS: dict[str, dict[str, Any]] = {
    "conditions": {
        "nargs": "+",
        "help": "first minus second; comments, events, or words in the files' names",
    },
    "design": {"help": "paired, independent, one_sample or regression"},
    "pooling": {"help": "equal or nave: the weights of a subject's averages in one condition"},
    "equal_var": {
        "type": _truth_or_auto,
        "help": "true, false or auto: whether groups are taken to have one variance",
    },
    "reference_condition": {"help": "subtract this condition from each of the others"},
    "picks": {"nargs": "+", "help": "channel names or types"},
    "tmin": {"type": float, "help": "in seconds"},
    "tmax": {"type": float, "help": "in seconds"},
    "statistic": {"help": f"{', '.join(STATISTICS)}; for band power, rank or t"},
    "tail": {"type": int, "help": "0 for both, 1 for upper, -1 for lower"},
    "threshold_p": {"type": float, "help": "the uncorrected p at which points enter clusters"},
    "cluster_statistic": {"help": "sum, mass, size or max"},
    "clustering": {"help": "spatiotemporal, spatial or temporal"},
    "adjacency": {"type": _name_or_distance, "help": "a montage's or template's name, or metres"},
    "min_neighbors": {"type": int, "help": "neighbouring channels that a point needs"},
    "step_down": {"action": "store_true", "help": "use the step-down procedure"},
    "estimator": {"help": "lda, logistic, svm, linear_svm, svr or ridge"},
    "mode": {"help": "spatial, temporal or spatiotemporal"},
    "window": {"type": float, "help": "in seconds"},
    "step": {"type": float, "help": "between windows in seconds, or between TFCE's levels"},
    "cv": {"type": int, "help": "the number of folds"},
    "n_averaged": {"type": int, "help": "trials averaged into each exemplar"},
    "n_repeats": {"type": int, "help": "repeats of the cross-validation"},
    "alpha": {"type": float, "help": "the significance level"},
    "n_permutations": {"type": int, "help": "the observed labelling included"},
}


def configure(parser: ArgumentParser, name: str) -> None:
    """Add a command's arguments."""
    estimator = _ESTIMATORS[name]
    parser.set_defaults(run=partial(_run, estimator))
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    defaults = estimator().get_params()
    for parameter in filter(defaults.__contains__, _FLAGS):
        options = dict(_FLAGS[parameter])
        if defaults[parameter] is not None:
            options["help"] += f" (default: {defaults[parameter]})"
        parser.add_argument(f"--{parameter.replace('_', '-')}", **options)
    if estimator is DecodingPermutationTest:
        parser.add_argument(
            "--target", metavar="COLUMN", help="the metadata to decode; default: the events"
        )
        parser.add_argument(
            "--runs", metavar="COLUMN", help="the metadata that holds each trial's run"
        )
    else:
        _add_participants(parser)
    outputs.add_run_options(parser)
    outputs.add_output_options(parser, "results")


def _add_participants(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--participants", type=Path, metavar="TABLE", help="a TSV or CSV with a row per subject"
    )
    parser.add_argument(
        "--column", default="group", help="the table's column to test (default: group)"
    )
    parser.add_argument(
        "--groups", nargs="+", help="the groups, first minus second (default: all, sorted)"
    )
    parser.add_argument("--encoding", help="the table's, if it is not Unicode or Windows-1252")


def _run(estimator: type[Comparison | DecodingPermutationTest], arguments: Namespace) -> None:
    test = estimator(**outputs.given(arguments, estimator))

    def compute() -> Result:
        if isinstance(test, DecodingPermutationTest):
            return _decode(test, arguments)
        return _compare(test, arguments)

    outputs.produce(arguments.out, _FILES, arguments.overwrite, compute)


def _compare(test: Comparison, arguments: Namespace) -> Result:
    if arguments.participants is None and (arguments.groups or arguments.column != "group"):
        raise ValueError("--groups and --column need --participants.")
    if arguments.groups and arguments.design == "regression":
        raise ValueError("--groups chooses groups to compare. Leave it out of a regression.")
    study, y = read_files(arguments.files), None
    if arguments.participants is not None:
        study, y = with_participants(
            study,
            arguments.participants,
            arguments.column,
            arguments.groups,
            arguments.design == "regression",
            arguments.encoding,
        )
    return test.fit(study, y).result_


def _decode(test: DecodingPermutationTest, arguments: Namespace) -> Result:
    results = {}
    for i, (subject, own) in enumerate(read_files(arguments.files).trials_by_subject().items()):
        if arguments.random_state is not None:
            test.set_params(random_state=arguments.random_state + i)
        try:
            results[subject] = test.fit(own, arguments.target, arguments.runs).result_
        except ValueError as error:
            raise ValueError(f"{subject}: {error}") from None
    if len(results) == 1:
        return results[subject]
    shared = {name: test.get_params()[name] for name in ("alpha", "threshold_p", "n_jobs")}
    return GroupDecodingTest(random_state=arguments.random_state, **shared).fit(results).result_
