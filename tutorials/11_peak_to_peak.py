"""
Peak-to-peak amplitude
======================

First a short version of the null study. On noise, p-values should be flat.
"""

from mne_permtest import PeakToPeakNullStudy, PeakToPeakTest, simulation

study = PeakToPeakNullStudy(n_tests=600, n_permutations=200, random_state=0).fit().result_
print(study.summary())
study.plot_null()
study.plot_clusters()

# %%
# Then a test of probe against irrelevant trials, by permutation.
epochs = simulation.simulate_epochs(effect=12e-6, montage="biosemi16", random_state=0)
trials = {"probe": epochs["target"], "irrelevant": epochs["standard"]}
test = PeakToPeakTest(picks=["Fz", "Cz", "Pz", "Oz"], tmin=0.25, tmax=0.6, random_state=0)
result = test.fit(trials).result_
result.plot_clusters()
result.to_dataframe()
