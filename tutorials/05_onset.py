"""
When does the effect start?
===========================

It starts at 300 ms. Cluster mass and TFCE may report an earlier time, because noise can join a true
effect. Cluster depth and max-t rarely do, and err by being late.
"""

import matplotlib.pyplot as plt

from mne_permtest import ClusterDepthTest, ClusterPermutationTest, MaxTTest, TFCETest, simulation

study = simulation.simulate_evokeds(montage="biosemi16", random_state=3)
tests = ClusterPermutationTest(), TFCETest(), ClusterDepthTest(), MaxTTest()
figure, axes = plt.subplots(2, 2, figsize=(11, 8), layout="constrained")
for test, ax in zip(tests, axes.flat):
    test.set_params(design="paired", n_permutations=5000, random_state=0, verbose=False)
    result = test.fit(study).result_
    result.plot_clusters(ax, show=False, clusters=[1])
    onset = result.times[result.significant.any(axis=0)][0]
    ax.axvline(300, color="k", linestyle="--")
    ax.set_title(f"{type(test).__name__}: first at {1e3 * onset:.0f} ms")

# %%
# One study is an anecdote: :doc:`/evidence` has the onset errors of many.
