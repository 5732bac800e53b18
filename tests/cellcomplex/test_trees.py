import numpy as np
from hypothesis import given
from sample_complexes import complexes, generators, voxel_masks
from scipy import ndimage

from cellcomplex import CellComplex, components, potential, spanning_tree, tree_cotree


@given(voxel_masks())
def test_pieces_are_those_that_scipy_labels(mask):
    assert components(CellComplex.from_voxels(mask)).max() + 1 == ndimage.label(mask, np.ones((3, 3, 3)))[1]


@given(complexes, generators)
def test_a_tree_fixes_the_gauge_and_nothing_more(K, random):
    """There is one tree edge for each gradient of a potential that is flat on `contract` and 0 on `root`."""
    contract, root = (K.subcomplex(random.random(K.counts[1]) < 0.05, 1) for _ in range(2))
    gradient = K.boundary(1).T.toarray()
    fixed = np.vstack([gradient[contract.mask(1)], np.eye(K.counts[0])[root.mask(0)]])
    tree, cotree = tree_cotree(K, contract, root)
    rank = np.linalg.matrix_rank
    assert rank(np.vstack([fixed, gradient[tree]])) == rank(np.vstack([fixed, gradient]))
    assert rank(np.vstack([fixed, gradient])) == (rank(fixed) if len(fixed) else 0) + len(tree)
    assert sorted([*tree, *cotree, *(contract | root).indices(1)]) == list(range(K.counts[1]))


@given(complexes, generators)
def test_a_potential_matches_its_cochain_on_the_tree(K, random):
    cochain = random.normal(size=(K.counts[1], 2, 2)) @ [1, 1j]
    values, tree = potential(K, cochain), spanning_tree(K)
    assert np.allclose((K.boundary(1).T @ values)[tree], cochain[tree])
    assert not values[np.unique(components(K), return_index=True)[1]].any()
    assert np.array_equal(potential(K, cochain[:, 0].real), values[:, 0].real)
