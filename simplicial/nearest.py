"""Where points lie with respect to a surface of triangles."""

import numpy as np

PAIRS_AT_ONCE = 200_000


def nearest_on_triangles(points: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """For each of the points (n, 3), its foot on the triangles (t, 3, 3)."""
    feet = []
    for some in np.array_split(points, 1 + len(points) * len(triangles) // PAIRS_AT_ONCE):
        candidates = _candidates(some[:, None, None], triangles).reshape(len(some), 4 * len(triangles), 3)
        nearest = np.linalg.norm(candidates - some[:, None], axis=2).argmin(axis=1)
        feet.append(candidates[np.arange(len(some)), nearest])
    return np.vstack(feet)


def windings(points: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """1 inside a closed surface whose triangles run anticlockwise as seen from outside, and 0 outside it.

    It is the sum of their solid angles, by the formula of van Oosterom and Strackee.
    """
    sums = []
    for some in np.array_split(points, 1 + len(points) * len(triangles) // PAIRS_AT_ONCE):
        rays = triangles - some[:, None, None]
        a, b, c = np.moveaxis(rays / (np.linalg.norm(rays, axis=3, keepdims=True) + 1e-300), 2, 0)
        halves = np.arctan2((a * np.cross(b, c)).sum(axis=2), 1 + (a * b + b * c + c * a).sum(axis=2))
        sums.append(halves.sum(axis=1) / (2 * np.pi))
    return np.concatenate(sums)


def _candidates(x: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """The foot on each edge, and that on the plane if it is inside the triangle: (points, triangles, 4, 3)."""
    edges = np.roll(corners, -1, axis=1) - corners
    along = ((x - corners) * edges).sum(axis=3, keepdims=True) / (edges**2).sum(axis=2, keepdims=True)
    on_edges = corners + along.clip(0, 1) * edges
    normals = np.cross(edges[:, :1], edges[:, 1:2])
    heights = ((x - corners[:, :1]) * normals).sum(axis=3, keepdims=True)
    on_plane = x - heights * normals / np.maximum((normals**2).sum(axis=2, keepdims=True), 1e-300)
    inside = ((np.cross(edges, x - corners) * normals).sum(axis=3, keepdims=True) > 0).all(
        axis=2, keepdims=True
    )
    return np.concatenate([on_edges, np.where(inside, on_plane, on_edges[:, :, :1])], axis=2)
