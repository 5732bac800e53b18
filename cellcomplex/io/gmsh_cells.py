"""Gmsh's types of element, and where their nodes lie. See "Node ordering" in Gmsh's manual."""

from functools import cache
from typing import NamedTuple

import numpy as np

from cellcomplex.io.reference import (
    CORNERS,
    CURVED_KINDS,
    DIMENSION,
    EDGES,
    FLAT_KIND,
    corner_lists,
    corner_weights,
)

# The type numbers by order from 1 up: of complete elements, and of those with nodes on their edges only.
_NUMBERS = {
    "line": ([1, 8, 26, 27, 28, *range(62, 67)], []),
    "triangle": ([2, 9, 21, 23, 25, *range(42, 47)], [2, 9, 20, 22, 24, *range(52, 57)]),
    "quad": ([3, 10, 36, 37, 38, *range(47, 52)], [3, 16, 39, 40, 41, *range(57, 62)]),
    "tetra": ([4, 11, 29, 30, 31, *range(71, 76)], [4, 11, 137, 32, 33, *range(79, 84)]),
    "hexahedron": ([5, 12, *range(92, 99)], [5, 17, *range(99, 106)]),
    "wedge": ([6, 13, 90, 91, *range(106, 111)], [6, 18, *range(111, 118)]),
    "pyramid": ([7, 14, *range(118, 125)], [7, 19, *range(125, 132)]),
}
_EDGES = {
    "line": "01",
    "triangle": "01 12 20",
    "quad": "01 12 23 30",
    "tetra": "01 12 20 30 32 31",
    "hexahedron": "01 03 04 12 15 23 26 37 45 47 56 67",
    "wedge": "01 02 03 12 14 25 34 35 45",
}
_FACES = {
    "tetra": "021 013 032 312",
    "hexahedron": "0321 0154 0473 1265 2376 4567",
    "wedge": "021 345 0143 0352 1254",
}


class ElementType(NamedTuple):
    kind: str
    order: int
    size: int  # the number of nodes


def _complete_size(kind: str, p: int) -> int:
    triangle = (p + 1) * (p + 2) // 2
    sizes = {
        "triangle": triangle,
        "tetra": triangle * (p + 3) // 3,
        "wedge": triangle * (p + 1),
        "pyramid": triangle * (2 * p + 3) // 3,
    }
    return sizes.get(kind, (p + 1) ** DIMENSION[kind])


def _serendipity_size(kind: str, p: int) -> int:
    return len(CORNERS[kind]) + len(EDGES[kind]) * (p - 1)


TYPES = {15: ElementType("point", 1, 1)} | {
    number: ElementType(kind, p, size(kind, p))
    for kind, (complete, serendipity) in _NUMBERS.items()
    for numbers, size in ((complete, _complete_size), (serendipity, _serendipity_size))
    for p, number in enumerate(numbers, 1)
}


@cache
def sites_of(element: ElementType) -> np.ndarray | None:
    """The sites of the nodes that follow the corners."""
    kind, order, size = element
    return _nested(kind, order)[len(CORNERS[kind]) : size] / order if kind in CURVED_KINDS else None


def _nested(kind: str, order: int) -> np.ndarray:
    """The lattice: corners, edges, faces, and then the inside as a smaller cell in the same order."""
    if order <= 0:
        return np.zeros((int(order == 0), 3))
    corners = order * CORNERS[kind]
    steps = np.arange(1, order)[:, None] / order
    parts = [
        corners,
        *(corners[a] + steps * (corners[b] - corners[a]) for a, b in corner_lists(_EDGES[kind])),
    ]
    for face in corner_lists(_FACES.get(kind, "")):
        shape = FLAT_KIND[len(face)]
        parts.append(corner_weights(shape, _inside(shape, order) / order) @ corners[face])
    return np.vstack(parts if kind == "line" else [*parts, _inside(kind, order)])


def _inside(kind: str, order: int) -> np.ndarray:
    if kind == "wedge":
        heights = _nested("line", order - 2)[:, 0] + 1
        return np.array([(u, v, w) for u, v, _ in _inside("triangle", order) for w in heights]).reshape(-1, 3)
    margin = {"triangle": 3, "tetra": 4}.get(kind, 2)
    return _nested(kind, order - margin) + CORNERS[kind].any(axis=0)
