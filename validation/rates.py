"""Count the false positives of every test where its assumptions hold, and on other noise."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

from .noise import KINDS, missing_sets
from .scenarios import SCENARIOS

FOLDER = Path(__file__).parents[1] / "doc" / "measured"
LEVELS = (0.05, 0.25, 0.5)


def _rates(index, kind):
    s = SCENARIOS[index]
    p = s.pvalues(kind, range(s.n))
    return s.family, s.name, kind, kind in s.valid, s.n, *(np.mean(p <= level) for level in LEVELS)


def false_positives():
    """Return a row per scenario and kind of noise."""
    kinds = KINDS[:-1] if missing_sets() else KINDS
    tasks = [
        delayed(_rates)(i, kind)
        for i, s in enumerate(SCENARIOS)
        for kind in s.kinds
        if kind in kinds
    ]
    rows = []
    for row in Parallel(-1, return_as="generator")(tasks):
        print(*row, sep=" | ", flush=True)
        rows.append(row)
    return pd.DataFrame(
        rows, columns=["family", "scenario", "noise", "valid", "n", *(f"rate_{x}" for x in LEVELS)]
    )


def limit(table, level):
    """Return the rates that valid tests all stay under together, 95 times in 100."""
    return stats.binom.isf(0.05 / table.valid.sum(), table.n, level) / table.n


def draw(table):
    """Draw every rate, by family and kind of noise."""
    figure, ax = plt.subplots(figsize=(8, 6), layout="constrained")
    families = list(dict.fromkeys(table.family))
    ax.axvspan(0, 100 * limit(table, 0.05).min(), color="0.93")
    ax.axvline(5, color="k", linewidth=0.8)
    for i, (kind, color) in enumerate(zip(KINDS, ("#0072B2", "#D55E00", "#009E73", "#CC79A7"))):
        for valid, own in table[table.noise == kind].groupby("valid"):
            y = own.family.map(families.index) + 0.18 * (i - 1.5)
            style = {"marker": "o", "label": kind} if valid else {"marker": "x"}
            ax.scatter(100 * own["rate_0.05"], y, s=14, color=color, linewidths=0.9, **style)
    ax.scatter([], [], marker="x", color="k", s=14, label="assumption broken")
    ax.set_yticks(range(len(families)), families)
    ax.set_xscale("symlog", linthresh=8, linscale=1.5)
    ticks = [0, 2, 4, 5, 6, 8, 15, 30, 60]
    ax.set_xticks(ticks, map(str, ticks))
    ax.set(
        xlabel="False positives at α = 0.05 (%); logarithmic above 8",
        xlim=(0, 70),
        ylim=(len(families) - 0.5, -0.5),
    )
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    figure.savefig(FOLDER / "false_positives.png", dpi=110)


def tabulate(table):
    """Write the rates in percent, with a star where an assumption is broken."""
    text = table.assign(
        cell=[f"{100 * r:.1f}{'' if v else ' *'}" for r, v in zip(table["rate_0.05"], table.valid)]
    )
    wide = text.pivot_table("cell", ["family", "scenario", "n"], "noise", "first", sort=False)
    wide.rename_axis(["Test", "Scenario", "Runs"]).rename(columns=str.capitalize).to_csv(
        FOLDER / "false_positives.csv"
    )


def run():
    """Write the table and the figure, and say whether all valid tests hold at every level."""
    table = false_positives()
    draw(table)
    tabulate(table)
    high = table[
        table.valid & np.any([table[f"rate_{x}"] > limit(table, x) for x in LEVELS], axis=0)
    ]
    valid = table[table.valid]["rate_0.05"]
    print(f"{len(valid)} valid cases: mean {valid.mean():.2%}, highest {valid.max():.2%}.")
    print(f"Above their limit:\n{high}" if len(high) else "None is above its limit.")
    return high.empty
