"""Common scores, for many labellings and many test sets at once.

Each takes the truth, (labellings, trials), and a model's outputs, (labellings, sets, trials).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from sklearn.metrics import get_scorer

from ..core import Array
from ..core.kernels.compiled import kernel

# Gets a fitted model, features and their labels, as in scikit-learn.
Scorer = Callable[..., float]


@kernel
def _roc_auc(truth: Array, outputs: Array) -> Array:
    """Count the pairs that are in the right order, and ties as a half."""
    n, n_sets, n_trials = outputs.shape
    out, negatives = np.empty((n, n_sets)), np.empty(n_trials + 1)
    for i in range(n):
        for j in range(n_sets):
            m = 0
            for t in range(n_trials):
                negatives[m] = outputs[i, j, t]
                m += truth[i, t] == 0
            halves = np.int64(0)
            for t in range(n_trials):
                if truth[i, t]:
                    x = outputs[i, j, t]
                    for k in range(m):
                        halves += np.int64(x > negatives[k]) + np.int64(x >= negatives[k])
            out[i, j] = halves / (2.0 * m * (n_trials - m))
    return out


def _auc(truth: Array, outputs: Array) -> Array:
    return _roc_auc(np.array(truth, np.int64, order="C"), np.require(outputs, float, ["C", "W"]))


def _accuracy(truth: Array, outputs: Array) -> Array:
    return np.mean(outputs == truth[:, None], axis=-1)


def _balanced_accuracy(truth: Array, outputs: Array) -> Array:
    counts = (truth[..., None] == np.arange(truth.max() + 1)).sum(axis=1)
    weights = 1 / (np.take_along_axis(counts, truth, axis=1) * counts.shape[1])
    return np.einsum("ijt,it->ij", outputs == truth[:, None], weights)


def _pearson(truth: Array, outputs: Array) -> Array:
    a, b = (x - x[..., :1] for x in (truth[:, None], outputs))  # exactly 0 if constant
    a, b = (x - x.mean(axis=-1, keepdims=True) for x in (a, b))
    norms = np.linalg.norm(a, axis=-1) * np.linalg.norm(b, axis=-1)
    return np.divide((a * b).sum(axis=-1), norms, out=np.zeros_like(norms), where=norms > 0)


def _neg_mean_squared_error(truth: Array, outputs: Array) -> Array:
    return -np.mean((outputs - truth[:, None]) ** 2, axis=-1)


def _r2(truth: Array, outputs: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return 1 + _neg_mean_squared_error(truth, outputs) / truth.var(axis=1, keepdims=True)


_CLASSES = {"roc_auc": _auc, "accuracy": _accuracy, "balanced_accuracy": _balanced_accuracy}
_VALUES = {"pearson": _pearson, "r2": _r2, "neg_mean_squared_error": _neg_mean_squared_error}
_LABELS = {"roc_auc": "ROC AUC", "pearson": "Pearson r", "r2": "R²"}


@dataclass(frozen=True)
class Scoring:
    """A score: one of ours (``batched``) or a scikit-learn ``scorer``. Regression has 0 classes."""

    name: str
    n_classes: int
    batched: Callable[[Array, Array], Array] | None = None
    scorer: Scorer | None = None

    @classmethod
    def of(cls, scoring: str | Scorer | None, n_classes: int) -> "Scoring":
        """Resolve the ``scoring`` parameter."""
        if scoring is None:
            scoring = {0: "pearson", 2: "roc_auc"}.get(n_classes, "balanced_accuracy")
        if callable(scoring):
            return cls(getattr(scoring, "__name__", "score"), n_classes, scorer=scoring)
        ours, others = (_CLASSES, _VALUES) if n_classes else (_VALUES, _CLASSES)
        if scoring in others or (scoring == "roc_auc" and n_classes > 2):
            problem = f"{n_classes} classes" if n_classes else "regression"
            raise ValueError(f"scoring={scoring!r} does not apply to {problem}. Leave it at None.")
        if scoring in ours:
            return cls(scoring, n_classes, ours[scoring])
        return cls(scoring, n_classes, scorer=get_scorer(scoring))

    @property
    def label(self) -> str:
        """The name for an axis."""
        return _LABELS.get(self.name, self.name.replace("_", " ").capitalize())

    @property
    def graded(self) -> bool:
        """Whether it needs decision values rather than predictions."""
        return self.name == "roc_auc"

    def defined(self, train: Array, test: Array) -> Array:
        """Say for which labellings, one per row, a fold can be fitted and scored."""
        if not self.n_classes:
            relative = self.name in ("pearson", "r2")
            return (np.ptp(test, axis=1) > 0) & (test.shape[1] > 2) | (not relative)
        sides = (train,) if self.name == "accuracy" else (train, test)
        return np.all([(y == k).any(axis=1) for y in sides for k in range(self.n_classes)], axis=0)

    def chance(self, labels: Array) -> float | None:
        """Return the score of guessing, where theory gives it."""
        balanced = self.name == "accuracy" and np.ptp(np.bincount(labels)) == 0
        if balanced or self.name == "balanced_accuracy":
            return 1 / self.n_classes
        return {"roc_auc": 0.5, "pearson": 0.0}.get(self.name)
