"""The weights of a linear model, and its patterns (Haufe et al., 2014)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from ..core import Array
from ..core.parallel import parallel_map
from . import steps
from .features import Features
from .isolation import isolated
from .job import DecodingJob
from .solvers import closed, find_solver, ledoit_wolf


@dataclass(frozen=True, eq=False)
class LinearMaps:
    """Weights and patterns, with those of (outputs, channels, freqs, samples, windows) in use."""

    weights: Array
    patterns: Array


def linear_maps(
    job: DecodingJob, order: Array, has_freqs: bool, n_jobs: int | None
) -> LinearMaps | None:
    """Fit every site on all training trials; return None unless the model is linear.

    ``order`` holds each condition's position among the model's classes.
    """
    features, n_classes = job.features, job.model.scoring.n_classes
    if _site_patterns(job, 0) is None:
        return None
    every = parallel_map(_site_patterns, job, range(features.n_sites), n_jobs, job.prefer)
    sites = [site for site in every if site is not None]
    if len(sites) < features.n_sites:
        return None
    both = _arrange(sites, features)
    if n_classes > 2:
        both = both[:, order]
    elif n_classes and order[0] == 0:  # a model's output points to its second class
        both = -both
    absent = {1: n_classes <= 2, 3: not has_freqs, 4: features.mode == "spatial"}
    return LinearMaps(*both.squeeze(tuple(axis for axis, gone in absent.items() if gone)))


def _site_patterns(job: DecodingJob, site: int) -> Array | None:
    """Fit one site on all training trials; return its weights and patterns, stacked.

    A pattern is the covariance of the features with the model's output, scaled to the change in
    the data for one standard deviation of that output.
    """
    X, labels = job.features.at(site)[job.moving], job.labels[job.moving]
    if job.averaging is not None:
        members = job.averaging.members(np.arange(len(X)), labels)
        X, labels = X[members].mean(axis=1), labels[members[:, 0]]
    with isolated(job.model.seed):
        weights = _weights(job, X, labels)
    if weights is None:
        return None
    X = (X - X.mean(axis=0)).reshape(len(X), -1)
    outputs = X @ weights.T
    spread = outputs.std(axis=0, ddof=1)
    patterns = (outputs / np.where(spread > 0, spread, 1)).T @ X / (len(X) - 1)
    return np.array([weights, patterns])


def _weights(job: DecodingJob, X: Array, labels: Array) -> Array | None:
    """Return (outputs, features) in the data's units, if the model is affine in X."""
    model, k = job.model, job.model.scoring.n_classes
    inputs = [X]
    *transforms, final = map(steps.fresh, (*model.prefix, *steps.flatten(model.task.model)))
    for step in transforms:
        inputs.append(np.asarray(step.fit_transform(inputs[-1].copy(), model.shown(labels))))
    found = _lda_weights(final, inputs[-1], labels, k)
    if found is None:
        found = _coefficients(final.fit(inputs[-1].copy(), model.shown(labels)), inputs[-1])
    if found is None or len(found) != (k if k > 2 else 1):
        return None
    weights, outputs = found, inputs[-1].reshape(len(X), -1) @ found.T
    for step, before in zip(transforms[::-1], inputs[-2::-1]):
        if (earlier := _through(step, before, weights, outputs)) is None:
            return None
        weights = earlier
    return weights


def _lda_weights(model: BaseEstimator, X: Array, labels: Array, k: int) -> Array | None:
    """Return the weights of shrinkage LDA without its matrix of features × features."""
    known = type(model) is LinearDiscriminantAnalysis and find_solver(model, k) is not None
    if not known or model.shrinkage is None:
        return None
    if model.shrinkage != "auto":
        return closed.lda_weights(X, labels, k, model.shrinkage)
    weights = ledoit_wolf.coefficients(np.array(X, float, order="C"), labels.astype(np.int64), k)[0]
    if np.isnan(weights).any():
        return None
    return weights[1:] - weights[:1] if k == 2 else weights


def _coefficients(model: BaseEstimator, X: Array) -> Array | None:
    """Return a fitted model's weights, from its coefficients or else by probing it."""
    output, inner = getattr(model, "decision_function", model.predict), model
    while hasattr(inner, "steps") or hasattr(inner, "best_estimator_"):
        inner = inner.steps[-1][1] if hasattr(inner, "steps") else inner.best_estimator_
    if not hasattr(inner := getattr(inner, "model_", inner), "coef_"):
        return None
    seen, weights = np.reshape(output(X.copy()), (len(X), -1)), np.atleast_2d(inner.coef_)
    if _explains(weights, X, seen):
        return weights
    return _probe(lambda rows: np.reshape(output(rows), (len(rows), -1)), X, seen)


def _through(step: BaseEstimator, X: Array, weights: Array, outputs: Array) -> Array | None:
    """Carry weights back through a fitted step whose input was X."""

    def transform(rows: Array) -> Array:
        return np.asarray(step.transform(rows.copy())).reshape(len(rows), -1)

    guess = None
    if type(step) is PCA:
        scale = np.sqrt(step.explained_variance_) if step.whiten else 1
        guess = weights / scale @ step.components_
    elif hasattr(step, "get_support") and np.shape(step.get_support()) == X.shape[1:]:
        guess = np.zeros((len(weights), X[0].size))
        guess[:, np.flatnonzero(step.get_support())[: weights.shape[1]]] = weights
    elif weights.shape[1] == X[0].size:  # it may scale each feature
        center, spread = _center_and_spread(X)
        low, high = transform(np.array([center, center + spread]))
        guess = weights * (high - low) / spread.ravel()
    if guess is not None and _explains(guess, X, outputs):
        return guess
    return _probe(lambda rows: transform(rows) @ weights.T, X, outputs)


def _center_and_spread(X: Array) -> tuple[Array, Array]:
    spread = X.std(axis=0)
    spread[spread == 0] = spread.max() or 1.0
    return X.mean(axis=0), spread


def _explains(weights: Array, X: Array, outputs: Array) -> bool:
    X = X.reshape(len(X), -1)
    if weights.shape != (outputs.shape[1], X.shape[1]):
        return False
    error = (X - X.mean(axis=0)) @ weights.T - (outputs - outputs.mean(axis=0))
    return bool(np.abs(error).max() <= 1e-6 * np.abs(outputs).max())


def _probe(function: Callable[[Array], Array], X: Array, outputs: Array) -> Array | None:
    """Step along each feature, in batches no larger than X. Return None unless that is affine."""
    middle = function((X[:1] + X[1:2]) / 2)[0]
    if np.abs(middle - outputs[:2].mean(axis=0)).max() > 1e-6 * np.abs(outputs).max():
        return None
    center, spread = (values.ravel() for values in _center_and_spread(X))
    level, slopes = function(center.reshape(1, *X.shape[1:]).copy()), []
    for start in range(0, len(center), len(X)):
        size = min(len(X), len(center) - start)
        rows = center + np.eye(size, len(center), start) * spread
        slopes.append(function(rows.reshape(size, *X.shape[1:])) - level)
    weights = np.vstack(slopes).T / spread
    return weights if _explains(weights, X, outputs) else None


def _arrange(sites: list[Array], features: Features) -> Array:
    """Return (weights and patterns, outputs, channels, freqs, samples, windows)."""
    block = features.block(0).shape[1:]
    stacked = np.reshape(sites, (*features.sites, *sites[0].shape[:2], *block))
    # Channels and frequencies each lie either among the sites or within a block.
    stacked = stacked.transpose(3, 4, 0, 5, 1, 6, 7, 2)
    n_channels, n_freqs = features.data.shape[1:3]
    return stacked.reshape(*sites[0].shape[:2], n_channels, n_freqs, *stacked.shape[-2:])
