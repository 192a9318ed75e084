"""From p-values to what a result shows: ordered clusters, effect sizes, waveforms, words."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse, special

from ..core import Array
from ..core.clusters import Clustering
from ..core.lattice import Lattice
from ..core.statistics import make_statistic
from ..grid import Grid
from ..inputs.adjacency import find_neighbors
from ..inputs.assignment import Display
from ..inputs.dataset import Dataset
from ..messages import noting
from ..results import sample_wording
from ..results.clusters import ClusterSet, Courses

_MOST_COURSES = 30


@dataclass(frozen=True)
class Labelled:
    """A flat map of cluster numbers, from 1, and each cluster's signed statistic if it has one."""

    labels: Array
    values: Array | None = None


def known_neighbors(grid: Grid, whole: Grid) -> sparse.csr_array | None:
    """Return the neighbours that the sensors imply, or None if they imply none."""
    if len(grid.ch_names) > 1:
        with suppress(ValueError), noting(aloud=False):
            neighbors = find_neighbors("auto", grid, whole)[0]
            return neighbors if neighbors.nnz else None
    return None


def display_lattice(grid: Grid, whole: Grid) -> Lattice:
    """Return a lattice for any data: without positions, channels stay apart."""
    return Lattice.of(grid.full_shape, known_neighbors(grid, whole))


def regions(statistic: Array, significant: Array, lattice: Callable[[], Lattice]) -> Labelled:
    """Label the connected significant points of each sign."""
    if not significant.any():
        return Labelled(np.zeros(significant.size, np.int32))
    signs = np.where(statistic < 0, -1.0, 1.0) * significant
    return Labelled(Clustering(lattice(), 0.5).label(signs.ravel())[0])


def order_clusters(
    found: Labelled, statistic: Array, pvalue: Array, height: Array, signed: bool = True
) -> ClusterSet:
    """Find each cluster's peak in ``height`` and put the most significant cluster first."""
    inside = np.flatnonzero(found.labels)
    inside = inside[np.lexsort((-height[inside], pvalue[inside], found.labels[inside]))]
    peak = inside[np.unique(found.labels[inside], return_index=True)[1]]
    values = statistic[peak] if found.values is None else found.values
    heights = height[peak] if found.values is None else np.abs(values)
    order = np.lexsort((-heights, pvalue[peak]))
    return ClusterSet(
        labels=np.r_[0, np.argsort(order) + 1].astype(np.int32)[found.labels],
        sign=np.where(signed & (statistic[peak][order] < 0), -1, 1),
        statistic=values[order],
        pvalue=pvalue[peak][order],
        height=heights[order],
        peak=peak[order],
        effect_size=np.full(len(peak), np.nan),
    )


def cluster_means(data: Array, labels: Array) -> Array:
    """Return each observation's mean in each cluster."""
    inside = np.flatnonzero(labels)
    numbers = labels[inside] - 1
    return np.array([np.bincount(numbers, row[inside]) for row in data]) / np.bincount(numbers)


def with_effect_sizes(found: ClusterSet, dataset: Dataset) -> tuple[ClusterSet, str]:
    """Add the size of the effect in the observations' cluster means, and say which kind it is."""
    design = dataset.design
    means = cluster_means(dataset.data, found.labels) if len(found) else dataset.data[:, :1]
    statistic = make_statistic("auto", means, design)
    sizes, name = statistic.observed(design.scheme()), "r" if statistic.signed else "partial η²"
    if statistic.signed and design.kind not in ("regression", "formula"):
        counts = np.bincount(design.labels)[: 1 if design.flips_signs else 2]
        sizes = statistic.link.statistic(sizes) * np.sqrt(np.sum(1 / counts))
        name = "Cohen's dz" if design.kind == "paired" else "Cohen's d"
    return replace(found, effect_size=sizes[: len(found)]), name


def mean_and_error(rows: Array, display: Display) -> Array:
    """Return each condition's mean and the half-width of its 95% interval, stacked."""
    shape = rows.shape[1:]
    if display.weights is not None:
        rows = (display.weights @ rows.reshape(len(rows), -1)).reshape(-1, *shape)
    out = np.zeros((2, len(display.names), *shape))
    for code in range(len(display.names)):
        own = rows[display.labels == code]
        out[0, code] = own.mean(axis=0)
        if len(own) > 1:
            out[1, code] = (
                special.stdtrit(len(own) - 1, 0.975) * own.std(axis=0, ddof=1) / len(own) ** 0.5
            )
    return out


def courses(dataset: Dataset, found: ClusterSet, peak: int) -> Courses:
    """Average over the channels (and frequencies) of the first clusters, or take the peak's."""
    n_channels, n_freqs, n_times = dataset.grid.full_shape
    length = n_freqs if dataset.grid.times is None else n_times
    numbers = list(range(1, min(len(found), _MOST_COURSES) + 1)) or [0]
    points = np.flatnonzero((found.labels > 0) & (found.labels <= _MOST_COURSES))
    per_channel = n_freqs * n_times // length
    members = []
    for number in numbers:
        rows = (points[found.labels[points] == number] if number else np.array([peak])) // length
        channels, freqs = (np.unique(part) for part in np.divmod(rows, per_channel))
        members.append((channels[:, None] * per_channel + freqs).ravel())
    sizes = np.array([len(rows) for rows in members])
    entries = np.repeat(1 / sizes, sizes), np.concatenate(members), np.r_[0, sizes.cumsum()]
    average = sparse.csr_array(entries, shape=(len(numbers), n_channels * per_channel))
    waves = np.array([average @ row.reshape(-1, length) for row in dataset.data])
    return Courses(
        dataset.display.names, numbers, np.moveaxis(mean_and_error(waves, dataset.display), 2, 0)
    )


def contrast(dataset: Dataset) -> str:
    """Name what is tested."""
    return sample_wording.contrast(dataset.sample, dataset.conditions)


def sample(dataset: Dataset) -> str:
    """Describe the design and its size."""
    return sample_wording.size(dataset.sample)


def about(dataset: Dataset) -> str:
    """Say how the observations were made, and to what the inference applies."""
    return sample_wording.about(dataset.sample)


def tails(tail: int, signed: bool) -> str:
    """Name the tail tested."""
    return {0: "two-tailed", 1: "upper tail", -1: "lower tail"}[tail if signed else 1]
