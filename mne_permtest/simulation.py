"""Realistic synthetic EEG with a known effect, for trying methods and checking error rates."""

import mne
import numpy as np
import pandas as pd

from .core import Array
from .grid import positions

__all__ = ["simulate_epochs", "simulate_evokeds"]

_SFREQ, _TMIN, _N_TIMES = 200.0, -0.2, 201
_TIMES = _TMIN + np.arange(_N_TIMES) / _SFREQ
_TRIAL_NOISE = 10e-6
# The response that both conditions share: centre of the map, latency, width, amplitude.
_COMPONENTS = (("Oz", 0.1, 0.02, 4e-6), ("POz", 0.17, 0.025, -5e-6), ("Cz", 0.25, 0.05, 3e-6))
_ANCHORS = {
    "Oz": (0, -0.095, 0),
    "POz": (0, -0.088, 0.037),
    "Pz": (0, -0.068, 0.066),
    "Cz": (0, 0, 0.095),
}


class _Head:
    """A cap of electrodes that makes noise and components."""

    def __init__(self, montage: str, random_state: int | np.random.Generator | None) -> None:
        cap = mne.channels.make_standard_montage(montage)
        self.info = mne.create_info(cap.ch_names, _SFREQ, "eeg").set_montage(cap)
        xyz = positions(self.info)
        self.xyz = xyz - [0, 0, xyz[:, 2].max() - 0.095]
        mixing = np.exp(-np.sum((xyz[:, None] - xyz) ** 2, axis=-1) / 0.05**2)
        self.mixing = mixing / np.linalg.norm(mixing, axis=1, keepdims=True)
        self.rng = np.random.default_rng(random_state)

    def noise(self, n: int) -> Array:
        """Return 1/f noise with an alpha peak, low-passed at 30 Hz, with standard deviation 1."""
        freqs = np.fft.rfftfreq(2 * _N_TIMES, 1 / _SFREQ)
        gain = np.maximum(freqs, 1) ** -0.5 * (1 + np.exp(-((freqs - 10) ** 2) / 4))
        gain /= np.sqrt(1 + (freqs / 30) ** 8)
        white = self.mixing @ self.rng.standard_normal((n, len(self.xyz), 2 * _N_TIMES))
        noise = np.fft.irfft(np.fft.rfft(white) * gain)[..., :_N_TIMES]
        return noise / np.sqrt(np.mean(gain**2))

    def scalp(self, center: str) -> Array:
        return np.exp(-np.sum((self.xyz - _ANCHORS[center]) ** 2, axis=1) / 0.07**2)[:, None]

    def shared_response(self) -> Array:
        """Return one subject's response, with its own amplitudes and latency."""
        delay = self.rng.normal(0, 0.008)
        response = np.zeros((len(self.xyz), _N_TIMES))
        for center, latency, width, size in _COMPONENTS:
            course = np.exp(-(((_TIMES - latency - delay) / width) ** 2) / 2)
            response += self.rng.normal(1, 0.3) * size * self.scalp(center) * course
        return response

    def effect(self, window: tuple[float, float]) -> Array:
        """Return half a sine wave around Pz, exactly 0 outside the window."""
        if not _TMIN <= window[0] < window[1] <= _TIMES[-1] + 1e-9:
            raise ValueError(f"window must lie within -0.2 to 0.8 s; got {window!r}.")
        phase = (_TIMES - window[0]) / (window[1] - window[0])
        return self.scalp("Pz") * np.sin(np.pi * phase) * ((phase > 1e-9) & (phase < 1 - 1e-9))


def simulate_evokeds(
    n_subjects: int = 20,
    *,
    effect: float = 3e-6,
    window: tuple[float, float] = (0.3, 0.5),
    n_trials: int = 40,
    montage: str = "biosemi64",
    random_state: int | np.random.Generator | None = None,
) -> dict[str, list[mne.Evoked]]:
    """Simulate an oddball study: each subject's average in two conditions.

    Noise is 1/f with an alpha peak and is correlated over the scalp. Subjects differ in noise
    level, in their visual response and in the size of the effect. Epochs run from -0.2 to 0.8 s
    at 200 Hz.

    Parameters
    ----------
    n_subjects : int
        The number of subjects.
    effect : float
        The mean of target minus standard at its peak around Pz, in volts. 0 gives null data.
    window : tuple of float
        The effect's start and end, in seconds. It is exactly 0 outside.
    n_trials : int
        The trials behind each average, which set the noise: 10 µV in a single trial.
    montage : str
        One of MNE's standard montages.
    random_state : int, NumPy generator or None
        The seed.

    Returns
    -------
    evokeds : dict
        ``"target"`` and ``"standard"``, each a list of Evoked in the same order of subjects.
    """
    head = _Head(montage, random_state)
    study: dict[str, list[mne.Evoked]] = {"target": [], "standard": []}
    for subject in range(n_subjects):
        head.info["subject_info"] = {"his_id": f"sub-{subject + 1:02}"}
        noise = head.noise(2) * head.rng.lognormal(0, 0.2) * _TRIAL_NOISE / np.sqrt(n_trials)
        data = head.shared_response() + noise
        data[0] += head.rng.normal(1, 0.4) * effect * head.effect(window)
        for name, values in zip(study, data):
            study[name].append(mne.EvokedArray(values, head.info, _TMIN, name, n_trials))
    return study


def simulate_epochs(
    n_trials: int = 60,
    *,
    effect: float = 6e-6,
    window: tuple[float, float] = (0.3, 0.5),
    montage: str = "biosemi64",
    random_state: int | np.random.Generator | None = None,
) -> mne.EpochsArray:
    """Simulate one subject's single trials, as :func:`simulate_evokeds` does averages.

    Parameters
    ----------
    n_trials : int
        The number of trials in each condition.
    effect : float
        The mean of target minus standard at its peak around Pz, in volts. 0 gives null data.
    window : tuple of float
        The effect's start and end, in seconds.
    montage : str
        One of MNE's standard montages.
    random_state : int, NumPy generator or None
        The seed.

    Returns
    -------
    epochs : mne.Epochs
        With the events ``"target"`` and ``"standard"``, and the metadata ``condition``, ``run``
        (1 to 4) and ``rt``. In both conditions, the component shrinks by ``effect`` for each
        0.2 s of reaction time.
    """
    head, n = _Head(montage, random_state), 2 * n_trials
    is_target = head.rng.permutation(n) < n_trials
    rt = head.rng.normal(0.5, 0.1, n).clip(0.2)
    size = effect * (is_target - (rt - 0.5) / 0.2)
    data = (
        head.shared_response()
        + _TRIAL_NOISE * head.noise(n)
        + size[:, None, None] * head.effect(window)
    )
    events = np.c_[np.arange(n) * 2 * _N_TIMES, np.zeros(n, int), 2 - is_target]
    columns = {
        "condition": np.where(is_target, "target", "standard"),
        "run": np.arange(n) * 4 // n + 1,
        "rt": rt,
    }
    names = {"target": 1, "standard": 2}
    return mne.EpochsArray(
        data, head.info, events, _TMIN, names, metadata=pd.DataFrame(columns), verbose=False
    )
