"""What only one format has."""

import numpy as np
import pytest
from mesh_samples import CELLS, CUBE, POINTS, TEXTS, gmsh_22, rows, saved

from cellcomplex import InputError, InputWarning, betti_numbers, homology
from cellcomplex.io import read, read_mesh

VTK = "# vtk DataFile Version 3.0\n\nASCII\nDATASET "
PART = f"""*Part, name=Block\n*Node\n{rows(np.arange(1, 9), CUBE, separator=",")}
*Element, type=DC3D8\n1, 1, 2, 3, 4, 5, 6, 7, 8\n*Elset, elset=Steel\n1,\n*End Part\n"""


def test_gmsh_entities_are_regions_only_where_there_are_no_groups(tmp_path):
    elements = [(5, 0, cell) for cell in CELLS]
    assert list(read_mesh(saved(tmp_path, gmsh_22(POINTS, elements))).regions) == ["1"]
    names = '$PhysicalNames\n1\n3 1 "copper"\n$EndPhysicalNames\n'
    with pytest.warns(InputWarning, match="SaveAll"):
        assert not read_mesh(saved(tmp_path, gmsh_22(POINTS, elements, names))).regions


def test_a_name_wins_over_the_same_number(tmp_path):
    mesh = read_mesh(saved(tmp_path, TEXTS["v22.msh"].replace("Spule ä", "9")))
    assert mesh.regions["9"].tolist() == [0]


@pytest.mark.parametrize(
    ("body", "counts"),
    [
        ("STRUCTURED_POINTS\nDIMENSIONS 3 2 2\nORIGIN 0 0 0\nSPACING 1 1 1\n", (12, 20, 11, 2)),
        (f"STRUCTURED_GRID\nDIMENSIONS 3 2 2\nPOINTS 12 float\n{rows(POINTS)}\n", (12, 20, 11, 2)),
        (
            "RECTILINEAR_GRID\nDIMENSIONS 3 1 2\nX_COORDINATES 3 float\n0 1 3\nY_COORDINATES 1 float\n0\n"
            "Z_COORDINATES 2 float\n0 1\n",
            (6, 7, 2, 0),
        ),
        (f"POLYDATA\nPOINTS 12 float\n{rows(POINTS)}\nPOLYGONS 1 7\n6 0 1 2 5 4 3\n", (7, 12, 6, 0)),
        (f"POLYDATA\nPOINTS 12 float\n{rows(POINTS)}\nTRIANGLE_STRIPS 1 7\n6 0 3 1 4 2 5\n", (6, 9, 4, 0)),
        (
            f"UNSTRUCTURED_GRID\nPOINTS 12 float\n{rows(POINTS)}\nMETADATA\n"
            "COMPONENT_NAMES\nx\n\n\nINFORMATION 0\n\n"
            f"CELLS 2 16\n{rows(8, CELLS[:, [0, 1, 3, 2, 4, 5, 7, 6]])}\nCELL_TYPES 2\n11 11\n",
            (12, 20, 11, 2),
        ),
    ],
)
def test_vtk_grids_voxels_and_polygons(tmp_path, body, counts):
    assert read(saved(tmp_path, VTK + body)).counts == counts


def test_a_vtk_image_has_regions_from_its_cell_data(tmp_path):
    text = """<VTKFile type="ImageData"><ImageData Origin="0 0 0" Spacing="1 1 2"><Piece Extent="1 4 0 3 0 1">
    <CellData><DataArray type="UInt8" Name="solid">1 1 1 1 0 1 1 1 1</DataArray></CellData>
    </Piece></ImageData></VTKFile>"""
    K = read(saved(tmp_path, text))
    assert betti_numbers(K.regions["1"]) == (1, 1, 0, 0)
    assert K.points[K.regions["0"].vertices].mean(axis=0).tolist() == [2.5, 1.5, 1]


def test_a_linear_vtk_cell_with_more_nodes_has_its_corners_first(tmp_path):
    text = (
        f"UNSTRUCTURED_GRID\nPOINTS 12 float\n{rows(POINTS)}\nCELLS 1 7\n6 0 1 3 6 10 11\nCELL_TYPES 1\n10\n"
    )
    with pytest.warns(InputWarning, match="first 4"):
        assert read_mesh(saved(tmp_path, VTK + text)).blocks[0].corners.tolist() == [[0, 1, 3, 6]]


def test_abaqus_instances_are_placed_and_named(tmp_path):
    text = f"""{PART}*Assembly, name=A\n*Instance, name=a, part=block\n*End Instance
*Instance, name=b, part=BLOCK\n5, 0, 0\n0, 0, 0, 0, 0, 2, 90\n*End Instance
*Elset, elset=chosen, instance=b\n1\n*Surface, name=skin\nb.Steel,
*Surface, name=base\na.1, S1\n*End Assembly\n"""
    mesh = read_mesh(saved(tmp_path, text))
    assert np.allclose(mesh.points[mesh.blocks[0].nodes].mean(axis=1), [(0.5, 0.5, 0.5), (-0.5, 5.5, 0.5)])
    regions = {name: cells.tolist() for name, cells in mesh.regions.items()}
    assert regions == {"Steel": [0, 1], "a.Steel": [0], "b.Steel": [1], "a": [0], "b": [1], "chosen": [1]}
    assert {name: len(surface["quad"]) for name, surface in mesh.surfaces.items()} == {"skin": 6, "base": 1}


def test_abaqus_local_systems_and_empty_fields(tmp_path):
    text = """*System\n10, 0, 0, 10, 1, 0\n*Node\n1\n2, 2\n3, , , 3\n*Node, system=C\n4, 2, 90, 0
*Element, type=C3D4\n1, 1, 2, 3, 4\n*Element, type=SPRINGA\n2, 1, 2\n"""
    assert np.allclose(
        read_mesh(saved(tmp_path, text)).points, [(10, 0, 0), (10, 2, 0), (10, 0, 3), (8, 0, 0)]
    )


def test_abaqus_includes(tmp_path):
    deck = saved(tmp_path, "*HEADING\n*INCLUDE, INPUT=block.inc\n")
    with pytest.raises(InputError, match=r'"block\.inc" is missing'):
        read_mesh(deck)
    saved(tmp_path, PART, "block.inc")
    assert len(read_mesh(deck)) == 1
    saved(tmp_path, "*include, input=block.inc\n", "block.inc")
    with pytest.raises(InputError, match="includes itself"):
        read_mesh(deck)


def test_unknown_abaqus_elements_are_not_dropped_silently(tmp_path):
    with pytest.warns(InputWarning, match='"U7"'):
        read_mesh(saved(tmp_path, TEXTS["deck.inp"] + "*Element, type=U7\n3, 1, 2\n"))


def periodic_square(is_twisted):
    """An MFEM mesh of 3 × 3 squares whose opposite sides are joined."""
    corners = np.array([(i, j) for j in range(3) for i in range(3)])[:, None] + CUBE[:4, :2]
    i, j = corners.transpose(2, 0, 1)
    vertices = 3 * (np.where(is_twisted & (i == 3), -j, j) % 3) + i % 3
    return f"""MFEM mesh v1.0\ndimension\n2\nelements\n9\n{rows(1, 3, vertices)}\nboundary\n0
vertices\n9\nnodes
FiniteElementSpace\nFiniteElementCollection: L2_T1_2D_P1\nVDim: 2\nOrdering: 1
{rows(corners[:, [0, 1, 3, 2]].reshape(-1, 2))}\n"""


@pytest.mark.filterwarnings("error")
def test_periodic_mfem_meshes(tmp_path):
    assert read_mesh(torus := saved(tmp_path, periodic_square(False))).periodic
    assert betti_numbers(read(torus)) == (1, 2, 1, 0)
    assert homology(read(saved(tmp_path, periodic_square(True))), 1).torsion == [2]
