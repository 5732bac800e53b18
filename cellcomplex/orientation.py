"""Algorithm 1 of the paper: boundary matrices from the corners of cells.

An edge runs from its lower vertex number to its higher. A face starts at its lowest vertex and turns
towards the lower of that vertex's two neighbours. A solid is oriented by its outer normal.

Every face is handled as a ring of four corners, in which a triangle repeats its last. So a cell that is
collapsed by repeated vertices needs no rule of its own: it is the sum of the faces that are left.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cellcomplex.numbering import Integers, distinct_rows, marked, positions
from cellcomplex.shapes import SHAPES, left_handed

_NO_RINGS, _NO_LINES = np.zeros((4, 0), np.int32), np.zeros((0, 2), np.int32)


def boundary_matrices(
    blocks: Mapping[str, Integers], points: NDArray[np.float64] | None
) -> tuple[Integers, list[sparse.csc_array]]:
    """The vertex numbers in use, and [B1, B2, B3]. Solids keep the order of their first listing."""
    vertices, local = _vertices_in_use(blocks)
    solids = [kind for kind in blocks if SHAPES[kind].dimension == 3]
    sheets = [kind for kind in blocks if SHAPES[kind].dimension == 2]
    rings = np.concatenate([_rings(kind, local[kind]) for kind in solids + sheets] or [_NO_RINGS], axis=1)
    faces, face_of_ring, sign_of_ring, slivers = _oriented_faces(rings)
    del rings  # to lower the peak of memory

    lines = np.concatenate([local.get("line", _NO_LINES), slivers])
    ends, b2 = _oriented_edges(faces, lines)
    b1 = _columns(ends.ravel(), np.tile([-1, 1], len(ends)), np.full(len(ends), 2), len(vertices))

    sizes = np.repeat([len(SHAPES[kind].faces) for kind in solids], [len(local[kind]) for kind in solids])
    sizes = sizes.astype(np.int32)
    signs = sign_of_ring[: sizes.sum()]
    if points is not None and solids:
        mirrored = np.concatenate([left_handed(SHAPES[kind], blocks[kind], points) for kind in solids])
        signs = np.where(mirrored.repeat(sizes), -signs, signs)
    b3 = _columns(face_of_ring[: len(signs)], signs, sizes, b2.shape[1])
    return vertices, [b1, b2, _distinct_solids(b3)]


def _vertices_in_use(blocks: Mapping[str, Integers]) -> tuple[Integers, dict[str, Integers]]:
    """The sorted vertex numbers, and the blocks in terms of positions among them."""
    numbers = np.concatenate([corners.ravel() for corners in blocks.values()])
    count = int(numbers.max()) + 1
    if count > 16 * len(numbers):  # too scattered for a table
        vertices = np.unique(numbers)
        return vertices, {kind: vertices.searchsorted(c).astype(np.int32) for kind, c in blocks.items()}
    vertices = np.flatnonzero(marked(numbers, count))
    position = positions(vertices, count)
    return vertices, {kind: position.take(corners) for kind, corners in blocks.items()}


def _rings(kind: str, corners: Integers) -> Integers:
    """The faces of each cell in turn, as four rows of corners."""
    return np.stack([corners.take(corner, axis=1).ravel() for corner in np.array(SHAPES[kind].faces).T])


def _oriented_faces(rings: Integers) -> tuple[Integers, Integers, Integers, Integers]:
    """The distinct faces (4, f), each ring's face and sign, and the sides (n, 2) of rings with no area.

    A ring with no area has the sign 0.
    """
    a, b, c, d = rings
    flat = (a == c) | (b == d) | ((a == b) & (c == d)) | ((b == c) & (d == a))
    slivers = np.stack([rings[:, flat].ravel(), np.roll(rings[:, flat], -1, axis=0).ravel()], axis=1)
    if len(slivers):
        rings = rings[:, ~flat]
    (v1, v2, v3, v4), signs = _standard_form(rings)
    first, face = distinct_rows([v1, v3, v2, v4])
    faces = np.stack([v1[first], v2[first], v3[first], v4[first]])
    if not len(slivers):
        return faces, face, signs, slivers
    face_of_ring, sign_of_ring = np.zeros(len(flat), np.int32), np.zeros(len(flat), np.int8)
    face_of_ring[~flat], sign_of_ring[~flat] = face, signs
    return faces, face_of_ring, sign_of_ring, slivers


def _standard_form(rings: Integers) -> tuple[list[Integers], Integers]:
    """Each ring from its lowest vertex towards the lower neighbour; and −1 where that reverses it."""
    a, b, c, d = rings
    # The lowest corner lies on one diagonal, and its two neighbours are the other diagonal.
    low_ac, high_ac, low_bd, high_bd = np.minimum(a, c), np.maximum(a, c), np.minimum(b, d), np.maximum(b, d)
    turned = low_bd < low_ac
    v1, v2 = np.minimum(low_ac, low_bd), np.maximum(low_ac, low_bd)
    v3 = high_ac + turned * (high_bd - high_ac)  # the two highs, exchanged where turned, without a branch
    v4 = high_bd + (high_ac - v3)
    reverse = (a > c) ^ (b > d) ^ turned

    triangles = np.flatnonzero((a == b) | (b == c) | (c == d) | (d == a))
    a, b, c, d = rings[:, triangles]
    p, q, r = a, np.where(a == b, c, b), np.where((a == b) | (b == c), d, c)
    v1[triangles], v2[triangles], v3[triangles] = np.sort([p, q, r], axis=0)
    v4[triangles] = v3[triangles]
    reverse[triangles] = (p > q) ^ (p > r) ^ (q > r)
    return [v1, v2, v3, v4], 1 - 2 * reverse.view(np.int8)


def _oriented_edges(faces: Integers, lines: Integers) -> tuple[Integers, sparse.csc_array]:
    """The distinct edges (e, 2) of the faces and lines, and B2."""
    tails = np.concatenate([faces.T.ravel(), lines[:, 0]])
    heads = np.concatenate([np.roll(faces, -1, axis=0).T.ravel(), lines[:, 1]])
    proper = tails != heads
    if not proper.all():
        tails, heads = tails[proper], heads[proper]
    low, high = np.minimum(tails, heads), np.maximum(tails, heads)
    first, edge = distinct_rows([low, high])
    sizes = 4 - (faces[2] == faces[3])
    sides = sizes.sum()
    signs = 1 - 2 * (tails[:sides] > heads[:sides]).view(np.int8)
    return np.stack([low[first], high[first]], axis=1), _columns(edge[:sides], signs, sizes, len(first))


def _distinct_solids(b3: sparse.csc_array) -> sparse.csc_array:
    """Drop the solids whose faces cancel, and those with the same faces as an earlier one."""
    b3.eliminate_zeros()  # first the rings with no area, whose face may not exist
    b3.sum_duplicates()
    b3.eliminate_zeros()
    sizes = np.diff(b3.indptr)
    solid = np.flatnonzero(sizes)
    starts, last = b3.indptr[solid], sizes[solid] - 1
    first, _ = distinct_rows([b3.indices.take(starts + np.minimum(i, last)) for i in range(6)])
    return b3 if len(first) == b3.shape[1] else b3[:, solid[np.sort(first)]]


def _columns(rows: Integers, signs: Integers, sizes: Integers, height: int) -> sparse.csc_array:
    """The matrix whose columns take `sizes` of the rows and signs in turn."""
    pointers = np.zeros(len(sizes) + 1, np.int32)
    np.cumsum(sizes, out=pointers[1:])
    return sparse.csc_array((signs.astype(np.int64), rows, pointers), shape=(height, len(sizes)))
