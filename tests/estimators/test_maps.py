"""Whole tests against brute force, and the wrong answers that other tools have given."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mne_permtest import (
    ClusterDepthTest,
    ClusterPermutationTest,
    MaxTTest,
    PermTestWarning,
    PointwiseTest,
    TFCETest,
)
from tests import twins
from tests.samples import assert_same, chain, noise

TESTS = [
    partial(ClusterPermutationTest, clustering="temporal"),
    partial(ClusterPermutationTest, clustering="temporal", cluster_statistic="size"),
    MaxTTest,
    partial(MaxTTest, step_down=True),
    partial(PointwiseTest, correction=None),
    partial(TFCETest, clustering="temporal"),
    partial(TFCETest, clustering="temporal", step=0.2),
    ClusterDepthTest,
]
every_test = pytest.mark.parametrize("make", TESTS)
every_tail = pytest.mark.parametrize("tail", [0, 1, -1])
pytestmark = pytest.mark.filterwarnings("ignore:Clusters that touch an end")

DATA = noise(7, (4, 14), effect=1.5)
MAPS = np.array([stats.ttest_1samp(DATA * s[:, None, None], 0)[0] for s in twins.sign_flips(7)])


@every_tail
@pytest.mark.parametrize("clustering", ["spatiotemporal", "spatial", "temporal"])
def test_cluster_test_equals_brute_force(tail, clustering):
    links = chain(4) * (clustering != "temporal")
    found = [twins.clusters(t, 1.5, links, tail, within=clustering != "spatial") for t in MAPS]
    null = [max(map(abs, each.values()), default=0) for each in found]
    expected = np.ones((4, 14))
    for points, value in found[0].items():
        expected[tuple(np.array(list(points)).T)] = twins.share(null, abs(value))
    adjacency = "auto" if clustering == "temporal" else links
    test = ClusterPermutationTest(
        threshold=1.5, tail=tail, clustering=clustering, adjacency=adjacency
    )
    assert_array_equal(test.fit(DATA).result_.pvalue, expected)
    mass = test.set_params(cluster_statistic="mass").fit(DATA).result_
    assert_array_equal(mass.pvalue, expected)
    assert_allclose([c.statistic for c in mass.clusters], sorted(map(abs, found[0].values()))[::-1])


@every_tail
@pytest.mark.parametrize("u", [0, 2])
@pytest.mark.parametrize("step_down", [False, True])
def test_max_t_equals_brute_force(tail, u, step_down):
    null = twins.turned(MAPS, tail).reshape(128, -1)
    expected = twins.share(np.sort(null, axis=1)[:, -1 - u], null[0])
    if step_down:
        expected = twins.step_down(null, null[0], u)
    first = np.argsort(-null[0])[:u]
    expected[first] = np.clip(expected[first], 1 / 128, 0.05)
    test = MaxTTest(tail=tail, step_down=step_down, n_false_positives=u)
    assert_array_equal(test.fit(DATA).result_.pvalue.ravel(), expected)


@pytest.mark.parametrize(("tail", "alternative"), [(1, "greater"), (-1, "less")])
def test_pointwise_pvalues_equal_scipys_permutation_test(tail, alternative):
    a, b = noise(4, (9,), effect=1), noise(6, (9,), seed=1)
    expected = stats.permutation_test(
        (a, b), lambda a, b, axis: stats.ttest_ind(a, b, axis=axis)[0], alternative=alternative
    ).pvalue
    result = PointwiseTest(tail=tail, correction="holm").fit({"a": a, "b": b}).result_
    assert_allclose(result.pvalue_uncorrected, expected)


def test_cluster_depth_equals_brute_force():
    result = ClusterDepthTest(threshold=1.3).fit(DATA).result_
    assert_allclose(result.pvalue, twins.cluster_depth(MAPS, 1.3))
    assert result.pvalue.min() < 0.2


def test_cluster_depth_says_when_an_effect_touches_the_window():
    with pytest.warns(PermTestWarning, match="touch an end.*Widen"):
        assert ClusterDepthTest().fit(noise(12, (20,)) + 2e-6).result_.pvalue.min() == 1


def test_stepped_tfce_equals_brute_force():
    enhanced = np.array([twins.tfce(t, chain(4), step=0.5) for t in MAPS])
    result = TFCETest(step=0.5, adjacency=chain(4)).fit(DATA).result_
    assert_array_equal(
        result.pvalue, twins.share(np.abs(enhanced).max(axis=(1, 2)), np.abs(enhanced[0]))
    )


def test_blocks_confine_the_labels():
    data, y, runs = noise(8, (3,)), np.array([0, 0, 1, 1, 0, 1, 1, 1]), np.repeat([0, 1], 4)
    rows = [r for r in twins.labellings(y) if r[:4].sum() == 2]
    null = np.array([stats.ttest_ind(data[r == 0], data[r == 1])[0] for r in rows])
    result = MaxTTest(tail=1).fit(data, y, runs).result_
    assert result.n_permutations == 24
    assert_array_equal(result.pvalue, twins.share(null.max(axis=1), null[0]))


@every_test
@every_tail
@pytest.mark.parametrize("design", ["paired", "independent"])
def test_swapping_conditions_and_tail_mirrors_the_result(make, tail, design):
    a, b = noise(6, (3, 14), effect=2), noise(6, (3, 14), seed=1)
    one = make(design=design, tail=tail).fit({"a": a, "b": b}).result_
    other = make(design=design, tail=-tail).fit({"b": b, "a": a}).result_
    assert_allclose(one.statistic, -other.statistic)
    assert_array_equal(one.pvalue, other.pvalue)
    assert one.statistic[2, 7] > 0


@every_test
@every_tail
@pytest.mark.parametrize("statistic", ["t", "rank", "yuen"])
def test_a_flat_channel_has_p_one_and_changes_nothing_else(make, tail, statistic):
    test = make(tail=tail, statistic=statistic)
    with pytest.warns(PermTestWarning, match="Flat channels.*: 2"):
        result = test.fit(np.insert(DATA, 2, 0, axis=1)).result_
    assert_array_equal(result.pvalue[2], 1)
    assert_array_equal(result.statistic[2], 0)
    assert_array_equal(np.delete(result.pvalue, 2, axis=0), test.fit(DATA).result_.pvalue)


@pytest.mark.parametrize("statistic", ["t", "welch", "yuen", "rank", stats.ttest_ind])
@pytest.mark.filterwarnings("ignore:Precision loss")
def test_a_point_equal_in_every_observation_has_p_one(statistic):
    data = noise(11, (4,))
    data[:, 1] = 0.1
    result = MaxTTest(statistic=statistic).fit(data, np.arange(11) % 2).result_
    assert (result.statistic[1], result.pvalue[1]) == (0, 1)


@pytest.mark.parametrize("make", TESTS[:1] + TESTS[2:])  # clusters of one point tie in size
@pytest.mark.parametrize(("tail", "expected"), [(0, 1 / 16), (1, 1 / 32), (-1, 1)])
@pytest.mark.parametrize("values", [[1, 2, 3, 4, 5], [0.1] * 5, 1 + 1e-6 * np.arange(5)])
def test_five_positive_values_have_their_exact_p_even_without_variance(
    make, tail, expected, values
):
    data = np.c_[np.zeros(5), values, np.zeros(5)]
    result = make(tail=tail, alpha=0.1).fit(data).result_
    assert result.pvalue[1] == expected
    assert 4 < result.statistic[1] < np.inf


@every_test
def test_three_against_three_has_twenty_splits_and_a_warning(make):
    with pytest.warns(PermTestWarning, match="smallest possible is 0.1, because only 20"):
        result = make().fit(noise(6, (9,)), [0, 0, 0, 1, 1, 1]).result_
    assert (result.n_permutations, result.exact) == (20, True)


@every_test
@pytest.mark.parametrize("statistic", ["t", "rank", "yuen", "welch"])
def test_units_do_not_matter(make, statistic):
    data, y = noise(9, (3, 14), effect=1).round(7), np.arange(9) % 2
    volts, *others = (make(statistic=statistic).fit(data * k, y).result_ for k in (1, 1e6, 1e-9))
    for other in others:
        assert_same(other, volts)


def test_touching_regions_of_opposite_sign_are_two_clusters():
    data = noise(8, (6,)) + 1e-5 * np.array([1, 1, 1, -1, -1, -1])
    clusters = ClusterPermutationTest().fit(data).result_.clusters
    assert sorted((c.sign, c.size) for c in clusters) == [(-1, 3), (1, 3)]


def test_repeated_measures_ignore_subject_offsets():
    data = {name: noise(4, (9,), seed) for seed, name in enumerate("abc")}
    shifted = {name: x + 1e-4 * np.arange(4)[:, None] for name, x in data.items()}
    test = MaxTTest(design="paired")
    assert_same(test.fit(shifted).result_, test.fit(data).result_)
    assert test.result_.n_permutations == 6**4


def test_too_few_permutations_for_a_correction_are_named():
    data = noise(20, (400,), effect=0)
    with pytest.warns(PermTestWarning, match="unable to reject.*at least 8,000"):
        PointwiseTest(correction="bonferroni", n_permutations=1000).fit(data)
    data[:, 0] += 1e-5
    with pytest.warns(PermTestWarning, match="Too few permutations leave fdr_bh unable"):
        PointwiseTest(n_permutations=1000, random_state=0).fit(data)


@pytest.mark.parametrize(
    ("test", "message"),
    [
        (
            ClusterPermutationTest(threshold_p=2.1),
            "threshold_p must be a probability.*use threshold",
        ),
        (ClusterDepthTest(threshold_p=0), "threshold_p"),
        (ClusterPermutationTest(threshold=-2), "magnitude"),
        (ClusterPermutationTest(threshold_p=0.7, tail=1), "below 0.5"),
        (ClusterPermutationTest(statistic=np.mean), "Set threshold"),
        (ClusterPermutationTest(cluster_statistic="maxsum"), "one of 'sum'"),
        (ClusterPermutationTest(min_neighbors=3, adjacency=chain(4)), "more than 2"),
        (MaxTTest(statistic="welch"), "independent"),
        (MaxTTest(statistic="f", tail=-1), "no direction"),
        (MaxTTest(statistic=lambda x: x.mean()), "one value per point"),
        (MaxTTest(statistic=lambda x: np.sqrt(x[0])), "NaN"),
        (MaxTTest(n_false_positives=56), "below the number"),
        (MaxTTest(tail="two"), "tail must be"),
        (MaxTTest(alpha=5), "alpha"),
        (MaxTTest(n_permutations=1e3), "integer"),
        (MaxTTest(n_jobs=0), "n_jobs"),
        (MaxTTest(random_state=-1), "random_state"),
        (MaxTTest(trim=20), "trim"),
        (MaxTTest(effect="a"), "needs the formula"),
        (TFCETest(step=0), "step"),
        (PointwiseTest(correction="fdr"), "fdr_bh"),
    ],
)
def test_a_bad_parameter_is_named(test, message):
    with pytest.raises(ValueError, match=message):
        test.fit(DATA)
    assert not hasattr(test, "result_")


def test_a_p_value_given_as_threshold_draws_a_warning():
    with pytest.warns(PermTestWarning, match="use threshold_p"):
        ClusterPermutationTest(threshold=0.05, clustering="temporal").fit(DATA)


def test_limits_refuse_at_once():
    with pytest.raises(ValueError, match="limit of 10,000,000"):
        MaxTTest(n_permutations=10**9).fit(noise(40, (3,)))
    assert MaxTTest(n_permutations=10**9).fit(DATA).result_.n_permutations == 128
    with pytest.raises(MemoryError, match="GB"):
        MaxTTest().fit(np.broadcast_to(1.0, (10**4, 300, 100, 10**4)))


def test_groups_that_predict_the_labels_draw_a_warning():
    y, runs = np.repeat([0, 1, 0, 1], [9, 3, 3, 9]), np.arange(24) // 12
    with pytest.warns(PermTestWarning, match="differ in their mix of labels"):
        MaxTTest().fit(noise(24), y, runs)


def test_a_callable_that_is_not_centred_on_zero_draws_a_warning():
    with pytest.warns(PermTestWarning, match="never changes sign"):
        MaxTTest(statistic=stats.mannwhitneyu, n_permutations=20).fit(
            noise(12, (4,)), np.arange(12) % 2
        )


@pytest.mark.parametrize("tail", [0, 1])
def test_maps_wider_than_a_tile_equal_brute_force(tail):
    data = noise(6, (3, 1500))
    data[:, 1, 540:556] += 5e-6  # a run across the first tile's edge, at point 2048
    maps = np.array([stats.ttest_1samp(data * s[:, None, None], 0)[0] for s in twins.sign_flips(6)])
    found = [twins.clusters(t, 3, chain(3), tail) for t in maps]
    test = ClusterPermutationTest(threshold=3, tail=tail, adjacency=chain(3))
    expected = sorted(max(map(abs, each.values())) for each in found)
    assert_allclose(np.sort(test.fit(data).result_.null_distribution), expected)
    null = twins.turned(maps, tail)
    expected = twins.share(null.max(axis=(1, 2)), null[0])
    assert_array_equal(MaxTTest(tail=tail).fit(data).result_.pvalue, expected)
