"""A conforming mesh of curved tetrahedra."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations

import numpy as np

from simplicial.control_cells import control_cells
from simplicial.polynomials import multi_indices
from simplicial.reference import GRADIENTS, basis
from simplicial.rules import gauss_rule

SIDES = np.array(list(combinations(range(4), 3)))  # side i is opposite the corner 3 − i
EDGES = np.array(list(combinations(range(4), 2)))
STRAIGHT = 1e-10  # of its size, a tetrahedron's nodes may be off the straight one
# Where a map is tested. Not at its corners: with three edges on a smooth surface, the Jacobian is 0 there.
SAMPLES = 0.03 + 0.88 * multi_indices(4) / 4


@dataclass(frozen=True, eq=False)
class Tetrahedra:
    """Each is a polynomial image of the reference one, through `nodes` (n, nodes of its control cells, 3).

    The vertex numbers in each row of `corners` rise, so about half of the maps reverse the orientation.
    A side is a row (tetrahedron, number in `SIDES`).
    """

    corners: np.ndarray
    nodes: np.ndarray

    @classmethod
    def sorted(cls, corners: np.ndarray, nodes: np.ndarray) -> "Tetrahedra":
        """From corners in any order. Vertices are renumbered without gaps."""
        order = np.argsort(corners, axis=1)
        indices = multi_indices(_order_of(nodes.shape[1]))
        radix = (indices.max() + 1) ** np.arange(3, -1, -1)
        # A node's coordinates belong to the sorted corners. As digits in the old order they give its old number.
        old_numbers = np.searchsorted(indices @ radix, radix[order] @ indices.T)
        _, numbers = np.unique(np.take_along_axis(corners, order, 1), return_inverse=True)
        return cls(numbers.reshape(-1, 4), np.take_along_axis(nodes, old_numbers[:, :, None], 1))

    def __len__(self) -> int:
        return len(self.corners)

    def __getitem__(self, rows: np.ndarray) -> "Tetrahedra":
        return Tetrahedra.sorted(self.corners[rows], self.nodes[rows])

    def moved(self, motion: np.ndarray) -> "Tetrahedra":
        """After an affine map, which is a matrix (4, 4)."""
        return Tetrahedra(self.corners, self.nodes @ motion[:3, :3].T + motion[:3, 3])

    def scaled(self, factor: float) -> "Tetrahedra":
        return Tetrahedra(self.corners, factor * self.nodes)

    def simplified(self) -> "Tetrahedra":
        """With maps of the first degree if none is curved, which is far less work."""
        if self.is_curved.any():
            return self
        return Tetrahedra(self.corners, control_cells(1).nodes @ self.vertices)

    @cached_property
    def volumes(self) -> np.ndarray:
        places, weights = gauss_rule(3, self.order)
        return abs(determinants(self.jacobians(slice(None), places))) @ weights

    @property
    def order(self) -> int:
        """The degree of the maps."""
        return _order_of(self.nodes.shape[1])

    @cached_property
    def vertices(self) -> np.ndarray:
        """The positions of the corners, (n, 4, 3)."""
        return self.nodes[:, control_cells(self.order).nodes.argmax(axis=0)]

    @cached_property
    def points(self) -> np.ndarray:
        """The position of each vertex."""
        points = np.zeros((self.corners.max(initial=-1) + 1, 3))
        points[self.corners] = self.vertices
        return points

    @cached_property
    def edges(self) -> np.ndarray:
        """The two vertices of each."""
        ends = np.empty((self.entities(1).max() + 1, 2), int)
        ends[self.entities(1)] = self.corners[:, EDGES]
        return ends

    def lengths(self, ends: np.ndarray) -> np.ndarray:
        """The distance between the vertices in each row."""
        return np.linalg.norm(self.points[ends[:, 1]] - self.points[ends[:, 0]], axis=1)

    @cached_property
    def straightened(self) -> np.ndarray:
        """Where the nodes would be if all edges were straight."""
        return control_cells(self.order).nodes @ self.vertices

    @cached_property
    def is_curved(self) -> np.ndarray:
        bulge = abs(self.nodes - self.straightened).max(axis=(1, 2))
        round_off = 1e-14 * abs(self.nodes).max(initial=0)
        return bulge > STRAIGHT * np.ptp(self.vertices, axis=1).max(axis=1) + round_off

    @cached_property
    def orientations(self) -> np.ndarray:
        """The sign of each map's Jacobian."""
        return np.sign(determinants(self.jacobians(slice(None), np.full((1, 4), 0.25)))[:, 0]).astype(int)

    @cached_property
    def balls(self) -> tuple[np.ndarray, np.ndarray]:
        """The centre and the radius of a ball around each."""
        centres = self.nodes.mean(axis=1)
        return centres, 1.02 * np.linalg.norm(self.nodes - centres[:, None], axis=2).max(axis=1)

    def positions(self, rows: np.ndarray | slice, points: np.ndarray) -> np.ndarray:
        """(rows, q, 3), for barycentric points: the same (q, 4) in each row, or its own (rows, q, 4)."""
        shapes = basis(self.order, 0, points.reshape(-1, 4)).reshape(*points.shape[:-1], self.nodes.shape[1])
        origins = self.nodes[rows, :1]
        return origins + shapes @ (self.nodes[rows] - origins)

    def jacobians(self, rows: np.ndarray | slice, points: np.ndarray) -> np.ndarray:
        """(rows, q, 3, 3), for points as in `positions`."""
        count, q = self.nodes.shape[1], points.shape[-2]
        slopes = basis(self.order, 0, points.reshape(-1, 4), derived=True)
        nodes = self.nodes[rows] - self.nodes[rows, :1]
        if points.ndim > 2:
            return (slopes.reshape(-1, 3 * q, count) @ nodes).reshape(-1, q, 3, 3).mT
        # Each of the nine entries is one block of memory, over which their products run fast.
        entries = np.ascontiguousarray(nodes.transpose(2, 0, 1))[:, None] @ slopes.transpose(1, 2, 0).copy()
        return entries.transpose(2, 3, 0, 1)

    def normals(self, sides: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The outward unit normals (sides, q, 3), at barycentric points (sides, q, 4)."""
        slopes = push_forward(1, self.jacobians(sides[:, 0], points))
        normals = np.einsum("nqij,nj->nqi", slopes, -GRADIENTS[3 - sides[:, 1]])
        return normals / np.linalg.norm(normals, axis=2, keepdims=True)

    def entities(self, dimension: int) -> np.ndarray:
        """The numbers of each one's vertices, edges, faces or itself, in the order of `combinations`."""
        return self._entities[dimension]

    @cached_property
    def _entities(self) -> list[np.ndarray]:
        """An edge or a face is known by the number of its first corners' entity, and by its last corner."""
        tables, stride = [self.corners], int(self.corners.max(initial=0)) + 1
        for size in (2, 3):
            lower = list(combinations(range(4), size - 1))
            keys = [
                tables[-1][:, lower.index(local[:-1])].astype(np.int64) * stride + self.corners[:, local[-1]]
                for local in combinations(range(4), size)
            ]
            tables.append(np.unique(np.column_stack(keys), return_inverse=True)[1].reshape(len(self), -1))
        return [*tables, np.arange(len(self))[:, None]]

    @cached_property
    def neighbours(self) -> np.ndarray:
        """The tetrahedron beyond each side, or −1: (n, 4)."""
        faces, own = self.entities(2), np.arange(len(self))[:, None]
        sums = np.bincount(faces.ravel(), own.repeat(4)).astype(int)
        return np.where(np.bincount(faces.ravel())[faces] == 2, sums[faces] - own, -1)

    def borders(self, labels: np.ndarray) -> np.ndarray:
        """Which sides, (n, 4), have another label or nothing beyond them."""
        return (self.neighbours < 0) | (labels[self.neighbours] != labels[:, None])

    @property
    def outer_sides(self) -> np.ndarray:
        return np.argwhere(self.neighbours < 0)


@cache
def _order_of(nodes: int) -> int:
    return next(order for order in range(1, nodes) if len(multi_indices(order)) == nodes)


def cofactors(jacobians: np.ndarray) -> np.ndarray:
    """det(J) J⁻ᵀ, (..., 3, 3)."""
    entries = np.empty((3, 3, *jacobians.shape[:-2]))
    for i, j in np.ndindex(3, 3):
        entries[i, j] = _cofactor(jacobians, i, j)
    return np.moveaxis(entries, (0, 1), (-2, -1))


def determinants(jacobians: np.ndarray) -> np.ndarray:
    first, second, third = (jacobians[..., 0, j] * _cofactor(jacobians, 0, j) for j in range(3))
    return first + second + third


def _cofactor(matrices: np.ndarray, i: int, j: int) -> np.ndarray:
    a, b, c, d = (i + 1) % 3, (i + 2) % 3, (j + 1) % 3, (j + 2) % 3
    return matrices[..., a, c] * matrices[..., b, d] - matrices[..., a, d] * matrices[..., b, c]


def push_forward(k: int, jacobians: np.ndarray) -> np.ndarray:
    """From a k-form's reference components to those in space: 1, J⁻ᵀ, J / det J or 1 / |det J|, (..., c, c)."""
    det = determinants(jacobians)[..., None, None]
    if k == 1:
        return cofactors(jacobians) / det
    if k == 2:
        return jacobians / det
    return 1 / abs(det) if k == 3 else np.ones_like(det)
