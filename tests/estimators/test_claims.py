"""Cluster depth against permuco, and what it and Korn's procedure may claim."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_permtest import ClusterDepthTest, MaxTTest
from tests.samples import noise, reference

DEPTH = "1ch_edge_two 1ch_neg 1ch_pos 1ch_two 3ch_pos 4ch_two"


@pytest.mark.filterwarnings("ignore::mne_permtest.PermTestWarning")
@pytest.mark.parametrize("name", DEPTH.split())
def test_cluster_depth_equals_permucos_with_each_relabelling_counted_once(name):
    permuco = reference(f"depth_{name}")
    test = ClusterDepthTest(tail=permuco["settings"]["tail"])
    result = test.fit(np.array(permuco["data"])).result_
    assert_allclose(result.statistic, permuco["stat"], 1e-8)
    assert_allclose(result.pvalue, permuco["p_once"], 1e-8)
    assert_array_equal(result.significant, np.array(permuco["p_permuco"]) <= 0.05)
    assert "for each point" not in result.summary()


@pytest.mark.parametrize("step_down", [False, True])
def test_korns_automatic_rejections_are_not_shown_as_tested(step_down):
    test = MaxTTest(n_false_positives=2, step_down=step_down, random_state=0)
    result = test.fit(noise(20, (8, 30), seed=2)).result_
    assert result.significant.sum() == 2
    assert result.pvalue.min() == 0.05
    assert "2 declared without a test" in result.summary()
    assert "smallest p" not in result.summary()
    for rows in ("clusters", "points"):
        table = result.to_dataframe(rows)
        assert table.pvalue[table.significant].isna().all()
    strong = test.fit(noise(20, (8, 30), effect=3)).result_
    assert strong.to_dataframe().pvalue[0] == 1e-4
