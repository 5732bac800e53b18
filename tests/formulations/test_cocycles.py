import numpy as np
import pytest
from hypothesis import given, settings
from sample_complexes import voxel_masks

from cellcomplex import CellComplex
from cellcomplex.crosscheck import gudhi_betti_numbers
from formulations.model.cuts import find_generators


def cocycles(K, flux_normal=None):
    nothing = K.subcomplex(np.zeros(K.counts[3], bool))
    return find_generators(K, K, flux_normal or nothing, nothing, "direct").cocycles.shape[1]


@given(voxel_masks())
@settings(max_examples=60)
def test_there_is_a_cocycle_for_each_tunnel(mask):
    pytest.importorskip("gudhi")
    K = CellComplex.from_voxels(mask)
    assert cocycles(K) == gudhi_betti_numbers(K)[1]


def test_a_tunnel_is_found_when_a_cavity_hides_it_from_eulers_formula():
    mask = np.ones((5, 3, 3), bool)
    mask[1, 1, 1] = mask[3, 1, :] = False
    assert cocycles(CellComplex.from_voxels(mask)) == 1


def test_flux_crosses_a_block_between_two_walls():
    K = CellComplex.from_voxels(np.ones((2, 2, 2), bool))
    edges, faces = abs(K.boundary(1)).T, abs(K.boundary(2)).T
    bottom, top = (K.subcomplex(faces @ (edges @ (K.points[:, 2] != z)) == 0, 2) for z in (0, 2))
    assert (cocycles(K, bottom), cocycles(K, bottom | top)) == (0, 1)
