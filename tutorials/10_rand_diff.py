"""
ELAN's randomisation test
=========================

Windows of 50 ms, with each trial's baseline removed, corrected by the length of runs in each
channel. :func:`~mne_permtest.read_elan_epochs` gives such epochs from an ELAN recording.
"""

from mne_permtest import RandDiffTest, simulation

epochs = simulation.simulate_epochs(effect=10e-6, montage="biosemi16", random_state=0)
test = RandDiffTest(
    half_window=0.025,
    step=0.01,
    baseline=(None, 0),
    correction="run_length",
    correction_window=(0, 0.7),
    random_state=0,
)
result = test.fit(epochs).result_
result.plot_clusters()

# %%
# A run survives if it is longer than its channel's critical value.
print(dict(zip(result.ch_names, result.critical.tolist())))
result.plot_null()
