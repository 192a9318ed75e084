"""Measures that grow with noise, compared between averages of different numbers of trials."""

import numpy as np

from ..core.statistics import make_statistic
from ..inputs.dataset import Dataset
from ..messages import listed, warn

_LEVEL, _TOLERATED = 0.02, np.log(1.03)


def warn_of_unequal_counts(dataset: Dataset) -> None:
    """Put the trial counts to the test that the data will get. Signed voltages are unbiased."""
    design, sample = dataset.design, dataset.sample
    logs = dataset.origins.log_counts if dataset.origins else None
    relative = bool(sample.subtracted or sample.slopes)
    if logs is None or (design.kind == "one_sample" and not relative):
        return
    if dataset.grid.freqs is None and not (dataset.origins and dataset.origins.is_magnitude):
        return
    statistic = make_statistic("auto", logs[:, None], design)
    if statistic.parametric_pvalues(design.scheme(), 0 if statistic.signed else 1)[0] > _LEVEL:
        return
    display = dataset.display
    rows = logs if display.weights is None else display.weights @ logs
    means = np.bincount(display.labels, rows) / np.bincount(display.labels)
    if not relative and np.ptp(means) <= _TOLERATED:
        return
    counts = listed((f"{np.exp(m):.0f} in {name}" for m, name in zip(means, display.names)), 6)
    warn(
        f"The averages' trial counts differ along with what is tested"
        f"{'' if relative else f' (about {counts})'}. Global field power, coherence and evoked "
        "power are larger with fewer trials, and any power is more skewed, which would be found "
        "as an effect. Average equally many trials: see mne.epochs.equalize_epoch_counts."
    )
