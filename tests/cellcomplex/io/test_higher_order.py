"""Each higher-order node must be read as lying at its site."""

import numpy as np
import pytest
from mesh_samples import CUBE, assert_nodes_at_their_sites, rows, saved

from cellcomplex import InputWarning
from cellcomplex.io import read_mesh

# Twice the parametric coordinates of VTK's quadratic cells, as vtkCell.GetParametricCoords gives them.
VTK_CELLS = {
    24: "000 200 020 002 100 110 010 001 101 011",
    32: "000 200 020 002 202 022 100 110 010 102 112 012 001 201 021 101 111 011",
    29: "000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 012 001 201 221 021 "
    "011 211 101 121 110 112 111",
}


def places(number, count=None):
    return np.array([list(map(int, word)) for word in VTK_CELLS[number].split()][:count]) / 2


def one_vtk_cell(number, points):
    n = len(points)
    return f"""# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {n} double
{rows(points)}\nCELLS 1 {n + 1}\n{rows(n, [np.arange(n)])}\nCELL_TYPES 1\n{number}\n"""


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("number", "source", "count", "abaqus"),
    [
        (24, 24, 10, "C3D10"),
        (26, 32, 15, "C3D15"),
        (32, 32, 18, "C3D6"),
        (25, 29, 20, "C3D20R"),
        (29, 29, 27, "C3D27"),
    ],
)
def test_second_order_cells(tmp_path, number, source, count, abaqus):
    points, labels = places(source, count), np.arange(count) + 1
    assert_nodes_at_their_sites(read_mesh(saved(tmp_path, one_vtk_cell(number, points))), count)
    deck = f"*Node\n{rows(labels, points, separator=',')}\n"
    deck += f"*Element, type={abaqus}\n1, {rows([labels], separator=',')}\n"
    assert_nodes_at_their_sites(read_mesh(saved(tmp_path, deck)), count)


def test_the_order_of_a_thin_curved_lagrange_cell_is_found(tmp_path):
    def bent(x):
        radius, angle = 1 + 1e-3 * x[:, 0], 1.5 * x[:, 1]
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), x[:, 2]])

    inner = [x for x in np.ndindex(4, 4, 4) if {*x} - {0, 3}]
    points = np.vstack([CUBE, np.random.default_rng(0).permutation(inner) / 3])
    mesh = read_mesh(saved(tmp_path, one_vtk_cell(72, bent(points))))
    assert np.allclose(mesh.points[mesh.blocks[0].nodes[0, 8:]], bent(mesh.blocks[0].sites))


def test_nodes_in_another_formats_order_are_put_right_with_a_warning(tmp_path):
    as_in_exodus = places(29)[np.r_[:12, 16:20, 12:16]]
    with pytest.warns(InputWarning, match="order"):
        assert_nodes_at_their_sites(read_mesh(saved(tmp_path, one_vtk_cell(25, as_in_exodus))), 20)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("order", "is_incomplete"), [(2, 0), (2, 1), (3, 0), (3, 1), (5, 0)])
def test_files_that_gmsh_writes(tmp_path, gmsh, order, is_incomplete):
    geo = gmsh.model.occ
    geo.addBox(5, 0, 0, 1, 1, 1)
    squares = [geo.addRectangle(x, 0, 0, 1, 1) for x in (0, 2)]
    geo.extrude([(2, square) for square in squares], 0, 0, 1, [1], recombine=True)
    geo.synchronize()
    gmsh.model.mesh.setSize(gmsh.model.getEntities(0), 2)
    gmsh.model.mesh.setTransfiniteSurface(squares[0])
    gmsh.model.mesh.setRecombine(2, squares[0])
    gmsh.model.addPhysicalGroup(3, [1, 2, 3], 4, "all")
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", is_incomplete)
    gmsh.model.mesh.generate(3)
    gmsh.model.mesh.setOrder(order)
    count = sum(map(len, gmsh.model.mesh.getElements(3)[1]))
    for version, is_binary, is_parametric in (
        (2.2, 0, 1),
        (2.2, 1, 1),
        (2.2, 1, 0),
        (4.0, 0, 1),
        (4.1, 0, 0),
        (4.1, 1, 1),
    ):
        for option, value in (
            ("MshFileVersion", version),
            ("Binary", is_binary),
            ("SaveParametric", is_parametric),
        ):
            gmsh.option.setNumber(f"Mesh.{option}", value)
        gmsh.write(str(tmp_path / "part.msh"))
        mesh = read_mesh(tmp_path / "part.msh")
        assert {block.kind for block in mesh.blocks} == {"tetra", "wedge", "hexahedron"}
        assert len(mesh) == len(mesh.regions["all"]) == count
        assert_nodes_at_their_sites(mesh)


@pytest.mark.filterwarnings("error")
def test_mfem_numbers_edges_and_faces_as_they_are_first_met(tmp_path):
    vertices = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1)])
    edges = np.array([(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3), (3, 4), (2, 4), (1, 4)])
    faces = [(1, 2, 3), (0, 2, 3), (0, 1, 3), (0, 1, 2), (1, 2, 4), (1, 3, 4), (2, 3, 4)]
    lobatto = (1 + np.array([[1, -1], [-1, 1]]) / 5**0.5) / 2
    nodes = np.vstack([vertices, *(lobatto @ vertices[edges]), vertices[faces].mean(axis=1)])
    text = f"""MFEM mesh v1.0\ndimension\n3\nelements\n2\n1 4 0 1 2 3\n1 4 3 2 1 4\nboundary\n0
vertices\n5\nnodes
FiniteElementSpace\nFiniteElementCollection: H1_3D_P3\nVDim: 3\nOrdering: 0\n{rows(nodes.T)}\n"""
    assert_nodes_at_their_sites(read_mesh(saved(tmp_path, text)), 20)
