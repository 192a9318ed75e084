"""LDA with ``shrinkage="auto"``, which shrinks each class apart (Ledoit and Wolf, 2004).

Nothing is shared between labellings. Products are taken on the shorter side of the data.
"""

import numpy as np

from ...core import Array
from ...core.kernels.compiled import kernel


def decide(train: Array, labels: Array, test: Array, n_classes: int) -> Array:
    """Return decision values: (labellings, trials) for two classes, else with classes between."""
    center = train.mean(axis=0)
    train, test = (np.ascontiguousarray(x - center, float) for x in (train, test))
    out = _decide(train, np.array(labels, np.int64, order="C"), test, n_classes)
    return out[:, 1] - out[:, 0] if n_classes == 2 else out


@kernel
def _decide(train: Array, labels: Array, test: Array, n_classes: int) -> Array:
    out = np.empty((len(labels), n_classes, len(test)))
    for i in range(len(labels)):
        weights, offsets = coefficients(train, labels[i], n_classes)
        for k in range(n_classes):
            out[i, k] = np.dot(test, weights[k]) + offsets[k]
    return out


@kernel
def coefficients(train: Array, labels: Array, n_classes: int) -> tuple[Array, Array]:
    """Return each class's weights and offset; NaN if the covariance may be singular."""
    n, n_features = train.shape
    means, rows = np.empty((n_classes, n_features)), np.empty((n, n_features))
    diagonal, priors, start = np.zeros(n_features), np.empty(n_classes), 0
    for k in range(n_classes):
        members = np.flatnonzero(labels == k)
        own, priors[k] = rows[start : start + len(members)], len(members) / n
        spread = _standardize(train, members, own, means[k])
        shrinkage, level = _shrinkage(own)
        diagonal += priors[k] * shrinkage * level * spread**2
        _scale(own, spread * np.sqrt((1 - shrinkage) / n))
        start += len(members)
    if not diagonal.min() > 0:
        return means * np.nan, priors
    # The covariance is diag(diagonal) + rows'rows. Scaled by that diagonal, it is I + rows'rows.
    unit = 1 / np.sqrt(diagonal)
    _scale(rows, unit)
    scaled = means * unit
    gram = _gram(rows)
    for j in range(len(gram)):
        gram[j, j] += 1
    if n_features <= n:
        solved = np.ascontiguousarray(np.linalg.solve(gram, scaled.T).T)
    else:
        solved = scaled - np.linalg.solve(gram, rows @ scaled.T).T @ rows
    return solved * unit, np.log(priors) - 0.5 * np.sum(solved * scaled, axis=1)


@kernel
def _standardize(train: Array, members: Array, out: Array, mean: Array) -> Array:
    """Write a class's z-scores and its mean, and return its spread: 1 where it is constant."""
    mean[:], squares = 0.0, np.zeros(len(mean))
    for member in members:
        for j in range(len(mean)):
            mean[j] += train[member, j]
    mean /= len(members)
    for i, member in enumerate(members):
        for j in range(len(mean)):
            out[i, j] = train[member, j] - mean[j]
            squares[j] += out[i, j] * out[i, j]
    spread = np.sqrt(squares / len(members))
    spread[spread <= 1e-13 * np.abs(mean)] = 1.0
    _scale(out, 1 / spread)
    return spread


@kernel
def _scale(rows: Array, factors: Array) -> None:
    for i in range(len(rows)):
        for j in range(len(factors)):
            rows[i, j] *= factors[j]


@kernel
def _gram(rows: Array) -> Array:
    return rows.T @ rows if rows.shape[1] <= len(rows) else rows @ rows.T


@kernel
def _shrinkage(rows: Array) -> tuple[float, float]:
    """Return the share of shrinkage, and the mean variance that is its target."""
    n, n_features = rows.shape
    total, fourth = 0.0, 0.0
    for i in range(n):
        length = np.dot(rows[i], rows[i])
        total, fourth = total + length, fourth + length * length
    gram, level = _gram(rows).ravel(), total / n / n_features
    square = np.dot(gram, gram) / n**2
    error, distance = (fourth / n - square) / n, square - n_features * level**2
    return (min(error / distance, 1.0) if distance > 1e-12 * square else 1.0), level
