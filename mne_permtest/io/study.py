"""Data files into MNE objects, with the facts that their names and a participants table give."""

import glob
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..core import Array
from ..messages import listed, noting
from .tables import read_participants, subject_key, to_number


@dataclass(frozen=True, eq=False)
class Study:
    """MNE objects with a row each in ``table``, which any estimator takes as ``X``.

    Attributes
    ----------
    table : pandas.DataFrame
        Has the columns ``file`` and ``subject``.
    reasons : list of str
        Why each object is not to be tested; empty for the others.
    warnings : list of str
        Those given while reading, for the result to keep.
    """

    data: list[Any]  # MNE objects of any kind
    table: pd.DataFrame
    reasons: list[str]
    warnings: list[str]

    def take(self, rows: Array) -> "Study":
        """Return some of the objects, in this order."""
        table = self.table.iloc[rows].reset_index(drop=True)
        return Study(
            [self.data[i] for i in rows], table, [self.reasons[i] for i in rows], self.warnings
        )

    def trials_by_subject(self) -> dict[str, "Study"]:
        """Return each subject's epochs."""
        others = [
            f for f, own in zip(self.table.file, self.data) if not isinstance(own, mne.BaseEpochs)
        ]
        if others:
            raise ValueError(
                f"{listed(dict.fromkeys(others), 6)} holds no single trials. Pass -epo.fif files."
            )
        subjects = self.table.subject.to_numpy()
        return {
            name: self.take(np.flatnonzero(subjects == name)) for name in dict.fromkeys(subjects)
        }


def read_files(patterns: list[Path]) -> Study:
    """Read every object in some files."""
    paths = _expand(patterns)
    data, rows, faults = [], [], []
    for path, subject in zip(paths, _subjects(paths)):
        try:
            contents = _read_any(path)
        except ValueError as error:
            faults.append(f"{path} ({error})")
        else:
            data += contents
            rows += [(str(path), subject)] * len(contents)
    if faults:
        raise ValueError(
            f"{listed(faults, 4)} cannot be read as averages, epochs or a recording. Pass FIF "
            "files, or recordings that mne.io.read_raw opens."
        )
    return Study(data, pd.DataFrame(rows, columns=["file", "subject"]), [""] * len(data), [])


def _expand(patterns: list[Path]) -> list[Path]:
    """Expand patterns, which Windows' shell leaves to the program."""
    found = [[p] if p.exists() else sorted(map(Path, glob.glob(str(p)))) for p in patterns]  # noqa: PTH207
    if absent := [pattern for pattern, own in zip(patterns, found) if not own]:
        raise FileNotFoundError(f"There is no file {listed(absent)}. Check the name.")
    paths = [path for own in found for path in own]
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError("A file is given twice. Give each once.")
    return paths


def _read_any(path: Path) -> list[Any]:
    is_fif = path.name.lower().endswith((".fif", ".fif.gz"))
    readers = [mne.read_evokeds, mne.read_epochs] if is_fif else []
    reason = ""
    for reader in [*readers, mne.io.read_raw]:
        try:
            content = reader(path, verbose="error")
        except Exception as error:  # each of MNE's readers fails in its own way
            reason = str(error).partition("\n")[0][:100]
        else:
            if content != []:
                return content if isinstance(content, list) else [content]
    raise ValueError(reason)


def _subjects(paths: list[Path]) -> list[str]:
    """Return the ``sub-…`` in each name; else its stem or, where all share that, its folder."""
    subjects = []
    for path in paths:
        found = re.search(r"(?<![a-z])sub-[a-z0-9]+", path.name, re.IGNORECASE)
        stem = re.split(r"[-_](?:ave|epo|raw|eeg|meg)\b|\.", path.name)[0]
        subjects.append(found.group().lower() if found else stem)
    if len(paths) > 1 and len({path.name for path in paths}) == 1 and not found:
        return [path.parent.as_posix() for path in paths]
    return subjects


def with_participants(
    study: Study,
    path: Path,
    column: str,
    groups: list[str] | None,
    numeric: bool,
    encoding: str | None,
) -> tuple[Study, pd.Series | None]:
    """Return the study, and a column of a participants table as its ``y``.

    ``groups`` chooses and orders the column's values. One alone leaves nothing to compare.
    """
    with noting(study.warnings) as warnings:
        table = read_participants(path, column, encoding)
    subjects = list(study.table.subject)
    if unlisted := dict.fromkeys(name for name in subjects if subject_key(name) not in table):
        raise ValueError(
            f"{path} does not list {listed(unlisted)}. Add them, or leave their files out."
        )
    study, values = replace(study, warnings=warnings), [table[subject_key(s)] for s in subjects]
    if numeric:
        numbers = [v and to_number(v, f"{path}, {name}") for name, v in zip(subjects, values)]
        return study, pd.Series(numbers, name=column, dtype=float)
    levels = _levels(values, groups, f"{path}: no subject has {column}")
    return _in_groups(study, values, levels, column, alone=groups is not None and len(groups) == 1)


def _in_groups(
    study: Study, values: list[str | None], levels: list[str], column: str, alone: bool
) -> tuple[Study, pd.Series | None]:
    codes = np.array([levels.index(v) if v in levels else len(levels) for v in values])
    reasons = [
        f"{column} is {v or 'missing'}" if (v or alone) and v not in levels else "" for v in values
    ]
    order = np.argsort(codes, kind="stable")
    y = pd.Categorical.from_codes(np.where(codes < len(levels), codes, -1), levels, ordered=True)
    study = replace(study, reasons=reasons).take(order)
    return study, None if alone else pd.Series(y[order], name=column)


def _levels(values: list[str | None], chosen: list[str] | None, problem: str) -> list[str]:
    levels = {value.casefold(): value for value in sorted(filter(None, values), key=str.casefold)}
    if unknown := [name for name in chosen or [] if name.casefold() not in levels]:
        raise ValueError(
            f"{problem} {listed(unknown)}. Those that exist: {listed(levels.values())}."
        )
    return list(dict.fromkeys(levels[name.casefold()] for name in chosen or levels))
