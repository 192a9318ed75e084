"""
Regression on single trials
===========================

In these trials the component shrinks as reaction time grows.
"""

from mne_permtest import ClusterPermutationTest, simulation

epochs = simulation.simulate_epochs(80, effect=9e-6, montage="biosemi32", random_state=0)
test = ClusterPermutationTest(design="regression", tmin=0, random_state=0)
test.fit(epochs, "rt").result_.plot_topo()

# %%
# A formula adjusts for the other variables. The waveforms split the trials at the median, for
# display.
test = ClusterPermutationTest(
    formula="rt + condition + C(run)", effect="rt", tmin=0, random_state=0
)
test.fit(epochs).result_.plot_time_course()

# %%
# Given a list of subjects' epochs, the same formula fits each subject and tests the slopes across
# them.
subjects = [simulation.simulate_epochs(20, montage="biosemi16", random_state=i) for i in range(10)]
print(test.fit(subjects).result_.summary())
