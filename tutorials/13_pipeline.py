"""
In a pipeline, without double dipping
=====================================

These data are pure noise. Choosing a cluster from all trials and then cross-validating a classifier
on it finds an effect anyway, because the test trials helped to choose it.
"""

import warnings

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from mne_permtest import ClusterPermutationTest, PermTestWarning, simulation

warnings.filterwarnings("ignore", "Nothing is significant", PermTestWarning)
select = ClusterPermutationTest(n_permutations=200, random_state=0, verbose=False)
classify = LinearDiscriminantAnalysis()
noise = [
    simulation.simulate_epochs(30, effect=0, montage="biosemi16", random_state=i) for i in range(8)
]
studies = [(epochs, epochs.events[:, 2]) for epochs in noise]
print(np.mean([cross_val_score(classify, select.fit_transform(X, y), y) for X, y in studies]))

# %%
# In a pipeline, each fold chooses from its training trials alone, and the score is near 0.5.
pipeline = make_pipeline(select, classify)
print(np.mean([cross_val_score(pipeline, X, y) for X, y in studies]))
