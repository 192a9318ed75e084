"""The weights of a linear model, and its patterns (Haufe et al., 2014)."""

from dataclasses import dataclass

import numpy as np
from sklearn.base import BaseEstimator, clone

from ..core import Array
from ..core.parallel import parallel_map
from .features import Features
from .job import DecodingJob


@dataclass(frozen=True, eq=False)
class LinearMaps:
    """Weights and patterns, with those of (outputs, channels, freqs, samples, windows) in use."""

    weights: Array
    patterns: Array


@dataclass(frozen=True, eq=False)
class _Training:
    features: Features
    labels: Array
    model: BaseEstimator


def linear_maps(
    job: DecodingJob, model: BaseEstimator, labels: Array, has_freqs: bool, n_jobs: int | None
) -> LinearMaps | None:
    """Fit every site on all training trials; return None unless the model is linear."""
    features, n_classes = job.features, job.model.scoring.n_classes
    training = _Training(features, labels, model)
    if _site_patterns(training, 0) is None:
        return None
    every = parallel_map(_site_patterns, training, range(features.n_sites), n_jobs, job.prefer)
    sites = [site for site in every if site is not None]
    if len(sites) < features.n_sites:
        return None
    both = _arrange(sites, features) * (-1 if n_classes == 2 else 1)
    absent = {1: n_classes <= 2, 3: not has_freqs, 4: features.mode == "spatial"}
    return LinearMaps(*both.squeeze(tuple(axis for axis, gone in absent.items() if gone)))


def _weights(model: BaseEstimator, X: Array) -> Array | None:
    """Return (outputs, features) if the fitted model is affine in X, found by probing it.

    Probing reaches through any scaler or projection, and so gives weights in the data's units.
    """
    output = getattr(model, "decision_function", model.predict)
    center, spread = X.mean(axis=0), X.std(axis=0)
    spread[spread == 0] = spread.max() or 1.0
    probes = np.vstack([center, center + np.diag(spread), X])
    level, steps, seen = np.split(
        np.reshape(output(probes), (len(probes), -1)), [1, 1 + len(center)]
    )
    weights = (steps - level) / spread[:, None]
    error = np.abs((X - center) @ weights + level - seen).max()
    return weights.T if error <= 1e-6 * np.abs(seen).max() else None


def _has_coefficients(model: BaseEstimator) -> bool:
    while hasattr(model, "steps") or hasattr(model, "best_estimator_"):
        model = model.steps[-1][1] if hasattr(model, "steps") else model.best_estimator_
    return hasattr(model, "coef_")


def _site_patterns(training: _Training, site: int) -> Array | None:
    """Fit one site on all training trials; return its weights and patterns, stacked.

    A pattern is the covariance of the features with the model's output, scaled to the change in
    the data for one standard deviation of that output.
    """
    X = training.features.at(site)[: len(training.labels)]
    model = clone(training.model).fit(X, training.labels)
    weights = _weights(model, X) if _has_coefficients(model) else None
    if weights is None:
        return None
    X = X - X.mean(axis=0)
    outputs = X @ weights.T
    spread = outputs.std(axis=0, ddof=1)
    patterns = (outputs / np.where(spread > 0, spread, 1)).T @ X / (len(X) - 1)
    return np.array([weights, patterns])


def _arrange(sites: list[Array], features: Features) -> Array:
    """Return (weights and patterns, outputs, channels, freqs, samples, windows)."""
    stacked = np.array(sites).reshape(
        -1, len(features.starts), *sites[0].shape[:2], *features.block(0).shape[1:]
    )
    return np.moveaxis(np.concatenate(list(stacked), axis=3), 0, -1)
