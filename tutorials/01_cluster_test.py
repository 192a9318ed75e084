"""
A first cluster test
====================

Twenty subjects saw targets and standards. The simulated effect lies around Pz from 300 to 500 ms.
With your own data, build the same dict of lists from ``mne.read_evokeds``.
"""

from mne_permtest import ClusterPermutationTest, simulation

study = simulation.simulate_evokeds(random_state=0)
test = ClusterPermutationTest(design="paired", tmin=0, random_state=0)
result = test.fit(study).permute()
result.to_dataframe().drop(columns="ch_names").head()

# %%
# The map of t, with the significant cluster outlined.
result.plot_clusters()

# %%
# Its topography, and the waveforms over its channels.
result.plot_topo()
result.plot_time_course()

# %%
# The cluster beside the largest cluster of each permutation.
result.plot_null()

# %%
# More permutations narrow the Monte Carlo interval of p. The paragraph calls the extent
# descriptive, for :doc:`a reason </methods/cluster>`.
print(test.permute(20_000).summary())
