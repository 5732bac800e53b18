"""MFEM's conforming meshes, versions 1.0, 1.2 and 1.3. Attributes are regions and surfaces."""

import re

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io.draft import Draft
from cellcomplex.io.mfem_nodes import Elements, curved
from cellcomplex.io.numbers import Numbers, row_starts, rows_at, shown
from cellcomplex.io.reference import CORNERS
from cellcomplex.io.rows import grouped
from cellcomplex.io.text import decode, with_line_feeds
from cellcomplex.mesh import Mesh

_KINDS = ("point", "line", "triangle", "quad", "tetra", "hexahedron", "wedge", "pyramid")  # by geometry code
_WIDTHS = np.array([0, 3, *(2 + len(CORNERS[kind]) for kind in _KINDS[1:]), 0])  # by that code plus 1
_SECTION = re.compile(
    rb"\n[ \t]*(dimension|elements|attribute_sets|boundary|bdr_attribute_sets"
    rb"|vertices|nodes|mfem_\w*mesh_end)\b"
)
_SPACE = re.compile(
    rb"\s*FiniteElementSpace\s+FiniteElementCollection:\s*(\S+)\s+VDim:\s*([123])\s+Ordering:\s*([01])\s"
)
_CURES = {
    b"NURBS": "It holds spline patches: read it with iga.read, or as the geometry of a problem.",
    b"INLINE": "It is only a recipe: load it in MFEM and save the mesh.",
}


def read(data: bytes, draft: Draft) -> Mesh:
    text = re.sub(rb"\n[ \t]*#.*", b"", b"\n" + with_line_feeds(data)).lstrip()
    title = text.partition(b"\n")[0].strip()
    if not re.fullmatch(rb"MFEM mesh v1\.[023]", title):
        cures = [cure for word, cure in _CURES.items() if word in title]
        cure = cures[0] if cures else "Save it without hanging nodes."
        raise InputError(f"the format {shown(title)} is not read as a mesh. {cure}")
    parts = _SECTION.split(text)
    sections = {name.decode(): body for name, body in zip(parts[1::2], parts[2::2], strict=True)}
    for name in ("dimension", "elements", "boundary", "vertices"):
        if name not in sections:
            raise InputError(f'the section "{name}" is missing. The file may be cut short.')
    dimension = Numbers(sections["dimension"], "dimension").one()
    elements, boundary = (_elements(sections[name], name) for name in ("elements", "boundary"))
    vertices = Numbers(sections["vertices"], "vertices")
    count = vertices.one()
    if "nodes" in sections:
        points, elements, draft.periodic = curved(elements, count, *_nodes(sections["nodes"]))
    else:
        if (width := vertices.one()) not in (1, 2, 3):
            raise InputError(f"vertices: a point must have 1, 2 or 3 coordinates, not {width}.")
        points = vertices.take(count * width, "f8").reshape(count, width)
    vertices.finish()
    for part in [*elements, *boundary]:
        draft.tag(part.kind, part.attributes, draft.add(part.kind, part.nodes, part.numbers, part.sites))
    for section, d in (("attribute_sets", dimension), ("bdr_attribute_sets", dimension - 1)):
        for name, members in re.findall(rb'"([^"\n]*)"([^"]*)', sections.get(section, b"")):
            numbers = Numbers(members, section)
            draft.name(d, decode(name, draft.source), numbers.take(numbers.one()).tolist())
    return draft.finish(points)


def _elements(body: bytes, place: str) -> list[Elements]:
    """A row has an attribute, a geometry code and the vertices."""
    numbers = Numbers(body, place)
    count, flat = numbers.one(), numbers.rest()
    codes = np.roll(flat, -1)
    widths = _WIDTHS.take(codes + 1, mode="clip")
    starts = row_starts(widths, place)
    if len(starts) and not widths[starts[-1]]:
        raise InputError(f"{place}: row {len(starts)} has the unknown geometry {codes[starts[-1]]}.")
    if len(starts) != count:
        raise InputError(f"{place}: {count:,} are announced, but {len(starts):,} follow.")
    return [
        Elements(
            _KINDS[code], rows_at(flat, starts[rows] + 2, _WIDTHS[code + 1] - 2), rows, flat[starts[rows]]
        )
        for code, rows in grouped(codes[starts])
        if _KINDS[code] != "point"
    ]


def _nodes(body: bytes) -> tuple[str, np.ndarray]:
    """The name of the nodes' finite element space, and their values (n, dimension)."""
    space = _SPACE.match(body)
    if not space:
        raise InputError("nodes: FiniteElementSpace, FiniteElementCollection, VDim and Ordering must follow.")
    values, width = Numbers(body[space.end() :], "nodes").rest("f8"), int(space[2])
    if len(values) % width:
        raise InputError("nodes: the last node is incomplete. The file is cut short.")
    values = values.reshape(-1, width) if space[3] == b"1" else values.reshape(width, -1).T
    return space[1].decode("latin-1"), values
