"""ELAN's measures of a difference between conditions, in the data's units."""

from typing import Literal

import numpy as np

from .. import Array

SumMeasure = Literal["squared_sums", "sum"]


def sum_measure(measure: SumMeasure, data: Array, labels: Array) -> Array:
    """Return the first condition's sum, or the sum over conditions of (their sum)² / n."""
    counts = np.bincount(labels)
    sums = [data[labels == code].sum(axis=0) for code in range(len(counts))]
    if measure == "sum":
        return sums[0]
    return np.asarray(sum(own**2 / n for own, n in zip(sums, counts)))
