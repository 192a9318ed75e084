"""What is compared with what, and which relabellings the null hypothesis allows."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from . import Array
from .relabellings import Scheme, Shuffles, SignFlips, grouped_shuffles

DesignKind = Literal["one_sample", "paired", "independent", "regression", "formula"]


@dataclass(frozen=True)
class Regressors:
    """One effect of a linear model whose rows are independent units.

    Attributes
    ----------
    effect, nuisance : ndarray, shape (units, columns)
        The columns under test, and all others.
    signed : bool
        Whether the effect is a single slope, tested by t.
    flip : bool
        Whether the effect is the units' mean, which shuffling would leave unchanged.
    contrasts : sparse array, shape (units * contrasts, observations), or None
        For repeated measures, takes the observations to each subject's contrasts.
    """

    effect: Array
    nuisance: Array
    signed: bool
    flip: bool = False
    contrasts: Array | None = None


@dataclass(frozen=True)
class Design:
    """The roles of the observations.

    Attributes
    ----------
    labels : ndarray
        Each observation's condition, from 0; for a regression, its value. Paired observations
        come condition by condition, with the subjects in the same order in each.
    groups : ndarray or None
        Codes of the observations that belong together.
    regressors : Regressors or None
        The model of a formula.
    """

    kind: DesignKind
    labels: Array
    groups: Array | None = None
    regressors: Regressors | None = None

    @property
    def n_conditions(self) -> int:
        """The number of conditions compared; 1 for a regression or a formula."""
        return 1 if self.kind in ("regression", "formula") else int(self.labels.max()) + 1

    @property
    def flips_signs(self) -> bool:
        """Whether relabellings are signs rather than indices."""
        if self.regressors is not None:
            return self.regressors.flip
        return self.kind == "one_sample" or (self.kind == "paired" and self.n_conditions == 2)

    def scheme(self) -> Scheme:
        """Return the relabellings under which the null distribution is built."""
        if (model := self.regressors) is not None:
            if model.flip:
                return SignFlips(np.arange(len(model.effect)))
            rows = np.hstack([model.effect, model.nuisance])
            return Shuffles(np.unique(rows, axis=0, return_inverse=True)[1].ravel())
        units = np.arange(len(self.labels) // self.n_conditions)
        if self.flips_signs:
            return SignFlips(units if self.groups is None else self.groups)
        if self.kind == "paired":
            return Shuffles(self.labels, np.tile(units, self.n_conditions))
        return grouped_shuffles(self.labels, self.groups)

    def n_tied(self, scheme: Scheme, one_sided: bool) -> int:
        """Count the relabellings that tie with the observed one, whatever the data.

        Those that only rename conditions do so in F and in a two-tailed t.
        """
        if one_sided:
            return 1
        if not isinstance(scheme, Shuffles):
            return 2
        if self.n_conditions == 1:
            return 1
        sizes = [np.bincount(scheme.codes[b], minlength=self.n_conditions) for b in scheme.blocks]
        alike = np.unique(sizes, axis=1, return_counts=True)[1]
        return math.prod(map(math.factorial, alike.tolist()))
