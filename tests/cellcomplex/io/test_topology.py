"""From files to complexes: regions, collapsed cells, and warnings about cells that only look joined."""

import numpy as np
import pytest
from mesh_samples import CELLS, CUBE, FILES, NAME, POINTS, cubes, gmsh_22, saved, unjoined, welded

from cellcomplex import InputWarning, betti_numbers
from cellcomplex.io import read, read_mesh
from cellcomplex.io.topology import complex_of

pytestmark = pytest.mark.filterwarnings("error")
ONE = np.ones((1, 1, 1))


def test_regions_and_surfaces_are_subcomplexes(tmp_path):
    K = read(saved(tmp_path, FILES["v41.msh"]))
    assert K.points[K.regions[NAME].vertices, 0].max() == 1.5
    assert K.surfaces["lid"].counts == (6, 7, 2, 0)
    assert (K.points[K.surfaces["3"].vertices, 2] == 1).all()


def test_a_cell_in_two_groups_counts_once_and_is_in_both(tmp_path):
    path = saved(tmp_path, gmsh_22(POINTS, [(5, 1, CELLS[0]), (5, 2, CELLS[1]), (5, 2, CELLS[0][::-1])]))
    K = read(path)
    assert len(read_mesh(path)) == K.counts[3] == 2
    assert (K.regions["1"].counts[3], K.regions["2"].counts[3]) == (1, 2)


def test_regions_follow_their_cells_in_a_mixed_mesh(tmp_path):
    elements = [(5, 1, [1, 2, 5, 5, 7, 8, 11, 11]), (5, 2, CELLS[0]), (6, 3, [1, 5, 4, 7, 11, 10])]
    K = read(saved(tmp_path, gmsh_22(POINTS, elements)))
    for _, group, nodes in elements:
        assert K.regions[str(group)].vertices.tolist() == sorted(set(nodes))


@pytest.mark.parametrize(
    ("nodes", "kind", "counts"),
    [
        ([0, 1, 2, 2, 4, 5, 6, 6], "wedge", (6, 9, 5, 1)),
        ([0, 1, 2, 3, 4, 4, 7, 7], "wedge", (6, 9, 5, 1)),
        ([0, 1, 2, 3, 4, 4, 4, 4], "pyramid", (5, 8, 5, 1)),
        ([0, 1, 3, 3, 4, 4, 4, 4], "tetra", (4, 6, 4, 1)),
        ([0, 1, 3, 4, 4, 4, 4, 4], "tetra", (4, 6, 4, 1)),
    ],
)
def test_a_collapsed_hexahedron_is_what_it_has_become(tmp_path, nodes, kind, counts):
    path = saved(tmp_path, gmsh_22(CUBE, [(5, 1, nodes)]))
    assert read_mesh(path).blocks[0].kind == kind
    assert read(path).counts == counts


def test_a_quadrilateral_that_meets_two_triangles():
    mesh = welded(("hexahedron", cubes(ONE)), ("wedge", cubes(ONE, "wedge") + np.array([0, 0, 1])))
    with pytest.warns(InputWarning, match=r"not conforming.* cell 1 .* \(0\.5, 0\.5, 1\)"):
        complex_of(mesh)


def test_a_hanging_node():
    small = cubes(np.ones((1, 2, 2))) + np.array([2, 0, 0])
    with pytest.warns(InputWarning, match=r"not conforming: the node at \(2, 0, 1\)"):
        complex_of(welded(("hexahedron", np.vstack([2 * cubes(ONE), small]))))


@pytest.mark.parametrize("gap", [0, 1e-7])
def test_bodies_that_touch_without_sharing_numbers(gap):
    left, right = (welded(("hexahedron", cubes(ONE) + np.array([x, 0, 0]))) for x in (0, 1 + gap))
    with pytest.warns(InputWarning, match=r"8 points coincide.*\(1, 0, 0\)"):
        assert betti_numbers(complex_of(unjoined(left, right))) == (2, 0, 0, 0)


def test_a_thin_layer_is_no_reason_to_warn():
    mesh = welded(("hexahedron", cubes(np.ones((2, 2, 3)))), bend=lambda x: x * [1, 1, 1e-7])
    assert betti_numbers(complex_of(mesh)) == (1, 0, 0, 0)


def test_a_surface_that_is_not_made_of_faces(tmp_path):
    path = saved(tmp_path, gmsh_22(POINTS, [(5, 1, CELLS[0]), (3, 2, [0, 1, 10, 9])]))
    with pytest.warns(InputWarning, match='"2" are not sides'):
        assert not read(path).surfaces
