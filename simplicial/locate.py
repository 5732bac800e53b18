"""Finding the tetrahedra that hold points."""

from dataclasses import dataclass

import numpy as np

from simplicial.points import CENTRE, as_real
from simplicial.reference import GRADIENTS, basis
from simplicial.spaces import Spaces
from simplicial.tetrahedra import Tetrahedra, push_forward

POINTS_AT_ONCE = 5000
NEWTON_STEPS = 8
# A curved face is only close to the surface that it stands for. A point this far outside, as a fraction of the
# tetrahedron's size, still counts as on it.
ON_STRAIGHT, ON_CURVED = 1e-8, 2e-3


def locate(
    tetrahedra: Tetrahedra, points: np.ndarray, rank: np.ndarray, slack: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """The tetrahedron of each point, or −1, and its barycentric place (m, 4).

    A point on an interface belongs to the higher `rank`. Tetrahedra of a negative rank are left out. With `slack`,
    a point just outside a curved face is on it.
    """
    found, places = np.full(len(points), -1), np.tile(CENTRE, (len(points), 1))
    if not len(points):
        return found, places
    frames = _Frames.of(tetrahedra)
    for run in np.array_split(np.arange(len(points)), 1 + len(points) // POINTS_AT_ONCE):
        point, row = _in_balls(tetrahedra, points[run], np.flatnonzero(rank >= 0))
        place = frames.places(row, points[run[point]])
        likely = (place > frames.lowest[row]).all(axis=1)
        point, row, place = run[point[likely]], row[likely], place[likely]
        outside = _settle(tetrahedra, frames, row, points[point], place)
        hits = np.flatnonzero(outside < np.where(tetrahedra.is_curved[row] & slack, ON_CURVED, ON_STRAIGHT))
        best_last = hits[np.lexsort([-outside[hits], rank[row[hits]]])]
        found[point[best_last]], places[point[best_last]] = row[best_last], place[best_last]
    places = np.maximum(places, 0)
    return found, places / places.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class _Frames:
    """The affine map that touches each tetrahedron's own at its centre."""

    origins: np.ndarray
    slopes: np.ndarray  # (n, 4, 3): the gradients of the barycentric coordinates
    lowest: np.ndarray  # (n, 4): no point of the tetrahedron has lower coordinates

    @classmethod
    def of(cls, tetrahedra: Tetrahedra) -> "_Frames":
        origins = tetrahedra.positions(slice(None), CENTRE)
        slopes = GRADIENTS @ np.linalg.inv(tetrahedra.jacobians(slice(None), CENTRE)[:, 0])
        at_nodes = CENTRE + (tetrahedra.nodes - origins) @ slopes.mT
        margin = np.where(tetrahedra.is_curved[:, None], 0.1 * np.ptp(at_nodes, axis=1), 1e-4)
        return cls(origins[:, 0], slopes, at_nodes.min(axis=1) - margin)

    def places(self, rows: np.ndarray, points: np.ndarray) -> np.ndarray:
        return CENTRE + np.einsum("mai,mi->ma", self.slopes[rows], points - self.origins[rows])


def _in_balls(tetrahedra: Tetrahedra, points: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of a point and a tetrahedron in whose ball it is. Balls of like size are searched together."""
    from scipy.spatial import KDTree

    centres, radii = tetrahedra.balls
    tree, classes = KDTree(points), np.ceil(2 * np.log2(radii[rows]))
    pairs = [np.zeros((2, 0), int)]
    for size in np.unique(classes):
        own = rows[classes == size]
        close = tree.sparse_distance_matrix(KDTree(centres[own]), 2 ** (size / 2), output_type="ndarray")
        close = close[close["v"] <= radii[own[close["j"]]]]
        pairs.append(np.stack([close["i"], own[close["j"]]]))
    point, row = np.hstack(pairs)
    return point, row


def _settle(
    tetrahedra: Tetrahedra, frames: _Frames, rows: np.ndarray, points: np.ndarray, places: np.ndarray
) -> np.ndarray:
    """Correct the places in curved tetrahedra by Newton's method. Return how far outside each is, over the size."""
    radii, slopes = tetrahedra.balls[1][rows], frames.slopes[rows]
    going = np.flatnonzero(tetrahedra.is_curved[rows])
    places[going] = CENTRE
    for _ in range(NEWTON_STEPS):
        here = places[going, None]
        misses = points[going] - tetrahedra.positions(rows[going], here)[:, 0]
        slopes[going] = GRADIENTS @ push_forward(1, tetrahedra.jacobians(rows[going], here)[:, 0]).mT
        steps = np.einsum("mai,mi->ma", slopes[going], misses)
        lengths = abs(steps).max(axis=1)
        # In a thin tetrahedron a step across can be long. It is safe, since the map is nearly affine that way.
        places[going] += steps
        going = going[(lengths > 1e-10) & np.isfinite(lengths) & (lengths < 1e3)]
    outside = (-places / np.linalg.norm(slopes, axis=2)).max(axis=1) / radii
    curved = np.flatnonzero(tetrahedra.is_curved[rows])
    misses = points[curved] - tetrahedra.positions(rows[curved], places[curved, None])[:, 0]
    outside[curved[~(np.linalg.norm(misses, axis=1) < 1e-6 * radii[curved])]] = np.inf
    return outside


@dataclass(frozen=True, eq=False)
class Sample:
    """Points with their places in a mesh. `cells` names a control cell of each one's tetrahedron, or is −1."""

    spaces: Spaces
    points: np.ndarray
    rows: np.ndarray
    places: np.ndarray

    @property
    def cells(self) -> np.ndarray:
        return np.where(self.rows >= 0, self.spaces.first_cells[self.rows], -1)

    def evaluate(self, k: int, coefficients: np.ndarray) -> np.ndarray:
        """The values (m, 1 or 3, columns) of k-forms with the coefficients (k-cells, columns); 0 outside."""
        spaces, columns, inside = self.spaces, as_real(coefficients), np.flatnonzero(self.rows >= 0)
        values = np.zeros((len(self.points), 3 if k in (1, 2) else 1, columns.shape[1]))
        for start in range(0, len(inside), POINTS_AT_ONCE):
            run = inside[start : start + POINTS_AT_ONCE]
            rows, places = self.rows[run], self.places[run]
            push = push_forward(k, spaces.tetrahedra.jacobians(rows, places[:, None])[:, 0])
            values[run] = push @ (basis(spaces.degree, k, places) @ columns[spaces.cells[k][rows]])
        return values.view(np.result_type(coefficients, float))
