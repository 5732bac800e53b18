"""Pieces of a file, and bodies that touch with nodes of their own, become one mesh."""

import meshio
import numpy as np
import pytest
from mesh_samples import CELLS, LID, POINTS, cubes, gmsh_22, rows, saved

from cellcomplex import InputError, InputWarning, betti_numbers
from cellcomplex.io import read, read_mesh

pytestmark = pytest.mark.filterwarnings("error")
ONE = np.ones((1, 1, 1))
RING = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]])[:, :, None]
GMSH_TYPES = {4: 4, 6: 6, 8: 5}


def bodies(tmp_path, *parts):
    """A file in which each part, an array (cells, corners, 3), is a region with its own nodes."""
    points, elements = np.zeros((0, 3)), []
    for region, part in enumerate(parts, 1):
        own, nodes = np.unique(part.reshape(-1, 3), axis=0, return_inverse=True)
        elements += [
            (GMSH_TYPES[len(cell)], region, cell + len(points)) for cell in nodes.reshape(len(part), -1)
        ]
        points = np.vstack([points, own])
    return saved(tmp_path, gmsh_22(points, elements))


def piece(cells, **arrays):
    used, nodes = np.unique(cells, return_inverse=True)
    data = "".join(
        f'<DataArray type="UInt8" Name="{name}">{rows(v)}</DataArray>' for name, v in arrays.items()
    )
    return f"""<Piece NumberOfPoints="{len(used)}" NumberOfCells="{len(cells)}">
<Points><DataArray>{rows(POINTS[used])}</DataArray></Points><CellData>{data}</CellData>
<Cells><DataArray Name="connectivity">{rows(nodes)}</DataArray>
<DataArray Name="offsets">{rows(8 + 8 * np.arange(len(cells)))}</DataArray>
<DataArray Name="types">{"12 " * len(cells)}</DataArray></Cells></Piece>"""


def vtk_file(*pieces, kind="UnstructuredGrid"):
    return f'<VTKFile type="{kind}"><{kind}>{"".join(pieces)}</{kind}></VTKFile>'


@pytest.mark.parametrize("is_parallel", [False, True])
@pytest.mark.parametrize("has_ghosts", [False, True])
def test_the_pieces_of_a_vtu_are_joined(tmp_path, is_parallel, has_ghosts):
    pieces = [piece(CELLS[:1], part=[7]), piece(CELLS[1:], part=[9])]
    if has_ghosts:
        pieces = [piece(CELLS, part=[7, 9], vtkGhostType=ghosts) for ghosts in ([0, 1], [1, 0])]
    text = vtk_file(*pieces)
    if is_parallel:
        names = [saved(tmp_path, vtk_file(part), f"{i}.vtu").name for i, part in enumerate(pieces)]
        text = vtk_file(*(f'<Piece Source="{name}"/>' for name in names), kind="PUnstructuredGrid")
    with pytest.warns(InputWarning, match="2 pieces are joined|2 ghost cells") as caught:
        K = read(saved(tmp_path, text))
    assert len(caught) == 1 + has_ghosts and K.counts == (12, 20, 11, 2)
    assert {name: K.points[part.vertices, 0].max() for name, part in K.regions.items()} == {"7": 1.5, "9": 4}


def test_a_missing_or_broken_piece_is_named(tmp_path):
    path = saved(tmp_path, vtk_file('<Piece Source="0.vtu"/>', kind="PUnstructuredGrid"))
    with pytest.raises(InputError, match=r'"0\.vtu".* missing'):
        read(path)
    saved(tmp_path, vtk_file(piece(CELLS))[:-30], "0.vtu")
    with pytest.raises(InputError, match=r'"0\.vtu".* cut short'):
        read(path)


@pytest.mark.parametrize("kind", ["hexahedron", "wedge", "tetra"])
@pytest.mark.parametrize("gap", [0, 1e-7])
def test_bodies_that_touch_are_joined(tmp_path, kind, gap):
    path = bodies(tmp_path, cubes(RING, kind), cubes(1 - RING, kind) + gap)
    with pytest.warns(InputWarning, match="joined: 8 nodes are merged"):
        K = read(path)
    assert (betti_numbers(K), betti_numbers(K.regions["1"])) == ((1, 0, 0, 0), (1, 1, 0, 0))


def test_cells_that_all_have_their_own_nodes_are_joined(tmp_path):
    with pytest.warns(InputWarning, match="joined"):
        K = read(bodies(tmp_path, *cubes(RING, "tetra")[:, None]))
    assert K.counts[0] == 32 and betti_numbers(K) == (1, 1, 0, 0)


def test_surfaces_follow_the_joined_nodes(tmp_path):
    elements = [(5, 1, CELLS[0]), (5, 2, CELLS[1] + 12), (3, 3, LID[0]), (3, 3, LID[1] + 12)]
    with pytest.warns(InputWarning, match=r"4 nodes .* \(1\.5, 0, 0\)"):
        K = read(saved(tmp_path, gmsh_22(np.vstack([POINTS, POINTS]), elements)))
    assert K.surfaces["3"].counts == (6, 7, 2, 0)


def test_middle_nodes_are_joined_too(tmp_path):
    corners = cubes(ONE, "tetra")[:2]
    middles = corners[:, [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]]].mean(axis=2)
    points = np.hstack([corners, middles]).reshape(-1, 3)
    meshio.Mesh(points, {"tetra10": np.arange(20).reshape(2, 10)}).write(tmp_path / "part.vtu")
    with pytest.warns(InputWarning, match="6 nodes are merged"):
        assert len(np.unique(read_mesh(tmp_path / "part.vtu").blocks[0].nodes)) == 14


def _with_other_diagonals():
    """Two cubes on top of two others, of which one meets its neighbour with crossed diagonals."""
    below = cubes(np.ones((2, 1, 1)), "wedge")
    crossed = cubes(ONE, "wedge") * [-1, 1, 1] + [2, 0, 0]
    return below, np.vstack([cubes(ONE, "wedge"), crossed]) + np.array([0, 0, 1])


@pytest.mark.parametrize(
    "parts",
    [(cubes(ONE), cubes(ONE) + np.array([1, 1, 0])), (cubes(ONE), cubes(ONE)), _with_other_diagonals()],
    ids=["along an edge", "in each other", "faces match in part"],
)
def test_other_contacts_stay_apart_with_a_warning(tmp_path, parts):
    with pytest.warns(InputWarning, match="coincide"):
        assert betti_numbers(read(bodies(tmp_path, *parts))) == (2, 0, 0, 0)


def test_a_thin_gap_stays(tmp_path):
    path = bodies(tmp_path, cubes(ONE), cubes(ONE) + np.array([1.001, 0, 0]))
    assert betti_numbers(read(path)) == (2, 0, 0, 0)


def test_a_slit_within_a_body_stays(tmp_path):
    points, nodes = np.unique(cubes(RING).reshape(-1, 3), axis=0, return_inverse=True)
    cells = nodes.reshape(-1, 8)
    cells[1] += len(points) * (points[cells[1], 1] == 1)
    path = saved(tmp_path, gmsh_22(np.vstack([points, points]), [(5, 1, cell) for cell in cells]))
    with pytest.warns(InputWarning, match="coincide"):
        assert betti_numbers(read(path)) == (1, 0, 0, 0)
