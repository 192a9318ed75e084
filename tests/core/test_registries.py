"""What must hold of every statistic and correction, including one that was just added."""

from typing import get_args

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_permtest import MaxTTest, PointwiseTest
from mne_permtest.core.design import Design
from mne_permtest.core.inference.corrections import CORRECTIONS, CorrectionName, adjust, penalty
from mne_permtest.core.statistics import STATISTICS, StatisticName, make_statistic
from tests.samples import noise

DESIGNS = [
    Design("one_sample", np.zeros(12, int)),
    Design("paired", np.repeat([0, 1], 6)),
    Design("paired", np.repeat([0, 1, 2], 4)),
    Design("independent", np.repeat([0, 1], [5, 7])),
    Design("independent", np.repeat([0, 1, 2], 4)),
    Design("regression", np.arange(12.0) ** 2),
]


def test_the_types_list_what_the_registries_hold():
    assert set(get_args(StatisticName)) == set(STATISTICS)
    assert set(get_args(CorrectionName)) == set(CORRECTIONS)


@pytest.mark.parametrize("name", STATISTICS)
def test_a_statistic_is_documented_ignores_flat_points_and_does_not_depend_on_its_batch(name):
    assert f'"{name}"' in MaxTTest.__doc__
    data, n_accepted = noise(12, (5,)) * [1, 1, 0, 1, 1], 0
    for design in DESIGNS:
        try:
            statistic = make_statistic(name, data.copy(), design)
        except ValueError:
            continue
        n_accepted += 1
        rows = design.scheme().draw(0, 4, 0, exact=False)
        scores = statistic.scores(rows)
        assert statistic.informative.tolist() == [True, True, False, True, True]
        assert_allclose(scores[:, 2], 0, atol=1e-9 * np.abs(scores).max())
        alone = [statistic.scores(row[None])[0] for row in rows]
        assert_allclose(scores, alone, atol=1e-9 * np.abs(scores).max())
    assert n_accepted


@pytest.mark.parametrize("name", filter(None, CORRECTIONS))
def test_a_correction_is_documented_keeps_the_order_and_is_named_in_the_paragraph(name):
    assert f'"{name}"' in PointwiseTest.__doc__
    p = np.random.default_rng(0).random(30) ** 3
    assert np.all(np.diff(adjust(p, name, 0.05)[np.argsort(p)]) >= 0)
    assert penalty(30, name, 0.05) >= 1
    result = PointwiseTest(correction=name).fit(noise(16, (5,), effect=3)).result_
    table = result.to_dataframe()
    assert len(table)
    assert table.pvalue_low.isna().all()  # an adjusted p is no share of the permutations
    assert "no correction" not in result.summary()
    assert result.method.name in result.summary()
