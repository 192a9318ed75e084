"""Statistics with a variance per group, from each group's products with its own span.

``product`` is (contrasts, rows, relabellings, points), and ``squares`` holds each group's sum of
squares at each point. :func:`any_model` is the definition, and the others are its common cases.
"""

import math
from typing import NamedTuple

import numpy as np

from .. import Array
from ..kernels.compiled import kernel
from .base import LEAST_VARIANCE


class Groups(NamedTuple):
    """The model as each group sees it. A group has a row for each dimension of its own span.

    Attributes
    ----------
    owner : ndarray, shape (rows,)
        The group of each row.
    mixing : ndarray, shape (rows, columns)
        The model's orthonormal columns, the effect's last, in the rows' coordinates.
    shares : ndarray, shape (groups, columns, columns)
        Each group's part of the columns' products, which sum to the identity.
    dof, size : ndarray, shape (groups,)
        Each group's share of the error's degrees of freedom, and its number of units.
    n_effect : int
        The columns under test.
    axes, rows : ndarray, shape (columns, 3) and (columns, 2)
        For two groups and each axis of their shares: its length in each group and its part in the
        effect, and each group's row along it.
    """

    owner: Array
    mixing: Array
    shares: Array
    dof: Array
    size: Array
    n_effect: int
    axes: Array
    rows: Array


@kernel
def two_means(product: Array, squares: Array, groups: Groups, signed: bool, out: Array) -> None:
    """Square Welch's t. Each product is a group's mean times the root of its size."""
    c1, c2, dof = groups.mixing[0, 1], groups.mixing[1, 1], groups.dof
    a1, a2, s1, s2 = c1 * c1 / dof[0], c2 * c2 / dof[1], squares[0], squares[1]
    for i in range(len(out)):
        z1, z2, row = product[0, 0, i], product[0, 1, i], out[i]
        for p in range(len(row)):
            effect = c1 * z1[p] + c2 * z2[p]
            variance = a1 * (s1[p] - z1[p] * z1[p]) + a2 * (s2[p] - z2[p] * z2[p])
            size = abs(effect) if signed else effect
            row[p] = effect * size / max(variance, LEAST_VARIANCE * (a1 + a2))


@kernel
def several_means(product: Array, squares: Array, groups: Groups, signed: bool, out: Array) -> None:
    """Write Welch's F, from sums over the groups of their weights, means and squares."""
    k, n_points = squares.shape
    total, first, second = np.empty(n_points), np.empty(n_points), np.empty(n_points)
    linear, square = np.empty(n_points), np.empty(n_points)
    welch, constant = 2 * (k - 2) / (k + 1), np.sum(1 / groups.dof)
    for i in range(len(out)):
        total[:], first[:], second[:], linear[:], square[:] = 0.0, 0.0, 0.0, 0.0, 0.0
        for g in range(k):
            z, own, dof = product[0, g, i], squares[g], groups.dof[g]
            size, root, per_dof = groups.size[g], groups.mixing[g, 0], 1 / dof
            for p in range(n_points):
                inverse = dof / max(own[p] - z[p] * z[p], LEAST_VARIANCE)
                first[p] += inverse * z[p] * root
                second[p] += inverse * z[p] * z[p]
                total[p] += inverse * size
                linear[p] += inverse * size * per_dof
                square[p] += (inverse * size) ** 2 * per_dof
        n, row = groups.size.sum(), out[i]
        for p in range(n_points):
            between = (second[p] * total[p] - n * first[p] * first[p]) * total[p]
            imbalance = (constant * total[p] - 2 * linear[p]) * total[p] + square[p]
            row[p] = max(between, 0.0) / ((k - 1) * total[p] * total[p] + welch * imbalance)


@kernel
def two_groups(product: Array, squares: Array, groups: Groups, signed: bool, out: Array) -> None:
    """Square the v of one contrast, along the axes that both groups' shares have in common."""
    n_points, dof = out.shape[1], groups.dof
    effect, variance = np.empty(n_points), np.empty(n_points)
    error1, error2 = np.empty(n_points), np.empty(n_points)
    for i in range(len(out)):
        for p in range(n_points):
            effect[p], variance[p], error1[p], error2[p] = 0.0, 0.0, squares[0, p], squares[1, p]
        for j in range(len(groups.axes)):
            a1, a2, c = groups.axes[j]
            z1, z2 = product[0, groups.rows[j, 0], i], product[0, groups.rows[j, 1], i]
            for p in range(n_points):
                fit = a1 * z1[p] + a2 * z2[p]
                effect[p] += c * fit
                error1[p] += a1 * fit * (a1 * fit - 2.0 * z1[p])
                error2[p] += a2 * fit * (a2 * fit - 2.0 * z2[p])
        for j in range(len(groups.axes)):
            a1, a2, c = groups.axes[j]
            b1, b2 = a1 * a1 * dof[0], a2 * a2 * dof[1]
            for p in range(n_points):
                e1, e2 = max(error1[p], LEAST_VARIANCE), max(error2[p], LEAST_VARIANCE)
                variance[p] += c * c * e1 * e2 / (b1 * e2 + b2 * e1)
        row = out[i]
        for p in range(n_points):
            row[p] = effect[p] * (abs(effect[p]) if signed else effect[p]) / variance[p]


@kernel
def any_model(product: Array, squares: Array, groups: Groups, signed: bool, out: Array) -> None:
    """Write G, with the sign of v if it is one contrast's. Contrasts share their variances."""
    n_contrasts, n_columns, n_points = len(product), groups.mixing.shape[1], out.shape[1]
    fit, weights = np.empty((n_contrasts, n_columns, n_points)), np.empty(squares.shape)
    precision, imbalance = np.empty((n_columns, n_columns, n_points)), np.zeros(n_points)
    s, first = groups.n_effect * n_contrasts, n_columns - groups.n_effect
    welch = 2 * (s - 1) / (s * (s + 2))
    for i in range(len(out)):
        _fit(product, i, squares, groups, fit, weights)
        _precision(weights, groups.shares, first, precision)
        row = out[i]
        _weighted_square(fit, precision, first, row)
        if signed:
            effect = fit[0, first]
            for p in range(n_points):
                row[p] = math.copysign(row[p], effect[p])
        elif s > 1:
            _imbalance(weights, groups, imbalance)
            for p in range(n_points):
                row[p] /= s + s * welch * imbalance[p]


def imbalance(product: Array, squares: Array, groups: Groups) -> Array:
    """Return Welch's Q under the first relabelling."""
    fit = np.empty((len(product), groups.mixing.shape[1], squares.shape[1]))
    weights, out = np.empty(squares.shape), np.empty(squares.shape[1])
    _fit(product, 0, squares, groups, fit, weights)
    _imbalance(weights, groups, out)
    return out


@kernel
def _combine(factors: Array, rows: Array, out: Array) -> None:
    """Write the sum of the rows, each times its factor."""
    out[:] = 0.0
    for r in range(len(factors)):
        factor, row = factors[r], rows[r]
        for p in range(len(out)):
            out[p] += factor * row[p]


@kernel
def _fit(
    product: Array, i: int, squares: Array, groups: Groups, fit: Array, weights: Array
) -> None:
    """Write relabelling i's coefficients, and the inverse of each group's error variance."""
    n_points = squares.shape[1]
    fitted = np.empty(n_points)
    weights[:] = squares
    for c in range(len(fit)):
        fit[c] = 0.0
        for r in range(len(groups.owner)):
            z = product[c, r, i]
            for j in range(fit.shape[1]):
                factor, total = groups.mixing[r, j], fit[c, j]
                for p in range(n_points):
                    total[p] += factor * z[p]
        for r in range(len(groups.owner)):
            _combine(groups.mixing[r], fit[c], fitted)
            z, error = product[c, r, i], weights[groups.owner[r]]
            for p in range(n_points):
                error[p] += fitted[p] * (fitted[p] - 2.0 * z[p])
    for g in range(len(weights)):
        dof, row = groups.dof[g], weights[g]
        for p in range(n_points):
            row[p] = dof / max(row[p], LEAST_VARIANCE)


@kernel
def _precision(weights: Array, shares: Array, first: int, out: Array) -> None:
    """Write the lower triangle of X'WX, and eliminate the columns before ``first`` from it."""
    n_columns, factor = len(out), np.empty(out.shape[2])
    for j in range(n_columns):
        for k in range(j + 1):
            _combine(shares[:, j, k], weights, out[j, k])
    for pivot in range(first):
        for j in range(pivot + 1, n_columns):
            above, below = out[j, pivot], out[pivot, pivot]
            for p in range(len(factor)):
                factor[p] = above[p] / below[p]
            for k in range(pivot + 1, j + 1):
                target, source = out[j, k], out[k, pivot]
                for p in range(len(factor)):
                    target[p] -= factor[p] * source[p]


@kernel
def _weighted_square(fit: Array, precision: Array, first: int, out: Array) -> None:
    out[:] = 0.0
    for c in range(len(fit)):
        for j in range(first, len(precision)):
            for k in range(first, j + 1):
                times, a, b, weight = 1.0 + (k < j), fit[c, j], fit[c, k], precision[j, k]
                for p in range(len(out)):
                    out[p] += times * weight[p] * a[p] * b[p]


@kernel
def _imbalance(weights: Array, groups: Groups, out: Array) -> None:
    """Write Welch's Q, which grows as a small group's weight falls."""
    inverse = np.empty(len(out))
    _combine(groups.size, weights, inverse)
    for p in range(len(out)):
        inverse[p], out[p] = 1.0 / inverse[p], 0.0
    for g in range(len(weights)):
        size, scale, row = groups.size[g], 1.0 / groups.dof[g], weights[g]
        for p in range(len(out)):
            rest = 1.0 - size * row[p] * inverse[p]
            out[p] += scale * rest * rest
