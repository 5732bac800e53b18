import numpy as np
import pytest
from hypothesis import given
from sample_complexes import is_zero, plate, voxel_masks
from scipy import sparse

import cellcomplex as cc
from cellcomplex.loops import short_loops
from cellcomplex.span import Span


def loops_of(K):
    cocycles = cc.cohomology(K, 1).generators
    return short_loops(K, np.ones(K.counts[1]), cocycles, np.zeros(K.counts[0], bool)), cocycles


@given(voxel_masks())
def test_there_is_an_independent_loop_for_each_tunnel(mask):
    K = cc.CellComplex.from_voxels(mask)
    loops, cocycles = loops_of(K)
    assert is_zero(K.boundary(1) @ loops)
    assert loops.shape == cocycles.shape
    assert abs(np.linalg.det((cocycles.T @ loops).toarray())) > 0.5


@pytest.mark.parametrize(("holes", "hole", "web"), [(1, 3, 4), (4, 1, 3), (5, 4, 1)])
def test_the_loops_of_a_plate_are_the_rims_of_its_holes(holes, hole, web):
    loops, _ = loops_of(cc.CellComplex.from_voxels(plate(holes, hole, web, 2)))
    assert np.diff(loops.indptr).tolist() == [4 * hole] * holes**2


def test_a_span_grows_as_the_rank_does():
    matrix = np.random.default_rng(0).choice([0, 0, 0, 0, 0, 1, -1, 2], (9, 14))
    matrix[:, 3] = 2 * matrix[:, 0] - 3 * matrix[:, 2]
    ranks = [0] + [np.linalg.matrix_rank(matrix[:, : n + 1]) for n in range(14)]
    assert Span().extend(sparse.csc_array(matrix)).tolist() == np.flatnonzero(np.diff(ranks)).tolist()
