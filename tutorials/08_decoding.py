"""
Decoding one subject
====================

Shrinkage LDA in a sliding window, with runs as folds and labels shuffled within runs.
"""

from mne_permtest import DecodingPermutationTest, simulation

epochs = simulation.simulate_epochs(effect=15e-6, montage="biosemi32", random_state=0)
test = DecodingPermutationTest(window=0.04, step=0.02, random_state=0)
result = test.fit(epochs, groups="run").result_
result.plot_clusters()

# %%
# The pattern shows where target minus standard lies on the scalp.
result.plot_topo()

# %%
# Does a model trained at one time work at another?
test.set_params(generalize=True, step=0.04, n_permutations=300)
test.fit(epochs, groups="run").result_.plot_clusters()
