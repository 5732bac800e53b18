"""Places where a mesh looks joined but its node numbers say that it is not."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cellcomplex.complex import CellComplex
from cellcomplex.io.coincidence import NEAR
from cellcomplex.io.reference import FACES
from cellcomplex.io.rows import find_rows, is_single
from cellcomplex.mesh import Mesh


def position(point: np.ndarray) -> str:
    """A point for a message, without round-off."""
    return "(" + ", ".join(f"{x if abs(x) > 1e-12 * np.abs(point).max() else 0:.6g}" for x in point) + ")"


def others(count: int, noun: str) -> str:
    """The words that follow the first of `count` findings."""
    return f" (one of {count:,} such {noun})" if count > 1 else ""


def split_quadrilaterals(mesh: Mesh) -> Iterator[str]:
    """A message if a quadrilateral face meets triangles, which leaves a cavity of no volume between them."""
    if len({len(face) for block in mesh.blocks for face in FACES.get(block.kind, [])}) < 2:
        return
    faces, owners, start = defaultdict(list), defaultdict(list), 0
    for block in mesh.blocks:
        for face in FACES[block.kind]:
            faces[len(face)].append(block.corners[:, face])
            owners[len(face)].append(start + np.arange(len(block)))
        start += len(block)
    triangles, quads = np.vstack(faces[3]), np.vstack(faces[4])
    outer_triangles, outer_quads = np.flatnonzero(is_single(triangles)), np.flatnonzero(is_single(quads))
    halves = quads[outer_quads][:, [[0, 1, 2], [1, 2, 3], [2, 3, 0], [3, 0, 1]]].reshape(-1, 3)
    met = find_rows(np.sort(halves, axis=1), np.sort(triangles[outer_triangles], axis=1)).reshape(-1, 4)
    if len(split := np.flatnonzero(met.max(axis=1, initial=-1) >= 0)):
        quad, triangle = outer_quads[split[0]], outer_triangles[met[split[0]].max()]
        a, b = (mesh.describe(np.concatenate(owners[size])[i]) for size, i in ((4, quad), (3, triangle)))
        yield (
            f"the mesh is not conforming: a quadrilateral face of {a} meets a triangular face of {b} "
            f"at {position(mesh.points[quads[quad]].mean(axis=0))}{others(len(split), 'faces')}. "
            "The cells are not joined there. Mesh both sides with the same faces."
        )


def touching_points(K: CellComplex) -> Iterator[str]:
    """Messages if vertices coincide, or hang in the middle of an edge. Inside a solid neither can happen."""
    from scipy.spatial import KDTree

    skin = K.boundary_complex() if K.dimension == 3 else K
    if K.points is None or not skin.counts[1]:
        return
    # Equal points are set aside first, because a heap of them makes the tree slow.
    points, place, copies = np.unique(
        K.points[skin.vertices], axis=0, return_inverse=True, return_counts=True
    )
    row = np.full(len(K.points), len(points))  # one row more stands for all inner vertices
    row[skin.vertices] = place.ravel()
    edges = K.edges[(row[K.edges] < len(points)).any(axis=1)]
    lengths = np.linalg.norm(K.points[edges[:, 1]] - K.points[edges[:, 0]], axis=1)
    shortest = np.full(len(points) + 1, lengths.max())
    np.minimum.at(shortest, row[edges].ravel(), lengths.repeat(2))
    tree, reach = KDTree(points), NEAR * lengths.max()
    gaps = tree.query(points, k=2, distance_upper_bound=reach)[0][:, 1]
    if (is_double := (copies > 1) | (gaps < NEAR * shortest[:-1])).any():
        yield (
            f"{copies[is_double].sum():,} points coincide with others but have their own numbers, "
            f"the first at {position(points[is_double][0])}. Cells that touch there count as separate. "
            "If they should be joined, merge the duplicate nodes in the mesher."
        )
    gaps, nearest = tree.query(K.points[skin.edges].mean(axis=1), distance_upper_bound=reach)
    if len(hanging := np.unique(nearest[gaps < NEAR * shortest[nearest]])):
        yield (
            f"the mesh is not conforming: the node at {position(points[hanging[0]])} hangs in the middle of "
            f"another cell's edge{others(len(hanging), 'nodes')}. The cells are not joined there."
        )
