"""Small inputs for the tests."""

import gzip
import json
from functools import cache
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter1d

from mne_permtest import PermTestWarning

REFERENCES = Path(__file__).parent / "references"
TIMES = -0.05 + np.arange(25) / 100


@cache
def reference(name):
    return json.loads(gzip.decompress((REFERENCES / f"{name}.json.gz").read_bytes()))


@cache
def _info():
    montage = mne.channels.make_standard_montage("biosemi16")
    return mne.create_info(montage.ch_names, 100.0, "eeg").set_montage(montage)


def make_info():
    return _info().copy()


def noise(n, shape=(16, 25), seed=0, effect=0.0):
    """Smooth noise of about 1 µV, with an effect in the middle of the later channels."""
    data = 2 * gaussian_filter1d(np.random.default_rng(seed).standard_normal((n, *shape)), 1.2)
    middle = slice(shape[-1] * 2 // 5, shape[-1] * 3 // 5 + 1)
    data[(slice(None), *[slice(shape[0] // 2, None)] * (len(shape) > 1), ..., middle)] += effect
    return data * 1e-6


def evokeds(data, comment="", info=None):
    return [mne.EvokedArray(x, info or _info(), TIMES[0], comment) for x in np.array(data)]


def paired_study(n=8):
    return {"a": evokeds(noise(n, effect=2), "a"), "b": evokeds(noise(n, seed=1), "b")}


def nested(n=8):
    """The paired study as a list per subject."""
    return [list(pair) for pair in zip(*paired_study(n).values())]


def make_epochs(n=12, seed=0, effect=2.0, names=("a", "b")):
    """Conditions alternate; the first has the effect."""
    k = len(names)
    data = noise(n * k, seed=seed)
    data[::k] = noise(n, seed=seed + 100, effect=effect)
    codes = np.tile(np.arange(k), n)
    events = np.c_[np.arange(n * k) * 40 + 20, 0 * codes, codes + 1]
    rt = np.random.default_rng(seed).uniform(0.3, 0.9, n * k)
    table = pd.DataFrame(
        {"kind": np.array(names)[codes], "run": np.arange(n * k) * 3 // (n * k), "rt": rt}
    )
    event_id = {name: i + 1 for i, name in enumerate(names)}
    return mne.EpochsArray(data, make_info(), events, TIMES[0], event_id, metadata=table)


def chain(n):
    return np.eye(n, k=1) + np.eye(n, k=-1)


def warns(message):
    return pytest.warns(PermTestWarning, match=message)


def assert_same(a, b):
    assert_allclose(a.statistic, b.statistic, rtol=1e-7, atol=1e-9)
    assert_allclose(a.null_distribution, b.null_distribution, rtol=1e-7, atol=1e-9)
    assert_array_equal(a.pvalue, b.pvalue)
