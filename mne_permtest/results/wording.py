"""A map result in words."""

from typing import TYPE_CHECKING

import numpy as np

from ..grid import Grid, format_p
from ..messages import listed
from .method import CLAIMS
from .tables import pvalue_intervals

if TYPE_CHECKING:
    from .maps import MapResult


def counted(n: int, noun: str) -> str:
    """Write a count with its noun."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def extent(grid: Grid, index: tuple) -> str:
    """Write the frequencies and times that some points, given as index arrays, span."""
    spans = []
    for name, axis in grid.axes.items():
        values = getattr(grid, name)[index[axis]]
        spans.append(
            "trained " * (name == "train_times") + grid.span(name, values.min(), values.max())
        )
    return ", ".join(spans)


def scope(grid: Grid) -> str:
    """Write what a map covers."""
    n = len(grid.ch_names)
    channels = f"{n:,} vertices" if grid.source else counted(n, "channel")
    whole = extent(grid, tuple(np.arange(size) for size in grid.full_shape))
    return ", ".join(filter(None, [channels * grid.has_channel_axis, whole]))


def outcome(result: "MapResult") -> str:
    """Write in a few words what was found."""
    method, found = result.method, result.cluster_set
    n = int(np.sum(found.pvalue <= method.alpha))
    if method.noun == "cluster":
        return (
            f"{n} of {counted(len(found), 'cluster')} significant"
            if len(found)
            else "no cluster found"
        )
    if not n:
        return "no significant point"
    return (
        f"{counted(int(result.significant.sum()), 'significant point')} in {counted(n, 'region')}"
    )


def p_with_interval(result: "MapResult", p: float) -> str:
    """Write a p-value with its Monte Carlo interval, if it has one."""
    (low,), (high,) = pvalue_intervals(result, np.array([p]))
    return format_p(p) + (
        f", 95% Monte Carlo interval {low:.2g} to {high:.2g}" if high > low else ""
    )


def _describe(result: "MapResult", i: int) -> str:
    method, found, grid = result.method, result.cluster_set, result.grid
    p = p_with_interval(result, found.pvalue[i])
    kind = ("positive, " if found.sign[i] > 0 else "negative, ") * method.signed
    if method.noun == "cluster":
        text = f"{kind}cluster statistic {found.statistic[i]:.6g}, {p}"
    else:
        text = f"{kind}peak {method.label} = {found.statistic[i]:.3g}, smallest {p}"
    index = np.unravel_index(np.flatnonzero(found.labels == i + 1), grid.full_shape)
    where = [extent(grid, index)]
    if grid.has_channel_axis:
        names = [grid.ch_names[c] for c in np.unique(index[0])]
        many = f"{len(names):,} {'vertices' if grid.source else 'channels'}"
        where.append(listed(names) if len(names) <= 4 else many)
    text = f"{method.noun.capitalize()} {i + 1} ({text}) covered {', '.join(filter(None, where))}"
    if method.effect_size:
        text += f", with {method.effect_size} = {found.effect_size[i]:.2f}"
    return text + "."


def methods(result: "MapResult", sampling: str) -> str:
    """Write what was done, and the outcome in brief."""
    method = result.method
    papers = f" ({method.papers})" if method.papers else ""
    return (
        f"We tested {method.contrast} ({method.sample}; {scope(result.grid)}) with "
        f"{method.name}{papers}. {method.details} {sampling} "
        f"Outcome at α = {method.alpha:g}: {result._outcome()}."
    )


def paragraph(result: "MapResult", sampling: str) -> str:
    """Write methods and findings."""
    method, found = result.method, result.cluster_set
    sentences = [methods(result, sampling)]
    n = int(np.sum(found.pvalue <= method.alpha))
    sentences += [_describe(result, i) for i in range(min(max(n, 1), len(found), 3))]
    if not n:
        if not len(found) and method.noun == "region":
            sentences.append(f"The smallest was {format_p(result.pvalue.min())}.")
        sentences.append("This is no evidence that an effect is absent.")
    if n or method.control == "none":
        sentences.append(CLAIMS[method.control])
    if len(found) and method.effect_size:
        sentences.append("Effect sizes are descriptive, and inflated by the selection of points.")
    return " ".join(sentences)
