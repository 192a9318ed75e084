"""Count the false positives and the warnings of everyday studies."""

import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

from .everyday import STUDIES
from .noise import missing_sets
from .rates import FOLDER

HEADINGS = {"false": "False", "warned": "Warned", "silent": "False and silent"}


def _rates(index, kind):
    study = STUDIES[index]
    return study, kind, study.outcomes(kind, range(study.n)).mean()


def run():
    """Write the table, and say whether every rate is within simulation error of its limit."""
    cases = [(i, kind) for i, study in enumerate(STUDIES) for kind in study.kinds]
    cases = [case for case in cases if case[1] != "real" or not missing_sets()]
    rows, failed = [], []
    for study, kind, rates in Parallel(-1, return_as="generator")(
        delayed(_rates)(*case) for case in cases
    ):
        row = {"Fault": study.family, "Study": study.name, "Noise": kind, "Runs": study.n}
        rows.append(row | {HEADINGS[name]: f"{100 * rate:.1f}" for name, rate in rates.items()})
        print(*rows[-1].values(), sep=" | ", flush=True)
        for name, most in study.most.items():
            if rates[name] * study.n > stats.binom.isf(0.05 / len(cases), study.n, most):
                failed.append(f"{study.name}, {kind}: {name} in {rates[name]:.1%}")
    pd.DataFrame(rows).to_csv(FOLDER / "everyday.csv", index=False)
    print("Above their limit:", *failed or ["none"], sep="\n")
    return not failed
