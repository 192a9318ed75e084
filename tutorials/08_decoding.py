"""
Decoding one subject
====================

Shrinkage LDA in a sliding window, with runs as folds and labels shuffled within runs.
"""

from mne.decoding import CSP
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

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

# %%
# Your own pipeline works as it does in scikit-learn. CSP needs each trial's channels × samples,
# which ``mode="epochs"`` gives it. It refits for every permutation, so here there are few.
csp = make_pipeline(CSP(2, reg=0.1), LogisticRegression())
test = DecodingPermutationTest(csp, mode="epochs", tmin=0.3, tmax=0.6, n_permutations=20)
print(test.set_params(random_state=0).fit(epochs).result_.scores)

# %%
# Time-frequency data give a score for each frequency and time, with one correction.
power = epochs.compute_tfr("morlet", [4.0, 6.0, 9.0, 13.0], n_cycles=1.5, decim=15, verbose=False)
test = DecodingPermutationTest("logistic", by_frequency=True, n_permutations=100, random_state=0)
test.fit(power).result_.plot_clusters()
