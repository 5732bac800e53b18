"""Elmer's mesh folders. Bodies are regions, and boundaries are surfaces."""

import re
from pathlib import Path

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io.draft import Draft
from cellcomplex.io.lines import Lines, lines_of
from cellcomplex.io.node_tables import add_cells, after_corners
from cellcomplex.io.numbers import shown
from cellcomplex.io.reference import CORNERS, DIMENSION
from cellcomplex.io.rows import grouped
from cellcomplex.io.text import decode, read_companion, with_line_feeds
from cellcomplex.io.tidy import has_repeats
from cellcomplex.mesh import Mesh

FILES = ("mesh.header", "mesh.nodes", "mesh.elements", "mesh.boundary", "mesh.names")

# A type is 100 times the number of its family, plus its number of nodes.
_POINT = 101
_FAMILIES = {
    "line": ((202, 203, 204), ""),
    "triangle": ((303, 306, 310), ""),
    "quad": ((404, 408, 409, 412, 416), ""),
    "tetra": ((504, 510), "01 12 20 03 13 23"),
    "pyramid": ((605, 613, 614), ""),
    "wedge": ((706, 715, 718), "01 12 20 34 45 53 03 14 25 0143 1254 2035"),
    "hexahedron": (
        (808, 820, 827),
        "01 12 23 30 04 15 26 37 45 56 67 74 0154 1265 2376 3047 0123 4567 01234567",
    ),
}
_TYPES = {number: (kind, middles) for kind, (numbers, middles) in _FAMILIES.items() for number in numbers}
_NAME = re.compile(r"(?am)^[ \t]*\$[ \t]*(\S.*?)[ \t]*=[ \t]*(\d{1,18})[ \t]*$")
_BOUNDARY_HEADING = re.compile(r"(?im)^[ \t]*!.*names for boundaries")

Names = list[tuple[str, int]]


def read(folder: Path, draft: Draft) -> Mesh:
    header = _lines(folder / "mesh.header", draft)
    if not len(header):
        raise InputError("mesh.header is empty.")
    nodes, elements, boundary = parts = [_lines(folder / name, draft) for name in FILES[1:4]]
    for lines, count in zip(parts, header[:1].integers(0, 3)[0], strict=True):
        lines.expect(count)
    _add(draft, elements, type_column=2)
    dimension = max((DIMENSION[block.kind] for block in draft.blocks), default=3)
    _add(draft, boundary, type_column=4)
    if (folder / "mesh.names").is_file():
        text = decode(with_line_feeds(read_companion(folder / "mesh.names")), draft.source)
        of_bodies, of_boundaries = _names(text, np.unique(elements.column(1)).tolist(), draft)
        for named_dimension, names in ((dimension, of_bodies), (dimension - 1, of_boundaries)):
            for name, number in names:
                draft.name(named_dimension, name, [number])
    return draft.finish(nodes.columns(2, 3), nodes.column(0))


def _lines(path: Path, draft: Draft) -> Lines:
    text = with_line_feeds(read_companion(path))
    if text[-1:].isdigit() and path.name != "mesh.header":
        draft.warn(
            f"{path.name} does not end with a whole line. If it is cut short, its last number is wrong."
        )
    return lines_of(text, path.name)


def _add(draft: Draft, lines: Lines, type_column: int) -> None:
    """A line begins with the element's number and its body or boundary. Its nodes follow its type."""
    for number, rows in grouped(lines.column(type_column)):
        if number == _POINT:
            continue
        if number not in _TYPES:
            raise InputError(f"{lines.place}: elements of type {number} are not read.")
        (kind, middles), alike = _TYPES[number], lines[rows]
        nodes = alike.integers(type_column + 1, number % 100)
        if (is_garbled := has_repeats(nodes) & ~has_repeats(nodes[:, : len(CORNERS[kind])])).any():
            raise InputError(
                f"{lines.place}: element {alike.column(0)[is_garbled][0]} has a middle node twice or at a corner. "
                "If Netgen exported it, give its .vol file."
            )
        cells = add_cells(draft, kind, after_corners(kind, middles), nodes, alike.column(0))
        draft.tag(kind, alike.column(1), cells)


def _names(text: str, bodies: list[int], draft: Draft) -> tuple[Names, Names]:
    """The names of bodies, and those of boundaries.

    ElmerGrid puts a heading over each. Netgen writes none, but counts up through the bodies and starts again.
    """

    def listed(part: str) -> Names:
        return [(name, int(number)) for name, number in _NAME.findall(part)]

    if heading := _BOUNDARY_HEADING.search(text):
        return listed(text[: heading.start()]), listed(text[heading.end() :])
    names = listed(text)
    if "names for bodies" in text:
        return names, []
    numbers = [number for _, number in names]
    previous = [0, *numbers]
    count = next((i for i, n in enumerate(numbers) if n <= previous[i] or n not in bodies), len(names))
    starts_again = count < len(names) and numbers[count] <= previous[count]
    if count == 0 or (count == len(bodies) and starts_again):
        return names[:count], names[count:]
    draft.warn(
        f"mesh.names does not say whether {shown(names[count - 1][0])} is a body or a boundary, so names in doubt "
        'stand for both. Put the line "! names for boundaries" above the names of the boundaries.'
    )
    return names[:count], names
