"""MFEM NURBS meshes, with control points either patch by patch or in one global list."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cellcomplex import InputError
from iga.geometry.joining import UNKNOWN
from iga.geometry.nets import MAX_CONTROL_POINTS
from iga.geometry.patch import Patch
from iga.io import mfem_numbering as numbering
from iga.io.contents import (
    Contents,
    at,
    counted,
    from_zero,
    net,
    not_a_volume,
    numbers,
    quoted,
    weighted_patch,
    whole,
)

_CUBE, _SQUARE = 5, 3
_KEYWORD = re.compile(
    r"(?<!\S)(?:(?:End:\s+)?MFEM\s+(?:NURBS|FiniteElementSpace)[^\n]*|FiniteElementCollection:\s*\S+"
    r"|(?!(?:nan|inf|infinity)\b)[a-z][a-z_]+:?)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class _Section:
    """A keyword in lower case, and the numbers up to the next one."""

    keyword: str
    line: int
    values: np.ndarray

    @property
    def place(self) -> str:
        return f"line {self.line}: {quoted(self.keyword)}"

    def integer(self) -> int:
        with at(self.place):
            return int(whole(counted(self.values, 1, "this section"))[0])

    def table(self, width: int) -> np.ndarray:
        """A count, then as many rows of whole numbers."""
        with at(self.place):
            values = whole(self.values)
            if not len(values) or values[0] < 0:
                raise InputError("expected the number of rows.")
            return counted(values[1:], values[0] * width, f"{values[0]} rows of {width}").reshape(-1, width)


def recognises(head: str) -> bool:
    return re.match(r"(?:\s|#[^\n]*\n)*+MFEM\s+NURBS\b", head, re.IGNORECASE) is not None


def _sections(text: str) -> list[_Section]:
    text = re.sub(r"#[^\n]*", "", text)
    matches = list(_KEYWORD.finditer(text))
    sections, line, previous = [], 1, 0
    for match, end in zip(matches, [m.start() for m in matches[1:]] + [len(text)], strict=True):
        line, previous = line + text.count("\n", previous, match.start()), match.start()
        keyword = " ".join(match[0].lower().split()).removesuffix(":")
        with at(f"line {line}: {quoted(keyword)}"):
            sections.append(_Section(keyword, line, numbers(text[match.end() : end])))
    return sections


def _find(sections: Sequence[_Section], keyword: str) -> _Section:
    for section in sections:
        if section.keyword == keyword:
            return section
    raise InputError(f"the section '{keyword}' is missing. Is the file cut short?")


def parse(text: str) -> Contents:
    """Regions and surfaces go by the attributes of the elements and of the boundary."""
    if re.search(r"MFEM\s+NURBS\s+NC", text[:10_000], re.IGNORECASE):
        raise InputError("NC-patch meshes, in which a patch meets several on one face, are not read.")
    sections = _sections(text)
    keywords = [section.keyword for section in sections]
    if (dimension := _find(sections, "dimension").integer()) != 3:
        raise not_a_volume(dimension)
    for section in sections:
        if section.keyword in ("periodic", "mesh_elements"):
            raise InputError(f"{section.place}: periodic meshes and parts of a parallel mesh are not read.")
    vertices = _find(sections, "vertices").integer()
    attributes, cells = _cells(_find(sections, "elements"), _CUBE, 8, vertices)
    if not cells:
        raise InputError("the file has no elements.")
    remarks: list[str] = []
    if "patches" in keywords:
        patches = _listed_patches(sections[keywords.index("patches") + 1 :], len(cells))
    else:
        patches, remarks = _numbered_patches(sections, cells, vertices)
    faces: dict[frozenset[int], list[tuple[int, int]]] = {}
    for number, cell in enumerate(cells):
        for face, side in zip(numbering.FACES, numbering.FACE_SIDES, strict=True):
            faces.setdefault(frozenset(cell[i] for i in face), []).append((number, side))
    shared = [(*sides[0], *other, *[UNKNOWN] * 3) for sides in faces.values() for other in sides[1:]]
    return Contents(
        patches,
        np.array(shared, int).reshape(-1, 7),
        _by_attribute(attributes, np.arange(len(cells))),
        _surfaces(_find(sections, "boundary"), faces, vertices),
        tuple(remarks),
    )


def _cells(
    section: _Section, geometry: int, corners: int, vertices: int
) -> tuple[np.ndarray, list[list[int]]]:
    rows = section.table(2 + corners)
    with at(section.place):
        if (rows[:, 1] != geometry).any():
            raise InputError(f"the second number of each row must be {geometry}, the code of its shape.")
        return rows[:, 0], from_zero(rows[:, 2:], vertices, "vertex", first=0).tolist()


def _by_attribute(attributes: np.ndarray, members: np.ndarray) -> dict[str, np.ndarray]:
    return {str(attribute): members[attributes == attribute] for attribute in np.unique(attributes)}


def _surfaces(
    section: _Section, faces: dict[frozenset[int], list[tuple[int, int]]], vertices: int
) -> dict[str, np.ndarray]:
    """If the file lists no boundary, MFEM gives all of it the attribute 1."""
    attributes, quadrilaterals = _cells(section, _SQUARE, 4, vertices)
    if not quadrilaterals:
        return {"1": np.array([sides[0] for sides in faces.values() if len(sides) == 1], int).reshape(-1, 2)}
    for corners in quadrilaterals:
        if frozenset(corners) not in faces:
            raise InputError(f"{section.place}: the vertices {corners} are not a face of any element.")
    return _by_attribute(attributes, np.array([faces[frozenset(corners)][0] for corners in quadrilaterals]))


def _knot_vectors(section: _Section) -> tuple[list[int], list[int], list[np.ndarray]]:
    """Degrees, counts of control points, and knots."""
    degrees, counts = [], []
    knots: list[np.ndarray] = []
    rest = section.values[1:]
    with at(section.place):
        while len(rest):
            what = f"knot vector {len(knots)}"
            degree, count = whole(counted(rest[:2], 2, f"the degree and the count of {what}")).tolist()
            if not 1 <= degree < count:
                raise InputError(f"{what} needs a degree of 1 or more, and more control points than that.")
            knots.append(counted(rest[2 : count + degree + 3], count + degree + 1, what))
            degrees.append(degree)
            counts.append(count)
            rest = rest[count + degree + 3 :]
        if section.values[:1].tolist() != [len(knots)]:
            raise InputError(f"the section must begin with the number of its knot vectors, {len(knots)}.")
    return degrees, counts, knots


def _listed_patches(sections: Sequence[_Section], count: int) -> list[Patch]:
    starts = [i for i, section in enumerate(sections) if section.keyword == "knotvectors"]
    if len(starts) != count:
        raise InputError(f"there are {count} elements, but {len(starts)} patches. Is the file cut short?")
    patches = []
    for number, start in enumerate(starts, start=1):
        first, *rest = sections[start : start + 3]
        degrees, counts, knots = _knot_vectors(first)
        kinds = ("controlpoints", "controlpoints_homogeneous", "controlpoints_cartesian")
        with at(f"line {first.line}: patch {number}"):
            if len(rest) < 2 or rest[0].keyword != "dimension" or rest[1].keyword not in kinds:
                raise InputError("'dimension' and 'controlpoints' must follow the knot vectors.")
            if (len(knots), rest[0].integer()) != (3, 3):
                raise not_a_volume(len(knots), rest[0].integer())
            size = math.prod(counts)
            rows = net(counted(rest[1].values, 4 * size, f"{size} control points and weights"), counts)
            if rest[1].keyword == "controlpoints_cartesian":
                patches.append(Patch(degrees, knots, rows[..., :3], rows[..., 3]))
            else:
                patches.append(weighted_patch(degrees, knots, rows))
    return patches


def _global_points(sections: Sequence[_Section]) -> tuple[np.ndarray, np.ndarray]:
    """Cartesian points (n, 3) and weights (n,)."""
    if (coordinates := _find(sections, "vdim").integer()) != 3:
        raise not_a_volume(3, coordinates)
    ordering = _find(sections, "ordering")
    # A long description of the space has a closing line, and the points come after that.
    values = next((s.values for s in sections if s.keyword.startswith("end: ")), ordering.values[1:])
    if ordering.values[:1].tolist() not in ([0], [1]) or len(values) % 3:
        raise InputError(f"{ordering.place}: expected 0 or 1, then three numbers for each control point.")
    points = values.reshape(-1, 3) if ordering.values[0] else values.reshape(3, -1).T
    if any(section.keyword in ("unitweights", "autoweights") for section in sections):
        return points, np.ones(len(points))
    weights = _find(sections, "weights")
    with at(weights.place):
        return points, counted(weights.values, len(points), f"the weights of {len(points)} control points")


def _numbered_patches(
    sections: Sequence[_Section], cells: list[list[int]], vertices: int
) -> tuple[list[Patch], list[str]]:
    """The patches, and a remark for each knot vector that the file leaves in doubt."""
    degrees, counts, knots = _knot_vectors(_find(sections, "knotvectors"))
    for number, cell in enumerate(cells, start=1):
        if len(set(cell)) < 8:
            raise InputError(f"patch {number}: its eight vertices must have different numbers.")
    section = _find(sections, "edges")
    rows = section.table(3)
    edges = {(tail, head): vector for vector, tail, head in rows.tolist()} or numbering.implied_edges(cells)
    with at(section.place):
        from_zero(np.array(list(edges.values())), len(knots), "knot vector", first=0)
        if len(set(map(frozenset, edges))) < len(rows):
            raise InputError("an edge is listed twice.")
        directions = [numbering.patch_knots(cell, edges, knots) for cell in cells]
    shapes = [[counts[vector] for vector, _ in patch] for patch in directions]
    if sum(map(math.prod, shapes)) > MAX_CONTROL_POINTS:
        raise InputError(f"the knot vectors ask for more than {MAX_CONTROL_POINTS:,} control points.")
    points, weights = _global_points(sections)
    indices = numbering.point_numbers(cells, shapes, vertices, edges, counts, len(points))
    patches = []
    for number, index in enumerate(indices):
        vectors, own = zip(*directions[number], strict=True)
        with at(f"patch {number + 1}"):
            patches.append(Patch([degrees[v] for v in vectors], own, points[index], weights[index]))
    remarks = [
        f"knot vector {vector} is not symmetric, and patch {patch + 1} runs along it against the sense of its "
        "edge or of its vertex numbers. MFEM's own versions disagree on whether the knots are then mirrored, so "
        "the shape may be wrong. Here they run from the first vertex of each edge to the second. Check the "
        "volume, or save the mesh with a 'patches' section, which leaves no doubt."
        for vector, patch in numbering.doubtful_vectors(cells, edges, knots).items()
    ]
    return patches, remarks
