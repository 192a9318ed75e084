"""Score a scikit-learn model on one fold under many labellings, by the fastest faithful path."""

from dataclasses import dataclass
from numbers import Real
from typing import Literal

import numpy as np
import sklearn
from sklearn import decomposition, preprocessing, svm
from sklearn.base import BaseEstimator, clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import Ridge, RidgeClassifier
from sklearn.metrics import pairwise_kernels
from sklearn.pipeline import Pipeline, make_pipeline

from ..core import Array
from . import linear
from .scoring import Scoring

ModelName = Literal["lda", "svm", "linear_svm", "svr", "ridge"]
NAMED: dict[str, BaseEstimator] = {
    "lda": LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.1),
    "svm": svm.SVC(kernel="linear", C=1),
    "linear_svm": svm.LinearSVC(),
    "svr": svm.SVR(kernel="linear", C=0.1),
    "ridge": Ridge(),
}
_LABEL_FREE = (
    preprocessing.StandardScaler,
    preprocessing.MinMaxScaler,
    preprocessing.MaxAbsScaler,
    preprocessing.RobustScaler,
    preprocessing.Normalizer,
    decomposition.PCA,
)
LDA, RIDGE = "closed-form LDA", "closed-form ridge"
KERNEL, SCALED, GENERAL = "kernel once per fold", "scaling once per fold", "general"


def make_model(estimator: ModelName | BaseEstimator, seed: int) -> BaseEstimator:
    """Return an unfitted copy, or the named pipeline, with unseeded steps seeded."""
    if isinstance(estimator, str):
        estimator = make_pipeline(preprocessing.StandardScaler(), NAMED[estimator])
    model = clone(estimator)
    unseeded = [
        k for k, v in model.get_params().items() if k.endswith("random_state") and v is None
    ]
    return model.set_params(**dict.fromkeys(unseeded, seed % 2**32))


def _is_above_zero(value: object) -> bool:
    return isinstance(value, Real) and float(value) > 0


# These check exact types only: a subclass may fit differently.
def _is_closed_lda(model: BaseEstimator) -> bool:
    if type(model) is not LinearDiscriminantAnalysis:
        return False
    plain = model.priors is None and model.covariance_estimator is None
    return plain and model.solver != "svd" and _is_above_zero(model.shrinkage)


def _is_closed_ridge(model: BaseEstimator) -> bool:
    if type(model) not in (Ridge, RidgeClassifier):
        return False
    plain = getattr(model, "class_weight", None) is None and not model.positive
    return plain and model.solver in ("auto", "cholesky", "svd") and _is_above_zero(model.alpha)


def _has_builtin_kernel(model: BaseEstimator) -> bool:
    is_libsvm = type(model) in (svm.SVC, svm.NuSVC, svm.SVR, svm.NuSVR)
    return is_libsvm and model.kernel in ("linear", "rbf", "poly", "sigmoid")


def _path(final: BaseEstimator, scoring: Scoring, has_prefix: bool) -> str:
    paths = {LDA: _is_closed_lda, RIDGE: _is_closed_ridge, KERNEL: _has_builtin_kernel}
    for path, applies in paths.items():
        if scoring.batched is not None and applies(final):
            return path
    return SCALED if has_prefix else GENERAL


@dataclass(frozen=True, eq=False)
class Model:
    """A pipeline, cut into the steps that never see labels and the rest."""

    prefix: list[BaseEstimator]
    final: BaseEstimator
    scoring: Scoring
    path: str

    @classmethod
    def of(cls, model: BaseEstimator, scoring: Scoring) -> "Model":
        """Recognise the path."""
        steps = list(model.steps) if type(model) is Pipeline else [("model", model)]
        prefix = []
        while len(steps) > 1 and type(steps[0][1]) in _LABEL_FREE:
            prefix.append(steps.pop(0)[1])
        final = steps[0][1] if len(steps) == 1 else Pipeline(steps)
        return cls(prefix, final, scoring, _path(final, scoring, bool(prefix)))

    @property
    def closed_form(self) -> bool:
        """Whether all labellings are solved together."""
        return self.path in (LDA, RIDGE)

    def scores(self, train: Array, y_train: Array, tests: Array, y_test: Array) -> Array:
        """Return (labellings, sets) for test features of shape (sets, trials, features).

        ``y_train`` may have a single row, which then serves every row of ``y_test``.
        """
        n_sets, test = len(tests), tests.reshape(-1, tests.shape[2])
        with sklearn.config_context(
            assume_finite=True, skip_parameter_validation=True, transform_output="default"
        ):
            for step in map(clone, self.prefix):
                train, test = (
                    np.asarray(step.fit_transform(train)),
                    np.asarray(step.transform(test)),
                )
            if self.scoring.n_classes and not self.closed_form:
                y_train, y_test = y_train.astype(int), y_test.astype(int)
            if self.scoring.batched is None:
                return self._by_scorer(train, y_train, np.split(test, n_sets), y_test)
            outputs = (self._solved if self.closed_form else self._refitted)(train, y_train, test)
        outputs = outputs.reshape(len(y_train), n_sets, -1)
        if len(y_train) < len(y_test):
            outputs = np.broadcast_to(outputs, (len(y_test), *outputs.shape[1:]))
        return self.scoring.batched(y_test, outputs)

    def _solved(self, train: Array, labels: Array, test: Array) -> Array:
        k, final = self.scoring.n_classes, self.final
        if self.path == LDA:
            values = linear.lda(train, labels, test, k, final.shrinkage)
        else:
            member = labels if k <= 2 else labels[:, None] == np.arange(k)[:, None]
            targets = 2.0 * member - 1 if k else labels
            values = linear.ridge(train, targets, test, final.alpha, final.fit_intercept)
        if not k or self.scoring.graded:
            return values
        return values > 0 if k == 2 else values.argmax(axis=1)

    def _refitted(self, train: Array, labels: Array, test: Array) -> Array:
        model = clone(self.final)
        if self.path == KERNEL:
            train, test = _kernels(model, train, test)
            model.set_params(kernel="precomputed")
        outputs = []
        for y in labels:
            # Only a model that is known to forget its last fit can be used again.
            model = (
                model if type(model).__module__.startswith("sklearn.svm") else clone(model)
            ).fit(train, y)
            if not self.scoring.graded:
                outputs.append(model.predict(test))
            elif type(model) is svm.LinearSVC:  # without scikit-learn's checks of the input
                outputs.append(test @ model.coef_[0] + model.intercept_)
            elif hasattr(model, "decision_function"):
                outputs.append(model.decision_function(test))
            else:
                outputs.append(model.predict_proba(test)[:, 1])
        return np.array(outputs)

    def _by_scorer(self, train: Array, y_train: Array, tests: list[Array], y_test: Array) -> Array:
        out, scorer = np.empty((len(y_test), len(tests))), self.scoring.scorer
        assert scorer is not None
        for i, y in enumerate(y_test):
            if i < len(y_train):
                model = clone(self.final).fit(train, y_train[i])
            out[i] = [scorer(model, test, y) for test in tests]
        return out


def _kernels(model: BaseEstimator, train: Array, test: Array) -> tuple[Array, Array]:
    gamma = model.gamma
    if isinstance(gamma, str):
        gamma = 1 / (train.shape[1] * (train.var() if gamma == "scale" else 1) or 1)
    options = {"gamma": gamma, "degree": model.degree, "coef0": model.coef0}
    both = pairwise_kernels(
        np.vstack([train, test]), train, model.kernel, filter_params=True, **options
    )
    return both[: len(train)], both[len(train) :]
