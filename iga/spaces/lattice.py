"""Evenly spaced points in the elements, at which fields are drawn and written."""

from functools import cached_property

import numpy as np

from iga import bsplines
from iga.spaces.quadrature import Quadrature
from iga.spaces.splines import Splines

CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]


class Lattice:
    """A grid in each element of some solids. It has at most so many points in all, unless the corners are more."""

    kind = "hexahedron"

    def __init__(self, splines: Splines, solids: np.ndarray, finest: int, most_points: int) -> None:
        patches = splines.patches(solids)
        elements = sum(len(block) * int(np.prod(block.elements)) for block, _ in patches)
        self._count = max(2, min(finest, int((most_points / max(elements, 1)) ** (1 / 3))))
        self._rule = Quadrature(patches, self._count, splines.sizes, bsplines.even)
        self.points, self.cells = self._rule.points, self._rule.cells
        self._grids = np.arange(len(self.points)).reshape(-1, *[self._count] * 3)
        # Where a patch collapses, as on an axis of revolution, only a sample keeps the basis functions bounded.
        self._collapsed = self._grids[_coinciding(self.points[self._grids])]
        rank = solids[splines.first_cells].astype(int)
        self._sample = splines.sample(self.points[self._collapsed], rank) if len(self._collapsed) else None

    def evaluate(self, k: int, coefficients: np.ndarray) -> np.ndarray:
        values = self._rule.evaluate(k, coefficients)
        if self._sample:
            values[self._collapsed] = self._sample.evaluate(k, coefficients)
        return values

    @cached_property
    def pieces(self) -> np.ndarray:
        """(elements, hexahedra, 8), all right-handed."""
        n = self._count - 1
        corners = [self._grids[:, i : i + n, j : j + n, k : k + n] for i, j, k in CORNERS]
        hexahedra = np.stack(corners, axis=-1).reshape(len(self._grids), n**3, 8)
        steps = 2 * np.array(CORNERS).T - 1
        mirrored = np.linalg.det(steps @ self.points[hexahedra]) < 0
        return np.where(mirrored[..., None], np.roll(hexahedra, 4, axis=2), hexahedra)

    @cached_property
    def sides(self) -> np.ndarray:
        """(6 × elements, points of a side)."""
        return self._layers(0).reshape(-1, self._count**2)

    def facets(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Triangles over the points `sides[chosen].ravel()`, and the outward unit normals at those."""
        x, behind = (self.points[self._layers(depth)[chosen]] for depth in (0, 1))
        normals = np.cross(*np.gradient(x, axis=(1, 2), edge_order=2 if self._count > 2 else 1))
        normals *= np.sign((normals * (x - behind)).sum(axis=(1, 2, 3), keepdims=True))
        normals /= np.maximum(np.linalg.norm(normals, axis=-1, keepdims=True), 1e-300)
        grids = np.arange(x.size // 3).reshape(x.shape[:3])
        a, b, c, d = grids[:, :-1, :-1], grids[:, 1:, :-1], grids[:, 1:, 1:], grids[:, :-1, 1:]
        return np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3), normals.reshape(-1, 3)

    def _layers(self, depth: int) -> np.ndarray:
        """The square grid of points at this depth behind each side of each element."""
        layers = [self._grids.take(end, axis) for axis in (1, 2, 3) for end in (depth, -1 - depth)]
        return np.stack(layers, axis=1).reshape(-1, self._count, self._count)


def _coinciding(grids: np.ndarray) -> np.ndarray:
    """Which of the points (elements, n, n, n, 3) lie on a neighbour in their own element."""
    found = np.zeros(grids.shape[:4], bool)
    if not len(grids):
        return found
    for axis in (1, 2, 3):
        steps = np.linalg.norm(np.gradient(grids, axis=axis), axis=-1)
        found |= steps < 1e-5 * np.median(steps, axis=(1, 2, 3), keepdims=True)
    return found
