"""A user's model behaves as in a plain scikit-learn loop."""

import tracemalloc

import mne
import numpy as np
import pytest
from mne.decoding import CSP, LinearModel, Scaler, Vectorizer
from numpy.testing import assert_allclose, assert_array_equal
from pyriemann.estimation import Covariances, XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn import model_selection as ms
from sklearn.decomposition import PCA, FastICA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import f1_score, make_scorer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, MinMaxScaler, Normalizer, StandardScaler
from sklearn.svm import SVC

from mne_permtest import DecodingPermutationTest, PermTestWarning, read_result
from mne_permtest.core.relabellings import Shuffles
from tests.samples import make_epochs

pytestmark = pytest.mark.filterwarnings("ignore:No p-value can reach")

X = np.random.default_rng(0).standard_normal((60, 5, 20))
Y = (np.random.default_rng(1).permutation(60) < 22).astype(int)
X[Y == 1, 0] *= 1.6
X[Y == 1, 1] += 0.8
CV, TIMES = ms.KFold(3), np.arange(20) / 100
XDAWN = getattr(mne.decoding, "XdawnTransformer", CSP)


def decode(model, X, y=None, groups=None, **options):
    options = {"cv": CV, "n_permutations": 3, "random_state": 0, **options}
    return DecodingPermutationTest(model, **options).fit(X, y, groups).result_


def loop(model, X, y, scoring="roc_auc"):
    rows = Shuffles(y).draw(0, 3, 0, exact=False)
    return [ms.cross_val_score(model, X, y[row], cv=CV, scoring=scoring).mean() for row in rows]


@pytest.mark.parametrize("mode", ["epochs", "spatiotemporal"])
@pytest.mark.parametrize(
    "steps",
    [
        [CSP(2), LDA()],
        [Scaler(scalings="mean"), CSP(2), LDA()],
        [XDAWN(n_components=2), Vectorizer(), LDA("lsqr", "auto")],
        [Scaler(scalings="median"), Vectorizer(), LinearModel(LogisticRegression(tol=1e-9))],
        [Covariances("oas"), TangentSpace(), LogisticRegression()],
        [XdawnCovariances(1, estimator="oas"), TangentSpace(), LDA()],
    ],
    ids=lambda steps: type(steps[0]).__name__,
)
def test_steps_that_need_epochs_get_them(steps, mode):
    model = make_pipeline(*steps)
    result = decode(model, X, Y, mode=mode, window=0.2, times=TIMES)
    assert_allclose(result.null_scores[:, 0], loop(model, X, Y))


def test_epochs_mode_takes_the_whole_window_and_keeps_mne_quiet(caplog):
    model = make_pipeline(CSP(2), LDA())
    mne.utils.logger.addHandler(caplog.handler)
    try:
        result = decode(model, X, Y, mode="epochs", times=TIMES, tmin=0.05, verbose=True)
    finally:
        mne.utils.logger.removeHandler(caplog.handler)
    assert "Decoding 1 times" in caplog.text
    assert "rank" not in caplog.text
    assert_allclose(result.null_scores[:, 0], loop(model, X[..., 5:], Y))
    assert result.patterns is None
    assert "one window, 50 to 190 ms" in result.summary()


def test_a_test_set_with_other_names_is_matched_by_its_event_codes():
    train, other = make_epochs(effect=4), make_epochs(seed=1, effect=4)
    test = DecodingPermutationTest(step=0.06, n_permutations=3)
    expected = test.fit(train, X_test=other).result_.scores
    other.event_id = {"imagined b": 2, "imagined a": 1}
    with pytest.warns(PermTestWarning, match="a with imagined a"):
        assert_allclose(test.fit(train, X_test=other).result_.scores, expected)


def test_a_model_and_a_mode_that_do_not_fit_are_refused():
    search = ms.GridSearchCV(make_pipeline(CSP(), LDA()), {"csp__n_components": [2]})
    for model in (search, make_pipeline(StandardScaler(), CSP(), LDA())):
        with pytest.raises(ValueError, match=r"CSP needs.*mode='epochs'"):
            decode(model, X, Y)
    with pytest.raises(ValueError, match="Vectorizer"):
        decode("lda", X, Y, mode="epochs")
    with pytest.raises(ValueError, match="fails on .trials, channels, samples.*Vectorizer"):
        decode(LDA(), X, Y, mode="epochs")


def _shift_in_place(features):
    features += 1
    return features**2


@pytest.mark.parametrize(
    "model",
    [
        make_pipeline(MinMaxScaler(copy=False), LinearRegression(copy_X=False)),
        make_pipeline(StandardScaler(), FunctionTransformer(_shift_in_place), LinearRegression()),
    ],
)
@pytest.mark.parametrize("scoring", ["r2", "neg_mean_absolute_error"])
def test_steps_that_work_in_place_corrupt_nothing(model, scoring):
    data, y = X[..., :1].copy(), X[:, 0, 5]
    result = decode(model, data, y, scoring=scoring)
    assert_allclose(result.null_scores[:, 0], loop(model, X[..., 0], y, scoring))
    assert_array_equal(data, X[..., :1])


def test_randomness_without_a_parameter_is_seeded_and_the_users_stream_is_left_alone():
    model = ms.GridSearchCV(SVC(), {"C": [0.1, 1, 10]}, cv=ms.KFold(2, shuffle=True))
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    first = decode(model, X[..., :1], Y, n_permutations=6)
    assert_array_equal(np.random.get_state()[1], before)  # noqa: NPY002
    again = decode(model, X[..., :1], Y, n_permutations=6, n_jobs=2)
    assert_array_equal(first.null_scores, again.null_scores)


@pytest.mark.parametrize(
    ("values", "model", "scoring"),
    [
        ((1, 0), LDA(), "f1"),
        ((2, 1), LDA(), "recall"),
        ((True, False), LDA(), "average_precision"),
        (("t", "s"), LDA(), make_scorer(f1_score, pos_label="s")),
        ((7, 3), SVC(class_weight={7: 3}), "balanced_accuracy"),
        (("t", "s"), LogisticRegression(class_weight={"s": 0.2}), "accuracy"),
        ((5, 4), LDA(priors=[0.9, 0.1]), "accuracy"),
    ],
)
def test_models_and_scorers_see_the_users_own_labels_in_any_order(values, model, scoring):
    y = np.array(values)[Y]
    expected = ms.cross_val_score(model, X[..., 0], y, cv=CV, scoring=scoring).mean()
    for conditions in (values, values[::-1]):
        result = decode(model, X[..., :1], y, scoring=scoring, conditions=list(conditions))
        assert result.scores[0] == pytest.approx(expected)
        assert result.patterns is None or (result.patterns[1, 0] > 0) == (conditions != values)


def test_events_give_their_codes_or_else_their_names_or_else_a_warning():
    events, info = np.c_[np.arange(60), 0 * Y, 4 + Y], mne.create_info(5, 100.0, "eeg")
    epochs = mne.EpochsArray(X[..., :1], info, events, event_id={"rare": 5, "usual": 4})
    expected = [loop(LDA(), X[..., 0], y, "f1")[0] for y in (Y, 1 - Y)]
    for label in (5, "rare"):
        scorer = make_scorer(f1_score, pos_label=label)
        assert decode(LDA(), epochs, scoring=scorer).scores[0] == pytest.approx(expected[0])
    by_key = {name: epochs[name] for name in ("rare", "usual")}
    weighted = decode(SVC(class_weight={5: 9}), by_key, cv=3, scoring="accuracy")
    assert_allclose(
        weighted.scores,
        decode(SVC(class_weight={"rare": 9}), by_key, cv=3, scoring="accuracy").scores,
    )
    with pytest.raises(ValueError, match=r"keys \[5, 4\] or \['rare', 'usual'\]"):
        decode(SVC(class_weight={30: 2}), epochs)
    with pytest.warns(PermTestWarning, match="'usual' as 1, so 1 is the positive class"):
        assert decode(LDA(), epochs, scoring="f1").scores[0] == pytest.approx(expected[1])


@pytest.mark.parametrize("y", [Y, np.arange(60) % 3], ids=["two", "three"])
@pytest.mark.parametrize(
    "steps",
    [
        [StandardScaler(), LDA("lsqr", 0.3)],
        [StandardScaler(), LDA("eigen", "auto")],
        [MinMaxScaler(), PCA(5, whiten=True), LDA()],
        [SelectKBest(k=7), LinearModel(LogisticRegression())],
        [FastICA(3, random_state=0, tol=1), LDA()],
        [ms.GridSearchCV(make_pipeline(StandardScaler(), LDA()), {}, cv=2)],
    ],
    ids=lambda steps: type(steps[-2:][0]).__name__,
)
def test_weights_are_the_slopes_of_the_pipelines_output(steps, y):
    model, flat = make_pipeline(*steps), X.reshape(60, -1)
    outputs = model.fit(flat, y).decision_function(np.vstack([np.zeros(100), np.eye(100)]))
    slopes = (outputs[1:] - outputs[0]).T * (-1 if y is Y else 1)
    result = decode(model, X, y, mode="spatiotemporal", window=0.2, times=TIMES)
    assert_allclose(result.weights.ravel(), slopes.ravel(), atol=1e-8)


def test_a_pipeline_that_is_not_affine_has_no_patterns():
    assert decode(make_pipeline(Normalizer(), LDA()), X[..., :1], Y).patterns is None


@pytest.mark.parametrize("model", ["lda", "svm", make_pipeline(LDA("lsqr", "auto"))])
def test_patterns_take_memory_in_proportion_to_the_data(model):
    data = np.random.default_rng(0).normal(size=(60, 150, 20))
    decode(model, X, Y, mode="spatiotemporal", window=0.2, times=TIMES)  # compiles
    tracemalloc.start()
    result = decode(model, data, Y, mode="spatiotemporal", window=0.2, times=TIMES)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.patterns.shape == (150, 20, 1)
    assert peak < 20 * data.nbytes  # a matrix of features × features would be 50


class FailsOnAllTrials(LogisticRegression):
    def fit(self, X, y):
        if len(X) == 60:
            raise MemoryError("no room")
        return super().fit(X, y)


def test_a_failure_in_the_patterns_keeps_the_scores():
    with pytest.warns(PermTestWarning, match="scores stand.*MemoryError"):
        result = decode(FailsOnAllTrials(), X[..., :1], Y)
    assert_allclose(result.null_scores[:, 0], loop(LogisticRegression(), X[..., 0], Y))


@pytest.mark.parametrize("mode", ["spatial", "temporal"])
def test_a_map_by_frequency_equals_each_frequency_decoded_alone(mode, tmp_path):
    tfr = make_epochs().pick([9, 12, 15]).compute_tfr("morlet", [30.0, 40.0], n_cycles=2, decim=5)
    result = decode("lda", tfr, by_frequency=True, mode=mode)
    for i, freq in enumerate(tfr.freqs):
        alone = decode("lda", tfr, fmin=freq, fmax=freq, mode=mode)
        assert_allclose(result.null_scores[..., i, :], alone.null_scores)
        assert_allclose(result.patterns[:, i], alone.patterns[:, 0])
    assert_array_equal(result.freqs, [30, 40])
    result.save(tmp_path / "map.h5")
    read_result(tmp_path / "map.h5").add_to_report(mne.Report())
    with pytest.raises(ValueError, match="needs frequencies"):
        decode("lda", X, Y, by_frequency=True)


def test_exemplars_are_means_of_one_class_from_one_side_of_a_fold():
    seen = []

    class Spy(LDA):
        def fit(self, X, y):
            seen.append((X, y))
            return super().fit(X[:, :3] + np.random.default_rng(0).normal(size=(len(X), 3)), y)

        def decision_function(self, X):
            return super().decision_function(X[:, :3])

    decode(Spy(), np.eye(60)[..., None], Y, n_averaged=3)
    labellings = Y[Shuffles(Y).draw(0, 3, 0, exact=False)]
    folds = [(y, train) for y in labellings for train, _ in CV.split(Y)]
    for (exemplars, labels), (y, train) in zip(seen[1:10], folds, strict=True):
        assert set(np.count_nonzero(exemplars, axis=1)) == {3}
        assert np.count_nonzero(exemplars, axis=0).max() == 1
        assert set(np.flatnonzero(exemplars.any(axis=0))) <= set(train)
        assert_allclose(exemplars @ y, labels)
        assert_array_equal(np.bincount(labels), np.bincount(y[train]) // 3)
    with pytest.raises(ValueError, match="n_averaged=9, but a fold"):
        decode("lda", X, Y, n_averaged=9)
