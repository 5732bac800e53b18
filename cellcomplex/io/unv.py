"""I-DEAS universal files (.unv). Groups of elements are regions and surfaces."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io.draft import Draft, Labels
from cellcomplex.io.node_tables import add_cells, after_corners
from cellcomplex.io.numbers import Numbers, row_starts, rows_at, shown, whole
from cellcomplex.io.reference import DIMENSION
from cellcomplex.io.rows import grouped
from cellcomplex.io.text import decode, with_line_feeds
from cellcomplex.mesh import Mesh

_DELIMITER = re.compile(rb"\n[ \t]{0,5}-1[ \t]*(?=\n)")
_NODES, _OLD_NODES, _ELEMENTS = b"2411", b"781", b"2412"
# The datasets of groups, with how many numbers describe a member.
_GROUPS = dict.fromkeys((b"2435", b"2452", b"2467", b"2477"), 4) | dict.fromkeys(
    (b"2417", b"2429", b"2430", b"2432"), 2
)
_ELEMENT_MEMBER = 8
_HEAD = 6  # an element's number, descriptor, physical property, material, colour and count of nodes
_BEAMS = range(11, 33)  # these have three numbers more before their nodes
# For a range of descriptors, the kind and the table for each number of nodes.
_TYPES = {
    _BEAMS: {2: ("line", "0 1"), 3: ("line", "0 01 1")},
    range(41, 97): {
        3: ("triangle", "0 1 2"),
        6: ("triangle", "0 01 1 12 2 20"),
        4: ("quad", "0 1 2 3"),
        8: ("quad", "0 01 1 12 2 23 3 30"),
        9: ("quad", "0 01 1 12 2 23 3 30 0123"),
    },
    (*range(101, 120), 312): {
        4: ("tetra", "0 1 2 3"),
        10: ("tetra", "0 01 1 12 2 20 03 13 23 3"),
        5: ("pyramid", "0 1 2 3 4"),
        13: ("pyramid", "0 01 1 12 2 23 3 30 04 14 24 34 4"),
        6: ("wedge", "0 1 2 3 4 5"),
        15: ("wedge", "0 01 1 12 2 20 03 14 25 3 34 4 45 5 53"),
        8: ("hexahedron", "0 1 2 3 4 5 6 7"),
        20: ("hexahedron", "0 01 1 12 2 23 3 30 04 15 26 37 4 45 5 56 6 67 7 74"),
    },
}
# Gmsh gives its complete cells of second order the descriptors of linear ones, and keeps its own order of nodes.
_GMSH_TYPES = {
    (94, 9): ("quad", after_corners("quad")),
    (112, 18): ("wedge", after_corners("wedge", "01 02 03 12 14 25 34 35 45 0143 0352 1254")),
    (115, 27): (
        "hexahedron",
        after_corners(
            "hexahedron", "01 03 04 12 15 23 26 37 45 47 56 67 0321 0154 0473 1265 2376 4567 01234567"
        ),
    ),
}
_CUBIC_TRIANGLES = range(43, 97, 10)  # they have nine nodes, as Salome's biquadratic quadrilaterals do
_WITHOUT_SHAPE = range(121, 233)  # springs, dampers, masses and rigid links

Group = tuple[int, str, np.ndarray]  # a number, a name, and the numbers of its elements
Part = tuple[str, np.ndarray, np.ndarray]  # a kind, the heads of its elements, and their places in the draft


def read(data: bytes, draft: Draft) -> Mesh:
    datasets = _datasets(data)
    if not (datasets[_NODES] or datasets[_OLD_NODES]) or not datasets[_ELEMENTS]:
        raise InputError(
            "dataset 2411 (nodes) or 2412 (elements) is missing. The file is cut short, or has no mesh."
        )
    nodes = Numbers(b"".join(datasets[_NODES] + datasets[_OLD_NODES]), "dataset 2411").rest("f8")
    if len(nodes) % 7:
        raise InputError("dataset 2411: each node needs four whole numbers and three coordinates.")
    nodes = nodes.reshape(-1, 7)
    parts, numbers = _elements(b"".join(datasets[_ELEMENTS]), draft)
    groups = [
        group for key in _GROUPS for body in datasets[key] for group in _groups(body, key, draft.source)
    ]
    _check_members(groups, numbers)
    for dimension in (1, 2, 3):
        _group(draft, [part for part in parts if DIMENSION[part[0]] == dimension], groups)
    return draft.finish(nodes[:, 4:], whole(nodes[:, 0], "dataset 2411"))


def _datasets(data: bytes) -> dict[bytes, list[bytes]]:
    """The bodies of the datasets of each number. Each stands between two lines of -1."""
    parts = _DELIMITER.split(b"\n" + with_line_feeds(data) + b"\n")
    if len(parts) % 2 == 0 or parts[-1].strip():
        raise InputError("the last dataset does not end with -1. The file is cut short.")
    datasets = defaultdict(list)
    for part in parts[1::2]:
        number, _, body = part.lstrip().partition(b"\n")
        datasets[number.strip()].append(body + b"\n")
    return datasets


def _elements(body: bytes, draft: Draft) -> tuple[list[Part], np.ndarray]:
    """Add the elements that have a shape, and return them with the numbers of all."""
    place = "dataset 2412"
    flat = Numbers(body, place).rest()
    descriptors, sizes = np.roll(flat, -1), np.roll(flat, 1 - _HEAD)
    heads = np.where((descriptors >= _BEAMS.start) & (descriptors < _BEAMS.stop), _HEAD + 3, _HEAD)
    starts = row_starts(np.where((sizes > 0) & (sizes < len(flat)), heads + sizes, 0), place)
    if len(starts) and not 0 < sizes[starts[-1]] < len(flat):
        raise InputError(f"{place}: element {flat[starts[-1]]} has an impossible count of nodes.")
    parts = []
    for descriptor, rows in grouped(descriptors[starts]):
        if descriptor in _WITHOUT_SHAPE:
            continue
        types = next((types for family, types in _TYPES.items() if descriptor in family), {})
        for size, alike in grouped(sizes[starts[rows]]):
            first = starts[rows[alike]]
            known = _GMSH_TYPES.get((descriptor, size)) or types.get(size)
            if not known or descriptor in _CUBIC_TRIANGLES:
                raise InputError(
                    f"element {flat[first[0]]} is of type {descriptor} with {size} nodes, which is not read."
                )
            kind, table = known
            cells = add_cells(draft, kind, table, rows_at(flat, first + heads[first], size), flat[first])
            parts.append((kind, rows_at(flat, first, _HEAD), cells))
    return parts, flat[starts]


def _groups(body: bytes, key: bytes, source: str) -> Iterator[Group]:
    """The number, name and elements of each group: a line that ends in a count, a name, and lines of members."""
    place, width = f"dataset {key.decode()}", _GROUPS[key]
    lines, position = body.split(b"\n"), 0
    while position < len(lines):
        if not lines[position].strip():
            position += 1
            continue
        number, *_, count = Numbers(lines[position], place).take(8).tolist()
        end = position + 2 + (max(count, 0) * width + 7) // 8
        members = Numbers(b" ".join(lines[position + 2 : end]), place)
        rows = members.take(count * width).reshape(count, width)
        members.finish()
        yield number, decode(lines[position + 1], source).strip(), rows[rows[:, 0] == _ELEMENT_MEMBER, 1]
        position = end


def _check_members(groups: list[Group], numbers: np.ndarray) -> None:
    index = Labels(numbers, "element")
    for _, name, members in groups:
        if len(missing := members[index.rows(members) < 0]):
            raise InputError(
                f"the group {shown(name)} has element {missing[0]}, which does not exist. "
                "Writers of UNV leave out pyramids, so save such a mesh in another format."
            )


def _group(draft: Draft, parts: list[Part], groups: list[Group]) -> None:
    """Group the elements of one dimension. If no group has any, their physical properties take that place."""
    if not parts:
        return
    kinds, heads, places = zip(*parts, strict=True)
    head, cells = np.vstack(heads), np.concatenate(places)
    index, is_grouped = Labels(head[:, 0], "element"), False
    for number, name, members in groups:
        rows = index.rows(members)
        is_grouped |= bool((rows >= 0).any())
        keys: list[int | str] = [number, name] if name else [number]
        for key in keys:
            draft.group(kinds[0], key, cells[rows[rows >= 0]])
    if not is_grouped:
        draft.tag(kinds[0], head[:, 2], cells)
