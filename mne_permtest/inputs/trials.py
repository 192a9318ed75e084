"""Choose and combine the trials to decode."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..core import Array
from ..core.design import Design
from ..messages import listed, logger, warn
from .designs import Assignment, assign, merge_rows
from .recordings import Collection
from .study import Study


def assign_trials(found: Collection, y: Any, groups: Any, conditions: Any, kind: str) -> Assignment:
    """Work out ``"classes"`` or a ``"regression"`` among one subject's trials."""
    if found.unit == "subject" and found.recordings[0].has_trials:
        raise ValueError(
            "X is a list of Epochs, but this test is for one subject's trials. Fit each subject, "
            "or join runs with mne.concatenate_epochs."
        )
    if kind == "classes":
        return assign(
            found,
            y,
            groups,
            conditions,
            "independent",
            if_continuous="use a regressor, such as estimator='ridge' or 'svr'",
        )
    return assign(found, y, groups, conditions, kind)


def match_classes(train: list[str], test: Assignment) -> Array:
    """Return the test set's labels in the training set's codes: by name, else by position."""
    names = test.conditions
    if set(names) == set(train):
        return np.array([train.index(name) for name in names])[test.design.labels]
    if len(names) != len(train) or set(names) & set(train):
        raise ValueError(
            f"The classes of X ({listed(train)}) and X_test ({listed(names)}) cannot be matched. "
            "Give both the same names, or equally many different ones in matching order."
        )
    logger.info(
        f"Classes matched by position: {listed(f'{a} with {b}' for a, b in zip(train, names))}."
    )
    return test.design.labels


def _with_rows(study: Study, data: Array, rows: Array) -> Study:
    design = study.design
    groups = None if design.groups is None else design.groups[rows]
    return replace(study, data=data, design=Design(design.kind, design.labels[rows], groups))


def balanced(study: Study, seed: int) -> Study:
    """Subsample every class to the size of the smallest, within each group that has them all."""
    labels, groups = study.design.labels, study.design.groups
    k, rng = len(study.conditions), np.random.default_rng([seed, 1])
    blocks = np.zeros(len(labels), int) if groups is None else groups
    if all(len(set(labels[blocks == b])) == 1 for b in set(blocks)):
        blocks = np.zeros(len(labels), int)
    chosen = []
    for block in np.unique(blocks):
        members = [np.flatnonzero((blocks == block) & (labels == code)) for code in range(k)]
        chosen += [rng.permutation(own)[: min(map(len, members))] for own in members]
    rows = np.sort(np.concatenate(chosen))
    if len(rows) < 2 * k:
        raise ValueError("Too few observations are left after balancing. Set balance=False.")
    logger.info(f"Balancing kept {len(rows)} of {len(labels)} trials.")
    return _with_rows(study, study.data[rows], rows)


def run_averages(study: Study) -> Study:
    """Average the trials of each run and class into one exemplar."""
    labels, groups = study.design.labels, study.design.groups
    if groups is None or len(set(groups)) < 2:
        raise ValueError("average_runs needs two or more runs. Pass each trial's run as groups.")
    exemplar, first = merge_rows(np.ones(len(labels), bool), groups, labels)
    counts = np.bincount(exemplar)
    if any(
        counts[groups[first] == run].max() > 1.5 * counts[groups[first] == run].min()
        for run in set(groups)
    ):
        warn(
            "Classes differ in size within runs, so their averages differ in noise, which a "
            "classifier can use. Set balance=True."
        )
    data = np.array([study.data[exemplar == i].mean(axis=0) for i in range(len(first))])
    return replace(_with_rows(study, data, first), unit="run average")
