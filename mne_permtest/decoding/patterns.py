"""The weights of a linear model, and its patterns (Haufe et al., 2014)."""

from typing import Any

import numpy as np
from sklearn.base import clone

from ..core import Array
from .features import Features


def _weights(model: Any, X: Array) -> Array | None:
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


def _has_coefficients(model: Any) -> bool:
    while hasattr(model, "steps") or hasattr(model, "best_estimator_"):
        model = model.steps[-1][1] if hasattr(model, "steps") else model.best_estimator_
    return hasattr(model, "coef_")


def site_patterns(shared: tuple[Features, Array, Any], site: int) -> Array | None:
    """Fit one site on all training trials; return its weights and patterns, stacked.

    A pattern is the covariance of the features with the model's output, scaled to the change in
    the data for one standard deviation of that output.
    """
    features, labels, model = shared
    X = features.at(site)[: len(labels)]
    model = clone(model).fit(X, labels)
    weights = _weights(model, X) if _has_coefficients(model) else None
    if weights is None:
        return None
    X = X - X.mean(axis=0)
    outputs = X @ weights.T
    spread = outputs.std(axis=0, ddof=1)
    patterns = (outputs / np.where(spread > 0, spread, 1)).T @ X / (len(X) - 1)
    return np.array([weights, patterns])


def arrange(sites: list[Array], features: Features) -> Array:
    """Return (weights and patterns, outputs, channels, freqs, samples, windows)."""
    stacked = np.array(sites).reshape(
        -1, len(features.starts), *sites[0].shape[:2], *features.block(0).shape[1:]
    )
    return np.moveaxis(np.concatenate(list(stacked), axis=3), 0, -1)
