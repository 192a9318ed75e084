"""Re-referencing and baselines, as ELAN defines them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..core import Array
from ..messages import listed, noting, warn
from .channels import locate
from .columns import text
from .dataset import Dataset, Selection, read_cells
from .parameters import check_interval
from .pooling import Pooled
from .table import Table
from .windows import Bounds


def reference_pairs(reference: Any, dataset: Dataset) -> dict[int, str]:
    """Return, for each tested channel that has one, the name of its reference."""
    if reference is None:
        return {}
    if not isinstance(reference, Mapping):
        raise ValueError(f"reference must be a dict such as {{'C3': 'M2'}}; got {reference!r}.")
    names, everything = [*reference, *reference.values()], dataset.whole.ch_names
    if unknown := [name for name, i in zip(names, locate(names, everything)) if i < 0]:
        raise ValueError(
            f"reference names {listed(unknown)}, but the channels are {listed(everything, 70)}."
        )
    targets = locate(list(reference.values()), everything)
    tested = locate(list(reference), dataset.grid.ch_names)
    return {int(i): everything[target] for i, target in zip(tested, targets) if i >= 0}


def read_referenced(
    table: Table, pooled: Pooled, dataset: Dataset, pairs: dict[int, str], times: Bounds
) -> Array:
    """Read the channels tested as (trials, channels, times), each less its reference's original."""
    grid = dataset.grid
    names = list(dict.fromkeys([*grid.ch_names, *pairs.values()]))
    with noting(aloud=False):  # these rows have been read once, with all due warnings
        cells = read_cells(table, pooled, Selection(names, times), dataset.provenance)
    if lacking := [n for n, i in zip(names, locate(names, cells.grid.ch_names)) if i < 0]:
        raise ValueError(f"Some of the data lack {listed(lacking)}. Choose another reference.")
    data = cells.cube[:, locate(names, cells.grid.ch_names), 0]
    data[:, list(pairs)] = data[:, list(pairs)] - data[:, [names.index(n) for n in pairs.values()]]
    return data[:, : len(grid.ch_names)]


def _per_condition(value: Any, name: str, conditions: list[str]) -> list[Any]:
    if not isinstance(value, Mapping):
        return [value] * len(conditions)
    value = {text(key): item for key, item in value.items()}
    if set(value) != set(conditions):
        raise ValueError(
            f"{name} must have an entry for each of {listed(conditions)}; got {listed(value)}."
        )
    return [value[condition] for condition in conditions]


def baseline_rules(
    baseline: Any, sources: Any, conditions: list[str]
) -> list[tuple[int, tuple] | None]:
    """Return, for each condition, the condition and the window that give its baseline."""
    if baseline is None and sources is None:
        return [None] * len(conditions)
    if isinstance(sources, list | tuple | np.ndarray):
        if len(sources) != len(conditions):
            raise ValueError(
                f"baseline_conditions must have an entry for each of {listed(conditions)}."
            )
        sources = dict(zip(conditions, sources))
    named = (
        conditions
        if sources is None
        else _per_condition(sources, "baseline_conditions", conditions)
    )
    rules: list[tuple[int, tuple] | None] = []
    for source, window in zip(named, _per_condition(baseline, "baseline", conditions)):
        check_interval("baseline", window)
        if source is not None and text(source) not in conditions:
            raise ValueError(
                f"baseline_conditions names {source!r}, but the conditions are "
                f"{listed(conditions)}."
            )
        window = (None, None) if window is None else tuple(window)
        rules.append(None if source is None else (conditions.index(text(source)), window))
    own = all(rule and rule[0] == i for i, rule in enumerate(rules))
    if len({rule[1] if own and rule else rule for rule in rules}) > 1:
        warn(
            "The conditions get different baselines, so their trials are not exchangeable and "
            "p-values may be too small. Let each condition name itself, or all name the same one, "
            "with one window."
        )
    return rules


def remove_baselines(
    dataset: Dataset, rules: list[tuple[int, tuple] | None], levels: dict[tuple, Array]
) -> Dataset:
    """Subtract baselines; ``levels`` has each trial's mean, per channel, in each window."""
    labels, cube = dataset.design.labels, dataset.cube.copy()
    shared = len({rule and rule[0] for rule in rules}) == 1
    for code, rule in enumerate(rules):
        if rule is not None:
            level = levels[rule[1]][labels == rule[0]]
            level = level if rule[0] == code and not shared else level.mean(axis=0)
            cube[labels == code] -= level[..., None, None]
    return replace(dataset, data=cube.reshape(len(cube), -1))
