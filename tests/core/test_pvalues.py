import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.stats.multitest import multipletests

from mne_permtest.core.inference.corrections import adjust
from mne_permtest.core.inference.ranks import rank_pvalues
from mne_permtest.core.pvalues import binomial_interval, critical_value, pvalues
from tests import twins
from tests.samples import reference

integers = st.lists(st.integers(-5, 5), min_size=1, max_size=60).map(lambda x: np.array(x, float))


@pytest.mark.parametrize("unit", [1e-15, 1, 1e9])
def test_a_value_that_differs_by_rounding_ties(unit):
    null = np.array([0.1 + 0.2, 0.3, 0.2999, 0.1]) * unit
    assert pvalues(null[0], null) == 0.5


def test_rounding_around_zero_ties():
    assert pvalues(np.array(1e-17), np.array([1e-17, -1e-17, 1, -1])) == 0.75


@given(integers)
def test_pvalues_and_their_ranked_form_equal_counting(null):
    assert_array_equal(pvalues(null, null), twins.share(null, null))
    assert_array_equal(rank_pvalues(np.c_[null, -null])[:, 1], twins.share(-null, -null))


@given(integers, st.sampled_from([0.05, 0.1, 0.29, 0.5]))
def test_significant_means_beyond_the_critical_value(null, alpha):
    assert_array_equal(null > critical_value(null, alpha), twins.share(null, null) <= alpha)


@pytest.mark.parametrize("k", [0, 1, 37, 200])
def test_the_monte_carlo_interval_is_scipys(k):
    assert_allclose(binomial_interval(k / 200, 200), stats.binomtest(k, 200).proportion_ci())


@given(st.lists(st.floats(1e-6, 1), min_size=1, max_size=30))
def test_adjusted_pvalues_equal_statsmodels(p):
    for name in ("bonferroni", "holm", "fdr_bh", "fdr_by"):
        assert_allclose(adjust(np.array(p), name, 0.05), multipletests(p, method=name)[1])


@pytest.mark.parametrize("vector", reference("ddtbox_multcomp")["vectors"], ids=lambda v: v["name"])
def test_corrections_reject_what_ddtbox_rejects(vector):
    for name, expected in vector["methods"].items():
        defect = (vector["name"], name) == ("all_small", "fdr_bky")
        adjusted = adjust(
            np.array(vector["p"], float).ravel(), name.removesuffix("_bonferroni"), 0.05
        )
        assert_array_equal(adjusted <= 0.05, expected["statsmodels_reject" if defect else "reject"])
