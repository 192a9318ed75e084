import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mne_permtest.core.design import Design
from mne_permtest.core.statistics import make_statistic
from mne_permtest.core.statistics.signed_sums import encode, signed_sums


@given(st.integers(1, 75), st.sampled_from([1, 127, 128, 300]), st.integers(0, 10**6))
def test_sums_equal_a_product_and_mirror_exactly(n_units, n_points, seed):
    rng = np.random.default_rng(seed)
    values = rng.standard_normal((n_units, n_points + 7))
    flips = rng.choice(np.int8([-1, 1]), (5, n_units))
    sums = signed_sums(values, 3, *encode(np.r_[flips, -flips]), np.full((10, n_points), np.nan))
    assert_allclose(sums[:5], flips @ values[:, 3:-4], atol=1e-12)
    assert_array_equal(sums[5:], -sums[:5])


@pytest.mark.parametrize("kind", ["one_sample", "paired"])
def test_t_of_a_large_map_equals_scipy(kind):
    rng, n_conditions = np.random.default_rng(0), 1 + (kind == "paired")
    data = rng.standard_normal((9 * n_conditions, 2**15 + 5))
    statistic = make_statistic("t", data, Design(kind, np.repeat(np.arange(n_conditions), 9)))
    flips = rng.choice(np.int8([-1, 1]), (64, 9))
    assert statistic.looks_up
    t = statistic.link.statistic(statistic.scores(flips))
    values = data if kind == "one_sample" else data[:9] - data[9:]
    for row in (0, 31, 63):
        expected = stats.ttest_1samp(flips[row, :, None] * values, 0).statistic
        assert_allclose(t[row], expected, atol=1e-9)
