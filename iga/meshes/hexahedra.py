"""The cells of a mesh as Bézier hexahedra.

If all cells are hexahedra they stay whole. Otherwise every edge is halved, and a cell gives one hexahedron
for each of its corners. That hexahedron is trilinear in the reference cell, so a map of degree p on the cell
has degree p in each of its three directions, and the Bézier form is exact.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from cellcomplex.io.reference import CORNERS, EDGES, FACES, bernstein_basis, shape_functions
from cellcomplex.io.rows import row_labels
from cellcomplex.io.volumes import HIGHEST_ORDER, mesh_order
from cellcomplex.mesh import Block, Mesh

# The corners of each side, where corner 4i + 2j + k is at the parameters (i, j, k).
SIDE_CORNERS = np.array([[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 4, 5], [2, 3, 6, 7], [0, 2, 4, 6], [1, 3, 5, 7]])

Entity = tuple[int, ...]  # a corner, edge, face or whole cell, as its corners in increasing order


@dataclass(frozen=True)
class Hexahedra:
    """Arrays are indexed by the hexahedron, and then along its three directions."""

    points: np.ndarray  # (n, p + 1, p + 1, p + 1, 3) control points
    vertices: np.ndarray  # (n, 2, 2, 2) numbers that neighbours share
    cells: np.ndarray  # (n,) the cell of the mesh that each is part of, in increasing order
    # (n, 6, 4) for each side, the sorted corners of the cell's face that holds it: 1 more than their rows in
    # the mesh's points, with a 0 first for a triangle. A side inside the cell has zeros only.
    faces: np.ndarray


def hexahedra_of(mesh: Mesh) -> Hexahedra:
    is_split = any(block.kind != "hexahedron" for block in mesh.blocks)
    degree = min(mesh_order(mesh), HIGHEST_ORDER)
    parts = [_parts(block.kind, is_split) for block in mesh.blocks]
    pairs = list(zip(mesh.blocks, parts, strict=True))
    per_cell = np.repeat(list(map(len, parts)), list(map(len, mesh.blocks)))
    return Hexahedra(
        np.concatenate([_control_points(block, part, degree, mesh.points) for block, part in pairs]),
        _vertices(pairs, len(mesh.points)).reshape(-1, 2, 2, 2),
        np.repeat(np.arange(len(mesh)), per_cell),
        np.concatenate([_faces(block, part) for block, part in pairs]),
    )


def _entities(kind: str) -> list[Entity]:
    """All of them, the smallest first."""
    corners = range(len(CORNERS[kind]))
    return [tuple(sorted(entity)) for entity in [*zip(corners), *EDGES[kind], *FACES[kind], corners]]


def _smallest(kind: str, corners: set[int]) -> Entity:
    return next(entity for entity in _entities(kind) if corners <= set(entity))


def _parts(kind: str, is_split: bool) -> list[list[Entity]]:
    """For each hexahedron of a cell, the entities in whose middles its 2 × 2 × 2 vertices lie."""
    if not is_split:
        return [[(corner,) for corner in (0, 4, 3, 7, 1, 5, 2, 6)]]
    parts = []
    for corner, place in enumerate(CORNERS[kind]):
        ends = [a + b - corner for a, b in EDGES[kind] if corner in (a, b)]
        if np.linalg.det(CORNERS[kind][ends] - place) < 0:
            ends.reverse()  # so that all parts have the cell's handedness
        steps = product(*((corner, end) for end in ends))
        parts.append([_smallest(kind, {corner, *step}) for step in steps])
    return parts


def _control_points(block: Block, parts: list[list[Entity]], degree: int, points: np.ndarray) -> np.ndarray:
    # Chebyshev points are symmetric, so where the degree is lowered two neighbours still get the same face.
    line = (1 - np.cos(np.linspace(0, np.pi, degree + 1))) / 2
    along = np.outer(line, [1, 0, 0])
    to_bezier = np.linalg.inv(bernstein_basis("line", degree, along))
    linear = bernstein_basis("line", 1, along)
    middles = np.array(
        [[CORNERS[block.kind][list(entity)].mean(axis=0) for entity in part] for part in parts]
    )
    sites = np.kron(linear, np.kron(linear, linear)) @ middles
    shapes = shape_functions(block.kind, block.sites, sites.reshape(-1, 3)).reshape(*sites.shape[:2], -1)
    matrix = (np.kron(to_bezier, np.kron(to_bezier, to_bezier)) @ shapes).reshape(-1, shapes.shape[2])
    nodes = points[block.nodes]
    origins = nodes[:, :1]  # measured from here, a cell's position costs it no digits
    return (origins + matrix.round(14) @ (nodes - origins)).reshape(-1, *[degree + 1] * 3, 3)


def _keys(block: Block, entities: list[Entity]) -> np.ndarray:
    """Rows (cells, entities, 4) that name each entity as `Hexahedra.faces` does; zeros for the whole cell."""
    table = np.zeros((len(entities), 4), int)
    for row, entity in zip(table, entities, strict=True):
        if len(entity) < len(CORNERS[block.kind]):
            row[-len(entity) :] = np.add(entity, 1)
    return np.sort(np.pad(block.corners + 1, ((0, 0), (1, 0)))[:, table], axis=2)


def _vertices(pairs: list[tuple[Block, list[list[Entity]]]], point_count: int) -> np.ndarray:
    """Equal numbers for the middles of the same entity."""
    keys, tables, start = [], [], point_count + 1
    for block, parts in pairs:
        entities = sorted({entity for part in parts for entity in part})
        key = _keys(block, entities)
        # The middle of a cell is shared with no other, so it gets a number beyond those of the points.
        key[:, :, 3] = np.where(key[:, :, 3] > 0, key[:, :, 3], start + np.arange(len(block))[:, None])
        start += len(block)
        keys.append(key.reshape(-1, 4)[:, ::-1])
        tables.append([entities.index(entity) for part in parts for entity in part])
    labels = np.split(row_labels(np.vstack(keys)), np.cumsum(list(map(len, keys))))
    return np.concatenate(
        [
            numbers.reshape(len(block), -1)[:, table].ravel()
            for (block, _), numbers, table in zip(pairs, labels, tables, strict=False)
        ]
    )


def _faces(block: Block, parts: list[list[Entity]]) -> np.ndarray:
    sides = [{corner for i in side for corner in part[i]} for part in parts for side in SIDE_CORNERS]
    holders = [_smallest(block.kind, corners) for corners in sides]
    return _keys(block, holders).reshape(-1, 6, 4)


def on_sides(array: np.ndarray) -> np.ndarray:
    """From an array (n, k, k, k, ...) over hexahedra to (6 n, k, k, ...), with side s of i in row 6 i + s."""
    sides = np.stack([array.take(end, axis=1 + d) for d in range(3) for end in (0, -1)], axis=1)
    return sides.reshape(-1, *sides.shape[2:])
