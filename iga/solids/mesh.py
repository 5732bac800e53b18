"""Triangles and quadrilaterals with curved sides, in the form that suits changing them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iga.solids.curves import SLACK, bend, bulge
from iga.solids.plan import Plan, as_rows
from iga.solids.quality import distortion

FREE = -1


@dataclass(frozen=True, eq=False)
class Mesh:
    """Cells of k corners each, anticlockwise. Side i runs from corner i to the next."""

    points: np.ndarray  # complex
    corners: np.ndarray  # (n, k)
    sweeps: np.ndarray  # (n, k)
    curves: np.ndarray  # (n, k) the number of the curve on which each side lies, or FREE

    def __len__(self) -> int:
        return len(self.corners)

    def __getitem__(self, rows: np.ndarray) -> "Mesh":
        return Mesh(self.points, self.corners[rows], self.sweeps[rows], self.curves[rows])

    @cached_property
    def chords(self) -> np.ndarray:
        return self.points[following(self.corners)] - self.points[self.corners]

    @cached_property
    def straight_angles(self) -> np.ndarray:
        """The angles at the corners, were the sides straight."""
        return np.pi - np.angle(self.chords / preceding(self.chords))

    @cached_property
    def angles(self) -> np.ndarray:
        return self.straight_angles + (self.sweeps + preceding(self.sweeps)) / 2

    @property
    def is_given(self) -> np.ndarray:
        """Which corners lie between two curves, so that the mesh has no say in their angles."""
        return (self.curves != FREE) & (preceding(self.curves) != FREE)

    @property
    def plan(self) -> Plan:
        """Quadrilaterals with their corners and sides in the order of a patch's."""
        sweeps = self.sweeps[:, [3, 1, 0, 2]] * [-1, 1, 1, -1]
        return Plan(self.points, np.ones(len(self.points)), self.corners[:, [0, 3, 1, 2]], sweeps)

    def is_valid(self, cusps: np.ndarray) -> np.ndarray:
        """Which quadrilaterals have a positive Jacobian, except at `cusps`, a mask over the points."""
        return distortion(self.plan, cusps)[0].min(axis=1) > 0


def following(values: np.ndarray) -> np.ndarray:
    return np.roll(values, -1, axis=1)


def preceding(values: np.ndarray) -> np.ndarray:
    return np.roll(values, 1, axis=1)


def _edge_keys(mesh: Mesh) -> np.ndarray:
    """A number for each side, the same in both cells that share it."""
    start, end = mesh.corners, following(mesh.corners)
    return np.minimum(start, end) * len(mesh.points) + np.maximum(start, end)


def quarter(*meshes: Mesh) -> Mesh:
    """Cut each cell into one quadrilateral for each corner. The meshes share their points."""
    points = meshes[0].points
    keys = [_edge_keys(mesh) for mesh in meshes]
    edges = np.unique(np.concatenate([key.ravel() for key in keys]))
    points = np.append(points, np.zeros(len(edges)))
    corners, sweeps, curves = [], [], []
    for mesh, key in zip(meshes, keys, strict=True):
        k = mesh.corners.shape[1]
        middles = len(mesh.points) + np.searchsorted(edges, key)
        bulges = bulge(mesh.chords, mesh.sweeps)
        points[middles] = points[mesh.corners] + mesh.chords / 2 + bulges
        centers = np.broadcast_to(len(points) + np.arange(len(mesh))[:, None], key.shape)
        # The middle of a Coons map, or of a quadratic triangle.
        share = 1 / 2 if k == 4 else 4 / 9
        points = np.append(points, points[mesh.corners].mean(axis=1) + share * bulges.sum(axis=1))
        # In a quadrilateral a spoke bends as the two sides beside it do, in a triangle as the whole cell.
        if k == 4:
            spokes = (following(mesh.sweeps) - preceding(mesh.sweeps)) / 4
        else:
            spokes = 2 * (bend(mesh.chords, mesh.sweeps)[:, None] * (points[centers] - points[middles])).imag
        spokes[np.abs(spokes) < SLACK] = 0
        free = np.full(key.shape, FREE)
        corners.append(as_rows(mesh.corners, middles, centers, preceding(middles)))
        sweeps.append(as_rows(mesh.sweeps / 2, spokes, -preceding(spokes), preceding(mesh.sweeps) / 2))
        curves.append(as_rows(mesh.curves, free, free, preceding(mesh.curves)))
    return Mesh(points, np.vstack(corners), np.vstack(sweeps), np.vstack(curves))
