"""Logistic regression and the squared hinge with an L2 penalty, by conjugate gradients.

In the eigenbasis of the training scatter, one diagonal is near every labelling's Hessian and
preconditions them all. A labelling stops by its own gradient, and gets NaN if it does not within
the limit.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...core import Array
from ...core.kernels.compiled import kernel
from .closed import rotate

LOGISTIC, SQUARED_HINGE, SOFTMAX = range(3)
_CURVATURE = {LOGISTIC: 0.15, SQUARED_HINGE: 1.0, SOFTMAX: 0.2}  # of a typical trial's loss
_MOST_STEPS = 2000


@dataclass(frozen=True, eq=False)
class Basis:
    """Features along orthogonal axes, with each axis's sum of squares and its penalty."""

    train: Array
    test: Array
    squares: Array
    penalties: Array

    @classmethod
    def of(cls, train: Array, test: Array, intercept: float, penalised: bool) -> "Basis":
        """Add a feature of the value ``intercept``, which only LIBLINEAR penalises."""
        if penalised or not intercept:
            train, test, squares = rotate(
                *(np.c_[x, np.full(len(x), intercept)] for x in (train, test))
            )
            return cls(train, test, squares, np.ones(len(squares)))
        center = train.mean(axis=0)
        train, test, squares = rotate(train - center, test - center)
        train, test = (np.c_[x, np.ones(len(x))] for x in (train, test))
        return cls(train, test, np.r_[squares, len(train)], np.r_[np.ones(len(squares)), 0])

    def solve(
        self, loss: int, labels: Array, costs: Array, c: float, n_outputs: int, tolerance: float
    ) -> Array:
        """Return decision values, (labellings, outputs, trials). ``costs`` holds each trial's C."""
        train, test = (np.ascontiguousarray(x) for x in (self.train, self.test))
        scaling = 1 / (self.penalties + c * _CURVATURE[loss] * self.squares)
        # The penalty's curvature is 1, so the gradient times a trial's length bounds its error.
        limit = 2 * tolerance / math.sqrt(1 + self.squares.sum() / len(train))
        labels, costs = np.array(labels, np.int64, order="C"), np.array(costs, float, order="C")
        return _solve(train, test, self.penalties, scaling, limit, loss, labels, costs, n_outputs)


@kernel
def _solve(
    train: Array,
    test: Array,
    penalties: Array,
    scaling: Array,
    limit: float,
    loss: int,
    labels: Array,
    costs: Array,
    n_outputs: int,
) -> Array:
    out = np.empty((len(labels), n_outputs, len(test)))
    for i in range(len(labels)):
        weights = _descend(train, penalties, scaling, limit, (loss, labels[i], costs[i]), n_outputs)
        for k in range(n_outputs):
            np.dot(test, weights[k], out[i, k])
    return out


@kernel
def _descend(
    train: Array, penalties: Array, scaling: Array, limit: float, task: tuple, n_outputs: int
) -> Array:
    """Return one labelling's weights, by the directions of Polak and Ribière."""
    shape = n_outputs, len(train)
    scores, change, slopes = np.zeros(shape), np.zeros(shape), np.empty(shape)
    weights = np.zeros((n_outputs, train.shape[1]))
    gradient, before, direction = weights.copy(), weights.copy(), weights.copy()
    _along(task, scores, change, 0.0, slopes)
    last, length = 0.0, 1.0
    for step in range(_MOST_STEPS):
        norm, scaled, overlap = 0.0, 0.0, 0.0
        for k in range(n_outputs):
            np.dot(slopes[k], train, gradient[k])
            for j in range(len(scaling)):
                g = gradient[k, j] = gradient[k, j] + penalties[j] * weights[k, j]
                norm, scaled = norm + g * g, scaled + g * g * scaling[j]
                overlap, before[k, j] = overlap + g * before[k, j] * scaling[j], g
        if step == 0:
            limit = min(limit, 1e-4 * math.sqrt(norm))
        if math.sqrt(norm) <= limit:
            return weights
        keep = max(scaled - overlap, 0.0) / last if step else 0.0
        terms, last = _turn(direction, keep, gradient, scaling, weights, penalties), scaled
        for k in range(n_outputs):
            np.dot(train, direction[k], change[k])
        length = _search(task, scores, change, slopes, terms, length)
        _advance(weights, direction, length)
        _advance(scores, change, length)
    return weights * np.nan


@kernel
def _turn(
    direction: Array, keep: float, gradient: Array, scaling: Array, weights: Array, penalties: Array
) -> tuple[float, float, float]:
    """Set the next direction. Return the slope along it, and the penalty's slope and curvature."""
    slope, linear, square = 0.0, 0.0, 0.0
    for k in range(len(direction)):
        for j in range(len(scaling)):
            d = direction[k, j] = keep * direction[k, j] - scaling[j] * gradient[k, j]
            slope += d * gradient[k, j]
            linear, square = (
                linear + d * penalties[j] * weights[k, j],
                square + d * d * penalties[j],
            )
    return slope, linear, square


@kernel
def _advance(values: Array, direction: Array, length: float) -> None:
    for k in range(len(values)):
        for j in range(values.shape[1]):
            values[k, j] += length * direction[k, j]


@kernel
def _search(
    task: tuple, scores: Array, change: Array, slopes: Array, terms: tuple, length: float
) -> float:
    """Return a length at which the objective is nearly level, by Newton's steps in a bracket."""
    start, linear, square = terms
    low, high, length = 0.0, np.inf, length or 1.0
    for _ in range(40 if start < 0 else 0):
        slope, curvature = _along(task, scores, change, length, slopes)
        slope += linear + length * square
        if abs(slope) <= -0.05 * start:
            return length
        low, high = (length, high) if slope < 0 else (low, length)
        length -= slope / (curvature + square)
        if not low < length < high:
            length = (low + high) / 2 if high < np.inf else 2 * low
    _along(task, scores, change, 0.0, slopes)
    return 0.0


@kernel
def _along(
    task: tuple, scores: Array, change: Array, length: float, slopes: Array
) -> tuple[float, float]:
    """Write the loss's slopes at a point on a line, and return its two derivatives along it."""
    loss, labels, costs = task
    if loss == SOFTMAX:
        return _along_softmax(labels, costs, scores, change, length, slopes)
    first, second = 0.0, 0.0
    for i in range(len(labels)):
        sign, d = 2.0 * labels[i] - 1.0, change[0, i]
        margin = sign * (scores[0, i] + length * d)
        if loss == LOGISTIC:
            pull = 1.0 / (1.0 + math.exp(margin))
            bend = pull * (1.0 - pull)
        else:
            pull, bend = 2.0 * max(1.0 - margin, 0.0), 2.0 * (margin < 1.0)
        slopes[0, i] = -sign * costs[i] * pull
        first, second = first + slopes[0, i] * d, second + costs[i] * bend * d * d
    return first, second


@kernel
def _along_softmax(
    labels: Array, costs: Array, scores: Array, change: Array, length: float, slopes: Array
) -> tuple[float, float]:
    first, second = 0.0, 0.0
    for i in range(len(labels)):
        largest, total, mean, square = -np.inf, 0.0, 0.0, 0.0
        for k in range(len(scores)):
            slopes[k, i] = scores[k, i] + length * change[k, i]
            largest = max(largest, slopes[k, i])
        for k in range(len(scores)):
            slopes[k, i] = math.exp(slopes[k, i] - largest)
            total += slopes[k, i]
        for k in range(len(scores)):
            share, d = slopes[k, i] / total, change[k, i]
            mean, square = mean + share * d, square + share * d * d
            slopes[k, i] = costs[i] * (share - (labels[i] == k))
            first += slopes[k, i] * d
        second += costs[i] * (square - mean * mean)
    return first, second
