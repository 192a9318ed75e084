"""Data that are tested against zero, although they would not be zero without an effect."""

import numpy as np

from ..inputs.dataset import Dataset
from ..messages import warn

_WINDOWS = (
    "To test against a baseline, crop the uncorrected data to it and to a window of the same "
    "length, give both one start with shift_time(0, relative=False), and set design='paired'."
)


def warn_of_wrong_null(dataset: Dataset) -> bool:
    """Warn if zero cannot be the null value, and say whether that is so."""
    sample, origins, data = dataset.sample, dataset.origins, dataset.data
    if dataset.design.kind != "one_sample" or sample.subtracted or sample.slopes or not origins:
        return False
    if origins.own_baselines:
        warn(
            "Each trial's power was corrected by its own baseline. That leaves even noise skewed "
            "and, in every mode but 'mean', away from zero, so false positives are likely. "
            + _WINDOWS
        )
        return True
    # A strong response can have one sign in everyone, but hardly at many points.
    enough = len(data) >= 8 and not origins.is_voltage
    if not (enough or data.shape[1] >= 20) or not (sign := _only_sign(data)):
        return False
    warn(
        f"Every value is {sign}, yet they are tested against zero. If they are ratios or scores, "
        f"subtract the value that they have without an effect. {_WINDOWS}"
    )
    return True


def _only_sign(data: np.ndarray) -> str:
    low, high = data.min(), data.max()
    if low == high == 0:
        return ""
    return "positive" if low >= 0 else "negative" if high <= 0 else ""
