"""The lowest score among subjects."""

import numpy as np

from .. import Array
from .base import Statistic


class Minimum(Statistic):
    """The lowest score among subjects, each of whom contributes one of their permutations."""

    symbol, name, signed = "minimum score", "the minimum over subjects", False

    def __init__(self, candidates: list[Array]) -> None:
        self.candidates = candidates
        self.informative = np.ones(candidates[0].shape[1], bool)
        self.scale = float(np.median(np.abs(candidates[0])))
        self.batch_size = int(np.clip(2**20 // len(self.informative), 1, 256))

    def scores(self, relabellings: Array) -> Array:
        """Return the minimum at each point."""
        out = np.full((len(relabellings), len(self.informative)), np.inf)
        for own, picks in zip(self.candidates, relabellings.T):
            np.minimum(out, own[picks], out=out)
        return out
