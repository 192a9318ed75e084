"""LDA and ridge for all labellings of one fold at once.

Each takes training features, labellings (labellings, trials) and test features. Whatever does
not involve the labels is decomposed once.
"""

from functools import cache

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from ...core import Array

_DROPPED = 1e-4  # the singular value below which scikit-learn's LDA drops a direction


def rotate(train: Array, test: Array) -> tuple[Array, Array, Array]:
    """Return both sets in the eigenbasis of the training scatter, and its eigenvalues.

    With more features than trials the trials' Gram matrix is used. What lies outside the span of
    the training trials is orthogonal to every class mean, so it does not reach a decision.
    """
    if train.shape[1] <= len(train):
        values, vectors = np.linalg.eigh(train.T @ train)
        return train @ vectors, test @ vectors, np.maximum(values, 0)
    values, vectors = np.linalg.eigh(train @ train.T)
    real = values > 1e-13 * values[-1]
    values, vectors = values[real], vectors[:, real]
    return vectors * np.sqrt(values), (test @ train.T) @ (vectors / np.sqrt(values)), values


def lda(train: Array, labels: Array, test: Array, n_classes: int, shrinkage: float) -> Array:
    """Return decision values: (labellings, trials) for two classes, else with classes between.

    The within-class scatter is the total scatter less a term of low rank made of the class
    means, so Woodbury's identity inverts its shrunk form from the one decomposition.
    """
    n, n_features = train.shape
    center = train.mean(axis=0)
    train, test, values = rotate(train - center, test - center)
    values, keep = values / n, 1 - shrinkage

    def diagonal(between: Array) -> Array:
        within = np.maximum(values.sum() - between, 1e-12 * values.sum() + 1e-300)
        return keep * values + (shrinkage / n_features * within)[:, None]

    if n_classes == 2:
        member = labels.astype(float)
        prior = member.mean(axis=1)
        both = prior * (1 - prior)
        # The data are centred, so one class's sum gives the difference of the two means.
        difference = member @ train / (n * both)[:, None]
        weights = difference / diagonal(both * np.einsum("ij,ij->i", difference, difference))
        distance = np.einsum("ij,ij->i", difference, weights)
        gain = 1 / np.maximum(1 - keep * both * distance, 1e-15)
        offset = np.log(prior / (1 - prior)) - gain * distance * (0.5 - prior)
        return weights @ test.T * gain[:, None] + offset[:, None]
    member = (labels[:, None] == np.arange(n_classes)[:, None]).astype(float)
    priors = member.mean(axis=2)
    means = (member.reshape(-1, n) @ train).reshape(*priors.shape, -1) / (n * priors)[..., None]
    scaled = means / diagonal(np.einsum("ik,ikj,ikj->i", priors, means, means))[:, None]
    gram = scaled @ means.swapaxes(1, 2)
    mixing = np.linalg.inv(np.eye(n_classes) - keep * gram * priors[:, None])
    offset = np.log(priors) - 0.5 * np.einsum("ikl,ilk->ik", mixing, gram)
    weights = (mixing @ scaled).reshape(priors.size, -1)
    return (weights @ test.T).reshape(*priors.shape, -1) + offset[..., None]


def ridge(train: Array, targets: Array, test: Array, alpha: float, intercept: bool) -> Array:
    """Return predictions, (..., test trials): ridge is linear in its targets, (..., trials)."""
    center = train.mean(axis=0) * intercept
    level = targets.mean(axis=-1, keepdims=True) * intercept
    train, test, values = rotate(train - center, test - center)
    return (targets - level) @ (train / (values + alpha)) @ test.T + level


def plain_lda(train: Array, labels: Array, test: Array, n_classes: int) -> Array:
    """Return the decision values of scikit-learn's default LDA, which does not shrink.

    That drops directions by each labelling's own scatter. Where it is not clear that it would drop
    the same for all, as with more features than trials, the values are NaN.
    """
    n, center, spread = len(train), train.mean(axis=0), train.std(axis=0)
    spread[spread == 0] = 1
    train, test = (train - center) / spread, (test - center) / spread
    _, sizes, axes = np.linalg.svd(train / np.sqrt(n), full_matrices=False)
    real = sizes > _DROPPED / 10
    along = test @ axes[real].T
    outside = np.abs(test - along @ axes[real]).max()
    if not 0 < real.sum() < n - n_classes or sizes[real].min() < 3 * _DROPPED or outside > 1e-4:
        return np.full((len(labels), 1), np.nan)
    values = lda(train @ axes[real].T / sizes[real], labels, along / sizes[real], n_classes, 0.0)
    logs = np.log(np.mean(labels[:, None] == np.arange(n_classes)[:, None], axis=2))[..., None]
    logs = logs[:, 1] - logs[:, 0] if n_classes == 2 else logs
    return (values - logs) * (1 - n_classes / n * _divides_by_freedom()) + logs


@cache
def _divides_by_freedom() -> bool:
    """Say whether this scikit-learn divides the scatter by its degrees of freedom, or by n."""
    model = LinearDiscriminantAnalysis().fit([[0], [2], [4], [6]], [0, 0, 1, 1])
    return bool(np.isclose(model.coef_[0, 0], 2))


def lda_weights(train: Array, labels: Array, n_classes: int, shrinkage: float) -> Array:
    """Return one labelling's weights as scikit-learn has them, (outputs, features).

    The shrunk covariance is a multiple of the identity outside the span of the residuals.
    """
    means = np.array([train[labels == k].mean(axis=0) for k in range(n_classes)])
    _, sizes, axes = np.linalg.svd(train - means[labels], full_matrices=False)
    values = sizes**2 / len(train)
    floor = max(shrinkage * values.sum() / train.shape[1], 1e-300)
    means = means[1:] - means[:1] if n_classes == 2 else means
    along = means @ axes.T
    return along / ((1 - shrinkage) * values + floor) @ axes + (means - along @ axes) / floor
