import os
import threading
import time

import joblib
import mne
import pytest

from mne_permtest import MaxTTest
from mne_permtest.core.parallel import parallel_map
from tests.samples import assert_same, noise


def _worker(shared, task):
    time.sleep(0.02)
    return os.getpid(), threading.get_ident()


@pytest.mark.parametrize(
    ("config", "prefer", "in_threads"),
    [
        ({}, "threads", True),
        ({"prefer": "threads"}, "processes", True),
        ({"require": "sharedmem"}, "processes", True),
        ({"prefer": "processes"}, "threads", False),
        ({"backend": "loky"}, "threads", False),
    ],
)
def test_joblibs_configuration_is_obeyed(config, prefer, in_threads):
    with joblib.parallel_config(n_jobs=2, **config):
        workers = set(parallel_map(_worker, None, range(20), None, prefer))
    assert (os.getpid(), threading.get_ident()) not in workers
    assert all((process == os.getpid()) == in_threads for process, _ in workers)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_backend_without_generators_gives_the_same_result():
    test = MaxTTest(n_permutations=6000, random_state=0)
    expected = test.fit(noise(20, (5,))).result_
    with joblib.parallel_config(backend="multiprocessing", n_jobs=2):
        assert_same(test.fit(noise(20, (5,))).result_, expected)


def test_fits_that_overlap_in_threads_leave_the_log_level_as_it_was():
    first_in, second_in, first_out = (threading.Event() for _ in range(3))

    def fit(tell, wait):
        def mean(x):
            tell.set()
            wait.wait(20)
            return x.mean(axis=0)

        MaxTTest(statistic=mean, n_permutations=50, verbose="error").fit(noise(10, (3,)))

    before = mne.utils.logger.level
    first = threading.Thread(target=fit, args=(first_in, second_in))
    second = threading.Thread(target=fit, args=(second_in, first_out))
    first.start()
    first_in.wait(20)
    second.start()
    first.join()
    first_out.set()
    second.join()
    assert mne.utils.logger.level == before
