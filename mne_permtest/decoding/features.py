"""The features of each sliding window."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ..core import Array
from ..core.windows import Windows

Mode = Literal["spatial", "temporal", "spatiotemporal", "epochs"]


@dataclass(frozen=True, eq=False)
class Features:
    """Cuts (trials, channels, freqs, times) into one feature matrix per site.

    A site is a window; in temporal mode also a channel; and ``by_frequency`` also a frequency.
    Z-scores are taken within a trial, so they carry nothing from one fold to another.
    """

    data: Array
    windows: Windows
    mode: Mode
    zscore: bool
    by_frequency: bool = False

    @cached_property
    def starts(self) -> Array:
        """Each window's first sample."""
        return self.windows.starts

    @property
    def width(self) -> int:
        """The samples in a window."""
        return self.windows.width

    @property
    def sites(self) -> tuple[int, int, int]:
        """The numbers of channels, frequencies and windows that are decoded apart."""
        _, n_channels, n_freqs, _ = self.data.shape
        apart = n_channels if self.mode == "temporal" else 1
        return apart, n_freqs if self.by_frequency else 1, len(self.starts)

    @property
    def n_sites(self) -> int:
        """The number of separate decoding problems."""
        return math.prod(self.sites)

    def block(self, site: int) -> Array:
        """Return a site's features as (trials, channels, freqs, samples)."""
        channel, freq, window = np.unravel_index(site, self.sites)
        block = self.data[..., self.starts[window] : self.starts[window] + self.width]
        if self.by_frequency:
            block = block[:, :, freq : freq + 1]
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
        """Return a site's features as (trials, features) or, in epochs mode, with their axes."""
        block = self.block(site)
        if self.mode == "epochs":
            return np.ascontiguousarray(block[:, :, 0] if block.shape[2] == 1 else block)
        return np.ascontiguousarray(block.reshape(len(block), -1))
