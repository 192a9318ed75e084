"""Line up subjects' decoding results."""

from collections.abc import Iterator, Mapping, ValuesView
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..core import Array
from ..grid import Grid
from ..inputs.arrays import ArrayAxes, describe_array
from ..inputs.channels import locate
from ..inputs.columns import objects
from ..inputs.dataset import subgrid
from ..inputs.table import observations
from ..messages import listed, warn
from ..results.decoding import DecodingResult


@dataclass(frozen=True, eq=False)
class Subjects:
    """Scores (subjects, points), and each subject's permuted scores (permutations, points)."""

    scores: Array
    permuted: list[Array] | None
    grid: Grid
    channels: Grid
    conditions: list[str]
    contrast: str = "the scores"
    scoring: str = "Score"
    chance: Array | None = None
    patterns: Array | None = None
    observations: pd.DataFrame | None = None


def gather(X: Any, permuted: Any, times: Any) -> Subjects:
    """Check a list of results, of fitted estimators, or an array of scores."""
    keys = list(X) if isinstance(X, Mapping) else None
    X = X.values() if isinstance(X, Mapping) else [X] if isinstance(X, DecodingResult) else X
    X = list(X) if isinstance(X, Iterator | ValuesView) else X
    if isinstance(X, list | tuple) and any(isinstance(item, mne.BaseEpochs) for item in X):
        raise TypeError(
            "X holds Epochs. Fit DecodingPermutationTest on each subject, and pass the results."
        )
    items = [getattr(item, "result_", item) for item in X] if isinstance(X, list | tuple) else []
    if any(isinstance(item, DecodingResult) for item in items):
        if permuted is not None:
            raise ValueError("Results hold their own permuted scores. Leave permuted_scores out.")
        subjects = _from_results(items)
    else:
        subjects = _from_array(X, permuted, times)
    if len(subjects.scores) < 2:
        raise ValueError("Too few observations: a group test needs at least 2 subjects.")
    return replace(subjects, observations=_observations(subjects, keys, items))


def _observations(subjects: Subjects, keys: list[Any] | None, items: list[Any]) -> pd.DataFrame:
    """Return a row per subject, and pass on what their own fits warned of."""
    n = len(subjects.scores)
    sources = [f"X[{key!r}]" for key in keys or range(n)]
    names = sources if keys is None else [str(key) for key in keys]
    n_trials, warned = np.full(n, np.nan), dict[str, list[str]]()
    for i, item in enumerate(items):
        if isinstance(item, DecodingResult):
            n_trials[i] = np.nan if item.observations is None else item.observations.used.sum()
            for text in item.warnings:
                warned.setdefault(text, []).append(names[i])
    for text, whose in warned.items():
        warn(f"In decoding {listed(whose, 4)}: {text}", again=False)
    nulls = [item.null_scores.tobytes() for item in items if isinstance(item, DecodingResult)]
    if twins := [name for i, (name, own) in enumerate(zip(names, nulls)) if own in nulls[:i]]:
        warn(f"{listed(twins)} repeat an earlier result, and count twice. Pass each subject once.")
    condition = objects([" vs ".join(subjects.conditions)] * n)
    return observations(sources, objects(names), condition, n_trials, objects([""] * n))


def _from_array(X: Any, permuted: Any, times: Any) -> Subjects:
    scores, grid = describe_array(X, "X", ArrayAxes(times=times))
    if permuted is not None:
        permuted = np.array(permuted, float)
        permuted = permuted[:, None] if permuted.shape == scores.shape else permuted
        if permuted.shape[:1] + permuted.shape[2:] != scores.shape:
            raise ValueError(
                f"permuted_scores has shape {permuted.shape}. Give it the shape of X, "
                f"{scores.shape}, or that with permutations as a second axis."
            )
    for name, values in (("X", scores), ("permuted_scores", permuted)):
        if values is not None and not np.isfinite(values).all():
            where = np.argwhere(~np.isfinite(values))[0]
            raise ValueError(
                f"{name} has NaN or infinity for subject {where[0]}, window {where[-1]}. Drop "
                "that subject."
            )
    rows = None if permuted is None else [own.reshape(len(own), -1) for own in permuted]
    return Subjects(np.array(scores, float).reshape(len(scores), -1), rows, grid, grid, ["score"])


def _from_results(results: list[Any]) -> Subjects:
    first = results[0]
    for i, other in enumerate(results):
        if not isinstance(other, DecodingResult):
            raise TypeError(
                f"X[{i}] is a {type(other).__name__}. Pass a decoding result for each subject."
            )
        times, first_times = (r.grid.axis("times")[0] for r in (other, first))
        alike = {
            "score": other.scoring == first.scoring,
            "mode": other.scores.ndim == first.scores.ndim and other.grid.axes == first.grid.axes,
            "windows": times.shape == first_times.shape
            and np.allclose(times, first_times, atol=0.01),
            "conditions or their order": other.conditions == first.conditions,
        }
        if not all(alike.values()):
            raise ValueError(
                f"X[{i}] and X[0] differ in {listed(k for k, same in alike.items() if not same)}. "
                "Decode every subject with the same settings."
            )
    present = reduce(np.logical_and, (locate(first.ch_names, r.ch_names) >= 0 for r in results))
    per_channel = first.grid.has_channel_axis
    if per_channel and not present.any():
        raise ValueError("The subjects have no channel in common. Give them the same names.")
    channels = subgrid(first.channels, np.flatnonzero(present)) if present.any() else first.channels
    if lost := sorted(
        {
            n.casefold(): n
            for r in results
            for n in r.ch_names
            if locate([n], channels.ch_names)[0] < 0
        }.values()
    ):
        warn(
            "Left out of per-channel scores and patterns, as some subjects lack them: "
            f"{listed(lost)}."
        )
    rows = [locate(channels.ch_names, r.ch_names) for r in results]
    nulls = [
        r.null_scores[:, own] if per_channel else r.null_scores for r, own in zip(results, rows)
    ]
    nulls = [null.reshape(len(null), -1) for null in nulls]
    maps = [r._topography() for r in results]
    linear = present.any() and all(own is not None for own in maps)
    return Subjects(
        scores=np.array([null[0] for null in nulls]),
        permuted=[null[1:] for null in nulls] if min(map(len, nulls)) > 1 else None,
        grid=replace(channels, times=first.times, freqs=None) if per_channel else first.grid,
        channels=channels,
        conditions=first.conditions,
        contrast=first.method.contrast,
        scoring=first.scoring,
        chance=np.array([r.chance for r in results]),
        patterns=np.array([own[row] for own, row in zip(maps, rows)]) if linear else None,
    )
