import os
import signal
import subprocess
import sys
import tracemalloc

import joblib
import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mne_permtest import ClusterDepthTest, ClusterPermutationTest, MaxTTest, PointwiseTest, TFCETest
from tests.samples import make_epochs, noise

TESTS = [
    ClusterPermutationTest(),
    MaxTTest(step_down=True),
    PointwiseTest(correction=None),
    TFCETest(),
    ClusterDepthTest(),
]


def assert_identical(a, b):
    assert (a.n_permutations, a.exact) == (b.n_permutations, b.exact)
    assert_array_equal(a.null_distribution, b.null_distribution)
    assert_array_equal(a.pvalue, b.pvalue)


@pytest.mark.parametrize("test", TESTS, ids=repr)
def test_permute_equals_a_fresh_fit_when_growing_shrinking_and_turning_exact(test):
    epochs = make_epochs(6, effect=4)
    fitted = test.set_params(n_permutations=300, random_state=5).fit(epochs)
    for n in (700, 260, 100, 2000, 600):
        fresh = type(test)(**{**test.get_params(), "n_permutations": n}).fit(epochs)
        assert_identical(fitted.permute(n), fresh.result_)
        assert fitted.result_.exact == (n >= 924)


def test_permute_draws_only_what_is_missing():
    calls = []

    def mean(x):
        calls.append(1)
        return x.mean(axis=0)

    test = MaxTTest(statistic=mean, n_permutations=400).fit(noise(20, (5,)))
    calls.clear()
    assert test.permute() is test.result_
    assert test.permute(500).n_permutations == 500
    assert len(calls) == 100


@pytest.mark.parametrize("backend", ["threading", "loky"])
@pytest.mark.parametrize("test", TESTS, ids=repr)
def test_workers_do_not_change_the_result(test, backend):
    test.set_params(n_permutations=1500, random_state=1, n_jobs=1)
    serial = test.fit(make_epochs()).result_
    with joblib.parallel_config(backend=backend):
        assert_identical(test.set_params(n_jobs=2).fit(make_epochs()).result_, serial)


def test_a_drawn_seed_is_recorded_and_repeats_the_run():
    first, other = (MaxTTest(n_permutations=200).fit(noise(20)).result_ for _ in range(2))
    assert first.seed != other.seed
    assert_identical(
        MaxTTest(n_permutations=200, random_state=first.seed).fit(noise(20)).result_, first
    )


def test_permute_ignores_later_changes_to_parameters_and_data():
    data = noise(20)
    expected = MaxTTest(n_permutations=900, random_state=0).fit(data).result_
    test = MaxTTest(n_permutations=100, random_state=0).fit(data).set_params(tail=1, random_state=3)
    data[:] = 0
    assert_identical(test.permute(900), expected)


def test_memory_does_not_grow_with_the_maps_drawn():
    def peak(n):
        tracemalloc.start()
        ClusterPermutationTest(clustering="temporal", n_permutations=n).fit(noise(24, (16, 300)))
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(1000)
    assert peak(21_000) - peak(1000) < 20_000 * 8 * 3


def test_long_work_shows_a_bar_unless_silenced(capsys, monkeypatch):
    clock = iter(range(10**6))
    monkeypatch.setattr("mne_permtest.progress.perf_counter", lambda: next(clock))
    MaxTTest(verbose=False).fit(noise(20))
    assert capsys.readouterr() == ("", "")
    with mne.use_log_level("info"):
        MaxTTest().fit(noise(20))
    assert "left" in capsys.readouterr().err


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_a_long_run_and_keeps_the_earlier_result(n_jobs):
    script = f"""
import signal, numpy as np, mne_permtest
signal.signal(signal.SIGINT, signal.default_int_handler)
test = mne_permtest.TFCETest(clustering="temporal", n_permutations=20, n_jobs={n_jobs})
test.fit(np.random.default_rng(0).standard_normal((40, 64, 300)))
try:
    test.set_params(verbose=True).permute(5_000_000)  # hours of work
except KeyboardInterrupt:
    raise SystemExit(test.result_.n_permutations)
"""
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as process:
        try:
            seen = b""
            while b"Permuting" not in seen and process.poll() is None:
                seen += os.read(process.stderr.fileno(), 100)
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=60)
        finally:
            process.kill()
    assert process.returncode == 20


def test_kernels_compile_with_a_notice_where_no_cache_can_be_written():
    script = """
import os, tempfile, numpy as np

os.environ["MNE_USE_NUMBA"] = "false"  # older MNE has no such fallback for its own kernels

def refuse(*args, **kwargs):
    raise PermissionError

tempfile.TemporaryFile = refuse  # how Numba tries a folder
import mne_permtest
print(mne_permtest.MaxTTest(alpha=0.1).fit(np.arange(1.0, 6.0)).result_.pvalue)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.count("Compiling") == 1
    assert str(np.array([1 / 16])) in done.stdout
