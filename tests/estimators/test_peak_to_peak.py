import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_permtest import PeakToPeakNullStudy, PeakToPeakTest, PermTestWarning
from mne_permtest.core.inference.null_study import TIMES as STUDY_TIMES
from mne_permtest.core.inference.null_study import sum_sinusoids
from mne_permtest.core.relabellings import Resamples
from tests import twins
from tests.samples import TIMES, make_epochs, noise

SEARCH = {"window": 0.04, "tmin": 0.0, "tmax": 0.12}


def naive(wave, first=5, last=17, width=4):
    means = {s: wave[s : s + width].mean() for s in range(len(wave) - width + 1)}
    peak = max(range(first, last - width + 2), key=means.get)
    return means[peak] - min(mean for s, mean in means.items() if s >= peak + (width - 1) / 2)


@given(
    st.integers(0, 999),
    st.integers(1, 6),
    st.sampled_from([0, 4, 5, 17, 18, 24]),
    st.sampled_from([9, -9]),
)
def test_the_measure_equals_a_naive_loop_with_spikes_at_the_edges(seed, width, spike, size):
    data = noise(10, (1, 25), seed) * 1e6
    data[..., spike] += size
    test = PeakToPeakTest(**{**SEARCH, "window": width / 100}, times=TIMES, n_permutations=20)
    expected = [naive(data[k::2, 0].mean(axis=0), width=width) for k in (0, 1)]
    assert_allclose(
        test.fit(data, np.arange(10) % 2).result_.amplitudes[:, 0], expected, atol=1e-12
    )


@pytest.mark.parametrize("tail", [1, 0, -1])
@pytest.mark.parametrize("polarity", ["positive", "negative"])
def test_pvalues_equal_brute_force(tail, polarity):
    data, y = noise(9, (3, 25)) * 1e6, np.repeat([0, 1], [4, 5])
    waves = data if polarity == "positive" else -data
    null = [
        [naive(x[r == 0].mean(0)) - naive(x[r == 1].mean(0)) for x in waves.swapaxes(0, 1)]
        for r in twins.labellings(y)
    ]
    null = twins.turned(np.array(null), tail)
    result = (
        PeakToPeakTest(tail=tail, polarity=polarity, times=TIMES, **SEARCH).fit(data, y).result_
    )
    assert_array_equal(result.pvalue, twins.share(null.max(axis=1), null[0]))
    assert_array_equal(result.pvalue_uncorrected, [twins.share(own, own[0]) for own in null.T])


def test_the_bootstrap_resamples_within_conditions_and_warns():
    data, y = noise(9, (25,)), np.arange(9) % 2
    rows = Resamples(y).draw(0, 300, 0, exact=False)
    assert_array_equal(y[rows], np.tile(y, (300, 1)))
    assert set(rows[:, 0]) == {0, 2, 4, 6, 8}
    differences = np.array(
        [naive(data[r][y == 0].mean(0)) - naive(data[r][y == 1].mean(0)) for r in rows]
    )
    test = PeakToPeakTest(
        method="bootstrap", n_permutations=300, random_state=0, times=TIMES, **SEARCH
    )
    with pytest.warns(PermTestWarning, match="not calibrated"):
        assert_allclose(test.fit(data, y).result_.pvalue, 1 - np.mean(differences > 0))


def test_a_search_that_leaves_no_room_for_a_trough_is_cut_or_refused():
    with pytest.warns(PermTestWarning, match="only up to 0.17 s"):
        PeakToPeakTest(window=0.04, tmin=0, n_permutations=50).fit(make_epochs())
    with pytest.raises(ValueError, match="No window of 0.1 s fits"):
        PeakToPeakTest(tmin=0.1).fit(make_epochs())


def test_noise_is_the_plain_sum_of_sinusoids():
    rng = np.random.default_rng(0)
    freqs, phases = rng.uniform(0, 80, (2, 3, 20, 1))
    expected = (np.ceil(freqs) ** -0.65 * np.sin(2 * np.pi * freqs * STUDY_TIMES + phases)).sum(
        axis=1
    )
    assert_allclose(sum_sinusoids(freqs[..., 0], phases[..., 0]), expected, atol=1e-10)
    assert_allclose(STUDY_TIMES[[0, -1]], [-0.1, 0.9995])


def test_on_noise_permutation_pvalues_are_uniform_and_bootstrap_ones_are_not():
    result = PeakToPeakNullStudy(n_tests=1000, n_permutations=100, random_state=0).fit().result_
    permutation, bootstrap = result.rates().itertuples()
    assert permutation.rate_low < 0.05 < permutation.rate_high
    assert bootstrap.rate < 0.04
    assert bootstrap.uniformity_pvalue < 0.001 < permutation.uniformity_pvalue
    assert result.to_dataframe().shape == (1000, 3)


def test_each_test_has_its_own_seed():
    study = PeakToPeakNullStudy(
        n_tests=20, n_permutations=50, n_trials=8, random_state=1, signal=np.sin
    )
    many = study.fit().result_
    few = study.set_params(n_tests=11, n_jobs=2).fit().result_
    assert_array_equal(few.bootstrap_pvalues, many.bootstrap_pvalues[:11])
    assert len(set(many.permutation_pvalues)) > 10


def test_the_study_splits_one_condition_of_the_users_trials():
    study = PeakToPeakNullStudy(n_tests=5, n_permutations=50, **SEARCH)
    with pytest.raises(ValueError, match=r"conditions=\['b'\]"):
        study.fit(make_epochs())
    with pytest.warns(PermTestWarning, match="n_trials is 6"):
        assert study.set_params(conditions=["b"]).fit(
            make_epochs()
        ).result_.permutation_pvalues.shape == (5, 16)
