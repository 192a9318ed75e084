import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_permtest import PermTestWarning, RandDiffTest
from tests import twins
from tests.samples import TIMES, assert_same, make_epochs, noise

pytestmark = pytest.mark.filterwarnings("ignore:Too few permutations leave")


@pytest.mark.parametrize("correction", [None, "run_length", "min_p_channel", "min_p_global"])
@pytest.mark.parametrize(
    ("sizes", "measure"),
    [
        ((5, 5), "sum"),
        ((5, 5), "squared_sums"),
        ((3, 3, 3), "squared_sums"),
        ((3, 7), "sum"),
        ((3, 7), "squared_sums"),
    ],
)
def test_measures_and_corrections_equal_brute_force(sizes, measure, correction):
    y = np.repeat(range(len(sizes)), sizes)
    data = noise(len(y), (3, 25))
    data[y == 0, 1:, 8:17] += 3e-6
    centers = np.arange(2, 23, 2)
    means = np.stack([data[..., c - 2 : c + 3].mean(axis=-1) for c in centers], axis=-1) * 1e6
    sums = np.array(
        [[means[row == k].sum(axis=0) for k in range(len(sizes))] for row in twins.labellings(y)]
    )
    null = (
        sums[:, 0] if measure == "sum" else np.einsum("pkcw,k->pcw", sums**2, 1 / np.array(sizes))
    )
    p = np.apply_along_axis(lambda column: twins.share(column, column), 0, null)
    expected, inside, critical = np.ones(p.shape[1:]), slice(1, 9), []
    for c in range(3):
        own = p[:, c, inside]
        if correction == "run_length":
            longest = [max(np.diff(twins.runs(row <= 0.1)).ravel(), default=0) for row in own]
            for a, b in twins.runs(own[0] <= 0.1):
                expected[c, inside][a:b] = twins.share(longest, b - a)
            critical.append(max(k for k in range(10) if twins.share(longest, k) > 0.1))
        elif correction:
            least = (
                (own if correction == "min_p_channel" else p[:, :, inside])
                .reshape(len(p), -1)
                .min(axis=1)
            )
            expected[c, inside] = twins.share(-least, -own[0])
            critical.append(min(x for x in set(least) if np.mean(least <= x) > 0.1))
    options = {
        "half_window": 0.029,
        "step": 0.02,
        "correction_window": (-0.015, 0.13),
        "times": TIMES,
    }
    test = RandDiffTest(
        measure=measure, correction=correction, threshold_p=0.1, alpha=0.1, **options
    )
    result = test.fit(data * 1e6, y).result_
    assert_allclose(result.times, TIMES[centers])
    assert_allclose(result.statistic, null[0])
    assert_array_equal(result.pvalue_uncorrected, p[0])
    assert_array_equal(result.pvalue, expected if correction else p[0])
    assert_array_equal(result.masked_pvalue, np.where(result.pvalue <= 0.1, p[0], 1))
    assert_array_equal(result.critical, critical or None)
    assert_same(test.set_params(n_jobs=2).fit(data * 1e6, y).result_, result)


def run(X, y=None, **options):
    return RandDiffTest(n_permutations=100, random_state=0, **options).fit(X, y).result_


def test_the_correction_window_of_a_long_epoch_is_in_seconds():
    data, y = noise(20, (2, 12)), np.arange(20) % 2
    data[y == 0] += 1e-4
    window = {"correction": "min_p_channel", "correction_window": (2.0, 3.0)}
    result = run(data, y, times=np.arange(12) / 2, **window)
    assert_array_equal(result.times[result.significant[0]], [2.0, 2.5, 3.0])


def test_references_are_the_original_signals_even_if_not_picked():
    epochs = make_epochs()
    data = epochs.get_data()
    result = run(epochs, picks=["Fp1", "Fp2", "F4"], reference={"Fp1": "Fp2", "Fp2": "Cz"})
    expected = np.stack([data[:, 0] - data[:, 1], data[:, 1] - data[:, 7], data[:, 2]], axis=1)
    assert_allclose(result.statistic, run(expected, epochs.events[:, 2]).statistic)


def test_the_three_kinds_of_baseline():
    epochs = make_epochs()
    data, y = epochs.get_data(), epochs.events[:, 2]
    own = data[..., :6].mean(axis=-1, keepdims=True)
    a, b = own[y == 1].mean(axis=0), own[y == 2].mean(axis=0)

    def check(sources, baseline):
        result = run(epochs, baseline=(None, 0), baseline_conditions=sources, tmin=0.05)
        assert_allclose(result.statistic, run((data - baseline)[..., 10:], y).statistic)

    check(None, own)
    check({"a": "a", "b": "b"}, own)
    check(["b", "b"], b)
    with pytest.warns(PermTestWarning, match="not exchangeable"):
        check(["b", "a"], np.where(y[:, None, None] == 1, b, a))


@pytest.mark.parametrize("correction", [None, "run_length", "min_p_channel", "min_p_global"])
def test_a_flat_channel_has_p_one_and_changes_nothing_else(correction):
    data, y = noise(12, (2, 9)), np.arange(12) % 2
    with pytest.warns(PermTestWarning, match="Flat"):
        result = run(np.insert(data, 0, 3.3, axis=1), y, correction=correction)
    assert_array_equal(result.pvalue[0], 1)
    assert_array_equal(result.pvalue[1:], run(data, y, correction=correction).pvalue)


def test_min_p_says_when_it_cannot_reject():
    with pytest.warns(PermTestWarning, match="min-p unable to reject"):
        run(make_epochs(), correction="min_p_global")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"half_window": 200}, "not milliseconds"),
        ({"half_window": 0.2}, "does not fit"),
        ({"baseline": (-50, 0)}, "baseline start=-50.*not milliseconds"),
        ({"baseline_conditions": "d"}, "names 'd'"),
        ({"reference": {"Cz": "M1"}}, "names M1"),
        ({"measure": "sum"}, "two conditions"),
        ({"correction": "run_length", "correction_window": (1, 2)}, "outside"),
    ],
)
def test_a_bad_setting_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        run(make_epochs(names=("a", "b", "c")), **options)
