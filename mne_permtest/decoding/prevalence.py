"""Prevalence inference from the minimum statistic (Allefeld, Görgen and Haynes, 2016)."""

import numpy as np

from ..core import Array
from ..core.statistics import Statistic


class Minimum(Statistic):
    """The lowest score among subjects, each of whom contributes one of their permutations."""

    symbol, name, signed, batch_size = "minimum score", "the minimum over subjects", False, 256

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


def majority_pvalues(uncorrected: Array, corrected: Array, n_subjects: int) -> tuple[Array, Array]:
    """Turn the global null's p-values into those of "at most half have the effect"."""
    p = (0.5 * uncorrected ** (1 / n_subjects) + 0.5) ** n_subjects
    return p, corrected + (1 - corrected) * p


def prevalence_bounds(
    uncorrected: Array, corrected: Array, n_subjects: int, alpha: float
) -> tuple[Array, Array]:
    """Return the largest prevalence that can be rejected, uncorrected and corrected; else NaN."""

    def bound(level: Array) -> Array:
        root = uncorrected ** (1 / n_subjects)
        return np.where(
            uncorrected <= level, (level ** (1 / n_subjects) - root) / (1 - root), np.nan
        )

    with np.errstate(divide="ignore", invalid="ignore"):
        return bound(np.array(alpha)), bound((alpha - corrected) / (1 - corrected))
