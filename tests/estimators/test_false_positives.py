"""A short run of every scenario of ``make validate``."""

import numpy as np
import pytest
from scipy import stats

from validation.scenarios import SCENARIOS

VALID = [s for s in SCENARIOS if "gaussian" in s.valid]


@pytest.mark.parametrize("scenario", VALID, ids=lambda s: f"{s.family}: {s.name}")
def test_pvalues_are_uniform_or_conservative_without_an_effect(scenario):
    p = scenario.pvalues("gaussian", range(240 // scenario.cost))
    for level in (0.05, 0.25, 0.5):
        assert np.sum(p <= level) <= stats.binom.isf(1e-4, len(p), level)
    if scenario.family == "Max-t" and "beside" not in scenario.name:
        assert stats.kstest(p, "uniform").pvalue > 1e-4
