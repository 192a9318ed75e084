"""Recognise a scikit-learn model, and fit it for many labellings of a fold at once.

A solver takes training features, labellings (labellings, trials) and test features. It returns
predictions, decision values or, for more than two classes, (labellings, classes, trials). A
labelling that it cannot finish gets NaN, and is left to scikit-learn.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression, Ridge, RidgeClassifier
from sklearn.metrics import pairwise_kernels
from sklearn.svm import SVC, SVR, LinearSVC

from ...core import Array
from . import closed, ledoit_wolf, smooth, svm

LDA, RIDGE, LIBSVM = "closed-form LDA", "closed-form ridge", "batched SVM"
KERNELS = ("linear", "rbf", "poly", "sigmoid")
Rule = Callable[[object], bool]


@dataclass(frozen=True, eq=False)
class Task:
    """A model, the classes that it sees (none for a regression), and its target's spread."""

    model: BaseEstimator
    classes: Array
    spread: float = 1.0

    @property
    def cost(self) -> float:
        """The model's C, which logistic regression has as 1 / alpha since scikit-learn 1.10."""
        given = getattr(self.model, "C", None)
        return float(given if isinstance(given, Real) else 1 / self.model.alpha)

    def trial_costs(self, labels: Array) -> Array:
        """Return C times the weight of each trial's class."""
        given, k = self.model.class_weight, len(self.classes)
        if isinstance(given, str):
            counts = np.sum(labels[..., None] == np.arange(k), axis=1)
            weights = np.take_along_axis(labels.shape[1] / (k * counts), labels, axis=1)
        else:
            weights = np.array([(given or {}).get(c, 1.0) for c in self.classes.tolist()])[labels]
        return self.cost * weights.astype(float)


@dataclass(frozen=True)
class Solver:
    """A way to fit, and a rule for each parameter that may differ from its default."""

    path: str
    solve: Callable[[Task, Array, Array, Array], Array]
    rules: Mapping[str, Rule]

    def honours(self, model: BaseEstimator) -> bool:
        """Say whether the solver gives this model's answer."""
        defaults = type(model)().get_params()
        return all(
            self.rules[name](value) if name in self.rules else _one_of(defaults[name])(value)
            for name, value in model.get_params().items()
            if name not in ("random_state", "verbose", "n_jobs")
        )


def _is_among(allowed: tuple[object, ...], value: object) -> bool:
    return (value is None or isinstance(value, str | Real)) and value in allowed


def _is_within(low: float, high: float, also: tuple[object, ...], value: object) -> bool:
    return (isinstance(value, Real) and low <= float(value) <= high) or _is_among(also, value)


def _one_of(*allowed: object) -> Rule:
    return partial(_is_among, allowed)  # unlike a lambda, it lets a fitted test be pickled


def _between(low: float, high: float = 1e12, *also: object) -> Rule:
    return partial(_is_within, low, high, also)


def _is_class_weight(value: object) -> bool:
    if isinstance(value, dict):
        return all(map(_POSITIVE, value.values()))
    return _one_of(None, "balanced")(value)


def kernels(model: BaseEstimator, train: Array, test: Array) -> tuple[Array, Array]:
    """Return an SVM's kernel of both sets with the training trials."""
    gamma = model.gamma
    if isinstance(gamma, str):
        gamma = 1 / (train.shape[1] * (train.var() if gamma == "scale" else 1) or 1)
    options = {"gamma": gamma, "degree": model.degree, "coef0": model.coef0}
    both = pairwise_kernels(
        np.vstack([train, test]), train, model.kernel, filter_params=True, **options
    )
    return both[: len(train)], both[len(train) :]


def _shrunk_lda(task: Task, train: Array, labels: Array, test: Array) -> Array:
    return closed.lda(train, labels, test, len(task.classes), task.model.shrinkage)


def _plain_lda(task: Task, train: Array, labels: Array, test: Array) -> Array:
    return closed.plain_lda(train, labels, test, len(task.classes))


def _auto_lda(task: Task, train: Array, labels: Array, test: Array) -> Array:
    return ledoit_wolf.decide(train, labels, test, len(task.classes))


def _ridge(task: Task, train: Array, labels: Array, test: Array) -> Array:
    k = len(task.classes)
    member = labels if k <= 2 else labels[:, None] == np.arange(k)[:, None]
    targets = 2.0 * member - 1 if k else labels
    return closed.ridge(train, targets, test, task.model.alpha, task.model.fit_intercept)


def _libsvm(task: Task, train: Array, labels: Array, test: Array) -> Array:
    model, k = task.model, len(task.classes)
    spectrum: svm.Spectrum | None = None
    if model.kernel == "linear":
        spectrum = svm.Spectrum.of_features(train, test)
    elif len(train) < 450 or train.shape[1] >= 10:  # else it is large and nearly singular
        spectrum = svm.Spectrum.of_kernel(*kernels(model, train, test))
    if spectrum is None or not len(spectrum.values):
        return np.full((len(labels), 1), np.nan)
    if k:
        return svm.classify(spectrum, labels, task.trial_costs(labels), model.C, k)
    return svm.regress(spectrum, labels, model.C, model.epsilon, task.spread)


def _basis(model: BaseEstimator, train: Array, test: Array, liblinear: bool) -> smooth.Basis:
    scaling = getattr(model, "intercept_scaling", None)
    intercept = float(scaling if isinstance(scaling, Real) else 1) * model.fit_intercept
    return smooth.Basis.of(train, test, intercept, penalised=liblinear)


def _logistic(task: Task, train: Array, labels: Array, test: Array) -> Array:
    model, k, costs = task.model, len(task.classes), task.trial_costs(labels)
    basis = _basis(model, train, test, model.solver == "liblinear")
    if k == 2:
        return basis.solve(smooth.LOGISTIC, labels, costs, task.cost, 1, model.tol)[:, 0]
    return basis.solve(smooth.SOFTMAX, labels, costs, task.cost, k, model.tol)


def _linear_svc(task: Task, train: Array, labels: Array, test: Array) -> Array:
    model, k, basis = task.model, len(task.classes), _basis(task.model, train, test, True)

    def solve(members: Array, costs: Array) -> Array:
        return basis.solve(smooth.SQUARED_HINGE, members, costs, model.C, 1, model.tol)[:, 0]

    if k == 2:
        return solve(labels, task.trial_costs(labels))
    # Against the rest, LIBLINEAR weights only the one class.
    costs = task.trial_costs(labels)
    each = [solve(labels == own, np.where(labels == own, costs, model.C)) for own in range(k)]
    return np.stack(each, axis=1)


_POSITIVE, _FLAG = _between(1e-300), _one_of(True, False)
_LDA = {"solver": _one_of("lsqr", "eigen"), "store_covariance": _FLAG}
_RIDGE = {
    "alpha": _POSITIVE,
    "fit_intercept": _FLAG,
    "copy_X": _FLAG,
    "solver": _one_of("auto", "cholesky", "svd"),
}
_LIBSVM = {
    "C": _POSITIVE,
    "kernel": _one_of(*KERNELS),
    "gamma": _between(0, 1e300, "scale", "auto"),
    "degree": _between(0),
    "coef0": _between(-1e12),
    "epsilon": _between(0),
    "tol": _between(1e-5, 1e-3),
    "class_weight": _is_class_weight,
    "cache_size": _POSITIVE,
    "shrinking": _FLAG,
    "decision_function_shape": _one_of("ovr", "ovo"),
}
_SMOOTH = {
    "class_weight": _is_class_weight,
    "fit_intercept": _FLAG,
    "intercept_scaling": _POSITIVE,
    "tol": _between(1e-10, 1e-4),
}
_LOGISTIC = {
    **_SMOOTH,
    "intercept_scaling": _between(1e-300, 1e12, "deprecated"),
    "max_iter": _between(100),
    "penalty": _one_of("l2", "deprecated"),
    "l1_ratio": _one_of(None, 0),
    "solver": _one_of("auto", "lbfgs", "liblinear", "newton-cg", "newton-cholesky", "sag", "saga"),
}
_LINEAR_SVC = {
    **_SMOOTH,
    "C": _POSITIVE,
    "max_iter": _between(1000),
    "dual": _one_of("auto", True, False),
}

# By exact type, since a subclass may fit differently.
_SOLVERS: dict[type, list[Solver]] = {
    LinearDiscriminantAnalysis: [
        Solver(LDA, _shrunk_lda, {**_LDA, "shrinkage": _between(1e-300, 1)}),
        Solver("batched LDA", _auto_lda, {**_LDA, "shrinkage": _one_of("auto")}),
        Solver(LDA, _plain_lda, {"store_covariance": _FLAG}),
    ],
    Ridge: [Solver(RIDGE, _ridge, _RIDGE)],
    RidgeClassifier: [Solver(RIDGE, _ridge, _RIDGE)],
    SVC: [Solver(LIBSVM, _libsvm, _LIBSVM)],
    SVR: [Solver(LIBSVM, _libsvm, _LIBSVM)],
    LogisticRegression: [
        Solver("batched logistic regression", _logistic, {**_LOGISTIC, strength: _POSITIVE})
        for strength in ("C", "alpha")  # one or the other: scikit-learn refuses both
    ],
    LinearSVC: [Solver("batched linear SVM", _linear_svc, _LINEAR_SVC)],
}


def find_solver(model: BaseEstimator, n_classes: int) -> Solver | None:
    """Return the solver that honours all of a model's parameters, if there is one."""
    if n_classes > 2 and getattr(model, "solver", "") == "liblinear":
        return None  # one against the rest, or an error, by scikit-learn's version
    return next((own for own in _SOLVERS.get(type(model), []) if own.honours(model)), None)
