"""
Decoding in a group
===================

Decode each subject with a few permutations, and pass the results on.
"""

from mne_permtest import DecodingPermutationTest, GroupDecodingTest, simulation

decoder = DecodingPermutationTest(window=0.04, step=0.04, n_permutations=200, verbose=False)
results = []
for seed in range(12):
    epochs = simulation.simulate_epochs(40, effect=15e-6, montage="biosemi16", random_state=seed)
    results.append(decoder.set_params(random_state=seed).fit(epochs).result_)
group = GroupDecodingTest(random_state=0).fit(results)
group.result_.plot_clusters()

# %%
# Which channels have a consistent pattern?
group.test_patterns().plot_topo()

# %%
# The test above shows that someone has the effect. Prevalence inference asks whether most do.
print(GroupDecodingTest(correction="majority").fit(results).result_.summary())
