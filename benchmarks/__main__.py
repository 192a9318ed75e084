"""Run the cases named as arguments; or run all, and write the manual's tables."""

import csv
import sys
import warnings

import mne
from threadpoolctl import threadpool_limits

from . import peers, resources
from .timing import FOLDER


def _ratio_row(job, peer, ours, theirs):
    ratio = theirs / ours
    return (
        job,
        peer,
        f"{ours:.3g}",
        f"{theirs:,.{0 if theirs > 100 else 2}f}",
        f"{ratio:,.{0 if ratio > 20 else 2}f}×",
    )


def main(names):
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    for module, file, header, layout in (
        (peers, "speed.csv", ("Job", "Peer", "Ours (s)", "Peer (s)", "Ratio"), _ratio_row),
        (resources, "resources.csv", ("Measure", "Value"), lambda *row: row),
    ):
        rows = [header]
        for case in module.CASES:
            with threadpool_limits(1):
                for row in case() if not names or case.__name__ in names else []:
                    rows.append(layout(*row))
                    print(*rows[-1], sep=" | ", flush=True)
        if not names:
            with (FOLDER / file).open("w", encoding="utf-8", newline="") as out:
                csv.writer(out, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main(sys.argv[1:])
