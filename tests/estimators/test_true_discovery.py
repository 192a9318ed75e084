"""Bounds on true discoveries, against pARI and against their definition."""

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mne_permtest as pt
from mne_permtest.core.design import Design
from mne_permtest.core.inference.base import observe
from mne_permtest.core.inference.discoveries import DiscoveryInference
from tests.samples import TIMES, chain, evokeds, make_epochs, make_info, noise, reference


def slow_pivot(p, delta):
    m, p = len(p), np.sort(p)
    return min(p[i - 1] * (m - delta) / (i - delta) for i in range(delta + 1, m + 1))


def slow_bound(result, mask):
    p, m, delta = result.nominal_pvalue[mask], result.n_points, result.delta
    line = result.simes_lambda * (np.arange(1, len(p) + 1) - delta) / (m - delta) * (1 - 1e-9)
    return max([0, *(np.sum(p < level) - u for u, level in enumerate(line))])


@pytest.fixture(scope="module")
def result():
    return pt.TrueDiscoveryTest().fit(evokeds(noise(10, effect=2))).result_


@pytest.mark.filterwarnings("ignore:With delta")
@pytest.mark.parametrize("name", ["n10_null", "n10_two", "n11_two", "n9_pos"])
def test_lambda_and_bounds_equal_pari(name):
    theirs = reference(f"tdp_{name}")
    X = np.reshape(theirs["data"], theirs["shape"])
    tail = {"two": 0, "pos": 1}.get(theirs["tail"], theirs["tail"])
    for case in theirs["results"]:
        options = {"alpha": case["alpha"], "delta": case["delta"], "tail": tail}
        ours = pt.TrueDiscoveryTest(clustering="temporal", **options).fit(X).result_
        assert ours.simes_lambda == pytest.approx(case["lambda"], rel=1e-8)
        for subset, points in theirs["subsets"].items():
            mask = np.isin(np.arange(ours.statistic.size), points).reshape(X.shape[1:])
            assert ours.true_discoveries(mask) == case["bounds"][subset]


@settings(max_examples=60)
@given(
    st.integers(0, 999),
    st.integers(6, 700),
    st.integers(0, 5),
    st.sampled_from([0, 1, -1]),
    st.sampled_from([1, 2, 3]),
    st.sampled_from([0, 0.5, 30, -30]),
)
def test_pivots_equal_those_of_sorted_pvalues(seed, m, delta, tail, n_groups, effect):
    data = np.random.default_rng(seed).standard_normal((9, m)).round(1)  # with ties
    data[: 9 if n_groups == 1 else 1, : m // 2] += effect
    design = Design("one_sample" if n_groups == 1 else "independent", np.arange(9) % n_groups)
    observed = observe("auto", data, design, tail)
    statistic = observed.statistic
    scores = statistic.scores(observed.scheme.draw(0, 8, seed, exact=False))
    values = statistic.link.statistic(scores)
    if n_groups == 3:
        p = stats.f.sf(values, 2, 6)
    else:
        p = stats.t.sf(tail * values if tail else abs(values), 9 - n_groups) * (1 if tail else 2)
    ours = DiscoveryInference(observed, None, delta).reduction([scores]).rows[:, 0]
    assert_allclose(10.0**-ours, [slow_pivot(row, delta) for row in p], rtol=1e-9)


def test_the_table_holds_each_clusters_bound(result):
    table = result.to_dataframe()
    expected = [slow_bound(result, cluster.mask) for cluster in result.clusters]
    assert expected[0] > 10
    assert_array_equal(table.true_discoveries, expected)
    assert_allclose(table.true_share, expected / table["size"])
    assert f"At least {expected[0]} of its {table['size'][0]} points" in result.summary()


def test_p_is_the_least_alpha_with_a_bound():
    X, test = evokeds(noise(9, effect=0.9)), pt.TrueDiscoveryTest(delta=2)
    first = test.fit(X).result_.clusters[0]
    assert 0.004 < first.pvalue < 0.9
    at, below = (test.set_params(alpha=first.pvalue - d).fit(X).result_ for d in (0, 1e-4))
    assert at.true_discoveries(first.mask) > 0 == below.true_discoveries(first.mask)


@pytest.mark.parametrize("share", [0.3, 0.6, 0.75])
def test_the_core_is_the_largest_set_of_strongest_points(result, share):
    for cluster, within in ((None, True), (1, result.clusters[0].mask)):
        p = np.where(within, result.nominal_pvalue, np.inf)
        sets = [p <= level for level in np.sort(p[np.isfinite(p)])]
        good = [own for own in sets if slow_bound(result, own) >= share * own.sum()]
        assert_array_equal(result.core(share, cluster), good[-1])


def test_a_reopened_result_answers_for_any_region(result, tmp_path):
    result.save(tmp_path / "r.h5")
    mask = np.zeros((16, 25), bool)
    mask[8:, (TIMES > 0.045) & (TIMES < 0.105)] = True
    again = pt.read_result(tmp_path / "r.h5")
    bound = again.true_discoveries(picks=result.ch_names[8:], tmin=0.05, tmax=0.1)
    assert bound == slow_bound(result, mask) > 0
    assert again.true_discoveries(mask, tmax=0.0) == 0


@pytest.mark.parametrize(
    ("region", "message"),
    [
        ({"mask": np.ones((25, 16), bool)}, r"shape of the map tested, \(16, 25\)"),
        ({"mask": np.ones((16, 25))}, "True or False"),
        ({"picks": ["Nowhere"]}, "Nowhere"),
        ({"tmin": 50, "tmax": 100}, "milliseconds"),
        ({"fmin": 8}, "no freqs"),
    ],
)
def test_a_wrong_region_is_refused(result, region, message):
    with pytest.raises(ValueError, match=message):
        result.true_discoveries(**region)


def test_flat_channels_do_not_count():
    X = noise(9, effect=2)
    plain = pt.TrueDiscoveryTest(adjacency=chain(16)).fit(X).result_
    with pytest.warns(pt.PermTestWarning):
        padded = pt.TrueDiscoveryTest(adjacency=chain(17)).fit(np.pad(X, ((0, 0), (0, 1), (0, 0))))
    assert padded.result_.true_discoveries() == plain.true_discoveries() > 0


@pytest.mark.parametrize(
    "options",
    [
        {"statistic": "welch"},
        {"statistic": "yuen"},
        {"statistic": "rank"},
        {"equal_var": False},
        {"formula": "kind + rt", "effect": "kind"},
    ],
)
def test_other_statistics_find_the_effect_and_little_else(options):
    test = pt.TrueDiscoveryTest(n_permutations=300, random_state=0, **options)
    result = test.fit(make_epochs(n=20, effect=3)).result_
    assert 20 < result.true_discoveries() <= 8 * 6


def test_means_are_bounded_one_by_one():
    windows = {"early": (-0.05, 0.0), "late": (0.05, 0.1)}
    test = pt.TrueDiscoveryTest(average={"time": windows, "channel": True})
    result = test.fit(evokeds(noise(10, effect=2))).result_
    assert result.delta == 0
    assert [result.true_discoveries(tmin=a, tmax=b) for a, b in windows.values()] == [0, 1]


def test_bounds_hold_beside_a_real_effect():
    true, wrong = np.arange(60) < 20, 0
    for seed in range(300):
        X = noise(8, (60,), seed) + 2e-6 * true
        test = pt.TrueDiscoveryTest(delta=1, alpha=0.2, verbose=False)
        wrong += test.fit(X).result_.true_discoveries(~true) > 0
    assert 15 < wrong <= stats.binom.ppf(0.999, 300, 0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delta": 400}, "below the number of points"),
        ({"core_share": 90}, "such as 0.9"),
        ({"statistic": lambda x: x.mean(axis=0), "threshold": 1}, "no known distribution"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        pt.TrueDiscoveryTest(**options).fit(evokeds(noise(8)))


@pytest.mark.parametrize("kind", ["time-frequency", "sources", "edges"])
def test_bounds_on_other_axes_are_those_of_the_same_points_in_a_row(kind):
    data = noise(9, {"time-frequency": (16, 2, 4), "sources": (16, 8), "edges": (6, 6, 8)}[kind])
    data[:, :3] += 3e-6
    test, points = pt.TrueDiscoveryTest(delta=0), data
    if kind == "time-frequency":
        X = [mne.time_frequency.AverageTFRArray(make_info(), x, TIMES[:4], [4, 8]) for x in data]
    elif kind == "sources":
        X = [mne.SourceEstimate(x, [np.arange(8)] * 2, 0, 0.01) for x in data]
        test.set_params(adjacency=chain(16))
    else:
        X = data + data.swapaxes(1, 2)
        test, points = test.set_params(adjacency="edges"), X[:, *np.triu_indices(6, 1)]
    result, row = test.fit(X).result_, pt.TrueDiscoveryTest(delta=0).fit(points.reshape(9, -1))
    assert result.simes_lambda == pytest.approx(row.result_.simes_lambda)
    first = result.clusters[0].mask
    assert result.to_dataframe().true_discoveries[0] == slow_bound(row.result_, first.ravel()) > 0
