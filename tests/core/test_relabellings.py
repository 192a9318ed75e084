import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import stats

from mne_permtest.core.relabellings import Choices, Shuffles, SignFlips, grouped_shuffles


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 1)), min_size=1, max_size=6))
def test_enumeration_gives_each_labelling_once_and_the_observed_first(items):
    labels, blocks = np.array(items).T
    scheme = Shuffles(labels, blocks)
    drawn = labels[scheme.draw(0, scheme.n_distinct, 0, exact=True)]
    orders = map(list, itertools.permutations(range(len(labels))))
    expected = {tuple(labels[o]) for o in orders if (blocks[o] == blocks).all()}
    assert sorted(map(tuple, drawn)) == sorted(expected)
    assert_array_equal(drawn[0], labels)


LABELS = np.array([0, 1, 1, 0, 2, 1])
SCHEMES = [
    SignFlips(np.array([0, 1, 1, 2])),
    Shuffles(LABELS, np.arange(6) // 3),
    Choices([2, 3, 2]),
]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_random_relabellings_are_uniform_over_the_enumerated_ones(scheme):
    def seen(rows):
        return Counter(map(tuple, LABELS[rows] if isinstance(scheme, Shuffles) else rows))

    counts = seen(scheme.draw(1, 9000, 3, exact=False))
    assert set(counts) == set(seen(scheme.draw(0, scheme.n_distinct, 0, exact=True)))
    assert len(counts) == scheme.n_distinct
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


@given(st.sampled_from(SCHEMES), st.integers(0, 50), st.integers(0, 2**40))
def test_a_relabelling_depends_only_on_the_seed_and_its_number(scheme, start, seed):
    assert_array_equal(
        scheme.draw(start, 60, seed, False), scheme.draw(0, 80, seed, False)[start:60]
    )


def test_a_seed_gives_the_same_relabellings_in_every_release():
    words = np.random.PCG64(0).random_raw(8)[4:]
    assert_array_equal(Shuffles(np.arange(4)).draw(1, 2, 0, False)[0], np.argsort(words))
    assert_array_equal(
        SignFlips(np.arange(4)).draw(1, 2, 0, False)[0], np.where(words < 2**63, 1, -1)
    )


def test_groups_with_one_condition_each_are_exchanged_whole():
    groups = np.array([0, 0, 0, 1, 2, 2, 3])
    labels = np.array([0, 0, 1, 1])[groups]
    scheme = grouped_shuffles(labels, groups)
    expected = {tuple(np.array(order)[groups]) for order in itertools.permutations([0, 0, 1, 1])}
    assert scheme.n_distinct == 6
    for exact in (True, False):
        assert set(map(tuple, labels[scheme.draw(0, 6 if exact else 200, 0, exact)])) == expected
