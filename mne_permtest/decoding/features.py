"""The features of each sliding window."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ..core import Array
from ..core.windows import Windows

Mode = Literal["spatial", "temporal", "spatiotemporal"]


@dataclass(frozen=True, eq=False)
class Features:
    """Cuts (trials, channels, freqs, times) into one feature matrix per site.

    A site is a window or, in temporal mode, a channel and a window. Z-scores are taken within a
    trial, so they carry nothing from one fold to another.
    """

    data: Array
    windows: Windows
    mode: Mode
    zscore: bool

    @cached_property
    def starts(self) -> Array:
        """Each window's first sample."""
        return self.windows.starts

    @property
    def width(self) -> int:
        """The samples in a window."""
        return self.windows.width

    @property
    def n_sites(self) -> int:
        """The number of separate decoding problems."""
        return len(self.starts) * (self.data.shape[1] if self.mode == "temporal" else 1)

    def block(self, site: int) -> Array:
        """Return a site's features as (trials, channels, freqs, samples)."""
        channel, window = divmod(site, len(self.starts))
        block = self.data[..., self.starts[window] : self.starts[window] + self.width]
        if self.mode == "temporal":
            block = block[:, channel : channel + 1]
        elif self.mode == "spatial":
            block = block.mean(axis=-1, keepdims=True)
        if not self.zscore:
            return block
        axis = 1 if self.mode == "spatial" else -1
        centered = block - block.mean(axis=axis, keepdims=True)
        spread = centered.std(axis=axis, keepdims=True)
        varies = spread > 1e-13 * np.abs(block).max(axis=axis, keepdims=True)
        return np.divide(centered, spread, out=np.zeros_like(centered), where=varies)

    def at(self, site: int) -> Array:
        """Return a site's features as (trials, features)."""
        return np.ascontiguousarray(self.block(site).reshape(len(self.data), -1))
