"""Data files into the dict of conditions and subjects that an estimator takes."""

import glob
import re
from argparse import Namespace
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from ..io.tables import read_participants, subject_key, to_number
from ..messages import listed, warn

Subjects = dict[str, Any]


def expand(patterns: list[Path]) -> list[Path]:
    """Expand patterns, which Windows' shell leaves to the program."""
    paths = []
    for pattern in patterns:
        found = [pattern] if pattern.exists() else sorted(map(Path, glob.glob(str(pattern))))  # noqa: PTH207
        if not found:
            raise FileNotFoundError(f"There is no file {pattern}. Check the name.")
        paths += found
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError("A file is given twice. Give each once.")
    return paths


def read_any(path: Path) -> list[Any]:
    """Return the averages, the epochs or the recording in a file."""
    is_fif = path.name.lower().endswith((".fif", ".fif.gz"))
    readers = [_read_averages, mne.read_epochs] if is_fif else []
    for reader in [*readers, mne.io.read_raw]:
        try:
            content = reader(path, verbose="error")
        except Exception as error:  # each of MNE's readers fails in its own way
            reason = error
        else:
            if content != []:
                return content if isinstance(content, list) else [content]
    raise ValueError(f"{path} cannot be read as averages, epochs or a recording ({reason}).")


def _read_averages(path: Path, verbose: str) -> list[Any]:
    return [e for e in mne.read_evokeds(path, verbose=verbose) if e.kind == "average"]


def read_trials(path: Path) -> Any:
    """Return the epochs in a file."""
    content = read_any(expand([path])[0])[0]
    if not isinstance(content, mne.BaseEpochs):
        raise ValueError(f"{path} holds no single trials. Pass an -epo.fif file.")
    return content


def _subject(path: Path) -> str:
    found = re.search(r"(?<![a-z])sub-[a-z0-9]+", path.name, re.IGNORECASE)
    return (
        found.group().lower()
        if found
        else re.split(r"[-_](?:ave|epo|raw|eeg|meg)\b|\.", path.name)[0]
    )


def _names(content: Any) -> list[str]:
    return list(getattr(content, "event_id", None) or [getattr(content, "comment", None) or ""])


def _in_name(condition: str, path: Path) -> bool:
    return bool(
        re.search(rf"(?<![^\W_]){re.escape(condition)}(?![^\W_])", path.name, re.IGNORECASE)
    )


def _take(condition: str | None, path: Path, contents: list[Any]) -> Any:
    """Return a file's data of one condition, known by comment, event or the file's name."""
    if condition is not None:
        hits = [
            c
            for c in contents
            if mne.event.match_event_names(_names(c), [condition], on_missing="ignore")
        ]
        if hits and isinstance(hits[0], mne.BaseEpochs):
            return hits[0][condition]
        exact = [c for c in hits if c.comment == condition]
        if hits:
            return exact[0] if len(exact) == 1 else mne.combine_evoked(hits, "nave")
        if not _in_name(condition, path):
            return None
    if len(contents) > 1:
        raise ValueError(
            f"{path} holds {listed(repr(c.comment) for c in contents)}. Choose with --conditions."
        )
    return contents[0]


def by_condition(files: dict[Path, list[Any]], conditions: list[str] | None) -> dict[str, Subjects]:
    """Return each condition's data by subject."""
    study: dict[str, Subjects] = {}
    names = dict.fromkeys(
        name for contents in files.values() for c in contents for name in _names(c)
    )
    if conditions is None and len(names) > 1 and len(names) < len(files):
        raise ValueError(f"The files hold {listed(map(repr, names))}. Choose with --conditions.")
    wanted: list[Any] = [None] if conditions is None else conditions
    for condition in wanted:
        own = study[condition or "data"] = {}
        for path, contents in files.items():
            if (content := _take(condition, path, contents)) is None:
                continue
            if _subject(path) in own:
                raise ValueError(
                    f"{path} is the second file of {_subject(path)} for "
                    f"{condition or 'one condition'!r}. Give one file per subject and condition, "
                    "and name the conditions with --conditions."
                )
            own[_subject(path)] = content
        if not own:
            exist = listed(map(repr, filter(None, names)), 30) or "none"
            raise ValueError(
                f"No file has {condition!r} in its name or as a condition. Those in the files: "
                f"{exist}."
            )
    if unused := sorted(
        {_subject(path) for path in files} - {s for own in study.values() for s in own}
    ):
        warn(f"Left out subjects with none of the conditions: {listed(unused)}.")
    return study


def _one_each(study: dict[str, Subjects]) -> Subjects:
    """Return each subject's one condition, or the first minus the second."""
    first, *others = study.values()
    if not others:
        return first
    if len(others) > 1 or any(isinstance(c, mne.io.BaseRaw) for c in first.values()):
        raise ValueError("With --participants, give one condition or, for ERPs, two to subtract.")
    if lacking := set(first) ^ set(others[0]):
        warn(f"Left out subjects who lack a condition: {listed(sorted(lacking))}.")
    pairs = {name: (first[name], others[0][name]) for name in first if name not in lacking}
    return {
        name: mne.combine_evoked(
            [c.average() if isinstance(c, mne.BaseEpochs) else c for c in pair], [1, -1]
        )
        for name, pair in pairs.items()
    }


def with_participants(study: dict[str, Subjects], arguments: Namespace) -> tuple[Any, Any]:
    """Return X and y for groups, or for a regression, from a column of the participants table."""
    path, column = arguments.participants, arguments.column
    table, subjects = read_participants(path, column, arguments.encoding), _one_each(study)
    if unlisted := [name for name in subjects if subject_key(name) not in table]:
        raise ValueError(
            f"{path} does not list {listed(unlisted)}. Add them, or leave their files out."
        )
    values = {name: value for name in subjects if (value := table[subject_key(name)]) is not None}
    if len(values) < len(subjects):
        warn(
            f"Left out subjects with no {column} in {path.name}: "
            f"{listed(n for n in subjects if n not in values)}."
        )
    if arguments.design == "regression":
        numbers = [to_number(value, f"{path}, {name}") for name, value in values.items()]
        return [subjects[name] for name in values], pd.Series(numbers, name=column)
    levels = {level.casefold(): level for level in sorted(set(values.values()), key=str.casefold)}
    if len(levels) > max(2, len(values) / 2):
        raise ValueError(
            f"{path}: {column} has {len(levels)} different values. If it is continuous, add "
            "--design regression."
        )
    if unknown := [name for name in arguments.groups or [] if name.casefold() not in levels]:
        raise ValueError(
            f"{path}: no subject has {column} {listed(unknown)}. Those that exist: "
            f"{listed(levels.values())}."
        )
    chosen = [levels[name.casefold()] for name in arguments.groups or levels]
    return {
        level: {n: subjects[n] for n, value in values.items() if value == level} for level in chosen
    }, None
