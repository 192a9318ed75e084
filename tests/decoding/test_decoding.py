import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, stats
from sklearn import model_selection as ms
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression, Ridge, RidgeClassifier
from sklearn.metrics import get_scorer, make_scorer
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import SVC, SVR, LinearSVC, NuSVC

from mne_permtest import DecodingPermutationTest, PermTestWarning
from mne_permtest.core.relabellings import Shuffles
from mne_permtest.decoding.folds import make_folds
from tests import twins
from tests.samples import make_epochs, noise

pytestmark = pytest.mark.filterwarnings("ignore:No p-value can reach")

X = np.random.default_rng(0).standard_normal((60, 3, 6))
Y = np.random.default_rng(1).permutation(np.arange(60) < 25).astype(int)
X[Y == 0, 1, 3:] += 1.5
TARGETS = {0: X[:, 0, 4] + X[:, 2, 0] ** 2, 2: Y, 3: np.arange(60) % 3}
TIMES = np.arange(6) / 100
CV = ms.KFold(3)
PEARSON = make_scorer(lambda a, b: stats.pearsonr(a, b)[0])


def scaled(model):
    return make_pipeline(StandardScaler(), model)


NAMED = {
    "lda": scaled(LDA(solver="lsqr", shrinkage=0.1)),
    "logistic": scaled(LogisticRegression(tol=1e-8)),
    "svm": scaled(SVC(kernel="linear")),
    "linear_svm": scaled(LinearSVC()),
    "svr": scaled(SVR(kernel="linear", C=0.1, tol=1e-8)),
    "ridge": scaled(Ridge()),
}


def decode(X, y=None, groups=None, fit=None, **options):
    options = {"cv": CV, "n_permutations": 4, "random_state": 0, **options}
    return DecodingPermutationTest(**options).fit(X, y, groups, **fit or {}).result_


@pytest.mark.parametrize("name", NAMED)
@pytest.mark.parametrize("mode", ["spatial", "temporal", "spatiotemporal"])
@pytest.mark.parametrize("zscore", [False, True])
def test_observed_scores_equal_a_scikit_learn_loop(name, mode, zscore):
    y, scoring = (TARGETS[0], PEARSON) if name in ("svr", "ridge") else (Y, "roc_auc")
    expected = []
    for channels in [[0], [1], [2]] if mode == "temporal" else [[0, 1, 2]]:
        for start in (0, 3):
            block = X[:, channels, start : start + 3]
            block = block.mean(axis=2) if mode == "spatial" else block
            block = stats.zscore(block, axis=-1) if zscore else block
            expected.append(
                ms.cross_val_score(
                    NAMED[name], block.reshape(60, -1), y, cv=CV, scoring=scoring
                ).mean()
            )
    result = decode(
        X, y, estimator=name, mode=mode, zscore=zscore, window=0.03, step=0.03, times=TIMES
    )
    assert_allclose(result.scores.ravel(), expected, atol=1e-3 if name == "svr" else 1e-6)
    assert_allclose(result.times, [0.01, 0.04])


@pytest.mark.parametrize("n_features", [5, 90])
@pytest.mark.parametrize(
    ("model", "k", "scoring", "path"),
    [
        (NAMED["lda"], 2, "roc_auc", "closed-form LDA"),
        (NAMED["lda"], 2, "accuracy", "closed-form LDA"),
        (NAMED["lda"], 3, "balanced_accuracy", "closed-form LDA"),
        (LDA(solver="eigen", shrinkage=0.7), 3, "accuracy", "closed-form LDA"),
        (
            make_pipeline(MinMaxScaler(), PCA(3), LDA(solver="lsqr", shrinkage=1.0)),
            2,
            "balanced_accuracy",
            "closed-form LDA",
        ),
        (NAMED["ridge"], 0, "r2", "closed-form ridge"),
        (Ridge(3.0, fit_intercept=False), 0, "neg_mean_squared_error", "closed-form ridge"),
        (RidgeClassifier(), 2, "roc_auc", "closed-form ridge"),
        (scaled(RidgeClassifier(5.0)), 3, "accuracy", "closed-form ridge"),
        (scaled(SVC(kernel="linear", max_iter=10**7)), 2, "roc_auc", "kernel once per fold"),
        (scaled(SVC()), 3, "accuracy", "batched SVM"),
        (NuSVC(nu=0.3, kernel="poly", gamma="auto"), 2, "roc_auc", "kernel once per fold"),
        (scaled(SVC(kernel="sigmoid")), 2, "roc_auc", "batched SVM"),
        (scaled(LinearSVC(dual=False, tol=1e-10)), 2, "roc_auc", "batched linear SVM"),
        (scaled(LDA(solver="lsqr", shrinkage="auto")), 2, "roc_auc", "batched LDA"),
        (LDA(), 3, "accuracy", "closed-form LDA"),
        (scaled(LogisticRegression(tol=1e-8)), 3, "accuracy", "batched logistic regression"),
        (NAMED["lda"], 2, "f1", "scaling once per fold"),
        (
            make_pipeline(SelectKBest(k=2), LDA(solver="lsqr", shrinkage=0.1)),
            2,
            "roc_auc",
            "general",
        ),
        (KNeighborsClassifier(), 2, "roc_auc", "general"),
        (
            ms.GridSearchCV(
                LogisticRegression(max_iter=5000), {"fit_intercept": [True, False]}, cv=2
            ),
            2,
            "neg_log_loss",
            "general",
        ),
    ],
)
def test_permuted_scores_equal_scikit_learns(model, k, scoring, path, n_features):
    data, y = np.random.default_rng(2).standard_normal((60, n_features, 1)) + 3, TARGETS[k]
    result = decode(data, y, estimator=model, scoring=scoring)
    expected = [
        ms.cross_val_score(model, data[..., 0], y[row], cv=CV, scoring=scoring).mean()
        for row in Shuffles(y).draw(0, 4, 0, exact=False)
    ]
    assert result.path == path
    assert_allclose(result.null_scores[:, 0], expected, atol=1e-6)


def test_generalisation_tests_each_model_on_each_window():
    auc, expected = get_scorer("roc_auc"), np.zeros((6, 6))
    for train, test in CV.split(X):
        for i in range(6):
            model = NAMED["lda"].fit(X[train, :, i], Y[train])
            expected[i] += [auc(model, X[test, :, j], Y[test]) / 3 for j in range(6)]
    assert_allclose(decode(X, Y, generalize=True).scores, expected)


@pytest.mark.parametrize("options", [{}, {"estimator": "svm"}, {"scoring": "average_precision"}])
def test_cross_decoding_trains_on_one_set_and_tests_on_the_other(options):
    model, score = (
        NAMED[options.get("estimator", "lda")],
        get_scorer(options.get("scoring", "roc_auc")),
    )
    expected = [score(model.fit(X[:30, :, i], Y[:30]), X[30:, :, i], Y[30:]) for i in range(6)]
    other = {"X_test": X[30:], "y_test": Y[30:]}
    result = decode(X[:30], Y[:30], fit=other, n_permutations=30, **options)
    assert_allclose(result.scores, expected)
    assert result.pvalue_uncorrected[0] >= twins.share(result.null_scores[:, 0], result.scores[0])
    with pytest.raises(ValueError, match="also in X"):
        decode(X[:31], Y[:31], fit=other)


def test_corrections_follow_from_the_permuted_scores():
    result = decode(X, Y, n_permutations=200)
    null = result.null_scores
    p = np.array([twins.share(column, column) for column in null.T]).T
    heights = stats.zscore(null) * (p <= 0.05)
    largest = [max((row[a:b].sum() for a, b in twins.runs(row > 0)), default=0) for row in heights]
    labels, n = ndimage.label(heights[0] > 0)
    masses = ndimage.sum_labels(heights[0], labels, np.arange(n) + 1)
    assert_array_equal(result.pvalue, np.r_[1, twins.share(largest, masses)][labels])
    assert_array_equal(result.pvalue_uncorrected, p[0])
    assert result.significant[3:].all()
    by_max = decode(X, Y, n_permutations=200, correction="max")
    assert_array_equal(by_max.pvalue, twins.share(null.max(axis=1), null[0]))


def test_patterns_equal_haufes_formula_in_the_datas_units():
    result = decode(X * 1e-6, Y)
    model = NAMED["lda"].fit(X[..., 4] * 1e-6, Y)
    weights = -model[-1].coef_[0] / model[0].scale_  # scikit-learn's point to the second class
    covariance = np.cov(X[..., 4].T * 1e-6)
    assert_allclose(result.weights[:, 4], weights)
    assert_allclose(
        result.patterns[:, 4], covariance @ weights / np.sqrt(weights @ covariance @ weights)
    )
    assert result.patterns[1, 4] > 0
    assert decode(X, Y, estimator=SVC()).patterns is None
    assert decode(X, TARGETS[3], mode="temporal", window=0.02, times=TIMES).patterns.shape == (
        3,
        3,
        2,
        5,
    )


@pytest.mark.parametrize(
    ("cv", "n_repeats", "how"),
    [
        (5, 1, "within them"),
        (5, 3, "did not depend"),
        (ms.StratifiedKFold(4), 1, "within them"),
        (list(ms.StratifiedKFold(4).split(X, Y)), 1, "within them"),
        (ms.KFold(4, shuffle=True), 1, "did not depend"),
        (ms.RepeatedStratifiedKFold(n_repeats=3), 1, "split anew"),
        (ms.StratifiedShuffleSplit(), 1, "split anew"),
    ],
)
def test_stratified_folds_stay_stratified_under_every_relabelling(cv, n_repeats, how):
    folds = make_folds(cv, n_repeats, Y, None, True, 0)
    assert how in folds.description
    for y in Y[folds.scheme.draw(1, 5, 0, exact=False)] if "depend" not in how else []:
        assert sorted(y[test].sum() for _, test in folds.of(y)) == sorted(
            Y[test].sum() for _, test in folds.splits
        )


def test_runs_stay_whole_in_folds_and_keep_their_labels():
    runs = np.arange(60) // 10
    folds = make_folds(5, 2, Y, runs, True, 0)
    assert len(folds.splits) == 10
    assert all(not set(runs[train]) & set(runs[test]) for train, test in folds.splits)
    for y in Y[folds.scheme.draw(1, 5, 0, exact=False)]:
        assert_array_equal(np.bincount(runs, y), np.bincount(runs, Y))


def test_run_averages_are_decoded_leaving_one_run_out():
    runs, y = np.arange(60) // 10, np.arange(60) % 2
    means = np.array(
        [X[(runs == r) & (y == c), :, 0].mean(axis=0) for r in range(6) for c in (0, 1)]
    )
    expected = ms.cross_val_score(
        NAMED["lda"], means, [0, 1] * 6, cv=ms.KFold(6), scoring="roc_auc"
    ).mean()
    result = decode(X, y, runs, cv=5, average_runs=True, n_permutations=1000)
    assert result.scores[0] == pytest.approx(expected)
    assert (result.n_permutations, result.exact) == (64, True)


def test_chance_allows_for_unequal_classes():
    data, y = noise(140, (4, 2)), (np.arange(140) % 7 == 0).astype(int)
    assert decode(data, y, cv=5).chance == 0.5
    assert decode(data, y, cv=5, scoring="accuracy").chance > 0.8
    balanced = decode(data, y, cv=5, scoring="accuracy", balance=True)
    assert (balanced.chance, sum(map(len, balanced.folds[0]))) == (0.5, 40)


def test_a_flat_window_scores_at_chance():
    result = decode(X * (np.arange(6) != 2), Y, n_permutations=30)
    assert (result.scores[2], result.pvalue_uncorrected[2]) == (0.5, 1)


def test_repeated_folds_without_a_class_are_left_out_with_a_warning():
    with pytest.warns(PermTestWarning, match="folds lack a class"):
        assert np.isfinite(decode(X, np.arange(60) < 6, cv=5, n_repeats=5).null_scores).all()


@pytest.mark.parametrize("estimator", ["lda", "linear_svm", "svm", "logistic"])
def test_workers_and_extension_do_not_change_the_scores(estimator):
    test = DecodingPermutationTest(estimator, cv=2, n_permutations=10, random_state=0, n_jobs=2)
    fresh = decode(X, Y, estimator=estimator, cv=2, n_permutations=30)
    assert_array_equal(test.fit(X, Y).permute(30).null_scores, fresh.null_scores)


def test_time_frequency_epochs_use_channels_and_frequencies_as_features():
    tfr = make_epochs().compute_tfr("morlet", [30.0, 40.0], n_cycles=2)
    result = decode(tfr, cv=3)
    assert_allclose(
        result.scores, decode(tfr.data.reshape(24, 32, 25), tfr.events[:, 2], cv=3).scores
    )
    assert result.patterns.shape == (16, 2, 25)


def test_ica_sources_are_decoded():
    epochs = make_epochs(effect=5)
    info = mne.create_info([f"ICA{i:03}" for i in range(16)], 100.0, "misc")
    sources = mne.EpochsArray(epochs.get_data(), info, epochs.events)
    assert_allclose(decode(sources).scores, decode(epochs).scores)


@pytest.mark.parametrize(
    ("options", "y", "message"),
    [
        ({"cv": ms.LeaveOneOut()}, Y, "lack a class.*scoring='accuracy'"),
        ({}, np.sort(Y), "lack a class"),
        ({}, TARGETS[0], "estimator='ridge'"),
        ({"cv": 30}, Y, "Too few observations for cv=30"),
        ({"cv": list(ms.RepeatedStratifiedKFold().split(X, Y))}, Y, "Pass the splitter"),
        ({"cv": [(np.arange(40), np.arange(30, 60))]}, Y, "separate"),
        ({"scoring": "roc_auc"}, TARGETS[3], "3 classes"),
        ({"scoring": lambda *_: np.nan}, Y, "not a finite number"),
        ({"average_runs": True}, Y, "run as groups"),
        ({"window": 50, "times": TIMES}, Y, "not milliseconds"),
        ({"estimator": "forest"}, Y, "one of 'lda'"),
        ({"mode": "temporal", "zscore": True}, Y, "3 samples"),
    ],
)
def test_decoding_that_cannot_work_is_refused(options, y, message):
    with pytest.raises(ValueError, match=message):
        decode(X, y, **options)
