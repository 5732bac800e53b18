"""A layout of the plane in quadrilaterals whose sides are straight or arcs of circles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iga.solids.axis import Axis

# The corners at which each side of a quadrilateral starts and ends, in the direction of its parameter.
SIDE_CORNERS = np.array([[0, 1], [2, 3], [0, 2], [1, 3]])


@dataclass(frozen=True, eq=False)
class Plan:
    """Conforming quadrilaterals, each a right-handed map of the unit square.

    Corner 2i + j of a quadrilateral is at the parameters (i, j), and its sides are numbered as a patch's.
    A side's sweep is the angle through which it turns, anticlockwise, along its parameter.
    """

    vertices: np.ndarray  # (v, 2)
    weights: np.ndarray  # (v,) below 1 at the far end of open space
    quads: np.ndarray  # (n, 4)
    sweeps: np.ndarray  # (n, 4)

    def __len__(self) -> int:
        return len(self.quads)

    @cached_property
    def nets(self) -> np.ndarray:
        """Homogeneous control points of the biquadratic Coons maps, from each first corner, (n, 3, 3, 3)."""
        corners = self.vertices[self.quads]
        return coons(corners - corners[:, :1], self.weights[self.quads], self.sweeps)

    @property
    def degrees(self) -> np.ndarray:
        """The lowest degrees that hold each map, (n, 2)."""
        return 1 + self.sweeps.reshape(-1, 2, 2).any(axis=2)[:, ::-1]

    @property
    def middles(self) -> np.ndarray:
        """A point inside each quadrilateral, (n, 2)."""
        bernstein = np.array([0.25, 0.5, 0.25])
        middle = np.einsum("i,j,nijc->nc", bernstein, bernstein, self.nets)
        return self.vertices[self.quads[:, 0]] + middle[:, :2] / middle[:, 2:]

    @cached_property
    def ends(self) -> np.ndarray:
        """The two vertices of side s of quadrilateral q, in row 4q + s."""
        return self.quads[:, SIDE_CORNERS].reshape(-1, 2)

    @cached_property
    def shared(self) -> np.ndarray:
        """The pairs of rows of `ends` that are one edge."""
        keys = self.ends.min(axis=1) * len(self.vertices) + self.ends.max(axis=1)
        order = np.argsort(keys, kind="stable")
        first = np.flatnonzero(np.diff(keys[order]) == 0)
        return np.column_stack([order[first], order[first + 1]])

    @property
    def free(self) -> np.ndarray:
        """The rows of `ends` on the rim of the plan."""
        return np.setdiff1d(np.arange(4 * len(self)), self.shared)


def coons(corners: np.ndarray, weights: np.ndarray, sweeps: np.ndarray) -> np.ndarray:
    """Blend four sides in homogeneous coordinates. Between concentric arcs this is linear in the radius."""
    lifted = np.concatenate([corners, np.ones_like(corners[..., :1])], axis=-1) * weights[..., None]
    start, end = lifted[:, SIDE_CORNERS[:, 0]], lifted[:, SIDE_CORNERS[:, 1]]
    right = (end - start)[..., [1, 0, 2]] * [1, -1, 0]
    middle = (np.cos(sweeps / 2)[..., None] * (start + end) + np.sin(sweeps / 2)[..., None] * right) / 2
    nets = np.empty((len(corners), 3, 3, 3))
    nets[:, ::2, ::2] = lifted.reshape(-1, 2, 2, 3)
    nets[:, ::2, 1], nets[:, 1, ::2] = middle[:, :2], middle[:, 2:]
    nets[:, 1, 1] = middle.sum(axis=1) / 2 - lifted.mean(axis=1)
    return nets


def product(x: Axis, y: Axis) -> Plan:
    """The Cartesian grid, in C order."""
    vertices = np.stack(np.meshgrid(x.breaks, y.breaks, indexing="ij"), axis=-1)
    quads = cell_corners(np.arange(vertices.size // 2).reshape(vertices.shape[:2]))
    return Plan(vertices.reshape(-1, 2), np.outer(x.weights, y.weights).ravel(), quads, np.zeros(quads.shape))


def cell_corners(nodes: np.ndarray) -> np.ndarray:
    """From values at the nodes of a grid, (a + 1, b + 1, ...), to the corners of its cells, (ab, 4, ...)."""
    corners = np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, :-1], nodes[1:, 1:]], axis=2)
    return corners.reshape(-1, *corners.shape[2:])
