"""Nastran's bulk data. The properties of solids are regions, and those of shells are surfaces."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io.draft import Draft
from cellcomplex.io.nastran_cards import Cards
from cellcomplex.io.nastran_nodes import SYSTEMS, grid_points
from cellcomplex.io.node_tables import add_cells, after_corners
from cellcomplex.io.numbers import shown
from cellcomplex.io.reference import CORNERS
from cellcomplex.io.rows import grouped
from cellcomplex.io.text import MAX_FILE_BYTES, decode, read_companion, with_line_feeds
from cellcomplex.mesh import Mesh

# The kind of each card, and the middles that may follow its corners.
_ELEMENTS = {
    "CTETRA": ("tetra", "01 12 20 03 13 23"),
    "CPENTA": ("wedge", "01 12 20 03 14 25 34 45 53"),
    "CHEXA": ("hexahedron", "01 12 23 30 04 15 26 37 45 56 67 74"),
    **dict.fromkeys(("CPYRAM", "CPYRA"), ("pyramid", "01 12 23 30 04 14 24 34")),
    **dict.fromkeys(("CTRIA3", "CTRIAR", "CTRIA6"), ("triangle", "")),
    **dict.fromkeys(("CQUAD4", "CQUADR", "CQUAD8", "CQUAD9", "CQUAD"), ("quad", "")),
    **dict.fromkeys(("CROD", "CBAR", "CBEAM"), ("line", "")),
}
_READ = ("GRID", *SYSTEMS, *_ELEMENTS)
_UNREAD_SOLID = re.compile(r"C(?:TETR|PENT|HEX|IHEX|PYR|WEDGE)\w*")
_MAX_INCLUDES, _MAX_NESTING = 1000, 20
_INCLUDE = re.compile(rb"""(?i)\n[ \t]*INCLUDE[ \t]*(?:'([^']*)'|"([^"]*)"|[ \t](\S+))""")
_BEGIN = re.compile(rb"(?i)\n[ \t]*BEGIN[ \t]+(.*)")
_END = re.compile(rb"(?i)\n[ \t]*ENDDATA")

_NUMBER = r"(?P<number>\d{1,16})"
_NEXT_PROPERTY = r"\n(?:\$.*\n){0,5}P(?:SOLID|LSOLID|SHELL)\*?[ \t,]+(?P<number>\d{1,8})"
# The comments in which pre-processors name a property.
_NAMES = (
    rf'\$HMNAME PROP +{_NUMBER} *"(?P<name>[^"\n]*)"',  # HyperMesh
    rf'\$HMNAME COMP +\d+ *"(?P<name>[^"\n]*)" +{_NUMBER} *"',
    rf"\$ANSA_NAME_COMMENT;{_NUMBER};P(?:SOLID|LSOLID|SHELL);(?P<name>[^;\n]*)",
    rf"\$ANSA_NAME;{_NUMBER};P(?:SOLID|LSOLID|SHELL);~? *\n\$(?P<name>.*)",
    rf"\$ Femap .{{0,40}}Property {_NUMBER} : (?P<name>.*)",
    rf"\$ Elements and Element Properties for region : (?P<name>.*){_NEXT_PROPERTY}",  # Patran
    rf"\$\* +Property: (?P<name>.*){_NEXT_PROPERTY}",  # Simcenter
)
_COMPONENT = rf'\$HMNAME COMP +{_NUMBER} *"(?P<name>[^"\n]*)"'


def read(data: bytes, draft: Draft) -> Mesh:
    text = _with_includes(data, [Path(draft.source)], [])
    bulk, has_end = _bulk_data(text)
    cards = Cards(bulk)
    _check_names(cards.names)
    for name in _ELEMENTS:
        _add(draft, cards, name)
    comments = b"\n".join(re.findall(rb"\n(\$.*|P.*)", text))
    for name, number in _property_names(decode(comments, draft.source)):
        for dimension in (1, 2, 3):
            draft.name(dimension, name, [number])
    mesh = draft.finish(*grid_points(cards))
    if not has_end:
        draft.warn("the file does not end with ENDDATA. If it is cut short, cells are missing.")
    return mesh


def _with_includes(data: bytes, parents: list[Path], sizes: list[int]) -> bytes:
    """The text of the last of `parents`, each of which includes the next. `sizes` collects those included."""

    def included(match: re.Match[bytes]) -> bytes:
        lines = decode(match[1] or match[2] or match[3] or b"", str(parents[-1])).split("\n")
        name = "".join(line.strip() for line in lines).replace("\\", "/")
        beside_deck, beside_file = parents[0].parent / name, parents[-1].parent / name
        path = beside_deck if os.path.isfile(beside_deck) else beside_file
        content = read_companion(path)
        if any(path.samefile(parent) for parent in parents):
            raise InputError(f"the file {shown(name)} includes itself.")
        sizes.append(len(content))
        if len(sizes) > _MAX_INCLUDES or sum(sizes) > MAX_FILE_BYTES or len(parents) > _MAX_NESTING:
            raise InputError(
                f"the deck includes more than {_MAX_INCLUDES:,} files, or more than the limit on size."
            )
        return _with_includes(content, [*parents, path], sizes)

    return _INCLUDE.sub(included, b"\n" + with_line_feeds(data))


def _bulk_data(text: bytes) -> tuple[bytes, bool]:
    """What stands between BEGIN BULK and ENDDATA, and whether there is an ENDDATA."""
    end = _END.search(text)
    text = text[: end.start()] if end else text
    beginnings = list(_BEGIN.finditer(text))
    for beginning in beginnings:
        if beginning[1].partition(b"$")[0].strip().upper() != b"BULK":
            raise InputError(
                f"{shown(beginning[0])} begins a part with its own numbers. Export one flat mesh."
            )
    if beginnings and not end:
        raise InputError("BEGIN BULK has no ENDDATA. The file is cut short.")
    return text[beginnings[0].end() :] if beginnings else text, bool(end)


def _check_names(names: list[str]) -> None:
    """Refuse the cards whose loss would change the mesh."""
    for name in names:
        if name.startswith("="):
            raise InputError('cards that repeat others with "=" are not read. Export the mesh card by card.')
        if name not in _READ and name.partition(" ")[0].rstrip("*") in _READ:
            raise InputError(f"{shown(name)}: fields must stand in columns of 8 or 16, or between commas.")
        if name not in _READ and _UNREAD_SOLID.fullmatch(name):
            raise InputError(f"elements of type {shown(name)} are not read.")


def _add(draft: Draft, cards: Cards, name: str) -> None:
    """A card has the element's number, its property and its nodes. Any of the middle nodes may be left out."""
    kind, middles = _ELEMENTS[name]
    table, count = after_corners(kind, middles), len(CORNERS[kind])
    fields = cards.integers(cards.named(name), range(2 + len(table.split())), name)
    numbers, properties, nodes = fields[:, 0], fields[:, 1], fields[:, 2:]
    if (is_short := (nodes[:, :count] == 0).any(axis=1)).any():
        raise InputError(
            f"{name} {numbers[is_short][0]} has fewer than {count} nodes. Is a continuation missing?"
        )
    sizes = np.where(nodes.all(axis=1), nodes.shape[1], count + nodes[:, count:].any(axis=1))
    for size, rows in grouped(sizes):
        cells = add_cells(draft, kind, table, nodes[rows, :size], numbers[rows])
        has_property = properties[rows] > 0
        draft.tag(kind, properties[rows][has_property], cells[has_property])


def _property_names(text: str) -> Iterator[tuple[str, int]]:
    """Without names of properties, those of HyperMesh's components stand for the property of their number."""
    matches = [match for pattern in _NAMES for match in re.finditer(pattern, text, re.ASCII)]
    for match in matches or re.finditer(_COMPONENT, text, re.ASCII):
        yield match["name"].strip(), int(match["number"])
