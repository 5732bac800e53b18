import numpy as np
import pytest
from hypothesis import given
from sample_complexes import coil, generators, glued_square, is_zero, linked_rings, pairs, trefoil
from scipy import sparse
from scipy.sparse import csgraph

from cellcomplex import (
    CellComplex,
    InputError,
    cohomology,
    interface_generators,
    inverse_curl,
    thinned_currents,
)
from cellcomplex.sweep import sweep

BLOCK = CellComplex.from_voxels(np.ones((3, 3, 3), bool))


@given(pairs(), generators)
def test_every_curl_is_inverted(pair, random):
    K, relative_to = pair
    curl, fixed = K.boundary(2).T, K.shared_with(relative_to, 1)
    j = curl @ (random.integers(-9, 9, (K.counts[1], 3)) * ~fixed[:, None])
    h = inverse_curl(K, j, relative_to)
    assert h.dtype == np.int64 and np.array_equal(curl @ h, j) and not h[fixed].any()
    assert np.array_equal(inverse_curl(K, sparse.csc_array(j), relative_to).toarray(), h)
    phasor = j @ [np.pi, 1e-3j, 1]
    assert np.allclose(curl @ inverse_curl(K, phasor, relative_to), phasor, rtol=0, atol=1e-10)


@pytest.fixture(scope="module")
def box_with_bad_tree():
    """A random spanning tree that is knotted enough to stall back-substitution."""
    K = CellComplex.from_voxels(np.ones((24, 24, 24), bool))
    weights = np.random.default_rng(4).permutation(K.counts[1]) + 1
    links = sparse.csr_array((weights, K.edges.T.astype(np.int32)), shape=(K.counts[0],) * 2)
    tree = np.isin(weights, csgraph.minimum_spanning_tree(links).data)
    assert len(sweep(K.boundary(2).T, ~tree).free) > 0
    return K, tree


@pytest.mark.parametrize("conductor", [trefoil(), linked_rings(), coil(5)], ids=["knot", "link", "coil"])
def test_currents_in_tangled_conductors_on_a_bad_tree(conductor, box_with_bad_tree):
    K, tree = box_with_bad_tree
    metal = np.pad(conductor, [((24 - n) // 2, (25 - n) // 2) for n in conductor.shape]).ravel()
    j = thinned_currents(K, metal, interface_generators(K, metal))
    h = inverse_curl(K, j, tree=tree)
    assert is_zero(K.boundary(2).T @ h - j) and is_zero(h[tree])


def test_a_curl_in_a_sponge_is_inverted():
    random = np.random.default_rng(0)
    K = CellComplex.from_voxels(random.random((12, 12, 12)) < 0.5)
    j = K.boundary(2).T @ random.integers(-9, 9, K.counts[1])
    assert np.array_equal(K.boundary(2).T @ inverse_curl(K, j), j)


def test_a_divergence_is_refused_unless_within_the_tolerance():
    j = BLOCK.boundary(2).T @ np.random.default_rng(0).normal(size=BLOCK.counts[1]) * 1e9
    j[5] += 1e3
    with pytest.raises(InputError, match="divergence in cell"):
        inverse_curl(BLOCK, j)
    assert np.abs(BLOCK.boundary(2).T @ inverse_curl(BLOCK, j, tolerance=1e-5) - j).max() < 1.001e3


def test_a_net_flux_out_of_a_cavity_is_refused():
    shell = BLOCK.subcomplex(np.arange(27) != 13)
    with pytest.raises(InputError, match="net flux through a closed surface"):
        inverse_curl(shell, cohomology(shell, 2).generators)


def test_a_current_through_a_fixed_wall_is_refused():
    j = BLOCK.boundary(2).T @ np.arange(BLOCK.counts[1]) ** 2
    with pytest.raises(InputError, match="of relative_to"):
        inverse_curl(BLOCK, j, BLOCK.boundary_complex())


def test_torsion_needs_fractions():
    K = CellComplex.from_cells({"quad": glued_square(True, True)})
    j = np.eye(K.counts[2], dtype=int)[0]
    with pytest.raises(InputError, match="torsion"):
        inverse_curl(K, j)
    assert np.allclose(K.boundary(2).T @ inverse_curl(K, 1.0 * j), j)


def test_bad_arguments_are_explained():
    with pytest.raises(InputError, match="each of the 108 faces"):
        inverse_curl(BLOCK, np.zeros(5))
    with pytest.raises(InputError, match="finite"):
        inverse_curl(BLOCK, np.full(108, np.nan))
    with pytest.raises(InputError, match="loop"):
        inverse_curl(BLOCK, np.zeros(108), tree=np.ones(144, bool))
