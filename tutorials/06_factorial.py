"""
A factorial study
=================

Stimulus varies within subjects and group between them. Patients have a smaller target effect, and
age is a nuisance.
"""

import numpy as np
import pandas as pd

from mne_permtest import ClusterPermutationTest, simulation

rng, evokeds, rows = np.random.default_rng(0), [], []
for group, effect in (("control", 5e-6), ("patient", 1e-6)):
    study = simulation.simulate_evokeds(14, effect=effect, montage="biosemi32", random_state=rng)
    for number, pair in enumerate(zip(*study.values())):
        age = rng.uniform(20, 70)
        evokeds += pair
        rows += [(f"{group}{number}", group, age, evoked.comment) for evoked in pair]
table = pd.DataFrame(rows, columns=["subject", "group", "age", "stimulus"])
table.head()

# %%
# Each effect is a test of its own, with its own error term.
test = ClusterPermutationTest(formula="stimulus * group + age", tmin=0, random_state=0)
for effect in ("age", "stimulus", "stimulus:group"):
    result = test.set_params(effect=effect).fit(evokeds, table, groups="subject").result_

# %%
# F has no direction, so look at the cells' waveforms.
result.plot_time_course()
