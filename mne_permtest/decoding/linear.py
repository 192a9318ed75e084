"""Shrinkage LDA and ridge for all labellings of one fold at once.

Each takes training features, labellings (labellings, trials) and test features. Whatever does
not involve the labels is decomposed once.
"""

import numpy as np

from ..core import Array


def _rotate(train: Array, test: Array) -> tuple[Array, Array, Array]:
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
    train, test, values = _rotate(train - center, test - center)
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
    train, test, values = _rotate(train - center, test - center)
    return (targets - level) @ (train / (values + alpha)) @ test.T + level
