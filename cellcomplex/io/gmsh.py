"""Gmsh's MSH files: versions 1, 2, 4.0 and 4.1, as text or binary, partitioned or not."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io.draft import Draft
from cellcomplex.io.gmsh_cells import TYPES, ElementType, sites_of
from cellcomplex.io.numbers import Numbers, count_in, row_starts, rows_at, whole
from cellcomplex.io.reference import DIMENSION
from cellcomplex.io.rows import grouped
from cellcomplex.io.text import decode, with_line_feeds
from cellcomplex.mesh import Mesh
from cellcomplex.numbering import ranges

_HEADER = re.compile(rb"\$MeshFormat\s+(\d)(?:\.(\d))?\S*[ \t]+([01])[ \t]+(\d+)[ \t\r]*\n?")
_SECTION = re.compile(rb"\$(\w+)[ \t\r]*\n")
_NAME = re.compile(r'(?am)^[ \t]*(?:(\d)[ \t]+)?(-?\d{1,18})[ \t]+(?:"(.*)"|(\S.*\S|\S))')
_SIZES = np.array([TYPES[number].size if number in TYPES else 0 for number in range(max(TYPES) + 2)])

Nodes = tuple[np.ndarray, np.ndarray]  # labels and points


@dataclass(frozen=True)
class _Format:
    version: tuple[int, int]
    byte_order: str | None  # None for text
    size: str  # how a binary file stores counts

    @property
    def label(self) -> str:
        """How a binary file stores the numbers of nodes and elements."""
        return self.size if self.version >= (4, 1) else "i4"


class _Elements(NamedTuple):
    type: ElementType
    numbers: np.ndarray
    nodes: np.ndarray
    entities: np.ndarray
    groups: list[np.ndarray]  # physical groups; each array has one for each element, or 0


def read(data: bytes, draft: Draft) -> Mesh:
    form = _format(data)
    sections = _sections(data if form.byte_order else with_line_feeds(data))
    if not (sections["Nodes"] or sections["ParametricNodes"]) or not sections["Elements"]:
        raise InputError("a $Nodes or $Elements section is missing. The file is cut short, or has no mesh.")
    if form.version < (4, 0):
        nodes = [_nodes_2(body, form) for body in sections["Nodes"]]
        nodes += [_parametric_nodes_2(body, form) for body in sections["ParametricNodes"]]
        elements = [part for body in sections["Elements"] for part in _elements_2(body, form)]
    else:
        groups = {
            entity: tags
            for name in ("Entities", "PartitionedEntities")
            for body in sections[name]
            for entity, tags in _entities(Numbers(body, f"${name}", form.byte_order), form)
        }
        nodes = [part for body in sections["Nodes"] for part in _nodes_4(body, form)]
        elements = [part for body in sections["Elements"] for part in _elements_4(body, form, groups)]
    names = _names(decode(b"".join(sections["PhysicalNames"]), draft.source))
    _add(draft, [part for part in elements if part.type.kind != "point"], names)
    labels, points = zip((np.zeros(0, int), np.zeros((0, 3))), *nodes, strict=True)
    return draft.finish(np.vstack(points), np.concatenate(labels))


def _names(text: str) -> list[tuple[int, int, str]]:
    """The dimension, number and name of physical groups. The oldest files give no dimension."""
    return [
        (d, abs(int(number)), quoted or bare)
        for dimension, number, quoted, bare in _NAME.findall(text)
        for d in ([int(dimension)] if dimension else range(4))
    ]


def _add(draft: Draft, elements: list[_Elements], names: list[tuple[int, int, str]]) -> None:
    """In a dimension without physical groups, the numbers of the entities take their place."""
    used = {DIMENSION[part.type.kind] for part in elements if any(map(np.any, part.groups))}
    if names and not used:
        draft.warn("no element is in a named physical group. Mesh.SaveAll loses them, except in MSH 4.1.")
    with_groups = used | {dimension for dimension, _, _ in names}
    for element, numbers, nodes, entities, groups in elements:
        cells = draft.add(element.kind, nodes, numbers, sites_of(element))
        for tags in groups if DIMENSION[element.kind] in with_groups else [entities]:
            draft.tag(element.kind, np.abs(tags[tags != 0]), cells[tags != 0])
    for dimension, number, name in names:
        draft.name(dimension, name, [number])


def _format(data: bytes) -> _Format:
    header = _HEADER.search(data)
    if not header:
        if b"$NOD" in data:
            return _Format((1, 0), None, "u8")
        raise InputError('$MeshFormat must be followed by a line such as "4.1 0 8".')
    version = int(header[1]), int(header[2] or 0)
    if version[0] not in (1, 2, 4) or version > (4, 1):
        raise InputError(f"MSH version {version[0]}.{version[1]} is not read. Save it as version 4.1 or 2.2.")
    if header[3] == b"0":
        return _Format(max(version, (2, 0)), None, "u8")
    byte_order = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}.get(data[header.end() : header.end() + 4])
    if not byte_order or header[4] not in (b"4", b"8"):
        raise InputError("$MeshFormat: the binary header is damaged. Was the file copied as text?")
    return _Format(version, byte_order, "u" + header[4].decode())


def _sections(data: bytes) -> dict[str, list[bytes]]:
    """The bodies of the sections of each name."""
    sections = defaultdict(list)
    position = 0
    while start := _SECTION.search(data, position):
        name = start[1].decode()
        closing = f"$END{name}" if name in ("NOD", "ELM") else f"$End{name}"
        end = data.find(closing.encode(), start.end())
        if end < 0:
            raise InputError(f"${name[:40]} has no {closing[:44]}. The file is cut short.")
        sections[{"NOD": "Nodes", "ELM": "Elements"}.get(name, name)].append(data[start.end() : end])
        position = end + len(closing)
    return sections


def _type(number: int) -> ElementType:
    if number not in TYPES:
        raise InputError(f"$Elements: element type {number} is unknown, or is a polygon or polyhedron.")
    return TYPES[number]


def _counted(body: bytes, place: str, form: _Format) -> tuple[int, Numbers]:
    """Before version 4, a section begins with a count in text, also in a binary file."""
    count, _, rest = body.lstrip().partition(b"\n")
    return count_in(count, place), Numbers(rest, place, form.byte_order)


def _labelled_points(numbers: Numbers, count: int, form: _Format, extra: int = 0) -> Nodes:
    """Rows of a label, a point, and `extra` numbers that are passed over."""
    if form.byte_order:
        record = np.dtype([("label", "i4"), ("point", "f8", 3 + extra)])
        rows = numbers.take(count, record)
        return rows["label"].astype(np.int64), rows["point"][:, :3]
    rows = numbers.take(count * (4 + extra), "f8").reshape(count, 4 + extra)
    return whole(rows[:, 0], numbers.place), rows[:, 1:4]


def _nodes_2(body: bytes, form: _Format) -> Nodes:
    count, numbers = _counted(body, "$Nodes", form)
    nodes = _labelled_points(numbers, count, form)
    numbers.finish()
    return nodes


def _parametric_nodes_2(body: bytes, form: _Format) -> Nodes:
    """A row has a label, a point, its entity's dimension and number, and parameters on a curve or surface."""
    _, numbers = _counted(body, "$ParametricNodes", form)
    words = 2 if form.byte_order else 1  # in a coordinate, where an integer has one
    flat = numbers.rest("i4" if form.byte_order else "f8")
    dimensions = np.roll(flat, -1 - 3 * words)
    starts = row_starts(3 + words * (3 + (dimensions == 1) + 2 * (dimensions == 2)), numbers.place)
    points = rows_at(flat, starts + 1, 3 * words)
    if form.byte_order:
        points = points.astype(form.byte_order + "i4").view(form.byte_order + "f8")
    return whole(flat[starts], numbers.place), points


def _elements_2(body: bytes, form: _Format) -> Iterator[_Elements]:
    count, numbers = _counted(body, "$Elements", form)
    flat = numbers.rest()
    starts, types, tag_counts = _binary_rows(flat) if form.byte_order else _text_rows(flat, form)
    if len(starts) != count:
        raise InputError(f"$Elements announces {count:,} elements, but has {len(starts):,}.")
    first_tags = starts + (1 if form.byte_order else _text_head(form))
    for number, rows in grouped(types):
        element, first, tags = _type(number), first_tags[rows], tag_counts[rows]
        group, entity = (np.where(tags > i, flat.take(first + i, mode="clip"), 0) for i in (0, 1))
        yield _Elements(
            element, flat[starts[rows]], rows_at(flat, first + tags, element.size), entity, [group]
        )


def _text_head(form: _Format) -> int:
    """How many numbers stand before the tags in a row of text."""
    return 2 if form.version < (2, 0) else 3


def _text_rows(flat: np.ndarray, form: _Format) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The start, type and count of tags of each element.

    A row has a number, a type, a count of tags, the tags and the nodes. Version 1 has three tags and no count.
    """
    types = np.roll(flat, -1)
    tags = np.full(len(flat), 3) if form.version < (2, 0) else np.roll(flat, -2)
    sizes = _SIZES.take(types, mode="clip")
    widths = np.where((sizes > 0) & (tags >= 0) & (tags < len(flat)), _text_head(form) + tags + sizes, 0)
    starts = _whole_rows(widths, types)
    return starts, types[starts], tags[starts]


def _binary_rows(flat: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A run has a type, a count of elements and of tags, and then each element's number, tags and nodes."""
    counts, tags, sizes = np.roll(flat, -1), np.roll(flat, -2), _SIZES.take(flat, mode="clip")
    steps = 1 + tags + sizes
    heads = _whole_rows(np.where((sizes > 0) & (tags >= 0) & (counts >= 0), 3 + counts * steps, 0), flat)
    head = np.repeat(heads, counts[heads])
    return head + 3 + steps[head] * ranges(np.zeros_like(heads), counts[heads]), flat[head], tags[head]


def _whole_rows(widths: np.ndarray, types: np.ndarray) -> np.ndarray:
    starts = row_starts(widths, "$Elements")
    if len(starts) and widths[starts[-1]] <= 0:
        _type(int(types[starts[-1]]))  # raises if an unknown type is the cause
        raise InputError(f"$Elements: row {len(starts)} has an impossible count. The file is damaged.")
    return starts


def _entities(numbers: Numbers, form: _Format) -> Iterator[tuple[tuple[int, int], np.ndarray]]:
    """The physical groups of each entity, which is known by its dimension and number."""
    is_partitioned = numbers.place == "$PartitionedEntities"
    if is_partitioned:
        numbers.one(form.size)
        numbers.take(2 * numbers.one(form.size))  # ghost entities
    for dimension, count in enumerate(numbers.take(4, form.size)):
        for _ in range(count):
            entity, parent_dimension = numbers.one(), dimension
            if is_partitioned:
                parent_dimension, _ = numbers.take(2)
                numbers.take(numbers.one(form.size))  # partitions
            numbers.take(6 if dimension or form.version < (4, 1) else 3, "f8")  # bounding box
            groups = numbers.take(numbers.one(form.size))
            if dimension:
                numbers.take(numbers.one(form.size))  # boundary
            # A cut between partitions carries the groups of the entity that it cuts.
            yield (dimension, entity), groups if parent_dimension == dimension else groups[:0]


def _runs_4(numbers: Numbers, form: _Format) -> Iterator[tuple[int, int, int, int]]:
    """For each run of nodes or elements: its entity's dimension and number, its type and its length."""
    is_new = form.version >= (4, 1)
    for _ in range(numbers.take(4 if is_new else 2, form.size)[0]):
        first, second, kind = numbers.take(3).tolist()
        yield *((first, second) if is_new else (second, first)), kind, numbers.one(form.size)
    numbers.finish()


def _nodes_4(body: bytes, form: _Format) -> Iterator[Nodes]:
    numbers = Numbers(body, "$Nodes", form.byte_order)
    for dimension, _, is_parametric, count in _runs_4(numbers, form):
        extra = min(max(dimension, 0), 3) if is_parametric else 0  # parameters after each point
        if form.version < (4, 1):
            yield _labelled_points(numbers, count, form, extra % 3)  # version 4.0 has none in a volume
        else:
            labels = numbers.take(count, form.label)
            yield labels, numbers.take(count * (3 + extra), "f8").reshape(count, 3 + extra)[:, :3]


def _elements_4(body: bytes, form: _Format, groups: dict[tuple[int, int], np.ndarray]) -> Iterator[_Elements]:
    numbers = Numbers(body, "$Elements", form.byte_order)
    for dimension, entity, number, count in _runs_4(numbers, form):
        element = _type(number)
        rows = numbers.take(count * (1 + element.size), form.label).reshape(count, 1 + element.size)
        tags = [np.broadcast_to(tag, count) for tag in groups.get((dimension, entity), ())]
        yield _Elements(element, rows[:, 0], rows[:, 1:], np.broadcast_to(entity, count), tags)
