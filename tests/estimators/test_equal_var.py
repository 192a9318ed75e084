import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.stats.oneway import anova_oneway

import mne_permtest as pt
from mne_permtest import MaxTTest, PermTestWarning, PointwiseTest
from mne_permtest.core.design import Design, Regressors, indicators
from mne_permtest.core.statistics import make_statistic
from tests.samples import assert_same, chain, noise, reference

Y = np.repeat([0, 1], [10, 30])
UNEQUAL = noise(40) * np.where(Y, 1, 2)[:, None, None]
QUICK = {"n_permutations": 100, "random_state": 0}


@pytest.mark.filterwarnings("ignore:A group of")
@pytest.mark.parametrize("name", ["two", "three", "covariate"])
def test_maps_and_pvalues_equal_palms(name):
    palm = reference(f"palm_vg_{name}_flip")
    y, options, expected = palm["variance_groups"], {}, np.array(palm["stat"])
    if name == "covariate":
        y = pd.DataFrame({"g": np.array(y, str), "age": np.array(palm["design_matrix"])[:, 2]})
        options, expected = {"formula": "g + age", "effect": "g"}, expected**2
    result = MaxTTest(equal_var=False, **options).fit(np.array(palm["data"]), y).result_
    null = np.array(palm["by_statistic"]["null_max"]) ** (2 if options else 1)
    assert_allclose(result.statistic, expected, 1e-8)
    assert_allclose(np.sort(result.null_distribution), null, 1e-8)
    assert_allclose(result.pvalue, palm["by_statistic"]["p_fwe"], 1e-8)
    pointwise = PointwiseTest(equal_var=False, correction=None, **options)
    p = pointwise.fit(np.array(palm["data"]), y).result_.pvalue
    assert_allclose(p, palm["by_statistic"]["p_uncorrected"], 1e-8)
    assert result.approximate
    assert "exact" not in result.summary()


def slow_g(y, model, signs, weights):
    """Winkler and colleagues' G at one point; y is (units, contrasts)."""
    Z, X, root = model.nuisance, np.c_[model.nuisance, model.effect], np.sqrt(weights)[:, None]
    y = signs[:, None] * (y - Z @ np.linalg.lstsq(root * Z, root * y, rcond=None)[0])
    b, forming = np.linalg.pinv(X) @ y, np.eye(len(y)) - X @ np.linalg.pinv(X)
    member, s = indicators(model.cells), model.effect.shape[1]
    dof = np.diag(forming) @ member * y.shape[1]
    w = member @ (dof / (np.sum((forming @ y) ** 2, axis=1) @ member))
    covariance = np.linalg.inv(X.T @ (w[:, None] * X))[-s:, -s:]
    square, s = np.sum(b[-s:] * np.linalg.solve(covariance, b[-s:])), s * y.shape[1]
    q = np.sum((1 - w @ member / w.sum()) ** 2 / dof)
    g = square / (s * (1 + 2 * (s - 1) * q / (s * (s + 2))))
    return np.sign(b[-1, 0]) * np.sqrt(g) if model.signed else g


@given(
    st.integers(2, 4), st.integers(0, 2), st.integers(1, 2), st.booleans(), st.integers(0, 2**16)
)
def test_every_kernel_equals_the_definition(n_groups, n_covariates, n_contrasts, one, seed):
    rng = np.random.default_rng(seed)
    cells = rng.permutation(np.repeat(np.arange(n_groups), rng.integers(4, 8, n_groups)))
    n, s = len(cells), 1 if one else n_groups - 1
    columns = np.c_[indicators(cells)[:, :-1], np.ones(n), rng.normal(size=(n, n_covariates))]
    signed = s * n_contrasts == 1
    model = Regressors(
        columns[:, :s], columns[:, s:], cells, signed, False, np.eye(n * n_contrasts)
    )
    weights = rng.uniform(1, 4, n)
    design = Design("formula", np.arange(n), regressors=model, equal_var=False, weights=weights)
    data = rng.normal(5, 1, (n * n_contrasts, 3))
    statistic, rows = make_statistic("auto", data, design), design.scheme().draw(0, 4, 0, False)
    expected = [[slow_g(y.reshape(n, -1), model, row, weights) for y in data.T] for row in rows]
    assert_allclose(statistic.link.statistic(statistic.scores(rows)), expected, 1e-7, 1e-9)


def test_statistics_are_the_textbook_ones_on_maps_wider_than_a_tile():
    data, three = noise(40, (1100,)), np.arange(40) % 3

    def fit(y, **options):
        return MaxTTest(equal_var=False, **QUICK, **options).fit(data, y).result_.statistic

    def welch(x, **options):
        return stats.ttest_ind(x[:10], x[10:], equal_var=False, **options)

    assert_allclose(fit(Y), welch(data)[0])
    assert_allclose(fit(Y, statistic="f"), welch(data)[0] ** 2, atol=1e-12)
    assert_allclose(fit(Y, statistic="rank"), welch(stats.rankdata(data, axis=0))[0], atol=1e-9)
    assert_allclose(fit(Y, statistic="yuen"), welch(data, trim=0.2)[0])
    groups = [data[three == k, -1] for k in range(3)]
    assert fit(three)[-1] == pytest.approx(anova_oneway(groups).statistic)
    line = stats.linregress(np.arange(40) ** 2, data[:, -1])
    assert fit(np.arange(40) ** 2, design="regression")[-1] == pytest.approx(
        line.slope / line.stderr
    )
    parametric = PointwiseTest(equal_var=False, method="parametric", correction=None)
    assert_allclose(parametric.fit(data, Y).result_.pvalue, welch(data)[1])


@pytest.mark.parametrize(
    "test",
    [
        pt.ClusterPermutationTest(adjacency=chain(16)),
        pt.TFCETest(adjacency=chain(16)),
        pt.ClusterDepthTest(threshold=3),
        MaxTTest(statistic="welch"),
        PointwiseTest(correction=None),
    ],
    ids=lambda test: type(test).__name__,
)
@pytest.mark.filterwarnings("ignore:Clusters that touch")
def test_auto_switches_says_so_and_is_then_the_published_test(test):
    with pytest.warns(PermTestWarning, match=r"'0' \(n = 10\) is [34]\.\d+ times.*equal_var"):
        auto = test.set_params(equal_var="auto", **QUICK).fit(UNEQUAL, Y).result_
    assert_same(auto, test.set_params(equal_var=False).fit(UNEQUAL, Y).result_)
    assert "found unequal variances" in auto.summary()
    assert "Welch's t" in auto.summary()


def test_auto_leaves_alone_what_does_not_mislead():
    for data in (noise(40), noise(40) * np.where(Y, 2, 1)[:, None, None]):
        auto = MaxTTest(**QUICK).fit(data, Y).result_
        assert_same(auto, MaxTTest(equal_var=True, **QUICK).fit(data, Y).result_)
        assert not auto.approximate


@pytest.mark.filterwarnings("ignore:The variance")
def test_the_decision_and_the_result_do_not_depend_on_units_offsets_or_channel_order():
    y, data = Y[3:], UNEQUAL[3:]
    result = MaxTTest(**QUICK).fit(data, y).result_
    other = MaxTTest(**QUICK).fit(1e6 * data[:, ::-1] + 7, y).result_
    assert "inverse variances" in result.summary()
    assert_allclose(other.null_distribution, result.null_distribution)
    assert_array_equal(other.pvalue[::-1], result.pvalue)


def test_blocks_are_taken_out_and_whole_groups_flip_together():
    y, blocks = np.arange(24) % 3 == 0, np.arange(24) // 12
    data, test = noise(24), MaxTTest(equal_var=False, **QUICK)
    shifted = test.fit(data + blocks[:, None, None], y, blocks).result_
    assert_allclose(shifted.statistic, test.fit(data, y, blocks).result_.statistic, atol=1e-6)
    pairs = np.arange(24) // 2
    assert test.fit(data, pairs < 5, pairs).permute(10_000).n_permutations == 2**12


@pytest.mark.parametrize(
    ("test", "remedy"),
    [
        (MaxTTest(equal_var=True), "equal_var='auto'"),
        (MaxTTest(statistic=stats.ttest_ind), "statistic='t'"),
        (PointwiseTest(statistic="rank", method="parametric"), "method='permutation'"),
        (pt.RandDiffTest(), "MaxTTest"),
        (pt.PeakToPeakTest(window=0.04, tmin=0, tmax=0.1, times=np.arange(25) / 100), "artefacts"),
    ],
)
def test_a_test_that_cannot_switch_warns_with_its_remedy(test, remedy):
    with pytest.warns(PermTestWarning, match=f"variances and not means.*{remedy}"):
        assert not test.set_params(**QUICK).fit(UNEQUAL, Y).result_.approximate


def test_equal_var_is_never_silently_ignored():
    with pytest.warns(PermTestWarning, match="has no effect"):
        MaxTTest(equal_var=False, **QUICK).fit(noise(10))
    with pytest.raises(ValueError, match="does not apply"):
        MaxTTest(equal_var=False, statistic=stats.ttest_ind).fit(UNEQUAL, Y)
    with pytest.raises(ValueError, match="equal_var must be one of"):
        MaxTTest(equal_var="no").fit(UNEQUAL, Y)
    with pytest.warns(PermTestWarning, match="A group of 3"):
        MaxTTest(equal_var=False, **QUICK).fit(UNEQUAL[7:], Y[7:])


def test_flat_points_and_groups_without_variance_stay_finite():
    data = noise(40, (4,))
    data[:, 0], data[:, 1], data[:10, 2] = 3.0, 1 - Y, 0.0
    result = MaxTTest(equal_var=False, **QUICK).fit(data, Y).result_
    assert (result.statistic[0], result.pvalue[0], result.pvalue[1]) == (0, 1, 0.01)
    assert np.isfinite(result.null_distribution).all()


def test_residuals_of_covariates_are_not_called_exact():
    table = pd.DataFrame({"g": list("aabbaab"), "age": np.arange(7.0)})
    assert "p-values are exact" in MaxTTest(formula="age").fit(noise(7), table).result_.summary()
    adjusted = MaxTTest(formula="g + age", effect="age").fit(noise(7), table).result_
    assert adjusted.exact
    assert "exact" not in adjusted.summary()
