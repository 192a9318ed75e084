"""Decoding scores over time."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from ..core import Array
from .canvas import COLORS, AxesChoice, Canvas, marker, plain
from .maps import MapView, number_marks, shade


def plot_scores(
    view: MapView,
    band: tuple[Array, Array, str],
    axes: AxesChoice,
    show: bool,
    subjects: Array | None = None,
) -> Figure:
    """Draw the score with a band, chance and the significant spans; subjects go behind."""
    canvas = Canvas(axes, (1, 1), (7.5, 4.2 + 0.08 * len(view.marks)))
    ax, (x, x_label), scores = canvas.axes[0], view.grid.axis("times"), view.values.ravel()
    low, high, band_name = band
    dot = marker(x)
    parts: dict[str, Artist] = {}
    if subjects is not None:
        parts["Subjects"] = ax.plot(
            x, subjects.T, color="0.6", alpha=0.4, linewidth=0.6, marker=dot
        )[0]
    color = "0.5" if subjects is None else COLORS[0]
    parts[band_name] = ax.fill_between(
        x, low, high, color=color, alpha=0.25, linewidth=6 if dot else 0
    )
    parts["Chance"] = ax.axhline(view.center, color="k", linewidth=0.8, linestyle="--")
    ax.plot(x, scores, color=COLORS[0], linewidth=1.6, marker=dot)
    shade(ax, x, view.significant.ravel())
    ax.set(xlabel=x_label, ylabel=plain(view.label))
    ax.margins(x=0, y=0.08)
    lift = 0.04 * np.ptp(ax.get_ylim())
    places = [(x[mark.peak[2]], scores[mark.peak[2]] + lift) for mark in view.marks]
    number_marks(ax, view.marks, places, parts)
    return canvas.finish(view.title, show)


def plot_notice(title: str, text: str, axes: AxesChoice, show: bool) -> Figure:
    """Say why there is nothing to draw."""
    canvas = Canvas(axes, (1, 1), (5.5, 2.0))
    canvas.axes[0].text(0.5, 0.5, text, ha="center", va="center")
    canvas.axes[0].set_axis_off()
    return canvas.finish(title, show)
