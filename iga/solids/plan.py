"""A layout of the plane in quadrilaterals whose sides are straight or arcs of circles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iga.solids.axis import Axis
from iga.solids.curves import bend

# The corners at which each side of a quadrilateral starts and ends, in the direction of its parameter.
SIDE_CORNERS = np.array([[0, 1], [2, 3], [0, 2], [1, 3]])


@dataclass(frozen=True, eq=False)
class Plan:
    """Conforming quadrilaterals, each a right-handed map of the unit square.

    Corner 2i + j of a quadrilateral is at the parameters (i, j), and its sides are numbered as a patch's.
    A side's sweep is the angle through which it turns, anticlockwise, along its parameter.
    """

    vertices: np.ndarray  # (v,) complex
    weights: np.ndarray  # (v,) below 1 at the far end of open space
    quads: np.ndarray  # (n, 4)
    sweeps: np.ndarray  # (n, 4)

    def __len__(self) -> int:
        return len(self.quads)

    def __getitem__(self, rows: np.ndarray) -> "Plan":
        return Plan(self.vertices, self.weights, self.quads[rows], self.sweeps[rows])

    @cached_property
    def nets(self) -> np.ndarray:
        """The biquadratic Coons maps as control points (wz, w), with z from each first corner, (n, 3, 3, 2).

        Sides are blended in these homogeneous coordinates, so that a map between concentric arcs is polar.
        """
        corners, weights = self.vertices[self.quads], self.weights[self.quads]
        lifted = np.stack([(corners - corners[:, :1]) * weights, weights], axis=-1)
        start, end = lifted[:, SIDE_CORNERS[:, 0]], lifted[:, SIDE_CORNERS[:, 1]]
        middle = np.cos(self.sweeps / 2)[..., None] * (start + end) / 2
        middle[..., 0] -= 0.5j * np.sin(self.sweeps / 2) * (end - start)[..., 0]
        nets = np.empty((len(self), 3, 3, 2), complex)
        nets[:, ::2, ::2] = lifted.reshape(-1, 2, 2, 2)
        nets[:, ::2, 1], nets[:, 1, ::2] = middle[:, :2], middle[:, 2:]
        nets[:, 1, 1] = middle.sum(axis=1) / 2 - lifted.mean(axis=1)
        # A cell that is bent as a whole has a term in u²v², which a blend lacks. Without it, thin ones fold.
        rows = np.flatnonzero((self.degrees == 2).all(axis=1))
        twist = corners[rows] @ [1, -1, -1, 1]
        nets[rows, 1, 1, 0] += bend((end - start)[rows, :, 0], self.sweeps[rows]) * twist**2 / 4
        return nets

    @property
    def degrees(self) -> np.ndarray:
        """The lowest degrees that hold each map, (n, 2)."""
        return 1 + ((self.sweeps[:, [2, 0]] != 0) | (self.sweeps[:, [3, 1]] != 0))

    @property
    def middles(self) -> np.ndarray:
        """A point inside each quadrilateral."""
        bernstein = np.array([0.25, 0.5, 0.25])
        wz, w = np.einsum("i,j,nijc->cn", bernstein, bernstein, self.nets)
        return self.vertices[self.quads[:, 0]] + wz / w.real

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


def as_rows(*columns: np.ndarray | int) -> np.ndarray:
    """A table with a row for each entry of the columns, which are broadcast together."""
    return np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1, len(columns))


def lattice(nodes: np.ndarray, weights: np.ndarray | float = 1.0, sweeps: np.ndarray | float = 0.0) -> Plan:
    """The cells of a grid of nodes, (a, b), in C order. Its rows may have sweeps, (a, b − 1)."""
    index = np.arange(nodes.size).reshape(nodes.shape)
    quads = as_rows(index[:-1, :-1], index[:-1, 1:], index[1:, :-1], index[1:, 1:])
    sweeps = np.broadcast_to(sweeps, nodes[:, 1:].shape)
    sides = np.column_stack([sweeps[:-1].ravel(), sweeps[1:].ravel(), np.zeros((len(quads), 2))])
    return Plan(nodes.ravel(), np.broadcast_to(weights, nodes.shape).ravel(), quads, sides)


def product(x: Axis, y: Axis) -> Plan:
    return lattice(x.breaks[:, None] + 1j * y.breaks, np.outer(x.weights, y.weights))


def join(plans: Sequence[Plan]) -> Plan:
    """One plan from several. Vertices that they share must be equal to the last bit."""
    corners = np.vstack([plan.vertices[plan.quads] for plan in plans])
    weights = np.vstack([plan.weights[plan.quads] for plan in plans])
    _, first, inverse = np.unique(corners.ravel(), return_index=True, return_inverse=True)
    used, quads = np.unique(first[inverse], return_inverse=True)
    sweeps = np.vstack([plan.sweeps for plan in plans])
    return Plan(corners.ravel()[used], weights.ravel()[used], quads.reshape(-1, 4), sweeps)
