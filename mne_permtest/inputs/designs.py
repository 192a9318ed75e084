"""Decide the design, and which rows make each observation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core import Array
from ..core.design import Design
from ..core.relabellings import holds_one_label_each
from ..messages import listed, warn
from .labels import Labels, find_conditions, find_groups, per_row, present
from .recordings import Collection

DESIGNS = ("auto", "one_sample", "paired", "independent", "regression")


@dataclass(frozen=True)
class Display:
    """The conditions to draw: ``weights`` (or None, for as they are) makes rows for ``labels``."""

    names: list[str]
    labels: Array
    weights: Any = None


@dataclass(frozen=True)
class Assignment:
    """A design, with the observation that each row is averaged into (-1 for none)."""

    design: Design
    observation: Array
    conditions: list[str]
    display: Display
    unit: str


def merge_rows(keep: Array, *keys: Array) -> tuple[Array, Array]:
    """Return each row's rank among the distinct keys, and each rank's first row."""
    rows = np.flatnonzero(keep)
    _, first, inverse = np.unique(
        np.column_stack(keys)[rows], axis=0, return_index=True, return_inverse=True
    )
    observation = np.full(len(keep), -1)
    observation[rows] = inverse.ravel()
    return observation, rows[first]


def row_units(found: Collection) -> Array:
    """Return codes that are equal for the trials of one subject, and differ otherwise."""
    if found.unit == "subject":
        return np.repeat(np.arange(len(found.recordings)), found.sizes)
    return np.arange(found.sizes.sum())


def assign(
    found: Collection,
    y: Any,
    groups: Any,
    conditions: Any,
    kind: str,
    if_continuous: str = "set design='regression'",
) -> Assignment:
    """Work out any design but a formula's."""
    grouping = find_groups(found, groups)
    if grouping is not None and not holds_one_label_each(grouping.codes, row_units(found)):
        raise ValueError(
            "groups varies within an item of X, but a list of Epochs is averaged subject by "
            "subject. Leave groups out, or join one subject's runs with mne.concatenate_epochs."
        )
    if kind == "regression":
        return _regression(found, y, grouping, conditions)
    labels = find_conditions(found, y, conditions, pool=kind == "one_sample")
    keep = labels.codes >= 0
    if grouping is not None:
        keep &= grouping.codes >= 0
    if y is not None and len(labels.names) > max(2, keep.sum() / 2):
        raise ValueError(
            f"y has {len(labels.names)} different values in {keep.sum()} observations, too many "
            f"for conditions. If it is continuous, {if_continuous}."
        )
    observation, first = merge_rows(keep, row_units(found), labels.codes)
    codes = labels.codes[first]
    group_codes = None if grouping is None else grouping.codes[first]
    if y is not None and kind == "auto" and conditions is None and len(labels.names) == 1:
        raise ValueError(
            f"y has one class only ({labels.names[0]!r}). To test it against zero, "
            "set design='one_sample'."
        )
    _check_sizes(codes, labels.names, y is not None, if_continuous)
    subjects = find_groups(found, None)
    if (
        kind == "auto"
        and subjects is not None
        and not holds_one_label_each(codes, subjects.codes[first])
    ):
        if groups is not None and not holds_one_label_each(
            subjects.codes[first], np.asarray(group_codes)
        ):
            raise ValueError(
                "X already says whose each condition is, and groups puts several of those subjects "
                "together. To compare groups of people, pass them as y or use a formula; if the "
                "items are sessions of one person, set design='paired'."
            )
        kind = "paired"
    kind = _resolve(kind, found, codes, group_codes, labels.names)
    unit = found.unit
    if kind == "paired":
        pairs = _pairs(labels, grouping, keep, observation)
        observation, first = merge_rows(pairs >= 0, labels.codes, pairs)
        codes, group_codes = labels.codes[first], None
        unit = "pair" if unit != "subject" else unit
    elif group_codes is not None and len(set(group_codes)) == len(group_codes):
        group_codes = None
    if kind == "one_sample" and group_codes is not None and (n := len(set(group_codes))) < 4:
        raise ValueError(
            f"Too few groups: signs are flipped group by group, and there are {n}. To compare "
            "groups, pass them as y; to test all observations against zero, leave groups out."
        )
    design = Design(kind, codes, group_codes)
    return Assignment(design, observation, labels.names, Display(labels.names, codes), unit)


def _resolve(
    kind: str, found: Collection, codes: Array, groups: Array | None, names: list[str]
) -> str:
    if kind == "one_sample" and len(names) > 1:
        raise ValueError(
            f"design='one_sample' tests one condition against zero, but there are {len(names)}: "
            f"{listed(names)}. Choose one with conditions=, or use 'paired' or 'independent'."
        )
    if kind in ("paired", "independent") and len(names) == 1:
        raise ValueError(
            f"A comparison needs two or more conditions, but there is one class, {names[0]!r}. "
            "Pass a dict of conditions, y or conditions=."
        )
    if kind != "auto":
        return kind
    if len(names) == 1:
        return "one_sample"
    if groups is not None:
        once = len(set(zip(codes, groups))) == len(codes)
        return "paired" if once and not holds_one_label_each(codes, groups) else "independent"
    sizes = np.bincount(codes, minlength=len(names))
    labelled_rows = found.unit == "row" and found.keys is None
    if found.unit == "trial" or labelled_rows or sizes.min() < sizes.max():
        return "independent"
    raise ValueError(
        f"The conditions {listed(names)} have {sizes[0]} observations each, so the design is "
        "ambiguous. Set design='paired' if they are the same subjects in the same order, "
        "or design='independent' if they are different ones."
    )


def _pairs(labels: Labels, grouping: Labels | None, keep: Array, observation: Array) -> Array:
    """Return each row's subject, -1 for those of incomplete subjects."""
    k = len(labels.names)
    if grouping is None:
        pairs = np.full(len(keep), -1)
        for code in range(k):
            rows = keep & (labels.codes == code)
            pairs[rows] = np.unique(observation[rows], return_inverse=True)[1]
        sizes = [len(set(pairs[keep & (labels.codes == code)])) for code in range(k)]
        if len(set(sizes)) > 1:
            raise ValueError(
                "design='paired' pairs by position, but the conditions differ in length ("
                f"{listed(f'{name}: {n}' for name, n in zip(labels.names, sizes))}). "
                "Pass groups= to say whose each observation is."
            )
        return pairs
    has = np.zeros((len(grouping.names), k), bool)
    has[grouping.codes[keep], labels.codes[keep]] = True
    complete = has.sum(axis=1) == k
    if complete.sum() < 2:
        raise ValueError(
            "Too few observations: a paired design needs at least 2 subjects with every "
            f"condition, and there are {complete.sum()}. Check groups, or set "
            "design='independent'."
        )
    if not complete.all():
        lacking = (
            f"{grouping.names[g]} (no {listed(np.array(labels.names)[~has[g]])})"
            for g in np.flatnonzero(~complete)
        )
        warn(f"Left out subjects who lack a condition of the paired design: {listed(lacking, 30)}.")
    return np.where(keep & complete[grouping.codes], grouping.codes, -1)


def _check_sizes(codes: Array, names: list[str], from_y: bool, if_continuous: str) -> None:
    for name, n in zip(names, np.bincount(codes, minlength=len(names))):
        if n < 2:
            remedy = "Pass trials (Epochs), or a list with one item per subject."
            if from_y and len(names) > 4:
                remedy = f"If y is continuous, {if_continuous}."
            raise ValueError(
                f"Too few observations: {name!r} has {n} (n_samples={n}), and a test needs at "
                f"least 2 per condition. {remedy}"
            )


def continuous(found: Collection, y: Any) -> tuple[Array, str]:
    """Return a regression's target for each row, NaN where missing, and its name."""
    if y is None:
        raise ValueError("A regression needs y: one number per observation, or a metadata column.")
    name = y if isinstance(y, str) else str(getattr(y, "name", None) or "y")
    values = per_row(found, y, "y")
    keep = present(values, repr(name))
    numbers = np.full(len(values), np.nan)
    numbers[keep] = pd.to_numeric(values[keep], errors="coerce")
    if (wrong := keep & ~np.isfinite(numbers)).any():
        raise ValueError(
            f"A regression needs finite numbers, but {name!r} has {values[wrong][0]!r} at "
            f"observation {wrong.argmax()}. Correct it, or compare conditions instead."
        )
    return numbers, name


def median_split(values: Array, name: str) -> Display:
    """Show a continuous variable as its upper and lower half."""
    low = values <= np.median(values)
    if low.all():
        low = values < values.max()
    return Display([f"high {name}", f"low {name}"], low.astype(int))


def _regression(found: Collection, y: Any, grouping: Labels | None, conditions: Any) -> Assignment:
    values, name = continuous(found, y)
    keep = np.isfinite(values)
    if conditions is not None:
        keep &= find_conditions(found, None, conditions, pool=True).codes >= 0
    if grouping is not None:
        keep &= grouping.codes >= 0
    units = row_units(found)
    if not holds_one_label_each(values[keep], units[keep]):
        raise ValueError(
            f"{name!r} varies over each subject's trials. To test its slope across subjects, "
            f"use formula={name!r} and effect={name!r} with the metadata, in place of design and y."
        )
    observation, first = merge_rows(keep, units)
    values = values[first]
    if len(values) < 3 or np.ptp(values) == 0:
        raise ValueError(
            f"Too few observations: a regression needs at least 3, and {name!r} must vary; "
            f"got {len(values)} with {len(set(values))} different values."
        )
    groups = None if grouping is None else grouping.codes[first]
    if groups is not None and len(set(groups)) == len(groups):
        groups = None
    design = Design("regression", values, groups)
    return Assignment(design, observation, [name], median_split(values, name), found.unit)
