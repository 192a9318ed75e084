"""The options that all commands share, and the files that they write."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import mne

from ..io.atomic import check_writable, replacing
from ..io.tables import write_csv

Writer = Callable[[Any, Path], None]


def add_command(
    commands: Any, name: str, text: str, run: Callable[[Namespace], None]
) -> ArgumentParser:
    """Add a command. Flags must be written in full, so that a new one breaks no script."""
    parser = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
    parser.set_defaults(run=run)
    return parser


def add_run_options(parser: ArgumentParser) -> None:
    """Add the seed and the number of workers."""
    parser.add_argument(
        "--seed", type=int, dest="random_state", metavar="N", help="default: drawn and recorded"
    )
    parser.add_argument("--n-jobs", type=int, metavar="N", help="workers; -1 for all cores")


def add_output_options(parser: ArgumentParser, folder: str) -> None:
    """Add the output folder."""
    parser.add_argument(
        "--out", type=Path, default=Path(folder), metavar="FOLDER", help=f"default: {folder}"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace existing files")


def given(arguments: Namespace, estimator: Any) -> dict[str, Any]:
    """Return the options that were set and are parameters of the estimator."""
    names = estimator().get_params()
    return {
        name: value
        for name, value in vars(arguments).items()
        if name in names and value is not None
    }


def table(result: Any, path: Path) -> None:
    """Write the result's table."""
    write_csv(path, result.to_dataframe())


def saved(result: Any, path: Path) -> None:
    """Write the result itself."""
    result.save(path)


def report(result: Any, path: Path) -> None:
    """Write one self-contained page."""
    with mne.use_log_level("error"):
        page = mne.Report(title="Permutation test")
        result.add_to_report(page)
        page.save(path, open_browser=False)


def figure(method: str) -> Writer:
    """Return the writer of one of a result's figures."""

    def write(result: Any, path: Path) -> None:
        drawn = getattr(result, method)(show=False)
        drawn.savefig(path, dpi=150)
        plt.close(drawn)

    return write


def produce(
    folder: Path, files: dict[str, Writer], overwrite: bool, compute: Callable[[], Any]
) -> Any:
    """Check that the files can be written, compute the result, and write all of them or none."""
    paths = [folder / name for name in files]
    missing = [p for p in (folder, *folder.parents) if not p.exists()]
    check_writable(missing[-1:] or paths, overwrite, "--overwrite")
    result = compute()
    folder.mkdir(parents=True, exist_ok=True)
    with replacing(*paths) as drafts:
        for write, draft in zip(files.values(), drafts):
            write(result, draft)
    print(f"\n{result.summary()}\n\nWrote {', '.join(map(str, paths))}")
    return result
