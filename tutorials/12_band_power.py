"""
Resting-state band power
========================

Sixteen subjects, whose posterior 9 Hz rhythm weakens during a task.
"""

import mne
import numpy as np

from mne_permtest import BandPowerTest, simulation

rng = np.random.default_rng(0)


def record(rhythm):
    """Return 30 s of simulated EEG with a rhythm of this amplitude at the back of the head."""
    epochs = simulation.simulate_epochs(15, effect=0, montage="biosemi32", random_state=rng)
    raw = mne.io.RawArray(np.hstack(epochs.get_data()), epochs.info, verbose=False)
    posterior = [name for name in raw.ch_names if name[0] in "PO"]
    return raw.apply_function(lambda x: x + rhythm * np.sin(2 * np.pi * 9 * raw.times), posterior)


study = {"task": [record(2e-6) for _ in range(16)], "rest": [record(7e-6) for _ in range(16)]}
result = BandPowerTest(design="paired", random_state=0).fit(study).result_
result.plot()
result.to_dataframe().drop(columns="ch_names")

# %%
# Only bands that passed were tested channel by channel.
result.plot_clusters()
