"""A fast ``argsort`` for values that are spread smoothly, as those of a statistic are."""

import numpy as np

from .. import Array
from .compiled import kernel


def ascending(values: Array) -> Array:
    """Return the indices that sort ``values``.

    A radix sort of 65,536 equal bins leaves little for an insertion sort to finish. Where an
    outlier crowds the values into few bins, NumPy's sort takes over.
    """
    low, high = values.min(), values.max()
    if high - low > 1e-300:
        bins = ((values - low) * (65535 / (high - low))).astype(np.uint16)
        order = np.argsort(bins, kind="stable")
        if _settle(order, values[order]):
            return order
    return np.argsort(values)


@kernel
def _settle(order: Array, values: Array) -> bool:
    moves = 0
    for i in range(1, len(order)):
        j = i
        while j > 0 and values[j - 1] > values[j]:
            order[j - 1], order[j] = order[j], order[j - 1]
            values[j - 1], values[j] = values[j], values[j - 1]
            j, moves = j - 1, moves + 1
        if moves > 8 * len(order):
            return False
    return True
