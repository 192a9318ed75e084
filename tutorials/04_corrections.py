"""
Comparing corrections
=====================

The effect is exactly zero outside 300 to 500 ms, so significant points there are false.
"""

import pandas as pd

from mne_permtest import MaxTTest, PointwiseTest, simulation

study = simulation.simulate_evokeds(montage="biosemi32", random_state=0)
tests = {
    **{
        str(c): PointwiseTest(correction=c, method="parametric")
        for c in (None, "fdr_bh", "fdr_by", "holm")
    },
    "max-t": MaxTTest(),
    "max-t, step-down": MaxTTest(step_down=True),
    "max-t, 5 false allowed": MaxTTest(n_false_positives=5),
}
counts = {}
for name, test in tests.items():
    result = test.set_params(design="paired", random_state=0, verbose=False).fit(study).result_
    inside = (result.times > 0.3) & (result.times < 0.5)
    counts[name] = result.significant[:, inside].sum(), result.significant[:, ~inside].sum()
pd.DataFrame(counts, index=["within 300 to 500 ms", "false"]).T

# %%
# The false discovery rate finds more points, and accepts that a share of them is false.
tests["fdr_bh"].result_.plot_clusters()
tests["max-t"].result_.plot_clusters()
