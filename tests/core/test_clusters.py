import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

from mne_permtest.core.inference.clustering import Clustering
from mne_permtest.core.inference.tfce import Enhancement
from mne_permtest.core.lattice import Lattice
from tests import twins


@st.composite
def maps(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    shape = (
        draw(st.integers(1, 6)),
        draw(st.integers(1, 3)),
        draw(st.sampled_from([1, 2, 9, 64, 70, 130])),
    )
    links = np.triu(rng.random((shape[0],) * 2) < 0.5, 1)
    values = rng.standard_normal(shape) + draw(st.sampled_from([0, 3]))
    return values.round(draw(st.sampled_from([1, 12]))), links | links.T


@given(
    maps(),
    st.sampled_from([0, 1, -1]),
    st.sampled_from(["sum", "size", "max"]),
    st.booleans(),
    st.integers(0, 2),
)
def test_clusters_equal_flood_filling(case, tail, measure, within, least):
    t, links = case
    lattice, channels = (Lattice.of(t.shape, sparse.csr_array(links), w) for w in (within, False))
    rule = Clustering(
        lattice, 0.5, tail, measure=measure, min_neighbors=least, channel_links=channels
    )
    expected = twins.clusters(t, 0.5, links, tail, measure, within, least)
    labels, values = rule.label(t.ravel())
    members = [np.argwhere(labels.reshape(t.shape) == i + 1).tolist() for i in range(len(values))]
    assert {frozenset(map(tuple, m)): v for m, v in zip(members, values)} == pytest.approx(expected)
    signed = np.array([0, *expected.values()])
    assert_allclose(
        rule.largest(
            [
                x.copy()
                for x in np.array_split(np.array([-t.ravel(), t.ravel()]), min(5, t.size), axis=1)
            ]
        )[1],
        [signed.max(), -signed.min()],
    )


def test_runs_outgrow_the_room_that_the_beginning_of_a_map_predicts():
    t = np.zeros((2, 1, 400))
    t[..., 100:] = np.random.default_rng(0).uniform(1, 2, (2, 1, 300)) * (-1) ** np.arange(300)
    links = ~np.eye(2, dtype=bool)
    rule = Clustering(Lattice.of(t.shape, sparse.csr_array(links)), 0.5)
    expected = np.array(list(twins.clusters(t, 0.5, links, 0, "sum", True, 0).values()))
    largest = rule.largest(np.split(t.reshape(1, -1), 80, axis=1))
    assert_allclose(largest[0], [expected.max(), -expected.min()])


@given(
    maps(), st.sampled_from([None, 0.25]), st.sampled_from([(0.5, 2, 0), (1, 1.5, 0.5), (2, 0, 0)])
)
def test_tfce_equals_a_labelling_per_level(case, step, settings):
    t, links = case[0][..., :9], case[1]
    lattice = Lattice.of(t.shape, sparse.csr_array(links))
    expected = twins.tfce(t, links, *settings, step).ravel()
    assert_allclose(Enhancement(lattice, 0, *settings, step)(t.ravel()), expected, atol=1e-10)
    largest = Enhancement(lattice, 0, *settings, step).largest(t.ravel())
    assert largest == pytest.approx(np.abs(expected).max(), abs=1e-10)
    assert_allclose(
        Enhancement(lattice, -1, *settings, step)(-t.ravel()), -expected.clip(0), atol=1e-10
    )


def enhance(values, step=None):
    return Enhancement(Lattice.of((1, 1, len(values)), None), 0, 0.5, 2, 0, step)(
        np.array(values, float)
    )


def test_exact_tfce_of_a_plateau():
    assert_allclose(enhance([0, 2.5, 2.5, 0]), np.array([0, 1, 1, 0]) * np.sqrt(2) * 2.5**3 / 3)


@pytest.mark.parametrize("spread", [1e-7, 1e-13, 1e-14])
def test_exact_tfce_orders_heights_that_nearly_tie(spread):
    t = 2 + spread * np.random.default_rng(0).standard_normal(40)
    assert_allclose(enhance(t), twins.tfce(t[None], np.zeros((1, 1)))[0], rtol=1e-12)


def test_stepped_tfce_converges_to_the_integral():
    t = [1, 2.5, 4, 0.5, -3]
    for step in (1e-2, 1e-4, 1e-6):  # the last has more levels than are tabulated
        assert_allclose(enhance(t, step), enhance(t), rtol=4 * step)
