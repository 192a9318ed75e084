"""How often each method finds an effect, and how well it times its onset."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import mne_permtest as pt

from .noise import draw
from .rates import FOLDER
from .scenarios import CLUSTER, TFCE

METHODS = {
    "Cluster": CLUSTER,
    "TFCE": TFCE,
    "Cluster depth": pt.ClusterDepthTest,
    "Max-t": pt.MaxTTest,
    "FDR (BH, parametric)": partial(pt.PointwiseTest, method="parametric"),
}
N_POWER = 300
# Channels, samples, and size in standard deviations of the noise.
EFFECTS = {"Broad": (4, 20, 0.5), "Focal": (1, 3, 1.1)}
ONSET = 20


def onsets(effect, method, numbers):
    """Return the first significant sample, less the true onset; NaN if the effect was missed."""
    (n_channels, n_samples, size), out = EFFECTS[effect], []
    for number in numbers:
        X = draw("gaussian", np.random.default_rng(number), 16, 60)
        X[:, :n_channels, ONSET : ONSET + n_samples] += size
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pt.PermTestWarning)
            found = (
                METHODS[method](n_permutations=1000, random_state=number, verbose=False)
                .fit(X)
                .result_.significant
            )
        hit = found[:n_channels, ONSET : ONSET + n_samples].any()
        out.append(found.any(axis=0).argmax() - ONSET if hit else np.nan)
    return np.array(out)


def run():
    """Write each method's power and onset error."""
    cases = [(effect, method) for effect in EFFECTS for method in METHODS]
    rows = []
    for case, errors in zip(
        cases, Parallel(-1)(delayed(onsets)(*c, range(N_POWER)) for c in cases)
    ):
        found = errors[np.isfinite(errors)]
        rows.append(
            (
                *case,
                f"{len(found) / N_POWER:.0%}",
                f"{np.median(found):+g}",
                f"{np.sum(found < 0) / N_POWER:.1%}",
            )
        )
    columns = [
        "Effect",
        "Method",
        "Power",
        "Median onset error (samples)",
        "Studies with an onset too early",
    ]
    pd.DataFrame(rows, columns=columns).to_csv(FOLDER / "power.csv", index=False)
    return True
