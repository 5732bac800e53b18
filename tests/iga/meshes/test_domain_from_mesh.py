"""Volumes against closed forms, and interfaces against the geometry."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from mesh_samples import CUBE, FILES, NAME, cubes, saved, welded

from cellcomplex import InputError, InputWarning
from cellcomplex.io import read_mesh
from cellcomplex.io.reference import CORNERS, corner_weights, lattice
from iga.meshes import domain_from_mesh

pytestmark = pytest.mark.filterwarnings("error")
BLOCK = np.ones((2, 2, 2))
PARTS = {"hexahedron": 1, "wedge": 6, "tetra": 4}
SAMPLES = np.array([[0, 0.3, 0.7, 1]])


def of_order(kind, corners, order, is_serendipity=False):
    sites = lattice(kind, order) / order
    support = (corner_weights(kind, sites) > 1e-9).sum(axis=1)
    sites = sites[support == 2 if is_serendipity else support > 1]
    return kind, corner_weights(kind, np.vstack([CORNERS[kind], sites])) @ corners, sites


def bent(order):
    """A map of this total degree whose Jacobian determinant is 1 + y^(order − 1) / 10."""
    return lambda x: (
        x + 0.1 * np.column_stack([x[:, 1] ** order, 0 * x[:, 1], x[:, 2] * x[:, 1] ** (order - 1)])
    )


def bent_volume(order):
    return 8 + 0.1 * 4 * 2**order / order


def side_points(domain, patches, sides):
    x = domain.groups[0].map([SAMPLES] * 3)[0]
    return np.array(
        [x[patch].take(-(side % 2), axis=side // 2) for patch, side in zip(patches, sides, strict=True)]
    )


def assert_conforming(domain, outer_sides):
    a, side_a, b, side_b, *ways = domain.interfaces.T
    sides = zip(side_points(domain, a, side_a), side_points(domain, b, side_b), *ways, strict=True)
    for first, second, swap, flip_0, flip_1 in sides:
        second = second.swapaxes(0, 1) if swap else second
        assert np.abs(first - second[:: -1 if flip_0 else 1, :: -1 if flip_1 else 1]).max() < 1e-11
    assert (domain.neighbours < 0).sum() == outer_sides == 6 * len(domain) - 2 * len(a)


@pytest.mark.parametrize(("kind", "outer"), [("hexahedron", 24), ("wedge", 112), ("tetra", 144)])
@pytest.mark.parametrize(
    ("order", "is_serendipity"), [(1, False), (2, False), (2, True), (3, False), (4, False)]
)
def test_curved_cells_keep_their_exact_volume(kind, outer, order, is_serendipity):
    mesh = welded(of_order(kind, cubes(BLOCK, kind), order, is_serendipity), bend=bent(order))
    domain = domain_from_mesh(mesh)
    (group,) = domain.groups
    assert (len(group), group.degrees, group.breaks[0].shape) == (
        PARTS[kind] * len(mesh),
        (order,) * 3,
        (1, 2),
    )
    assert domain.volume() == pytest.approx(bent_volume(order), rel=1e-11)
    assert_conforming(domain, outer)


def test_a_cube_in_each_of_its_48_orientations():
    for axes, flips in product(permutations(range(3)), np.ndindex(2, 2, 2)):
        turned = abs(CUBE[:, axes] - flips) + np.array([1, 0, 0])
        domain = domain_from_mesh(welded(("hexahedron", np.array([CUBE, turned]))))
        assert domain.volume() == pytest.approx(2)
        assert_conforming(domain, 10)


@pytest.mark.parametrize("order", [1, 2])
def test_hexahedra_prisms_and_tetrahedra_together(order):
    left, right, top = (np.zeros((2, 2, 2)) for _ in range(3))
    left[0, :, 0] = right[1, :, 0] = top[1, :, 1] = 1
    kinds = zip(("hexahedron", "wedge", "tetra"), (left, right, top), strict=True)
    mesh = welded(*(of_order(kind, cubes(mask, kind), order) for kind, mask in kinds), bend=bent(order))
    domain = domain_from_mesh(replace(mesh, regions={"prisms": np.arange(2, 6)}))
    assert (len(domain), domain.regions["prisms"].tolist()) == (2 * 8 + 4 * 6 + 12 * 4, list(range(16, 40)))
    assert domain.volume() == pytest.approx(bent_volume(order) * 3 / 4)
    assert_conforming(domain, 4 * (8 + 4) + 3 * (4 + 16))


@pytest.mark.parametrize(("order", "is_serendipity"), [(1, False), (2, False), (2, True)])
@pytest.mark.parametrize(
    ("kind", "repeats"),
    [
        ("wedge", [0, 1, 2, 2, 3, 4, 5, 5]),
        ("wedge", [0, 3, 4, 1, 2, 5, 5, 2]),
        ("tetra", [0, 1, 2, 2, 3, 3, 3, 3]),
    ],
)
def test_collapsed_hexahedra_are_prisms_or_tetrahedra(kind, repeats, order, is_serendipity):
    corners = cubes(BLOCK, kind)
    mesh = welded(of_order("hexahedron", corners[:, repeats], order, is_serendipity), bend=bent(order))
    domain = domain_from_mesh(mesh)
    assert len(domain) == PARTS[kind] * len(corners)
    assert domain.volume() == pytest.approx(bent_volume(order), rel=1e-11)


def test_a_ring_of_second_order_converges_with_the_fourth_power():
    def error(count):
        kind, places, sites = of_order("wedge", cubes(np.ones((1, count, 1)), "wedge"), 2)
        radius, angle = 1 + places[..., 0], 2 * np.pi * places[..., 1] / count
        places = np.stack([radius * np.cos(angle), radius * np.sin(angle), places[..., 2]], axis=-1)
        return abs(domain_from_mesh(welded((kind, places, sites))).volume() - 3 * np.pi)

    assert error(16) / error(32) == pytest.approx(16, rel=0.02)


def test_names_and_numbers_from_a_file(tmp_path):
    domain = domain_from_mesh(read_mesh(saved(tmp_path, FILES["v41.msh"])))
    assert {name: rows.tolist() for name, rows in domain.regions.items()} == {"7": [0], "9": [1], NAME: [0]}
    assert domain.surfaces["lid"].tolist() == domain.surfaces["3"].tolist() == [[0, 5], [1, 5]]


@pytest.mark.parametrize(("kind", "side_count"), [("hexahedron", 8), ("tetra", 48)])
def test_an_inner_surface_has_the_sides_of_both_its_cells(kind, side_count):
    mesh = welded((kind, cubes(BLOCK, kind)))
    nodes = mesh.blocks[0].nodes
    is_on = mesh.points[nodes, 2] == 1
    size = is_on.sum(axis=1).max()
    faces = np.array([row[on] for row, on in zip(nodes, is_on, strict=True) if on.sum() == size])
    domain = domain_from_mesh(
        replace(mesh, surfaces={"middle": {"quad" if size == 4 else "triangle": faces}})
    )
    assert len(domain.surfaces["middle"]) == side_count
    assert np.allclose(side_points(domain, *domain.surfaces["middle"].T)[..., 2], 1)


def test_curvature_that_is_lost_gives_a_warning():
    mesh = welded(of_order("hexahedron", cubes(BLOCK), 5), bend=bent(2))
    with pytest.warns(InputWarning, match="order 5 are approximated"):
        assert domain_from_mesh(mesh).volume() == pytest.approx(bent_volume(2))
    mesh = welded(("hexahedron", cubes(BLOCK)))
    with pytest.warns(InputWarning, match="taken as straight"):
        domain_from_mesh(replace(mesh, blocks=(replace(mesh.blocks[0], straightened=True),)))


@pytest.mark.parametrize(
    ("mesh", "cause"),
    [
        (welded(("pyramid", CUBE[None, :5])), r"cell 1 at \(0\.4, 0\.4, 0\.2\) is a pyramid"),
        (welded(("hexahedron", CUBE[None, [0, 1, 2, 3, 4, 5, 6, 6]])), "repeats nodes"),
        (welded(("quad", CUBE[None, :4])), "surface mesh"),
        (replace(welded(("hexahedron", CUBE[None])), periodic=True), "periodic"),
    ],
)
def test_what_cannot_be_solved_on(mesh, cause):
    with pytest.raises(InputError, match=cause):
        domain_from_mesh(mesh)
