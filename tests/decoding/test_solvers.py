"""Each solver against scikit-learn at a tight tolerance."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone, is_regressor
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC, SVR, LinearSVC

from mne_permtest.decoding.solvers import Task, find_solver

pytestmark = pytest.mark.filterwarnings(
    "ignore::sklearn.exceptions.ConvergenceWarning",
    "ignore:.*'(C|liblinear|intercept_scaling)' was deprecated:FutureWarning",
)

ITERATIVE = [
    SVC(kernel="linear"),
    SVC(kernel="linear", class_weight="balanced"),
    SVC(class_weight={0: 3}),
    SVC(kernel="poly", degree=2, coef0=1),
    SVR(kernel="linear"),
    SVR(epsilon=0.5),
    LinearSVC(),
    LinearSVC(class_weight="balanced", intercept_scaling=3),
    LogisticRegression(class_weight="balanced"),
    LogisticRegression(solver="liblinear", intercept_scaling=0.5),
    LogisticRegression(solver="newton-cg", fit_intercept=False),
]


def simulated(n_features):
    X = np.random.default_rng(0).normal(size=(60, n_features))
    return X + 0.7 * np.roll(X, 1, axis=1) + 0.5


def labellings(model, k, n=45, count=3):
    rng = np.random.default_rng(1)
    if is_regressor(model):
        return rng.normal(7, 3, (count, n))
    return np.array([rng.permutation(np.minimum(np.arange(n) % 4, k - 1)) for _ in range(count)])


def theirs(model, X, y):
    fitted = clone(model).fit(X[: len(y)], y)
    several = isinstance(model, SVC) and len(set(y)) > 2
    output = fitted.predict if is_regressor(model) or several else fitted.decision_function
    return output(X[len(y) :]).T


def ours(model, X, labels, k):
    classes, n = np.arange(0 if is_regressor(model) else k), labels.shape[1]
    return find_solver(model, k).solve(Task(model, classes, labels.std()), X[:n], labels, X[n:])


def compare(model, X, labels, k):
    """Return how many labellings the solver finished itself."""
    tight = clone(model)
    if not isinstance(model, LDA):
        tight.set_params(tol=1e-9, **{} if isinstance(model, SVC | SVR) else {"max_iter": 10**5})
    if isinstance(model, LinearSVC):
        tight.set_params(dual=False, tol=1e-12)
    finished = [(v, y) for v, y in zip(ours(model, X, labels, k), labels) if not np.isnan(v).any()]
    for values, y in finished:
        best = theirs(tight, X, y)
        values = values.argmax(axis=0) if isinstance(model, SVC) and k > 2 else values
        allowed = max(np.abs(theirs(model, X, y) - best).max(), 1e-3)
        if isinstance(model, LDA) and k > 2:  # only differences between classes mean anything
            values, best = values - values[0], best - best[0]
        assert np.abs(values - best).max() <= allowed
    return len(finished)


@pytest.mark.parametrize("n_features", [4, 25, 120])
@pytest.mark.parametrize("c", [0.01, 1, 100])
@pytest.mark.parametrize("model", ITERATIVE, ids=repr)
def test_decision_values_are_as_near_the_optimum_as_scikit_learns(model, c, n_features):
    model = clone(model).set_params(C=c)
    n_finished = compare(model, simulated(n_features), labellings(model, 2), 2)
    assert n_finished >= (2 if n_features > 4 and c == 1 else 0)


@pytest.mark.skipif(not hasattr(LogisticRegression(), "alpha"), reason="needs scikit-learn 1.10")
@pytest.mark.parametrize("k", [2, 3])
def test_logistic_regression_takes_alpha_in_the_place_of_c(k):
    model = LogisticRegression(alpha=7.0)
    assert compare(model, simulated(25), labellings(model, k), k) == 3
    for refused in ({"alpha": 0.0}, {"C": 2.0}):
        assert find_solver(clone(model).set_params(**refused), k) is None


@pytest.mark.parametrize("n_features", [25, 120])
@pytest.mark.parametrize("model", [ITERATIVE[i] for i in (1, 2, 7, 8, 10)], ids=repr)
def test_three_classes(model, n_features):
    assert compare(model, simulated(n_features), labellings(model, 3), 3) >= 2


@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize("form", ["few", "one", "many", "average reference", "flat channel"])
@pytest.mark.parametrize("model", [LDA(), LDA("lsqr", "auto")], ids=repr)
def test_lda_equals_scikit_learns(model, form, k):
    X = 1e-6 * simulated({"many": 120, "one": 1}.get(form, 8))
    if form == "average reference":
        X -= X.mean(axis=1, keepdims=True)
    if form == "flat channel":
        X = 1e6 * X * (np.arange(8) > 0)
    left_over = form == "many" and model.shrinkage is None
    assert compare(model, X, labellings(model, k), k) == (0 if left_over else 3)


@pytest.mark.parametrize("c", [0.01, 1, 100])
@pytest.mark.parametrize("model", [ITERATIVE[i] for i in (1, 2, 4, 6, 8)], ids=repr)
@pytest.mark.parametrize("samples", [slice(170, 171), slice(170, 180)], ids=["few", "many"])
def test_real_trials(recordings, model, c, samples):
    file = next((recordings / "epochs_eeglab").glob("*-epo.fif"))
    X = mne.read_epochs(file).get_data("eeg")[..., samples].reshape(80, -1)
    model = clone(model).set_params(C=c)
    n_finished = compare(model, X / X.std(), labellings(model, 2, 64), 2)
    assert n_finished >= (c == 1)


@pytest.mark.parametrize("model", [*ITERATIVE[::2], LDA("lsqr", "auto")], ids=repr)
def test_a_labelling_gets_the_same_values_in_any_batch(model):
    X, labels = simulated(25), labellings(model, 2, count=70)
    classes = np.arange(0 if is_regressor(model) else 2)

    def solve(rows):
        return find_solver(model, 2).solve(Task(model, classes, 3.0), X[:45], labels[rows], X[45:])

    together = solve(slice(None))
    # With AVX2, OpenBLAS rounds a row of float32 by its place. LIBSVM is no more precise.
    slack = 1e-3 if isinstance(model, SVC | SVR) else 0
    assert_allclose(solve(slice(None, None, -1))[::-1], together, rtol=0, atol=slack)
    assert_allclose(solve([53]), together[[53]], rtol=0, atol=slack)


@pytest.mark.parametrize(
    "model",
    [
        SVC(max_iter=10),
        SVC(tol=0.1),
        SVC(break_ties=True),
        SVC(C=-1),
        SVC(kernel=lambda a, b: a @ b.T),
        LinearSVC(loss="hinge"),
        LinearSVC(penalty="l1"),
        LinearSVC(multi_class="crammer_singer"),
        LogisticRegression(max_iter=3),
        LogisticRegression(l1_ratio=0.5),
        LogisticRegression(C=np.inf),
        LogisticRegression(class_weight={0: 0}),
        LDA(priors=np.array([0.2, 0.8])),
        LDA(shrinkage=0.1),
        LDA(tol=0.1),
        type("Mine", (SVC,), {})(),
    ],
    ids=lambda model: type(model).__name__,
)
def test_a_setting_that_no_solver_honours_is_left_to_scikit_learn(model):
    assert find_solver(model, 2) is None
