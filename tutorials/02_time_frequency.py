"""
Time-frequency data
===================

Axes are known by name, so there is nothing to transpose and no adjacency to combine.
"""

import numpy as np

from mne_permtest import ClusterPermutationTest, simulation

epochs = simulation.simulate_epochs(40, effect=25e-6, montage="biosemi32", random_state=0)
power = epochs.compute_tfr("morlet", freqs=np.arange(3, 21.0), n_cycles=1.5, decim=4)

# %%
# Single-trial power is skewed. Shuffling labels is valid all the same, and ranks keep large trials
# from dominating.
test = ClusterPermutationTest(
    statistic="rank", tmin=0, fmax=15, n_permutations=2000, random_state=0
)
result = test.fit(power).result_
result.plot_clusters()
result.plot_topo()

# %%
# The neighbours came from the montage.
result.plot_adjacency()
