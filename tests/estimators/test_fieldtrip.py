import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_permtest import ClusterPermutationTest, MaxTTest, TFCETest
from tests.samples import REFERENCES, reference

CASES = sorted(path.name.split(".")[0] for path in REFERENCES.glob("ft_*"))


def fit(case, **extra):
    settings, study = case["settings"], reference(case["data_file"].removesuffix(".json"))
    index = study["channels"].index
    neighbors = {index(a): list(map(index, b)) for a, b in study["neighbours"].items()}
    options = {"design": study["design"], "tail": settings["tail"], **extra}
    if settings["correction"] == "max":
        test = MaxTTest(**options)
    elif settings["correction"] == "tfce":
        test = TFCETest(adjacency=neighbors, step=settings.get("tfce_step"), **options)
    else:
        test = ClusterPermutationTest(
            adjacency=neighbors if settings["use_neighbours"] else "auto",
            clustering="spatiotemporal" if settings["use_neighbours"] else "temporal",
            cluster_statistic=settings["cluster_statistic"].removeprefix("max") or "max",
            threshold_p=settings["cluster_alpha"],
            min_neighbors=settings["min_neighbour_channels"],
            **options,
        )
    return test.fit(dict(enumerate(map(np.array, study["data"])))).result_


def by_members(result):
    return {frozenset(map(tuple, np.argwhere(c.mask).tolist())): c for c in result.clusters}


@pytest.mark.parametrize("name", CASES)
def test_maps_clusters_nulls_and_pvalues_equal_fieldtrips(name):
    case = reference(name)
    result = fit(case)
    key = "p_joint" if case["settings"]["tail"] == 0 else "p_one_tail"
    assert result.exact
    assert result.n_permutations == case["n_permutations"]
    assert_allclose(result.statistic, case["stat"], atol=1e-9)
    if "tfce" in case:
        assert_allclose(result.tfce, case["tfce"], rtol=1e-6, atol=1e-9)
    if "discrete" in name:
        # FieldTrip stops every relabelling's levels at the observed map's highest, which lowers
        # the null of those that reach higher.
        assert np.all(result.pvalue >= np.array(case[key]) - 1e-9)
        return
    tails = [s * np.array(case["null"][k]) for s, k in ((1, "pos"), (-1, "neg")) if case["null"][k]]
    assert_allclose(np.sort(result.null_distribution), np.sort(np.max(tails, axis=0)), rtol=1e-6)
    if "clusters" not in case:
        assert_allclose(result.pvalue, case[key], atol=1e-9)
        return
    ours = by_members(result)
    assert len(ours) == len(case["clusters"])
    for theirs in case["clusters"]:
        cluster = ours[frozenset(map(tuple, theirs["members"]))]
        assert cluster.sign == theirs["sign"]
        assert_allclose(
            [cluster.statistic, cluster.pvalue], [theirs["statistic"], theirs[key]], rtol=1e-7
        )


@pytest.mark.parametrize("name", [n for n in CASES if "two" in n and "clusters" in reference(n)])
def test_separate_tails_double_fieldtrips_one_tailed_pvalues(name):
    ours = by_members(fit(reference(name), separate_tails=True))
    for theirs in reference(name)["clusters"]:
        cluster = ours[frozenset(map(tuple, theirs["members"]))]
        assert cluster.pvalue == pytest.approx(min(2 * theirs["p_one_tail"], 1))
