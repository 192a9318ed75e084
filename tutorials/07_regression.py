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

# %%
# Between people, variance often differs too. Here six "patients" are twice as noisy as the
# controls, and nothing else differs. The test notices, allows for it, and says so.
people = simulation.simulate_evokeds(24, montage="biosemi16", random_state=0)["standard"]
mean = sum(evoked.data for evoked in people) / len(people)
for evoked in people[:6]:
    evoked.data += evoked.data - mean
groups = {"patient": people[:6], "control": people[6:]}
print(ClusterPermutationTest(random_state=0).fit(groups).result_.summary())
