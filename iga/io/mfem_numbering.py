"""Where MFEM keeps the control points of each patch in its one global list.

The list has the vertices; then the inner points of each edge, from its lower vertex to its higher; then
those of each face, laid out as the first patch that has the face sees it; then those of each patch.
This is the order of `NURBSExtension::GenerateOffsets` and `NURBSPatchMap` in MFEM's mesh/nurbs.cpp.
"""

import math
from collections.abc import Sequence

import numpy as np

from cellcomplex import InputError
from cellcomplex.io import reference

CORNERS = reference.CORNERS["hexahedron"].astype(int)
EDGES, FACES = reference.EDGES["hexahedron"], reference.FACES["hexahedron"]
EDGE_DIRECTIONS = (0, 1, 0, 1, 0, 1, 0, 1, 2, 2, 2, 2)
FACE_SIDES = (4, 2, 1, 3, 0, 5)

Edges = dict[tuple[int, int], int]  # from (tail, head) to the knot vector that runs that way, in MFEM's order


def implied_edges(cells: Sequence[Sequence[int]]) -> Edges:
    """The edges of a file that lists none: parallel ones share a knot vector, numbered as they turn up."""
    parallels: dict[frozenset[int], list[list[tuple[int, int]]]] = {}
    for cell in cells:
        bundles = _bundles(cell)
        for (i, j), d in zip(EDGES, EDGE_DIRECTIONS, strict=True):
            parallels.setdefault(frozenset((cell[i], cell[j])), []).append(bundles[d])
    found: dict[frozenset[int], tuple[tuple[int, int], int]] = {}
    vectors = 0
    for first, *_ in (bundle for cell in cells for bundle in _bundles(cell)):
        if frozenset(first) in found:
            continue
        waiting = [(min(first), max(first))]
        while waiting:
            edge = waiting.pop()
            if (key := frozenset(edge)) not in found:
                found[key] = edge, vectors
                for bundle in parallels[key]:
                    waiting += bundle if edge in bundle else [(head, tail) for tail, head in bundle]
        vectors += 1
    return dict(found[key] for key in parallels)


def _bundles(cell: Sequence[int]) -> list[list[tuple[int, int]]]:
    """The four edges along each direction."""
    edges = list(zip(EDGES, EDGE_DIRECTIONS, strict=True))
    return [[(cell[i], cell[j]) for (i, j), along in edges if along == d] for d in range(3)]


def patch_knots(
    cell: Sequence[int], edges: Edges, knots: Sequence[np.ndarray]
) -> list[tuple[int, np.ndarray]]:
    """For each direction of a patch, the number of its knot vector, and the knots in the patch's sense."""
    result = []
    for bundle in _bundles(cell):
        vectors = {edges.get(edge, edges.get(edge[::-1], -1)) for edge in bundle}
        if len(vectors) > 1 or -1 in vectors:
            raise InputError(f"the parallel edges {bundle} must all be in 'edges', with one knot vector.")
        vector = vectors.pop()
        result.append((vector, knots[vector] if bundle[0] in edges else -knots[vector][::-1]))
    return result


def doubtful_vectors(
    cells: Sequence[Sequence[int]], edges: Edges, knots: Sequence[np.ndarray]
) -> dict[int, int]:
    """The knot vectors that some version of MFEM would mirror where another would not, each with such a patch."""
    doubtful: dict[int, int] = {}
    for number, cell in enumerate(cells):
        for neighbour in (1, 3, 4):  # of the corner 0, along u, v and w
            tail, head = cell[0], cell[neighbour]
            if (tail, head) in edges and tail < head:
                continue
            vector = edges[(tail, head) if (tail, head) in edges else (head, tail)]
            spans = np.diff(knots[vector])
            if abs(spans - spans[::-1]).max() > 1e-5 * spans.sum():
                doubtful.setdefault(vector, number)
    return doubtful


def point_numbers(
    cells: Sequence[Sequence[int]],
    shapes: Sequence[Sequence[int]],
    vertices: int,
    edges: Edges,
    counts: Sequence[int],
    total: int,
) -> list[np.ndarray]:
    """For each patch, the numbers (n0, n1, n2) of its control points among `total`.

    `counts` has the number of control points of each knot vector.
    """
    start, edge_starts, faces = vertices, {}, {}
    for edge, vector in edges.items():
        edge_starts[frozenset(edge)] = start
        start += counts[vector] - 2
    for cell, shape in zip(cells, shapes, strict=True):
        for face, side in zip(FACES, FACE_SIDES, strict=True):
            if (key := frozenset(cell[i] for i in face)) not in faces:
                faces[key] = start, [cell[face[i]] for i in (0, 1, 3)]
                start += math.prod(n - 2 for d, n in enumerate(shape) if d != side // 2)
    needed = start + sum(math.prod(n - 2 for n in shape) for shape in shapes)
    if needed != total:
        raise InputError(f"the patches and knot vectors need {needed} control points, but there are {total}.")
    result = []
    for cell, shape in zip(cells, shapes, strict=True):
        numbers = np.empty(shape, int)
        numbers[*-CORNERS.T] = cell  # a corner at 1 has the index −1
        for i, j in EDGES:
            ends = (i, j) if cell[i] < cell[j] else (j, i)
            _fill(numbers, ends, edge_starts[frozenset((cell[i], cell[j]))])
        for face in FACES:
            first, frame = faces[frozenset(cell[i] for i in face)]
            _fill(numbers, [cell.index(vertex) for vertex in frame], first)
        start = _fill(numbers, (0, 1, 3, 4), start)
        result.append(numbers)
    return result


def _fill(numbers: np.ndarray, frame: Sequence[int], start: int) -> int:
    """Number the inside of an edge, face or patch from `start` on, and return the next number.

    `frame` is the corner to begin at, then its neighbours, the fastest direction first.
    """
    origin, steps = CORNERS[frame[0]], CORNERS[list(frame[1:])] != CORNERS[frame[0]]
    if (steps.sum(axis=1) != 1).any():
        raise InputError("two patches have the same four vertices on a face, but joined by different edges.")
    axes = steps.argmax(axis=1).tolist()
    turned = numbers[tuple(slice(None, None, 1 - 2 * end) for end in origin)]
    inside = turned[tuple(slice(1, -1) if d in axes else slice(1) for d in range(3))]
    inside = inside.transpose([d for d in range(3) if d not in axes] + axes[::-1])
    inside[...] = np.arange(start, start + inside.size).reshape(inside.shape)
    return start + inside.size
