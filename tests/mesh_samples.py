"""Small meshes: one model as a file in each format, and blocks of cells of any kind."""

import io
import lzma
import struct
import zlib
from dataclasses import replace
from itertools import permutations

import numpy as np
from scipy.io import netcdf_file

from cellcomplex.io.reference import corner_weights
from cellcomplex.mesh import Block, Mesh

CUBE = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)])

# The model: boxes from x = 0 to 1.5 (region 7, "Spule ä") and on to 4 (region 9), and their top (surface 3).
POINTS = np.array([(x, y, z) for z in (0, 1) for y in (0, 1) for x in (0, 1.5, 4)], float)
CELLS = np.array([(0, 1, 4, 3, 6, 7, 10, 9), (1, 2, 5, 4, 7, 8, 11, 10)])
LID = CELLS[:, 4:]
NAME = "Spule ä"


def rows(*columns, separator=" "):
    """Text with these columns, each an array or a value for all rows."""
    count = max(len(c) for c in columns if np.ndim(c))
    table = np.column_stack([c if np.ndim(c) else np.full(count, c) for c in columns])
    return "\n".join(separator.join(f"{value:.17g}" for value in row) for row in table)


def gmsh_22(points, elements, names=""):
    """`elements` has a type, a physical group and nodes from 0 for each."""
    lines = [f"{i} {t} 2 {g} 1 {rows([np.add(nodes, 1)])}" for i, (t, g, nodes) in enumerate(elements, 1)]
    return (
        f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n{names}"
        f"$Nodes\n{len(points)}\n{rows(np.arange(len(points)) + 1, points)}\n$EndNodes\n"
        f"$Elements\n{len(lines)}\n" + "\n".join(lines) + "\n$EndElements\n"
    )


_NAMES = f'$PhysicalNames\n2\n2 3 "lid"\n3 7 "{NAME}"\n$EndPhysicalNames\n'
_FROM_1 = np.arange(1, 13)

TEXTS = {
    "v1.msh": f"""$NOD\n12\n{rows(_FROM_1, POINTS)}\n$ENDNOD\n$ELM\n4
{rows([1, 2], 5, [7, 9], 1, 8, CELLS + 1)}\n{rows([3, 4], 3, 3, 1, 4, LID + 1)}\n$ENDELM\n""",
    "v22.msh": gmsh_22(POINTS, [(3, 3, LID[0]), (5, 7, CELLS[0]), (3, 3, LID[1]), (5, 9, CELLS[1])], _NAMES),
    "v41.msh": f"""$MeshFormat\n4.1 0 8\n$EndMeshFormat\n{_NAMES}$Entities\n0 0 1 2
1 0 0 1 4 1 1 1 3 0\n1 0 0 0 1.5 1 1 1 7 0\n2 1.5 0 0 4 1 1 1 9 0\n$EndEntities
$Nodes\n1 12 10 120\n3 1 0 12\n{rows(10 * _FROM_1)}\n{rows(POINTS)}\n$EndNodes
$Elements\n3 4 1 4\n2 1 3 2\n{rows([1, 2], 10 * LID + 10)}\n3 1 5 1\n{rows(3, 10 * CELLS[:1] + 10)}
3 2 5 1\n{rows(4, 10 * CELLS[1:] + 10)}\n$EndElements\n""",
    "legacy.vtk": f"""# vtk DataFile Version 3.0\nTwo boxes\n\nASCII\nDATASET UNSTRUCTURED_GRID
POINTS 12 float\n{rows(POINTS)}\nCELLS 4 28\n{rows(8, CELLS)}\n{rows(4, LID)}\nCELL_TYPES 4\n12 12 9 9
CELL_DATA 4\nSCALARS heat float\nLOOKUP_TABLE default\n0.5 nan 1 2\nFIELD FieldData 1\nMaterial 1 4 int
7 9 3 3\n""",
    "ascii.vtu": f"""<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid"><UnstructuredGrid>
<Piece NumberOfPoints="12" NumberOfCells="4">
<Points><DataArray type="Float64" NumberOfComponents="3" format="ascii">
{rows(POINTS)}\n</DataArray></Points>
<Cells><DataArray type="Int32" Name="connectivity" format="ascii">\n{rows(CELLS)}\n{rows(LID)}\n</DataArray>
<DataArray type="Int32" Name="offsets" format="ascii">8 16 20 24</DataArray>
<DataArray type="UInt8" Name="types" format="ascii">12 12 9 9</DataArray></Cells>
<CellData><DataArray type="Int32" Name="attribute" format="ascii">7 9 3 3</DataArray></CellData>
</Piece></UnstructuredGrid></VTKFile>\n""",
    "medit.mesh": f"""MeshVersionFormatted 1\n# Two boxes\nDimension\n3\nVertices 12\n{rows(POINTS, -1)}
Quadrilaterals\n2\n{rows(LID + 1, 3)}\nCorners\n1\n1\nHexahedra\n2\n{rows(CELLS + 1, [7, 9])}\nEnd\n""",
    "mfem.mesh": f"""MFEM mesh v1.3\n# Two boxes\ndimension\n3\nelements\n2\n{rows([7, 9], 5, CELLS)}
attribute_sets\n1\n"{NAME}" 1 7\nboundary\n2\n{rows(3, 3, LID)}\nbdr_attribute_sets\n1\n"lid" 1 3
vertices\n12\n3\n{rows(POINTS)}\nmfem_mesh_end\n""",
    "deck.inp": f"""*Heading\n** Two boxes\n*Node\n{rows(_FROM_1, POINTS, separator=", ")},
*Element, type=C3D8R, elset=7\n{rows(1, CELLS[:1] + 1, separator=", ")}
*ELEMENT, TYPE=C3D8,\n ELSET=9\n2, 2, 3, 6, 5,\n 8, 9, 12, 11\n*Elset, elset="{NAME}"\n1
*Elset, elset=_top, internal, generate\n1, 2\n*Surface, name=3\n_TOP, S2
*Surface, name=lid\n1, S2\n2, S2\n""",
}


def exodus(opener=netcdf_file, target=None):
    """The model in classic netCDF, or through another library's class to a path."""
    buffer = target or io.BytesIO()
    file = opener(buffer, "w")

    def add(name, values, code):
        values = np.asarray(values)
        for d, size in enumerate(values.shape):
            file.createDimension(f"{name}{d}", size)
        variable = file.createVariable(name, code, [f"{name}{d}" for d in range(values.ndim)])
        variable[:] = values
        return variable

    add("coord", POINTS.T, "d")
    for name, values in {"eb_prop1": [7, 9], "ss_prop1": [3], "elem_ss1": [1, 2], "side_ss1": [6, 6]}.items():
        add(name, values, "i")
    for i in (0, 1):
        add(f"connect{i + 1}", CELLS[i : i + 1] + 1, "i").elem_type = "HEX8"
    for variable, names in (("eb_names", [NAME.encode(), b""]), ("ss_names", [b"lid"])):
        add(variable, np.array(names, "S33").view("S1").reshape(-1, 33), "c")
    file.flush() if target is None else file.close()
    return None if target else buffer.getvalue()


def _gmsh_binary():
    """Big-endian, with one run of elements for each type."""
    nodes = b"".join(struct.pack(">i3d", i, *point) for i, point in enumerate(POINTS, 1))
    flat = np.r_[5, 2, 2, np.c_[[1, 2], [7, 9], [1, 1], CELLS + 1].ravel()]
    flat = np.r_[flat, 3, 2, 1, np.c_[[3, 4], [3, 3], LID + 1].ravel()]
    return (
        b"$MeshFormat\n2.2 1 8\n\0\0\0\1\n$EndMeshFormat\n%b$Nodes\n12\n%b\n$EndNodes\n"
        b"$Elements\n4\n%b\n$EndElements\n"
    ) % (_NAMES.encode(), nodes, flat.astype(">i4").tobytes())


def _medit_binary():
    data = struct.pack("<5i", 1, 2, 3, 20, 3)
    for code, count, body in (
        (4, 12, b"".join(struct.pack("<3di", *point, 0) for point in POINTS)),
        (7, 2, np.c_[LID + 1, [3, 3]].astype("<i4").tobytes()),
        (10, 2, np.c_[CELLS + 1, [7, 9]].astype("<i4").tobytes()),
    ):
        data += struct.pack("<3i", code, len(data) + 12 + len(body), count) + body
    return data + struct.pack("<i", 54)


def _vtu_appended(compress=None, compressor=""):
    data, tags = b"", []
    for name, number, values in (
        ('Points" NumberOfComponents="3', "Float32", POINTS.astype("<f4")),
        ("connectivity", "Int64", np.r_[CELLS.ravel(), LID.ravel()].astype("<i8")),
        ("offsets", "Int32", np.array([8, 16, 20, 24], "<i4")),
        ("types", "UInt8", np.array([12, 12, 9, 9], "u1")),
        ("region", "Int16", np.array([7, 9, 3, 3], "<i2")),
    ):
        tags.append(f'<DataArray type="{number}" Name="{name}" format="appended" offset="{len(data)}"/>')
        raw = values.tobytes()
        header = [1, len(raw), len(raw), len(raw := compress(raw))] if compress else [len(raw)]
        data += np.array(header, "<u4").tobytes() + raw
    head = f"""<VTKFile type="UnstructuredGrid" version="2.2" compressor="{compressor}"><UnstructuredGrid>
<Piece NumberOfPoints="12" NumberOfCells="4"><Points>{tags[0]}</Points><Cells>{"".join(tags[1:4])}</Cells>
<CellData>{tags[4]}</CellData></Piece></UnstructuredGrid><AppendedData encoding="raw">\n_"""
    return head.encode() + data + b"\n</AppendedData></VTKFile>\n"


FILES = {name: text.encode() for name, text in TEXTS.items()} | {
    "binary.msh": _gmsh_binary(),
    "medit.meshb": _medit_binary(),
    "raw.vtu": _vtu_appended(),
    "zlib.vtu": _vtu_appended(zlib.compress, "vtkZLibDataCompressor"),
    "lzma.vtu": _vtu_appended(lzma.compress, "vtkLZMADataCompressor"),
    "classic.exo": exodus(),
}


def saved(folder, data, name="part.mesh"):
    path = folder / name
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return path


def assert_is_the_model(mesh, has_names=False):
    (block,) = mesh.blocks
    assert block.kind == "hexahedron"
    assert np.array_equal(mesh.points[block.nodes], POINTS[CELLS])
    regions = {name: cells.tolist() for name, cells in mesh.regions.items()}
    assert regions == {"7": [0], "9": [1]} | ({NAME: [0]} if has_names else {})
    assert set(mesh.surfaces) == ({"3", "lid"} if has_names else {"3"})
    for surface in mesh.surfaces.values():
        assert np.array_equal(np.sort(surface["quad"]), np.sort(LID))


def assert_nodes_at_their_sites(mesh, node_count=None, tolerance=1e-9):
    for block in mesh.blocks:
        assert len(block.sites) and node_count in (None, block.nodes.shape[1])
        assert np.array_equal(np.lexsort(block.sites.round(9).T), np.arange(len(block.sites)))
        straight = corner_weights(block.kind, block.sites) @ mesh.points[block.corners]
        assert np.allclose(mesh.points[block.nodes[:, -len(block.sites) :]], straight, atol=tolerance)


def cubes(mask, kind="hexahedron"):
    """The integer corners (n, k, 3) of cells of one kind that fill the true voxels, in VTK's order."""
    steps = np.eye(3, dtype=int)
    shapes = {
        "hexahedron": [CUBE],
        "wedge": [CUBE[[0, 1, 2, 4, 5, 6]], CUBE[[0, 2, 3, 4, 6, 7]]],
        "tetra": [np.cumsum([(0, 0, 0), *steps[list(way)]], axis=0) for way in permutations(range(3))],
    }[kind]
    return (np.argwhere(mask)[:, None, None] + np.array(shapes)).reshape(-1, len(shapes[0]), 3)


def welded(*parts, bend=lambda x: x):
    """A mesh from a kind, the places (n, nodes, 3) of nodes, and optionally sites, for each block."""
    places = np.vstack([part[1].reshape(-1, 3) for part in parts]).astype(float)
    _, first, numbers = np.unique(places.round(9) + 0.0, axis=0, return_index=True, return_inverse=True)
    blocks, numbers, count = [], numbers.ravel(), 0
    for kind, cells, *sites in parts:
        nodes, numbers = np.split(numbers, [cells[..., 0].size])
        blocks.append(Block(kind, nodes.reshape(cells.shape[:2]), count + 1 + np.arange(len(cells)), *sites))
        count += len(cells)
    return Mesh(bend(places[first]), tuple(blocks))


def unjoined(conductor, air):
    """Two meshes as regions of one, which share no nodes."""
    shifted = [
        replace(b, nodes=b.nodes + len(conductor.points), numbers=b.numbers + 1000) for b in air.blocks
    ]
    regions = {"conductor": np.arange(len(conductor)), "air": len(conductor) + np.arange(len(air))}
    return Mesh(np.vstack([conductor.points, air.points]), (*conductor.blocks, *shifted), regions)
