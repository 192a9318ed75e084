"""
Single trials with metadata
===========================

Labels and runs can be named by their metadata columns. Labels are then shuffled only within a run.
"""

from mne_permtest import ClusterPermutationTest, simulation

epochs = simulation.simulate_epochs(effect=9e-6, montage="biosemi32", random_state=0)
epochs.metadata.head()

# %%
test = ClusterPermutationTest(conditions=["target", "standard"], tmin=0, random_state=0)
test.fit(epochs, "condition", groups="run").result_.plot_time_course()

# %%
# Conditions may also be queries.
test.set_params(conditions=["rt < 0.5", "rt >= 0.5"]).fit(epochs).result_
