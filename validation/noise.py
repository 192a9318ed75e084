"""Sources of observations, (n, 4 channels, times), with mean 0 and standard deviation about 1."""

import os
from functools import cache
from pathlib import Path

import mne
import numpy as np

KINDS = ("gaussian", "skewed", "heavy-tailed", "real trials")
_DATA = Path(os.environ.get("MNE_PERMTEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
RECORDING = _DATA / "epochs_muse_n170" / "muse_n170-epo.fif"


@cache
def _trials():
    data = mne.read_epochs(RECORDING, verbose="error")["house"].get_data()[..., 30::2]
    return (data - data.mean(axis=0)) / data.std()


def draw(kind, rng, n, n_times=20):
    """Return noise that is correlated over channels and times."""
    if kind == "real trials":
        return _trials()[rng.permutation(len(_trials()))[:n], :, :n_times]
    white = rng.standard_normal((n, 5, n_times + 3))
    smooth = (
        np.lib.stride_tricks.sliding_window_view(white, (2, 4), (1, 2)).sum(axis=(3, 4)) / 8**0.5
    )
    if kind == "skewed":  # log-normal, with skewness 2.9
        return (np.exp(0.7 * smooth) - np.exp(0.245)) / 1.016
    if kind == "heavy-tailed":  # Student's t with 3 degrees of freedom
        return smooth / np.sqrt(rng.chisquare(3, (n, 1, 1)))
    return smooth
