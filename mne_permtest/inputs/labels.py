"""Give every row of the data its condition and its group."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..core import Array
from ..messages import listed, warn
from .recordings import Collection, Recording, objects


@dataclass(frozen=True)
class Labels:
    """A code for each row, -1 for those left out, and the name of each code."""

    codes: Array
    names: list[str]


def per_row(found: Collection, values: Any, name: str) -> Array:
    """Return one value for each row, from a metadata column or from values per row or item."""
    recordings = found.recordings
    if isinstance(values, str):
        return np.concatenate([_column(r, values, name) for r in recordings])
    if isinstance(values, Iterator):
        values = list(values)
    if isinstance(values, Mapping):
        if found.keys is None or not set(found.keys) <= set(values):
            raise ValueError(
                f"{name} must be a list in the order of X or, if X is a dict, have the same keys."
            )
        parts = {key: Collection([r for r in recordings if r.key == key]) for key in found.keys}
        return np.concatenate(
            [per_row(own, values[key], f"{name}[{key!r}]") for key, own in parts.items()]
        )
    if not isinstance(values, list | tuple | range | pd.Series | pd.Categorical | pd.Index):
        values = np.asarray(values)
        values = values[:, 0] if values.shape[1:] == (1,) else values
        if values.ndim != 1:
            raise ValueError(
                f"{name} must be a metadata column's name or one value per observation; got shape "
                f"{values.shape}. Pass one column, such as events[:, 2]; only a formula takes a "
                "table."
            )
    values = objects(list(values))
    if len(values) and np.ndim(values[0]) == 1:
        if len(values) != len(recordings):
            return per_row(found, dict(zip(found.keys or [], values)), name)
        alone = [Collection([replace(r, item=None)]) for r in recordings]
        return np.concatenate(
            [per_row(own, some, f"{name}[{i}]") for i, (own, some) in enumerate(zip(alone, values))]
        )
    items = [None if r.item is None else r.item - (recordings[0].item or 0) for r in recordings]
    given = np.cumsum([0, *(r.n_given for r in recordings)])
    if items[-1] is not None and len(values) == items[-1] + 1:
        return found.spread(list(values[items]))
    if len(values) == found.sizes.sum():
        return values
    if len(values) == given[-1]:
        return values[np.concatenate([start + r.kept for start, r in zip(given, recordings)])]
    expected = found.sizes.sum() if items[-1] is None else items[-1] + 1
    inner = f" that hold {found.sizes.sum()} in all" * int(expected != found.sizes.sum())
    raise ValueError(
        f"{name} has {len(values)} values, but X has {expected} observations{inner}. "
        "Give one value for each, in the same order."
    )


def _column(recording: Recording, column: str, name: str) -> Array:
    table = recording.metadata
    if table is None or column not in table:
        has = "no metadata" if table is None else f"only the columns {listed(table.columns, 30)}"
        raise ValueError(
            f"{name}={column!r} should name a metadata column, but {recording.name} has {has}. "
            f"Correct the name, or pass the values as {name}."
        )
    return table[column].to_numpy(object)


def text(value: Any) -> str:
    """Name a label; whole numbers that pandas made float because of gaps lose their '.0'."""
    whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value) if whole else value)


def present(values: Array, name: str) -> Array:
    """Say which values are not missing, and warn of the others."""
    missing = np.asarray(pd.isna(values))
    if missing.all():
        raise ValueError(f"Every value of {name} is missing. Check the column or the values.")
    if missing.any():
        warn(
            f"Left out {missing.sum()} of {len(values)} observations whose {name} is missing: "
            f"numbers {listed(np.flatnonzero(missing))}."
        )
    return ~missing


def encode(values: Array, name: str, categories: Any = None) -> Labels:
    """Code values in sorted order, or in that of ``categories``."""
    distinct = set(values[present(values, name)])
    try:
        order = sorted(distinct) if categories is None else [c for c in categories if c in distinct]
    except TypeError:
        order = sorted(distinct, key=str)
    spellings = Counter(value.strip().casefold() for value in order if isinstance(value, str))
    if alike := [v for v in order if isinstance(v, str) and spellings[v.strip().casefold()] > 1]:
        warn(
            f"Values of {name} that differ only in spaces or case count as different: "
            f"{listed(map(repr, alike))}."
        )
    code = {value: i for i, value in enumerate(order)}
    return Labels(np.array([code.get(value, -1) for value in values]), [text(v) for v in order])


def find_groups(found: Collection, groups: Any) -> Labels | None:
    """Return the groups given, else the subjects that the layout of X implies."""
    if groups is not None:
        name = repr(groups) if isinstance(groups, str) else "group"
        return encode(per_row(found, groups, "groups"), name)
    if found.recordings[0].subject is None or found.unit == "trial":
        return None
    subjects = encode(found.spread([r.subject for r in found.recordings]), "subject")
    if found.keys is None:
        return Labels(subjects.codes, [f"X[{name}]" for name in subjects.names])
    return subjects


def own_names(found: Collection) -> tuple[Array, list[str]]:
    """Return each row's dict key, event name or comment, and those names in order."""
    if found.keys is not None:
        keys = found.spread([text(r.key) for r in found.recordings])
        return keys, [text(key) for key in found.keys]
    rows: list[str] = []
    order: dict[str, None] = {}
    for r in found.recordings:
        if r.has_trials and getattr(r.content, "events", None) is not None:
            name_of = {code: name for name, code in (r.content.event_id or {}).items()}
            rows += [name_of.get(code, str(code)) for code in r.content.events[:, 2].tolist()]
            order.update(dict.fromkeys(name_of.values()))
        else:
            rows += [str(getattr(r.content, "comment", None) or "")] * len(r.kept)
    return objects(rows), list(dict.fromkeys([*order, *rows]))


def find_conditions(found: Collection, y: Any, conditions: Any, pool: bool) -> Labels:
    """Return each row's condition. With ``pool``, unnamed event types count as one."""
    if conditions is not None:
        conditions = [conditions] if np.isscalar(conditions) else list(conditions)
        if not conditions or len(set(map(text, conditions))) < len(conditions):
            raise ValueError(f"conditions must name each condition once; got {conditions!r}.")
    if y is not None:
        if found.keys is not None:
            raise ValueError("The keys of X already name the conditions. Leave y out.")
        labels = _from_values(found, y)
        if conditions is None:
            return labels
        if (
            found.unit == "subject"
            and len(conditions) == 1
            and text(conditions[0]) not in labels.names
        ):
            chosen = _select(found, *own_names(found), conditions).codes >= 0  # y holds the groups
            return Labels(np.where(chosen, labels.codes, -1), labels.names)
        return _select(found, objects([*labels.names, ""])[labels.codes], labels.names, conditions)
    rows, order = own_names(found)
    if conditions is not None:
        return _select(found, rows, order, conditions)
    first = found.recordings[0]
    used = [name for name in order if name in set(rows)]
    if found.keys is None and not first.has_trials and first.subject is not None:
        _check_nesting(found, rows)
    elif found.keys is None and (pool or not first.has_trials or used == [""]):
        if not first.has_trials and 1 < len(used) <= len(rows) / 2:
            warn(
                f"The comments in X look like several conditions ({listed(used)}), but all items "
                "are tested together against zero. To compare them, set conditions=[...]."
            )
        return Labels(np.zeros(len(rows), int), [used[0] if len(used) == 1 and used[0] else "data"])
    if len(used) < len(order):
        warn(f"Left out conditions with no trials: {listed(n for n in order if n not in used)}.")
    return Labels(np.array([used.index(name) for name in rows]), used)


def _check_nesting(found: Collection, comments: Array) -> None:
    pairs = {(r.item, comment) for r, comment in zip(found.recordings, comments)}
    if len(pairs) < len(comments) or len(set(comments)) == len(comments):
        raise ValueError(
            "X is a list of lists, which is read as one list per subject with one item per "
            "condition, but the items' comments do not name conditions in that way. "
            "Pass a dict from each condition's name to its list."
        )


def _from_values(found: Collection, y: Any) -> Labels:
    values = per_row(found, y, "y")
    dtype = getattr(found.recordings[0].metadata[y] if isinstance(y, str) else y, "dtype", None)  # type: ignore[index]
    ordered = isinstance(dtype, pd.CategoricalDtype) and dtype.ordered
    name = repr(y) if isinstance(y, str) else "label"
    return encode(values, name, getattr(dtype, "categories", None) if ordered else None)


def _select(found: Collection, rows: Array, order: list[str], conditions: list[Any]) -> Labels:
    names = [text(condition) for condition in conditions]
    matches = np.array([_match(found, rows, order, name) for name in names])
    if (twice := np.flatnonzero(matches.sum(axis=0) > 1)).size:
        both = [repr(name) for name, match in zip(names, matches[:, twice[0]]) if match]
        raise ValueError(
            f"Observation {twice[0]} ({rows[twice[0]]!r}) matches both {' and '.join(both)}; "
            f"{len(twice)} match two conditions. Choose conditions that do not overlap."
        )
    return Labels(np.where(matches.any(axis=0), matches.argmax(axis=0), -1), names)


def _match(found: Collection, rows: Array, order: list[str], selector: str) -> Array:
    """Match as MNE does: by ``/`` tags, else as a query on the metadata."""
    first = found.recordings[0]
    names = [selector]
    if selector not in order or (first.has_trials and found.keys is None):
        names = mne.event.match_event_names(order, [selector], on_missing="ignore")
    match = np.array([row in names for row in rows])
    if not match.any() and all(r.metadata is not None for r in found.recordings):
        try:
            answer = np.concatenate([r.content.metadata.eval(selector) for r in found.recordings])
            match = answer if answer.dtype == bool else match
        except Exception:  # pandas raises many kinds for text that is no query
            pass
    if not match.any():
        exist = listed(map(repr, filter(None, order)), 30) or "none: pass y, or a dict as X"
        raise ValueError(
            f"No observation has the condition {selector!r}. Those that exist: {exist}."
        )
    return match
