"""Bodies that come with tetrahedra of their own, and no air.

If they touch nothing else, they keep their tetrahedra, and the air is meshed up to their surface. Otherwise that
surface bounds a solid, which is cut and meshed like any other.
"""

from collections.abc import Sequence

import numpy as np

from cellcomplex.io.reference import bernstein_basis
from cellcomplex.io.rows import row_labels
from cellcomplex.trees import pieces
from simplicial.control_cells import control_cells
from simplicial.defects import cracks, tangles
from simplicial.job import ORDER, Outline, Voids
from simplicial.tetrahedra import SIDES, Tetrahedra
from simplicial.unfolding import following

SAME_POINT = 1e-8  # of the size of all


def joined(parts: Sequence[Tetrahedra]) -> tuple[Tetrahedra, np.ndarray]:
    """One mesh, and the part of each tetrahedron. Vertices that coincide are one, and so are tetrahedra: the last."""
    from scipy.spatial import KDTree

    points = np.vstack([part.points for part in parts])
    pairs = KDTree(points).query_pairs(
        SAME_POINT * np.ptp(parts[0].points, axis=0).max(), output_type="ndarray"
    )
    numbers, starts = pieces(pairs.T, len(points)), np.cumsum([0, *(len(part.points) for part in parts)])
    corners = np.vstack([numbers[start + part.corners] for start, part in zip(starts, parts, strict=False)])
    nodes = np.concatenate([part.positions(slice(None), control_cells(ORDER).nodes) for part in parts])
    cells, last = row_labels(np.sort(corners, axis=1)), np.zeros(len(corners), int)
    last[cells] = np.arange(len(corners))
    kept = np.unique(last[cells])
    return Tetrahedra.sorted(corners[kept], nodes[kept]), np.repeat(range(len(parts)), list(map(len, parts)))[
        kept
    ]


def voids_for(tetrahedra: Tetrahedra) -> Voids | None:
    """None if the bodies overlap, touch with different faces, or touch along an edge alone."""
    if any(tangles(tetrahedra, str)) or any(cracks(tetrahedra, str)):
        return None
    sides = tetrahedra.outer_sides
    triangles = tetrahedra.corners[sides[:, :1], SIDES[sides[:, 1]]]
    if np.bincount(row_labels(triangles[:, [[0, 1], [0, 2], [1, 2]]].reshape(-1, 2))).max() > 2:
        return None
    is_turned = tetrahedra.orientations[sides[:, 0]] * (-1) ** sides[:, 1] > 0
    vertices, numbers = np.unique(
        np.where(is_turned[:, None], triangles[:, ::-1], triangles), return_inverse=True
    )
    return Voids(tetrahedra.points[vertices], numbers.reshape(-1, 3))


def in_their_air(bodies: Tetrahedra, air: Tetrahedra) -> Tetrahedra:
    """The tetrahedra of the bodies, and then the others, which are bent to their surface."""
    whole, parts = joined([bodies, air])
    return following(whole, parts == 1)


def outline_of(tetrahedra: Tetrahedra, path: str) -> Outline:
    """A curved triangle gives three quadrilaterals, one at each of its corners."""
    sides = tetrahedra.outer_sides
    corners = np.eye(4)[SIDES[sides[:, 1]]]
    if not tetrahedra.is_curved.any():
        return Outline("faces", {"path": path, "triangles": corners @ tetrahedra.vertices[sides[:, 0]]})
    order = tetrahedra.order
    line = np.outer(np.linspace(0, 1, order + 1), [1, 0, 0])
    bilinear = np.kron(*[bernstein_basis("line", 1, line)] * 2)
    to_net = np.linalg.inv(np.kron(*[bernstein_basis("line", order, line)] * 2))
    quadrilateral = np.array([[6, 0, 0], [3, 3, 0], [3, 0, 3], [2, 2, 2]]) / 6
    places = np.vstack([bilinear @ np.roll(quadrilateral, turn, axis=1) for turn in range(3)])
    points = to_net @ tetrahedra.positions(sides[:, 0], places @ corners).reshape(-1, len(to_net), 3)
    nets = np.pad(points, [(0, 0), (0, 0), (0, 1)], constant_values=1).reshape(-1, order + 1, order + 1, 4)
    return Outline("faces", {"path": path, "triangles": np.zeros((0, 3, 3)), "nets": nets})
