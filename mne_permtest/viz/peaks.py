"""Waveforms with the windows in which a peak-to-peak amplitude was measured."""

from typing import NamedTuple

from matplotlib.figure import Figure

from ..core import Array
from .canvas import COLORS, AxesChoice, Canvas, plain
from .maps import draw_waveforms


class WavePanel(NamedTuple):
    """A channel's name, its conditions' waveforms, and their peak and trough windows."""

    name: str
    course: Array
    windows: Array


def plot_waveforms(
    times: Array,
    panels: list[WavePanel],
    names: list[str],
    unit: tuple[float, str],
    title: str,
    axes: AxesChoice,
    show: bool,
) -> Figure:
    """Draw each channel in a panel; a bar shows each window at its mean."""
    canvas = Canvas.tiled(axes, len(panels), (4.6, 3.0), columns=2)
    for ax, (name, course, windows) in zip(canvas.axes, panels):
        draw_waveforms(ax, 1e3 * times, course, names, unit[0])
        for color, mean, own in zip(COLORS, unit[0] * course[0], windows):
            for start, end in own:
                level = mean[(times >= start) & (times <= end)].mean()
                ax.plot([1e3 * start, 1e3 * end], [level] * 2, color="k", linewidth=5.5)
                ax.plot([1e3 * start, 1e3 * end], [level] * 2, color=color, linewidth=3.5)
        ax.set(xlabel="Time (ms)", ylabel=f"Mean and 95% CI ({unit[1]})")
        ax.set_title(plain(name), fontsize=9)
    return canvas.finish(f"{title}; bars are the peak and trough windows", show)
