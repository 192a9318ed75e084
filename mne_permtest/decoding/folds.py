"""Cross-validation folds, with the relabellings that are valid for them.

Folds that were stratified on the true labels favour those labels over shuffled ones, which
biases the null low. Three arrangements are valid, tried in this order: folds that ignore the
labels, with free shuffles; one partition, with shuffles within its folds; and new folds for
every relabelling.
"""

import copy
import warnings
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from sklearn import model_selection

from ..core import Array
from ..core.relabellings import Shuffles, grouped_shuffles, holds_one_label_each

Split = tuple[Array, Array]


@dataclass(frozen=True, eq=False)
class Folds:
    """The observed labelling's splits. With a ``splitter``, each relabelling is split anew."""

    splits: list[Split]
    scheme: Shuffles
    description: str
    splitter: Any = None
    groups: Array | None = None

    def of(self, labels: Array) -> list[Split]:
        """Return the splits for one labelling."""
        return self.splits if self.splitter is None else _split(self.splitter, labels, self.groups)


def _split(splitter: Any, labels: Array, groups: Array | None) -> list[Split]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The groups parameter is ignored")
        warnings.filterwarnings("ignore", "The least populated class")  # reported with its remedy
        return list(splitter.split(np.zeros((len(labels), 1)), labels, groups))


class _Repeated:
    def __init__(self, splitters: list[Any]) -> None:
        self.splitters = splitters

    def split(self, X: Array, y: Array, groups: Array | None) -> list[Split]:
        return [split for splitter in self.splitters for split in splitter.split(X, y, groups)]


def _default(
    k: int, n_repeats: int, labels: Array, groups: Array | None, classes: bool, seed: int
) -> Any:
    """Return k folds that keep groups whole, and ignore the labels where they are repeated."""
    kind, limit = model_selection.KFold, len(labels)
    if groups is not None and classes and holds_one_label_each(labels, groups):
        leaders = np.unique(groups, return_index=True)[1]
        kind, limit = model_selection.StratifiedGroupKFold, np.bincount(labels[leaders]).min()
    elif groups is not None:
        kind, limit = model_selection.GroupKFold, len(set(groups))
    elif classes:
        limit = np.bincount(labels).min()
        kind = model_selection.StratifiedKFold if n_repeats == 1 else kind
    if limit < (k if groups is None else 2):
        raise ValueError(
            f"Too few observations for cv={k}: there are {limit} "
            f"{'trials' if groups is None else 'groups'}{' in the smallest class' * classes}. "
            "Lower cv, or add data."
        )
    seeds = np.random.SeedSequence(seed).generate_state(n_repeats).tolist()
    return _Repeated([kind(min(k, int(limit)), shuffle=True, random_state=s) for s in seeds])


def _seeded(splitter: Any, seed: int) -> Any:
    splitter = copy.deepcopy(splitter)
    if not isinstance(getattr(splitter, "random_state", 0), Integral):
        splitter.random_state = seed % 2**32
    return splitter


def _cells(splits: list[Split], n: int) -> Array:
    """Return codes that are equal for trials with the same role in every split."""
    roles = np.zeros((n, len(splits)), np.int8)
    for i, (train, test) in enumerate(splits):
        roles[train, i], roles[test, i] = 1, 2
    return np.unique(roles, axis=0, return_inverse=True)[1].ravel()


def make_folds(
    cv: Any, n_repeats: int, labels: Array, groups: Array | None, classes: bool, seed: int
) -> Folds:
    """Return the folds of ``cv``: a number, a splitter, or a list of (train, test) indices."""
    if isinstance(cv, Integral):
        splitter = _default(int(cv), n_repeats, labels, groups, classes, seed)
    else:
        splitter = _seeded(cv, seed) if hasattr(cv, "split") else model_selection.check_cv(cv)
    everything = np.arange(len(labels))
    try:
        splits = [(everything[a], everything[b]) for a, b in _split(splitter, labels, groups)]
    except IndexError:
        raise ValueError(
            f"cv has indices that do not fit the {len(labels)} trials left to decode. Use a "
            "splitter."
        ) from None
    if not splits or any(np.intersect1d(*s).size or not min(map(len, s)) for s in splits):
        raise ValueError("cv must give splits with separate, non-empty training and test trials.")
    free = grouped_shuffles(labels, groups)
    # Nothing tells whether folds given as indices were made from the labels.
    given = isinstance(cv, model_selection.PredefinedSplit) or not (
        isinstance(cv, Integral) or hasattr(cv, "split")
    )
    if given:
        label_free = not classes or all(len(test) == 1 for _, test in splits)
    else:
        trials = (_split(splitter, labels[row], groups) for row in free.draw(1, 9, seed, False))
        label_free = all(
            len(other) == len(splits)
            and all(
                np.array_equal(a[1], b[1]) and np.array_equal(a[0], b[0])
                for a, b in zip(other, splits)
            )
            for other in trials
        )
    if label_free:
        return Folds(splits, free, "the folds were fixed and did not depend on the labels")
    cells = _cells(splits, len(labels))
    whole = groups is not None and holds_one_label_each(labels, groups)
    if not whole or (groups is not None and holds_one_label_each(cells, groups)):
        within = grouped_shuffles(labels, groups, cells)
        if cells.max() <= len(splits) and within.n_distinct > 1:
            return Folds(
                splits, within, "the folds were fixed and labels were shuffled within them"
            )
    if given:
        raise ValueError(
            "cv lists splits that overlap or cut across groups, and that may have been made from "
            "the labels, so no shuffle is sure to be valid. Pass the splitter itself."
        )
    return Folds(splits, free, "the trials were split anew for each permutation", splitter, groups)
