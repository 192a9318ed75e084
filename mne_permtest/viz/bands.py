"""Band power: scalp maps, bars and spectra."""

from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core import Array
from ..grid import Grid
from .canvas import COLORS, AxesChoice, Canvas, color_scale, plain
from .maps import draw_image, draw_waveforms, outline
from .sensors import add_colorbar, draw_channels, label_channel_rows, scalp_order


@dataclass(frozen=True, kw_only=True)
class BandView:
    """Maps of shape (comparisons, channels, bands), and each condition's power."""

    grid: Grid
    bands: dict[str, tuple[float, float]]
    conditions: list[str]
    pairs: list[tuple[int, int]]
    comparisons: list[str]
    difference: Array
    marked: Array
    pvalue: Array
    alpha: float
    power: Array
    spectra: Array
    label: str
    title: str


def _draw_maps(axes: list[Axes], view: BandView) -> None:
    scale, channels = color_scale(view.difference, signed=True), np.arange(len(view.grid.ch_names))
    for ax, (row, band) in zip(axes, np.ndindex(view.pvalue.shape)):
        values, marked = view.difference[row, :, band], view.marked[row, :, band]
        colors = draw_channels(ax, view.grid, channels, values, marked, scale, marker_scale=0.6)
        name, (low, high) = list(view.bands.items())[band]
        ax.set_title(plain(f"{name}\n{low:g}–{high:g} Hz") if row == 0 else "", fontsize=9)
        if band == 0:
            ax.set_ylabel(plain(view.comparisons[row].replace(" − ", "\n− ")), fontsize=8)
    add_colorbar(colors, axes, "Difference (dB)")


def _draw_bars(ax: Axes, view: BandView) -> None:
    (mean, error), k = view.power, len(view.conditions)
    x = np.arange(len(view.bands)) + (np.arange(k)[:, None] - (k - 1) / 2) * 0.8 / k
    span = np.ptp([mean - error, mean + error]) or 1.0
    floor = (mean - error).min() - 0.15 * span  # 0 dB is arbitrary, so bars rise from below
    for i in range(k):
        ax.bar(
            x[i],
            mean[i] - floor,
            0.75 / k,
            floor,
            color=COLORS[i % 8],
            yerr=error[i],
            capsize=2,
            error_kw={"linewidth": 0.8},
        )
    tops = (mean + error).max(axis=0)
    for row, band in np.argwhere(view.pvalue <= view.alpha):
        ends, p = x[list(view.pairs[row]), band], view.pvalue[row, band]
        y = tops[band] + 0.06 * span
        ax.plot(ends.repeat(2), [y - 0.02 * span, y, y, y - 0.02 * span], color="k", linewidth=0.8)
        ax.text(
            ends.mean(), y, "*" * (1 + int(p <= 0.01) + int(p <= 0.001)), ha="center", va="baseline"
        )
        tops[band] += 0.14 * span
    ax.set_xticks(np.arange(len(view.bands)), [plain(name) for name in view.bands])
    ax.set(ylim=(floor, tops.max() + 0.08 * span), ylabel=view.label)
    ax.set_title("Mean over the scalp with 95% CI; stars show corrected p", fontsize=9)


def plot_maps(view: BandView, axes: AxesChoice, show: bool) -> Figure:
    """Draw a row of scalp maps per comparison."""
    rows, columns = view.pvalue.shape
    canvas = Canvas(axes, (rows, columns), (max(1.5 * columns + 1, 5), 1.5 * rows + 0.9))
    _draw_maps(canvas.axes, view)
    return canvas.finish(view.title, show)


def plot_overview(view: BandView, show: bool) -> Figure:
    """Draw the maps, the bars and the spectra, one above the other."""
    rows, columns = view.pvalue.shape
    figure = plt.figure(figsize=(max(1.4 * columns + 1, 7), 1.5 * rows + 6.2), layout="constrained")
    top, bottom = figure.subfigures(2, height_ratios=(1.5 * rows + 0.4, 5.4))
    bars, spectra = bottom.subplots(2)
    canvas = Canvas.around([*np.ravel(top.subplots(rows, columns)), bars, spectra])
    _draw_maps(canvas.axes[:-2], view)
    _draw_bars(bars, view)
    freqs = np.asarray(view.grid.freqs)
    draw_waveforms(
        spectra, freqs, view.spectra, view.conditions, 1.0, zero=False, corner="upper right"
    )
    for edge in np.unique(list(view.bands.values())):
        spectra.axvline(edge, color="0.6", linewidth=0.6, linestyle=":", zorder=0)
    spectra.set(xlabel="Frequency (Hz)", ylabel=view.label)
    return canvas.finish(view.title, show)


def plot_image(view: BandView, axes: AxesChoice, show: bool) -> Figure:
    """Draw channels × bands for each comparison."""
    order = scalp_order(view.grid)[0]
    x, y = np.arange(len(view.bands)), np.arange(len(order))
    canvas = Canvas.tiled(
        axes, len(view.pairs), (5.8, float(np.clip(2 + 0.095 * len(y), 3.5, 8))), 3
    )
    for ax, values, marked, name in zip(
        canvas.axes, view.difference, view.marked, view.comparisons
    ):
        colors = draw_image(ax, values[order], x, y, color_scale(view.difference, signed=True))
        outline(ax, marked[order], x, y)
        label_channel_rows(ax, view.grid)
        ax.set_xticks(x, [plain(band) for band in view.bands], fontsize=8)
        ax.set_title(plain(name) if len(view.pairs) > 1 else "", fontsize=9)
    add_colorbar(colors, canvas.axes, "Difference (dB)")
    return canvas.finish(view.title, show)
