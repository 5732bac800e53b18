"""Medit's files, as text (.mesh) or binary (.meshb). An element's reference is its region."""

import re
from collections.abc import Iterator

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io.draft import Draft, Labels
from cellcomplex.io.node_order import nearest_sites
from cellcomplex.io.numbers import Numbers, shown, whole
from cellcomplex.io.reference import CORNERS, CURVED_KINDS, SECOND_ORDER_SIZES
from cellcomplex.io.text import with_line_feeds
from cellcomplex.mesh import Mesh

# For each keyword, its code in a binary file, its kind of cell and its number of nodes.
_ELEMENTS = {
    "Edges": (5, "line", 2),
    "EdgesP2": (25, "line", 3),
    "EdgesP3": (92, "line", 4),
    "EdgesP4": (93, "line", 5),
    "Triangles": (6, "triangle", 3),
    "TrianglesP2": (24, "triangle", 6),
    "TrianglesP3": (90, "triangle", 10),
    "TrianglesP4": (91, "triangle", 15),
    "Quadrilaterals": (7, "quad", 4),
    "QuadrilateralsQ2": (27, "quad", 9),
    "QuadrilateralsQ3": (88, "quad", 16),
    "QuadrilateralsQ4": (89, "quad", 25),
    "Tetrahedra": (8, "tetra", 4),
    "TetrahedraP2": (30, "tetra", 10),
    "TetrahedraP3": (96, "tetra", 20),
    "TetrahedraP4": (97, "tetra", 35),
    "Prisms": (9, "wedge", 6),
    "PrismsP2": (86, "wedge", 18),
    "PrismsP3": (102, "wedge", 40),
    "PrismsP4": (103, "wedge", 75),
    "Pyramids": (49, "pyramid", 5),
    "PyramidsP2": (87, "pyramid", 14),
    "PyramidsP3": (100, "pyramid", 30),
    "PyramidsP4": (101, "pyramid", 55),
    "Hexahedra": (10, "hexahedron", 8),
    "HexahedraQ2": (33, "hexahedron", 27),
    "HexahedraQ3": (98, "hexahedron", 64),
    "HexahedraQ4": (99, "hexahedron", 125),
}
_SPELLINGS = {name.lower(): name for name in [*_ELEMENTS, "Vertices", "Dimension", "End"]} | {
    "quads": "Quadrilaterals",
    "quadrangles": "Quadrilaterals",
    "tetrahedrons": "Tetrahedra",
    "tetraedra": "Tetrahedra",
    "pentahedra": "Prisms",
    "hexaedra": "Hexahedra",
    "hexahedrons": "Hexahedra",
}
_BY_CODE = {code: name for name, (code, _, _) in _ELEMENTS.items()} | {
    3: "Dimension",
    4: "Vertices",
    54: "End",
}
# A word that begins with a letter, other than nan and inf.
_KEYWORD = re.compile(rb"([A-Za-z](?<!\S.)(?<![nN](?=[aA][nN]\s))(?<![iI](?=[nN][fF]))\w+)")

# A keyword, its rows of coordinates or nodes, and their references.
Table = tuple[str, np.ndarray, np.ndarray]


def read(data: bytes, draft: Draft) -> Mesh:
    return _mesh(list(_text_tables(data, draft)), draft)


def read_binary(data: bytes, draft: Draft) -> Mesh:
    return _mesh(list(_binary_tables(data)), draft)


def _mesh(tables: list[Table], draft: Draft) -> Mesh:
    vertices = [rows for name, rows, _ in tables if name == "Vertices"]
    if len(vertices) != 1:
        raise InputError(f"the file must have one section of Vertices, but has {len(vertices)}.")
    index = Labels(np.arange(len(vertices[0])) + 1, "node")
    for name, nodes, references in tables:
        if name != "Vertices":
            kind = _ELEMENTS[name][1]
            is_curved = kind in CURVED_KINDS and nodes.shape[1] > len(CORNERS[kind])
            sites = nearest_sites(kind, vertices[0], index.rows(nodes)) if is_curved else None
            draft.tag(kind, references, draft.add(kind, nodes, np.arange(len(nodes)) + 1, sites))
    return draft.finish(vertices[0], 1)


def _text_tables(data: bytes, draft: Draft) -> Iterator[Table]:
    parts = _KEYWORD.split(re.sub(rb"#.*", b"", with_line_feeds(data)))
    dimension = 3
    for word, body in zip(parts[1::2], parts[2::2], strict=True):
        name = _SPELLINGS.get(word.decode().lower())
        if name == "End":
            return
        if name is None:
            if re.match(rb"(?i)poly|(tetra|hexa|prism|pyram)[a-z]*([pq]\d+)?$", word):
                raise InputError(f"the cells of the section {shown(word)} are of a kind that is not read.")
            continue
        numbers = Numbers(body, name)
        count = numbers.one()
        if name == "Dimension":
            dimension = _checked_dimension(count)
            continue
        if name == "Vertices":
            widths, values = [dimension, 3], numbers.rest("f8")
        else:  # Gmsh writes some second-order cells under the keyword of straight ones
            _, kind, size = _ELEMENTS[name]
            widths, values = [size, *SECOND_ORDER_SIZES[kind]], numbers.rest("i8")
        yield name, *_rows(values, count, widths, name, is_closed=body is not parts[-1])
    draft.warn('the file does not close with "End". If it is cut short, cells are missing.')


def _rows(
    values: np.ndarray, count: int, widths: list[int], name: str, is_closed: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Rows of the first width that fits, and their references, which some programs leave out."""
    for width in widths:
        if len(values) == count * (width + 1):
            rows = values.reshape(count, width + 1)
            return rows[:, :-1], rows[:, -1]
    if is_closed and len(values) == count * widths[0]:
        return values.reshape(count, widths[0]), np.zeros(count, int)
    raise InputError(
        f"{name}: {count:,} rows of {widths[0] + 1} numbers are announced, but {len(values):,} numbers "
        "follow. The file is cut short, or the count is wrong."
    )


def _binary_tables(data: bytes) -> Iterator[Table]:
    byte_order = "<" if data[0] else ">"
    version = int(Numbers(data[:8], "the header", byte_order).take(2)[1])
    if not 1 <= version <= 4:
        raise InputError(f"version {version} of Medit's binary format is unknown.")
    real = "f8" if version > 1 else "f4"
    offset = "i8" if version > 2 else "i4"
    integer = "i8" if version > 3 else "i4"
    position, dimension = 8, 3
    while position:
        numbers = Numbers(memoryview(data)[position:], f"the section at byte {position}", byte_order)
        name = _BY_CODE.get(numbers.one())
        if name == "End":
            return
        following = numbers.one(offset)
        if name == "Dimension":
            dimension = _checked_dimension(numbers.one())
        elif name:
            row = (real, dimension) if name == "Vertices" else (integer, _ELEMENTS[name][2])
            rows = numbers.take(numbers.one(integer), [("row", *row), ("reference", integer)])
            values = rows["row"] if name == "Vertices" else whole(rows["row"], name)
            yield name, values, whole(rows["reference"], name)
        if following and following <= position:
            raise InputError(f"{numbers.place} points backwards. The file is damaged.")
        position = following


def _checked_dimension(dimension: int) -> int:
    if dimension not in (2, 3):
        raise InputError(f"Dimension must be 2 or 3, not {dimension}.")
    return dimension
