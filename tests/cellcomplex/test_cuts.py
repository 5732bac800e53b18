import numpy as np
import pytest
from hypothesis import given
from sample_complexes import coil, in_air, is_zero, linked_rings, plate, trefoil, voxel_masks

import cellcomplex as cc


def assert_both_routes_give_bases(K, metal, walls=None):
    air = K.subcomplex(~metal)
    cycles = air.inclusion(1) @ cc.homology(air, 1, walls).generators
    for route in ("direct", "interface"):
        cuts = cc.thick_cuts(K, metal, walls, route)
        assert is_zero((K.boundary(2).T @ cuts)[air.mask(2)])
        assert is_zero(cuts[~air.mask(1) | K.shared_with(walls, 1)])
        assert abs(np.linalg.det((cycles.T @ cuts).toarray())) == pytest.approx(1)
    return cycles.shape[1]


def side(K, axis, position):
    middles = abs(K.boundary(2)).T @ K.points[K.edges, axis].mean(axis=1) / 4
    return K.subcomplex(middles == position, 2)


@pytest.mark.parametrize(
    ("conductor", "loops"),
    [
        (np.pad(plate(3), 1), 9),
        (trefoil(), 1),
        (linked_rings(), 2),
        (coil(12), 1),
        (np.zeros((2, 2, 2), bool), 0),
    ],
    ids=["plate", "knot", "link", "coil", "none"],
)
def test_the_routes_span_the_same_group(conductor, loops):
    K, metal = in_air(conductor)
    assert assert_both_routes_give_bases(K, metal) == loops
    assert assert_both_routes_give_bases(K, metal, K.boundary_complex()) == loops


@given(voxel_masks())
def test_the_routes_agree_on_random_conductors_that_touch_the_walls(conductor):
    K, metal = in_air(conductor)
    assert_both_routes_give_bases(K, metal)
    assert_both_routes_give_bases(K, metal, side(K, 0, 0))


def test_the_steps_of_algorithm_2():
    K, metal = in_air(np.pad(plate(2), 1))
    conductor, air = K.subcomplex(metal), K.subcomplex(~metal)
    assert cc.betti_numbers(cc.interface(K, conductor)) == (1, 8, 1, 0)
    currents = cc.thinned_currents(K, conductor, cc.interface_generators(K, conductor))
    assert is_zero(K.boundary(3).T @ currents) and is_zero(currents[air.mask(2)])
    lazy = cc.lazy_generators(K, conductor, currents)
    assert lazy.shape[1] == 8
    assert cc.lean_generators(K, conductor, lazy).shape[1] == 4


@pytest.mark.parametrize(("holes", "hole", "web", "thickness"), [(1, 5, 3, 2), (3, 3, 2, 2), (6, 1, 1, 1)])
def test_algorithm_2_puts_one_sheet_across_each_hole(holes, hole, web, thickness):
    K, metal = in_air(np.pad(plate(holes, hole, web, thickness), 2))
    cuts = cc.thick_cuts(K, metal, route="interface")
    assert np.diff(cuts.indptr).tolist() == [(hole + 1) ** 2] * holes**2


def test_the_tree_alone_confines_the_lazy_generators_to_the_hole():
    K, metal = in_air(np.pad(plate(1, 5, 3, 2), 2))
    lazy = cc.lazy_generators(K, metal, cc.thinned_currents(K, metal, cc.interface_generators(K, metal)))
    assert len(np.unique(lazy.indices)) == 6 * 6


def test_a_single_current_gives_one_column():
    K, metal = in_air(np.pad(plate(1), 1))
    currents = cc.thinned_currents(K, metal, cc.interface_generators(K, metal))
    alone = cc.lazy_generators(K, metal, currents.toarray()[:, 0])
    assert is_zero(alone - cc.lazy_generators(K, metal, currents)[:, [0]])


def test_a_surface_is_not_taken_for_a_conductor_without_holes():
    K, metal = in_air(np.pad(plate(1), 1))
    with pytest.raises(cc.InputError, match="not a surface"):
        cc.thick_cuts(K, cc.interface(K, metal))


def test_separate_walls_need_the_direct_route():
    K, metal = in_air(np.pad(plate(1), 1))
    walls = side(K, 0, 0) | side(K, 0, 5)
    assert cc.thick_cuts(K, metal, walls).shape[1] == 2
    with pytest.raises(cc.InputError, match='route="direct"'):
        cc.thick_cuts(K, metal, walls, route="interface")


def test_a_bar_through_a_ring_of_walls_needs_the_direct_route():
    K, metal = in_air(~plate(1, thickness=2))
    walls = side(K, 0, 0) | side(K, 0, 3) | side(K, 1, 0) | side(K, 1, 3)
    assert cc.thick_cuts(K, metal, walls).shape[1] == 0
    with pytest.raises(cc.InputError, match="no way back"):
        cc.thick_cuts(K, metal, walls, route="interface")
