"""Prevalence inference from the minimum statistic (Allefeld, Görgen and Haynes, 2016)."""

from dataclasses import dataclass

import numpy as np

from .. import Array
from ..engine import Null, PermutationRun
from ..pvalues import pvalues, share, tie_floor
from ..relabellings import Choices
from ..statistics.minimum import Minimum
from .base import MapJob
from .maximum import Maximum


@dataclass(frozen=True)
class Maps:
    """One quantity at each point, without and with the correction over points."""

    uncorrected: Array
    corrected: Array


@dataclass(frozen=True)
class Prevalence:
    """P-values of "nobody has the effect" and "at most half have it", and the prevalence shown."""

    p_global: Maps
    p_majority: Maps
    prevalence_bound: Maps


def minimum_run(scores: Array, permuted: list[Array], seed: int) -> PermutationRun:
    """Return the run in which each subject gives their observed or one of their permuted maps."""
    candidates = [np.vstack(pair) for pair in zip(scores, permuted)]
    minimum = Minimum(candidates)
    reduction = Maximum(1, minimum.informative, tie_floor(scores.min(axis=0), minimum.scale))
    return PermutationRun(MapJob(minimum, reduction), Choices(list(map(len, candidates))), seed)


def infer_prevalence(scores: Array, null: Null, alpha: float) -> Prevalence:
    """Test scores of shape (subjects, points) against a :func:`minimum_run`."""
    overall = Maps(share(null.counts, null.n), pvalues(scores.min(axis=0), null.rows[:, 0]))
    return Prevalence(
        overall, _majority(overall, len(scores)), _bounds(overall, len(scores), alpha)
    )


def least_majority_pvalue(n_permutations: int, n_subjects: int) -> float:
    """Return the smallest corrected p-value that the majority null can get."""
    least = np.array(1 / n_permutations)
    return float(_majority(Maps(least, least), n_subjects).corrected)


def _majority(overall: Maps, n_subjects: int) -> Maps:
    """Turn the global null's p-values into those of "at most half have the effect"."""
    p = (0.5 * overall.uncorrected ** (1 / n_subjects) + 0.5) ** n_subjects
    return Maps(p, overall.corrected + (1 - overall.corrected) * p)


def _bounds(overall: Maps, n_subjects: int, alpha: float) -> Maps:
    """Return the largest prevalence that can be rejected; else NaN."""
    uncorrected, corrected = overall.uncorrected, overall.corrected

    def bound(level: Array) -> Array:
        root = uncorrected ** (1 / n_subjects)
        return np.where(
            uncorrected <= level, (level ** (1 / n_subjects) - root) / (1 - root), np.nan
        )

    with np.errstate(divide="ignore", invalid="ignore"):
        return Maps(bound(np.array(alpha)), bound((alpha - corrected) / (1 - corrected)))
