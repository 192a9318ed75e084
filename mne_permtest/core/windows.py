"""Means in a sliding window."""

from dataclasses import dataclass

import numpy as np

from . import Array


@dataclass(frozen=True)
class Windows:
    """The whole windows of ``width`` samples that begin every ``stride`` of ``n_samples``."""

    n_samples: int
    width: int
    stride: int = 1

    @property
    def starts(self) -> Array:
        """Each window's first sample."""
        return np.arange(0, self.n_samples - self.width + 1, self.stride)

    def rises(self, data: Array) -> Array:
        """Return each window's mean along the last axis, less the first sample.

        Without that offset, a constant signal sums exactly.
        """
        sums = np.cumsum(data - data[..., :1], axis=-1)
        inside = sums[..., self.width - 1 :: self.stride].copy()
        inside[..., 1:] -= sums[..., self.stride - 1 : -self.width : self.stride]
        return inside / self.width

    def means(self, data: Array) -> Array:
        """Return each window's mean along the last axis."""
        if self.width == 1:
            return np.ascontiguousarray(data[..., :: self.stride])
        return self.rises(data) + data[..., :1]
