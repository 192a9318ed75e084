import os
import signal

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mne_permtest as pt
from tests.samples import make_epochs, noise

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, processes=True, **options
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.mark.parametrize(
    ("test", "X", "outcome"),
    [
        (pt.ClusterPermutationTest(n_permutations=2000), make_epochs(), "null_distribution"),
        (
            pt.RandDiffTest(correction="run_length", n_permutations=200),
            make_epochs(),
            "null_distribution",
        ),
        (pt.DecodingPermutationTest(n_permutations=50, step=0.04), make_epochs(), "null_scores"),
        (pt.PeakToPeakNullStudy(n_tests=20, n_permutations=50), None, "bootstrap_pvalues"),
    ],
    ids=["cluster", "rand_diff", "decoding", "null_study"],
)
def test_a_dask_cluster_gives_the_results_of_threads_and_processes(client, test, X, outcome):
    def executed():
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    before, results = executed(), []
    for backend in ("threading", "loky", "dask"):
        with joblib.parallel_config(backend=backend):
            results.append(
                getattr(test.set_params(random_state=0, n_jobs=2).fit(X).result_, outcome)
            )
    assert_array_equal(results[1], results[0])
    assert_array_equal(results[2], results[0])
    assert executed() > before + 2


def test_a_worker_killed_midway_changes_nothing_and_the_data_are_sent_once(client, tmp_path):
    parent, killed, copies = os.getpid(), tmp_path / "killed", []

    class Mean:
        calls = 0

        def __call__(self, x):
            self.calls += 1
            if os.getpid() != parent and self.calls > 300 and not killed.exists():
                killed.touch()
                os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
            return np.mean(x, axis=0)

        def __getstate__(self):
            copies.append(1)
            return {}

    test = pt.MaxTTest(statistic=Mean(), n_permutations=4000, random_state=0)
    expected = test.fit(noise(20)).result_.null_distribution
    with joblib.parallel_config(backend="dask"):
        assert_array_equal(
            test.set_params(n_jobs=2).fit(noise(20)).result_.null_distribution, expected
        )
    assert killed.exists()
    assert (
        1 <= len(copies) <= 4
    )  # Dask pickles a graph more than once, but there are 16 tasks or more
