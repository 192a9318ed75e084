"""How far p-values on pure noise are from uniform."""

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from ..core import Array
from ..grid import Grid
from .canvas import COLORS, AxesChoice, Canvas, ColorScale, legend_below
from .nulls import draw_pvalues
from .sensors import add_colorbar, by_type, draw_channels


def plot_histograms(samples: dict[str, Array], title: str, axes: AxesChoice, show: bool) -> Figure:
    """Draw each method's p-values with the band that uniform ones would stay in."""
    canvas = Canvas.tiled(axes, len(samples), (4.2, 3.6))
    for ax, (name, p), color in zip(canvas.axes, samples.items(), COLORS):
        draw_pvalues(ax, p, band=True, color=color)
        ax.set_title(name, fontsize=10)
    top = max(ax.get_ylim()[1] for ax in canvas.axes)
    for ax in canvas.axes:
        ax.set_ylim(0, top)
    return canvas.finish(title, show)


def plot_cumulative(samples: dict[str, Array], title: str, axes: AxesChoice, show: bool) -> Figure:
    """Draw cumulative distributions, shaded where they leave Kolmogorov's 95% band."""
    canvas = Canvas.tiled(axes, len(samples), (4.2, 4.4))
    x = np.linspace(0, 1, 501)
    for ax, (name, p), color in zip(canvas.axes, samples.items(), COLORS):
        y, margin = np.searchsorted(np.sort(p), x + 1e-12) / len(p), stats.kstwo.isf(0.05, len(p))
        parts = {
            "Uniform, 95% band": ax.fill_between(
                x, x - margin, x + margin, color="0.85", linewidth=0
            ),
            "Departure": ax.fill_between(
                x, x, y, where=np.abs(y - x) > margin, color=color, alpha=0.4, linewidth=0
            ),
        }
        ax.plot(x, x, "k--", linewidth=0.7)
        ax.plot(x, y, color=color)
        ax.set(xlim=(0, 1), ylim=(0, 1), xlabel="p-value", ylabel="Share at or below")
        ax.set_title(name, fontsize=10)
        legend_below(ax, list(parts.values()), list(parts))
    return canvas.finish(title, show)


def plot_rates(
    grid: Grid, rates: dict[str, Array], alpha: float, title: str, axes: AxesChoice, show: bool
) -> Figure:
    """Draw each method's false-positive rate over the channels, centred on alpha."""
    panels = [
        (name, t, own, rate) for t, own in by_type(grid).items() for name, rate in rates.items()
    ]
    canvas = Canvas.tiled(axes, len(panels), (3.2, 3.2), columns=2)
    for ax, (name, ch_type, own, rate) in zip(canvas.axes, panels):
        scale = ColorScale("RdBu_r", 0, 200 * alpha)
        colors = draw_channels(ax, grid, own, 100 * rate[own], np.zeros(len(own), bool), scale)
        ax.set_title(f"{name}, {ch_type}" if len(panels) > 2 else name, fontsize=10)
    add_colorbar(colors, canvas.axes, "False positives (%)")
    return canvas.finish(title, show)
