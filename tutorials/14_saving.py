"""
Saving and reporting
====================

A saved result gives all of its tables and figures, without the data.
"""

import tempfile
from pathlib import Path

import mne

from mne_permtest import MaxTTest, read_result, simulation

study = simulation.simulate_evokeds(montage="biosemi32", random_state=0)
result = MaxTTest(design="paired", random_state=0).fit(study).result_

with tempfile.TemporaryDirectory() as folder:
    result.save(Path(folder, "result.h5"))
    result = read_result(Path(folder, "result.h5"))
    report = mne.Report(title="Oddball study", verbose=False)
    result.add_to_report(report)
    report.save(Path(folder, "report.html"), open_browser=False, verbose=False)

# %%
# In a notebook, a result shows its paragraph and its table.
result

# %%
result.plot_topo()
