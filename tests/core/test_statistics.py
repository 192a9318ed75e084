import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.oneway import anova_oneway

from mne_permtest import PointwiseTest
from mne_permtest.core.design import Design
from mne_permtest.core.statistics import make_statistic
from tests.samples import reference

DATA = np.random.default_rng(0).standard_normal((18, 4)).round(1) + 5  # with ties
TWO, THREE = np.repeat([0, 1], [7, 11]), np.repeat([0, 1, 2], [5, 6, 7])
Y = np.random.default_rng(1).standard_normal(18).round(1)
WHOLE = np.repeat(np.arange(6), [2, 3, 2, 4, 4, 3])


def repeated_f(*cells):
    x = np.array(cells)
    effect = x.mean(axis=1) - x.mean()
    error = x - x.mean(axis=0) - effect[:, None]
    return x.shape[1] * np.sum(effect**2) / (np.sum(error**2) / (x.shape[1] - 1))


def signed_rank(a, b):
    d = np.round(a - b, 9)
    return stats.wilcoxon(d, alternative="greater", method="approx", correction=False).zstatistic


def mann_whitney(a, b):
    test = stats.mannwhitneyu(
        a, b, alternative="greater", use_continuity=False, method="asymptotic"
    )
    return stats.norm.isf(test.pvalue)


def slope_t(x, y):
    fit = stats.linregress(y, x)
    return fit.slope / fit.stderr


CASES = [
    ("auto", Design("one_sample", np.zeros(18, int)), lambda a: stats.ttest_1samp(a, 0)[0]),
    ("auto", Design("paired", np.repeat([0, 1], 9)), lambda a, b: stats.ttest_rel(a, b)[0]),
    ("auto", Design("paired", np.repeat([0, 1, 2], 6)), repeated_f),
    ("auto", Design("independent", TWO), lambda a, b: stats.ttest_ind(a, b)[0]),
    ("auto", Design("independent", TWO, WHOLE), lambda a, b: stats.ttest_ind(a, b)[0]),
    ("auto", Design("independent", WHOLE // 2, WHOLE), lambda *x: stats.f_oneway(*x)[0]),
    ("auto", Design("independent", THREE), lambda *x: stats.f_oneway(*x)[0]),
    ("auto", Design("regression", Y), slope_t),
    ("f", Design("independent", TWO), lambda *x: stats.f_oneway(*x)[0]),
    ("welch", Design("independent", TWO), lambda a, b: stats.ttest_ind(a, b, equal_var=False)[0]),
    ("welch", Design("independent", THREE), lambda *x: anova_oneway(x).statistic),
    (
        "yuen",
        Design("independent", TWO),
        lambda a, b: stats.ttest_ind(a, b, equal_var=False, trim=0.2)[0],
    ),
    ("rank", Design("paired", np.repeat([0, 1], 9)), signed_rank),
    ("rank", Design("paired", np.repeat([0, 1, 2], 6)), lambda *x: stats.friedmanchisquare(*x)[0]),
    ("rank", Design("independent", TWO), mann_whitney),
    ("rank", Design("independent", THREE), lambda *x: stats.kruskal(*x)[0]),
    ("rank", Design("regression", Y), lambda x, y: stats.spearmanr(x, y)[0] * np.sqrt(17)),
    (
        stats.ttest_rel,
        Design("paired", np.repeat([0, 1], 9)),
        lambda a, b: stats.ttest_rel(a, b)[0],
    ),
    (
        lambda d: np.median(d, 0),
        Design("paired", np.repeat([0, 1], 9)),
        lambda a, b: np.median(a - b),
    ),
    (stats.f_oneway, Design("paired", np.repeat([0, 1, 2], 6)), lambda *x: stats.f_oneway(*x)[0]),
]


@pytest.mark.filterwarnings("ignore:Sample size too small")
@pytest.mark.parametrize(("name", "design", "slow"), CASES)
def test_relabelled_maps_equal_the_textbook_statistic(name, design, slow):
    def samples(x, row):
        if design.kind == "one_sample":
            return [x * row]
        if design.kind == "regression":
            return [x, design.labels[row]]
        if design.flips_signs:
            return [np.where(row > 0, x[:9], x[9:]), np.where(row > 0, x[9:], x[:9])]
        subject = np.arange(18) % 6 if design.kind == "paired" else np.arange(18)
        labels = design.labels[row]
        return [x[labels == k][np.argsort(subject[labels == k])] for k in range(labels.max() + 1)]

    statistic = make_statistic(name, DATA, design)
    rows = design.scheme().draw(0, 6, 0, exact=False)
    expected = [[slow(*samples(x, row)) for x in DATA.T] for row in rows]
    assert_allclose(statistic.link.statistic(statistic.scores(rows)), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "labels", "slow"),
    [
        ("t", TWO, lambda *x: stats.ttest_ind(*x).pvalue),
        ("f", THREE, lambda *x: stats.f_oneway(*x).pvalue),
        ("welch", TWO, lambda *x: stats.ttest_ind(*x, equal_var=False).pvalue),
        ("welch", THREE, lambda *x: anova_oneway(x).pvalue),
        ("yuen", TWO, lambda *x: stats.ttest_ind(*x, equal_var=False, trim=0.2).pvalue),
        ("rank", THREE, lambda *x: stats.kruskal(*x).pvalue),
    ],
)
def test_parametric_pvalues_equal_the_textbook_ones(name, labels, slow):
    test = PointwiseTest(statistic=name, method="parametric", correction=None)
    expected = [slow(*(x[labels == k] for k in set(labels))) for x in DATA.T]
    assert_allclose(test.fit(DATA, labels).result_.pvalue, expected)


@pytest.mark.parametrize("case", reference("ddtbox_yuen")["results"])
def test_paired_yuen_equals_ddtbox(case):
    data = {name: np.array(reference("ddtbox_yuen")[name]) for name in ("actual", "permuted")}
    result = (
        PointwiseTest(
            design="paired",
            statistic="yuen",
            trim=case["trim_percent"] / 100,
            tail={"both": 0, "right": 1, "left": -1}[case["tail"]],
            method="parametric",
            correction=None,
        )
        .fit(data)
        .result_
    )
    assert_allclose(result.statistic, case["t"], rtol=1e-8)
    assert_allclose(result.pvalue, case["p"], rtol=1e-6, atol=1e-12)
