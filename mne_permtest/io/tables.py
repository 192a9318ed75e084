"""Participants tables as spreadsheets save them, and CSV that spreadsheets open safely."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ..messages import listed, warn
from .text import read_lines

_ID_COLUMNS = ("participant_id", "participant", "subject_id", "subject", "sub", "id")
_MISSING = ("", "n/a", "na", "nan", "#n/a", "null", "-")


def _name(cell: str) -> str:
    return re.sub(r"[\s_-]+", "_", cell.strip().casefold())


def subject_key(name: str) -> str:
    """Return what ``sub-01``, ``SUB-01`` and a spreadsheet's ``1`` have in common."""
    key = re.sub(r"^sub[-_]", "", name.strip().casefold())
    return str(int(float(key))) if re.fullmatch(r"\d+(\.0*)?", key) else key


def _find_header(lines: list[str], column: str, path: Path) -> tuple[int, str]:
    """Return the first line that names ``column`` beside another, and its separator."""
    for number, line in enumerate(lines):
        for separator in "\t;,| ":
            cells = [
                _name(c)
                for c in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            ]
            named = separator != " " or set(cells) & set(_ID_COLUMNS)
            if _name(column) in cells and sum(map(bool, cells)) > 1 and named:
                return number, separator
    first = next((line for line in lines if re.search("[\t;,|].*\\w", line)), "")
    raise ValueError(
        f"{path} has no column {column!r}; its header seems to be {first[:100]!r}. Choose one "
        "with --column."
    )


def _find_columns(header: list[str], column: str, where: str) -> tuple[int, int]:
    """Return the positions of the subjects' names and of the column."""
    if header.count(_name(column)) > 1:
        raise ValueError(f"{where}: two columns are named {column!r}. Rename one.")
    wanted = header.index(_name(column))
    others = [i for i, name in enumerate(header) if name and i != wanted]
    return next((header.index(name) for name in _ID_COLUMNS if name in header), others[0]), wanted


def _entries(
    lines: list[str], start: int, separator: str, column: str, path: Path
) -> Iterator[tuple[str, str, str]]:
    """Yield each row's place in the file, its subject, and its cell in the column."""
    reader = csv.reader(
        (line + "\n" for line in lines[start:]), delimiter=separator, skipinitialspace=True
    )
    header = [_name(cell) for cell in next(reader)]
    identity, wanted = _find_columns(header, column, f"{path}, line {start + 1}")
    for row in reader:
        where, cells = f"{path}, line {start + reader.line_num}", [cell.strip() for cell in row]
        cells += [""] * (len(header) - len(cells))
        if not cells[identity] or cells[0].startswith("#") or [_name(c) for c in cells] == header:
            continue
        if any(cells[len(header) :]):
            raise ValueError(
                f"{where}: more cells than the header has. Put values that hold {separator!r} in "
                "quotes."
            )
        yield where, cells[identity], cells[wanted]


def read_participants(
    path: Path, column: str, encoding: str | None = None
) -> dict[str, str | None]:
    """Return each subject's value in a column, by :func:`subject_key`; None where it is missing."""
    lines, assumed = read_lines(path, encoding)
    start, separator = _find_header(lines, column, path)
    values: dict[str, str | None] = {}
    spellings: dict[str, str] = {}
    for where, subject, cell in _entries(lines, start, separator, column, path):
        missing = cell.casefold() in _MISSING
        value = None if missing else spellings.setdefault(cell.casefold(), cell)
        if values.setdefault(subject_key(subject), value) != value:
            raise ValueError(
                f"{where}: {subject} is listed again, with another {column}. Remove one."
            )
    if assumed and (odd := [s for s in spellings.values() if not s.isascii()]):
        warn(
            f"{path} is not Unicode, and was read as Windows-1252: {listed(odd)}. If that is "
            "wrong, set --encoding."
        )
    return values


def to_number(text: str, where: str) -> float:
    """Read a number with a decimal point or comma."""
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        raise ValueError(
            f"{where}: the comma in {text!r} may mark decimals or thousands. Write it with a "
            "point, or without."
        )
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ValueError(f"{where}: {text!r} is not a number. Correct it, or write n/a.") from None


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Write a table in which text that looks like a formula stays text."""

    def guard(value: object) -> object:
        if not isinstance(value, str):
            return value
        value = value.replace("−", "-")
        return (
            f"'{value}"
            if value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
            else value
        )

    text = table.map(guard).rename(columns=guard).to_csv(index=False, lineterminator="\n")
    # Excel takes UTF-8 for what it is only if it is marked.
    path.write_text(text, "ascii" if text.isascii() else "utf-8-sig")
