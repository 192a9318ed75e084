"""A statistic that the user wrote."""

import inspect
from collections.abc import Callable

import numpy as np

from .. import Array
from ..design import Design
from .base import Statistic, deviations, normalize, relabelled_samples

# Gets an array per condition, and returns a value per point or an object with ``statistic``.
UserFunction = Callable[..., object]

# Stands in for infinity, with room for sums and powers.
_HUGE = 1e50


class CustomStatistic(Statistic):
    """Calls ``function(*samples)``, each sample (observations, points), for every relabelling."""

    symbol = "statistic"

    def __init__(self, function: UserFunction, data: Array, design: Design) -> None:
        self.function, self.data, self.design = function, data, design
        self.name = f"the function {getattr(function, '__name__', type(function).__name__)}"
        self.signed = design.n_conditions <= 2
        self.informative = normalize(deviations(data, design), data)
        signature = inspect.signature(function)
        self.keywords = {"axis": 0} if "axis" in signature.parameters else {}
        needed = [
            p
            for p in signature.parameters.values()
            if p.name != "axis" and p.default is p.empty and p.kind != p.VAR_KEYWORD
        ]
        takes_one = len(needed) == 1 and needed[0].kind != needed[0].VAR_POSITIONAL
        self.subtract = design.kind == "paired" and design.flips_signs and takes_one
        self.scale = float(np.median(np.abs(self.observed(design.scheme()))))

    def _evaluate(self, relabelling: Array) -> Array:
        samples = relabelled_samples(self.data, self.design, relabelling)
        if self.subtract:
            samples = [samples[0] - samples[1]]
        with np.errstate(divide="ignore", invalid="ignore"):
            returned = self.function(*samples, **self.keywords)
        values = np.asarray(getattr(returned, "statistic", returned), float)
        if values.shape != self.informative.shape:
            raise ValueError(
                f"statistic: {self.name} returned shape {values.shape}. It gets one array of "
                "shape (observations, points) per condition, and must return one value per "
                f"point, shape {self.informative.shape}: reduce over axis 0."
            )
        values = np.where(self.informative, values, 0.0)
        if np.isnan(values).any():
            raise ValueError(
                f"statistic: {self.name} returned NaN at a point where the data vary. Make it "
                "return a number for every relabelling of the data."
            )
        return np.clip(values, -_HUGE, _HUGE)

    def scores(self, relabellings: Array) -> Array:
        """Return the function's values."""
        return np.array([self._evaluate(relabelling) for relabelling in relabellings])
