"""COMSOL's text files (.mphtxt). Domains are regions, boundaries are surfaces, and selections name them."""

import re

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io.draft import Draft
from cellcomplex.io.lines import lines_of
from cellcomplex.io.node_tables import add_cells
from cellcomplex.io.numbers import Numbers, shown
from cellcomplex.io.reference import DIMENSION
from cellcomplex.io.text import decode, with_line_feeds
from cellcomplex.mesh import Mesh

# For each type, its kind, its number of nodes at first and second order, and its table. The corners come
# first, and both they and the other nodes run through the cell with u fastest.
_TYPES = {
    "edg": ("line", 2, 3, "0 1"),
    "tri": ("triangle", 3, 6, "0 1 2"),
    "quad": ("quad", 4, 9, "0 1 3 2"),
    "tet": ("tetra", 4, 10, "0 1 2 3 01 02 12 03 13 23"),
    "pyr": ("pyramid", 5, 14, "0 1 3 2 4"),
    "prism": ("wedge", 6, 18, "0 1 2 3 4 5 01 02 12 03 0143 14 0253 1254 25 34 35 45"),
    "hex": (
        "hexahedron",
        8,
        27,
        "0 1 3 2 4 5 7 6 01 03 0123 12 23 04 0154 15 0374 01234567 1265 37 2376 26 45 47 4567 56 67",
    ),
}
# Versions of a mesh. Early ones give parameters with the elements, and late ones begin with a geometric model.
_LAST_WITH_PARAMETERS, _LAST_WITHOUT_MODEL = 3, 4
_GAP = r"(?:\s|#.*+)++"
# A string is its length, a blank, and its letters.
_OBJECT = re.compile(rf"\n[ \t]*0 0 1{_GAP}\d+ ([A-Z]\w*)", re.ASCII)
_TYPE_NAME = re.compile(rb"\n[ \t]*\d[ \t]+(?!nan|inf)([a-z]+\d?)\s")
_LABEL = re.compile(rf"{_GAP}\d+{_GAP}(\d{{1,9}}) (.*)\n(?:{_GAP})?\d+ \S+", re.ASCII)
_COMMENT = re.compile(r"#.*")


def read(data: bytes, draft: Draft) -> Mesh:
    text = decode(with_line_feeds(data), draft.source)
    header, *parts = _OBJECT.split(text)
    objects = list(zip(parts[::2], parts[1::2], strict=True))
    announced = re.match(r"\s*0\s+1\s+(\d{1,9})\s", _COMMENT.sub("", header), re.ASCII)
    if not announced or len(objects) < int(announced[1]):
        raise InputError("the file has fewer objects than its header announces. It is cut short or damaged.")
    meshes = [body for name, body in objects if name == "Mesh"]
    if len(meshes) != 1:
        raise InputError(f"the file has {len(meshes)} meshes. Export one mesh, not a geometry, from COMSOL.")
    points, first = _add_mesh(draft, _without_comments(meshes[0]))
    for name, body in objects:
        if name == "Selection":
            _add_selection(draft, body, points.shape[1])
    mesh = draft.finish(points, first)
    if text[-1].isdigit():
        draft.warn("the file does not end with a whole line. If it is cut short, its last number is wrong.")
    return mesh


def _without_comments(text: str) -> bytes:
    return _COMMENT.sub("", text).encode()


def _add_mesh(draft: Draft, body: bytes) -> tuple[np.ndarray, int]:
    """Add the elements, and return the points and the number of the first."""
    head, *parts = _TYPE_NAME.split(body)
    place = "the mesh's vertices"
    numbers = Numbers(head, place)
    version, space = numbers.take(2).tolist()
    if space not in (2, 3):
        raise InputError(f"the mesh's space has {space} dimensions, where 2 or 3 are needed.")
    if version <= _LAST_WITHOUT_MODEL:
        count, first = numbers.take(2).tolist()
    else:
        # The model has no stated length. The count of vertices is the last lone number before their rows.
        lines = lines_of(head, place)[:-1]
        numbers.take(lines.starts[lines.widths == 1].max(initial=2) - 2, "f8")
        count, first = numbers.one(), 0
    points = numbers.take(count * space, "f8").reshape(count, space)
    if numbers.one() != len(parts) // 2:
        raise InputError(
            "the mesh has not as many types of element as it announces. It is cut short or damaged."
        )
    numbers.finish()
    for name, text in zip(parts[::2], parts[1::2], strict=True):
        if name != b"vtx":
            _add_elements(draft, name.decode(), text, space, has_parameters=version <= _LAST_WITH_PARAMETERS)
    return points, first


def _add_elements(draft: Draft, name: str, text: bytes, space: int, has_parameters: bool) -> None:
    place = f"the elements {shown(name)}"
    if name.removesuffix("2") not in _TYPES:
        raise InputError(f"{place} are of an unknown type.")
    kind, linear, quadratic, table = _TYPES[name.removesuffix("2")]
    numbers = Numbers(text, place)
    size, count = numbers.take(2).tolist()
    if size != (quadratic if name.endswith("2") else linear):
        raise InputError(f"{place} cannot have {size} nodes.")
    nodes = numbers.take(size * count).reshape(count, size)
    cells = add_cells(draft, kind, table, nodes, np.arange(count) + 1)
    if has_parameters and (rows := numbers.take(2)[1]):
        # No count tells the length of these rows, which stand one to a line.
        lines = lines_of(text, place)
        numbers.take(lines.widths[lines.starts >= 4 + nodes.size][:rows].sum(), "f8")
    entities = numbers.take(numbers.one())
    if len(entities) not in (0, count):
        raise InputError(f"{place}: there are {count:,}, but {len(entities):,} numbers of their entities.")
    draft.tag(kind, _as_shown(entities, DIMENSION[kind], space), cells)


def _add_selection(draft: Draft, body: str, space: int) -> None:
    """A selection has a version, a label, the tag of its mesh, a dimension, and a list of entities."""
    if not (head := _LABEL.match(body)):
        raise InputError("a Selection has no label. The file is cut short or damaged.")
    label = head[2][: int(head[1])].removesuffix("#").strip()
    numbers = Numbers(_without_comments(body[head.end() :]), f"the Selection {shown(label)}")
    dimension, count = numbers.take(2).tolist()
    draft.name(dimension, label, _as_shown(numbers.take(count), dimension, space).tolist())


def _as_shown(entities: np.ndarray, dimension: int, space: int) -> np.ndarray:
    """COMSOL shows all entities numbered from 1, but its files count all except domains from 0."""
    return entities + (dimension < space)
