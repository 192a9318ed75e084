"""The results of decoding, for one subject and for a group."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import mne
import numpy as np
from scipy import stats

from .. import viz
from ..core import Array
from ..grid import Grid
from .base import saved
from .maps import MapResult, Numbers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..viz.canvas import AxesChoice


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _ScoreResult(MapResult):
    """A map of scores, whose figures show the scores and the patterns behind them."""

    chance: float
    scoring: str
    channels: Grid

    @property
    def ch_names(self) -> list[str]:
        """The channels that were decoded."""
        return self.channels.ch_names

    @property
    def info(self) -> mne.Info | None:
        """The ``mne.Info`` of the channels that were decoded, if there is one."""
        return self.channels.info

    @property
    def _is_time_course(self) -> bool:
        """Whether there is one score per window, and no other axis."""
        return not self.grid.has_channel_axis and list(self.grid.axes) == ["times"]

    def _score_view(self, values: Array, clusters: Numbers, most: int) -> viz.maps.MapView:
        view, values = self._view(clusters, most), values.reshape(self.grid.full_shape)
        return replace(
            view, values=values, label=self.scoring, signed=True, center=self.chance, threshold=None
        )

    def _plot_topo(
        self,
        values: Array,
        topography: Array | None,
        clusters: Numbers,
        axes: AxesChoice,
        show: bool,
    ) -> Figure:
        view = self._score_view(values, clusters, 8)
        if self.grid.has_channel_axis:
            return viz.maps.plot_topo(view, axes, show)
        if topography is None:
            return viz.scores.plot_notice(
                view.title, "Only a linear model on channels has patterns.", axes, show
            )
        grid = replace(self.channels, freqs=self.grid.freqs, times=self.grid.times)
        marks = []
        for mark in view.marks:
            mask, peak = (
                np.broadcast_to(mark.mask, (len(grid.ch_names), *mark.mask.shape[1:])),
                mark.peak,
            )
            if self.grid.train_times is not None:  # a pattern belongs to its training time
                mask, peak = np.expand_dims(mask.any(axis=2), 1), (0, 0, peak[1])
            marks.append(replace(mark, mask=mask, peak=peak, number=0))
        factors, units = zip(*map(self.channels.unit, grid.ch_types))
        if self.params.get("zscore"):
            factors, units = (1.0,), ("z",)
        values = topography.reshape(grid.full_shape) * np.array(factors)[:, None, None]
        label = f"pattern, {' or '.join(dict.fromkeys(units))}"
        view = replace(view, grid=grid, values=values, marks=marks, label=label, center=0.0)
        return viz.maps.plot_topo(replace(view, signed=bool(topography.min() < 0)), axes, show)


@saved
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DecodingResult(_ScoreResult):
    """One subject's scores. It has all that a :class:`MapResult` has, with scores as statistic.

    A map of scores is (windows,), after an axis of channels in temporal mode and one of frequencies
    with ``by_frequency``; or (training windows, testing windows) with ``generalize``.
    ``times`` holds the windows' centres.

    Attributes
    ----------
    null_scores : ndarray, shape (permutations, ...)
        The scores under each relabelling, the observed one first.
    chance : float
        The theoretical score of guessing or, where there is none, the mean permuted score.
    weights, patterns : ndarray or None
        Of a linear model fitted on all trials: (channels, windows) in spatial mode, else
        (channels, samples, windows). Frequencies follow channels, and with more than two classes
        a class axis comes first. For two classes, positive means larger in the first. Patterns
        are in the data's units, per standard deviation of the model's output.
    path : str
        Which way of computing ran, such as ``"closed-form LDA"`` or ``"general"``.
    folds : list of tuple
        The training and test indices of each fold, among the trials that were decoded.
    """

    null_scores: Array
    path: str
    folds: list[tuple[Array, Array]]
    weights: Array | None = None
    patterns: Array | None = None

    @property
    def scores(self) -> Array:
        """The observed scores: the mean over folds."""
        return self.statistic

    def _topography(self) -> Array | None:
        """Return each channel's mean pattern at each site, or its size across several classes."""
        if self.patterns is None:
            return None
        n_classes = len(self.conditions) if len(self.conditions) > 2 else 1
        freqs = () if self.freqs is None else (len(self.freqs),)
        shape = n_classes, len(self.ch_names), *freqs, -1, self.patterns.shape[-1]
        means = self.patterns.reshape(shape).mean(axis=-2)
        return means[0] if n_classes == 1 else np.sqrt(np.mean(means**2, axis=0))

    def _point_columns(self) -> dict[str, Array | None]:
        return {"score": self.scores, **super()._point_columns()}

    def plot_clusters(
        self, axes: AxesChoice = None, show: bool = True, *, clusters: Numbers = None
    ) -> Figure:
        """Draw the score over time with the null's band, or an image if scores have two axes.

        Parameters and return value are those of :meth:`MapResult.plot_clusters`.
        """
        view = self._score_view(self.scores, clusters, 6)
        if not self._is_time_course:
            return viz.maps.plot_clusters(view, axes, show)
        low, high = np.quantile(self.null_scores, [0.025, 0.975], axis=0)
        return viz.scores.plot_scores(view, (low, high, "95% of permutations"), axes, show)

    def plot_topo(
        self, axes: AxesChoice = None, show: bool = True, *, clusters: Numbers = None
    ) -> Figure:
        """Draw the patterns in each cluster's window or, in temporal mode, the scores.

        Parameters and return value are those of :meth:`MapResult.plot_clusters`.
        """
        return self._plot_topo(self.scores, self._topography(), clusters, axes, show)


@saved
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GroupDecodingResult(_ScoreResult):
    """A group's scores. It has all that a :class:`MapResult` has.

    ``statistic`` is t; for ``"majority"``, the corrected lower bound on the prevalence; and for
    ``"prevalence"``, the minimum score over subjects.

    Attributes
    ----------
    subject_scores : ndarray, shape (subjects, ...)
        Each subject's scores.
    set_sizes : tuple of int
        If two sets were compared, the subjects in each. ``subject_scores`` holds both in turn.
    chance : float
        The mean of what the scores were tested against.
    patterns : ndarray or None, shape (channels, windows)
        The mean of the subjects' patterns; by frequency, with that axis between.
    prevalence : dict or None
        Maps of ``p_global``, ``p_majority`` and ``prevalence_bound``, each with the endings
        ``_uncorrected`` and ``_corrected``. ``pvalue`` is then ``p_majority_corrected``.
    """

    subject_scores: Array
    set_sizes: tuple[int, ...] = ()
    patterns: Array | None = None
    prevalence: dict[str, Array] | None = None

    @property
    def scores(self) -> Array:
        """The mean score over subjects; for two sets, the first's less the second's."""
        if not self.set_sizes:
            return self.subject_scores.mean(axis=0)
        first, second = np.split(self.subject_scores, self.set_sizes[:1])
        return first.mean(axis=0) - second.mean(axis=0)

    def _point_columns(self) -> dict[str, Array | None]:
        return {"score": self.scores, **super()._point_columns(), **(self.prevalence or {})}

    def _sampling(self) -> str:
        if self.method.control != "majority":
            return super()._sampling()
        software = f"mne-permtest {self.versions['mne-permtest']}"
        return f"Each subject had at least {self.n_permutations:,} permutations ({software})."

    def plot_clusters(
        self, axes: AxesChoice = None, show: bool = True, *, clusters: Numbers = None
    ) -> Figure:
        """Draw the mean score with the subjects behind it, or an image if scores have two axes.

        Parameters and return value are those of :meth:`MapResult.plot_clusters`.
        """
        if self.set_sizes and self._is_time_course:
            return self.plot_time_course(axes, show, clusters=clusters)
        view, each = self._score_view(self.scores, clusters, 6), self.subject_scores
        if not self._is_time_course:
            return viz.maps.plot_clusters(view, axes, show)
        error = stats.t.ppf(0.975, len(each) - 1) * each.std(axis=0, ddof=1) / np.sqrt(len(each))
        band = self.scores - error, self.scores + error, "Mean and 95% CI"
        return viz.scores.plot_scores(view, band, axes, show, each)

    def plot_topo(
        self, axes: AxesChoice = None, show: bool = True, *, clusters: Numbers = None
    ) -> Figure:
        """Draw the mean patterns in each cluster's window or, in temporal mode, the scores.

        Parameters and return value are those of :meth:`MapResult.plot_clusters`.
        """
        return self._plot_topo(self.scores, self.patterns, clusters, axes, show)
