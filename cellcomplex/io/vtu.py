"""Writing VTU files, which ParaView opens."""

import base64
import os
import re
import zlib
from collections.abc import Mapping
from html import escape

import numpy as np
from scipy import sparse

from cellcomplex.complex import CellComplex
from cellcomplex.io.output import whole_file

_CELL_TYPES = {
    "vertex": 1,
    "line": 3,
    "triangle": 5,
    "quad": 9,
    "tetra": 10,
    "hexahedron": 12,
    "wedge": 13,
    "pyramid": 14,
}
_NOT_IN_XML = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_CHUNK = 2**20


def write_vtu(
    path: str | os.PathLike[str],
    points: np.ndarray,
    blocks: Mapping[str, np.ndarray],
    point_data: Mapping[str, np.ndarray] | None = None,
    cell_data: Mapping[str, np.ndarray] | None = None,
) -> None:
    """Write a compressed VTU file, whole or not at all.

    `blocks` gives the corners (n, k) for each kind of cell, such as "hexahedron" or "line", in VTK's order.
    A data array is real, (n,) or (n, components), with a row for each point, or for each cell of all blocks
    in turn. Its name may be any text.
    """
    cells = [np.asarray(corners, np.int64) for corners in blocks.values()]
    counts = [len(corners) for corners in cells]
    widths = np.repeat(np.array([corners.shape[-1] for corners in cells], np.int64), counts)
    topology = {
        "connectivity": np.concatenate([np.zeros(0, np.int64), *map(np.ravel, cells)]),
        "offsets": np.cumsum(widths),
        "types": np.repeat(np.array([_CELL_TYPES[kind] for kind in blocks], np.uint8), counts),
    }
    sections = [
        ("Points", {"Points": np.asarray(points, float)}, len(points)),
        ("Cells", topology, None),
        ("PointData", point_data or {}, len(points)),
        ("CellData", cell_data or {}, sum(counts)),
    ]
    with whole_file(path) as temporary, open(temporary, "w", encoding="utf-8") as file:
        file.write(
            '<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian"'
            ' header_type="UInt64" compressor="vtkZLibDataCompressor">\n<UnstructuredGrid>\n'
            f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{sum(counts)}">\n'
        )
        for section, arrays, rows in sections:
            file.write(f"<{section}>\n")
            file.writelines(_data_array(name, np.asarray(values), rows) for name, values in arrays.items())
            file.write(f"</{section}>\n")
        file.write("</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")


def write_generators(path: str | os.PathLike[str], K: CellComplex, generators: sparse.csc_array) -> None:
    """One line from tail to head for each edge of each generator."""
    assert K.points is not None
    used, lines = np.unique(K.edges[generators.indices], return_inverse=True)
    number = np.repeat(np.arange(generators.shape[1]) + 1, np.diff(generators.indptr))
    data = {"generator": number, "coefficient": generators.data}
    write_vtu(path, K.points[used], {"line": lines.reshape(-1, 2)}, cell_data=data)


def _data_array(name: str, values: np.ndarray, rows: int | None) -> str:
    if values.dtype.kind not in "biuf" or rows not in (None, len(values)):
        raise ValueError(f"{name!r} must be real with {rows} rows, not {values.dtype} {values.shape}")
    if values.dtype.kind == "b":
        values = values.astype(np.uint8)
    number = {"i": "Int", "u": "UInt", "f": "Float"}[values.dtype.kind] + str(8 * values.itemsize)
    components = f' NumberOfComponents="{np.prod(values.shape[1:])}"' if values.ndim > 1 else ""
    raw = values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes()
    chunks = [zlib.compress(raw[start : start + _CHUNK], 1) for start in range(0, len(raw), _CHUNK)]
    header = np.array([len(chunks), _CHUNK, len(raw) % _CHUNK, *map(len, chunks)], "<u8")
    text = (base64.b64encode(header.tobytes()) + base64.b64encode(b"".join(chunks))).decode()
    label = escape(_NOT_IN_XML.sub(" ", name))
    return f'<DataArray type="{number}" Name="{label}"{components} format="binary">{text}</DataArray>\n'
