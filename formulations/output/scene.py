"""What the pictures show of a model: the box of interest, and the surfaces of the bodies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from formulations.model.model import Model
from formulations.output.lattice import Selection, lattice, merged
from formulations.problem import Problem
from formulations.sources.applied import Applied

MARGIN = 0.2  # of air around the device, as a part of its longest side


@dataclass(frozen=True, eq=False)
class Surface:
    """Triangles (t, 3) over points, with an outward unit normal and a label at each point."""

    where: Selection
    triangles: np.ndarray
    normals: np.ndarray
    labels: np.ndarray


@dataclass(frozen=True, eq=False)
class Scene:
    """A model with its problem, in metres. A box is its lower and upper corner, (2, 3)."""

    problem: Problem
    model: Model

    @cached_property
    def applied(self) -> Applied:
        return Applied.of(self.problem)

    @cached_property
    def coil_edges(self) -> list[np.ndarray]:
        """For each coil, the lines along the four corners of its section, or the one along its wire."""
        return [w.edges(np.ptp(w.bounds, axis=0).max() / 60) for w in self.applied.windings]

    @cached_property
    def landmarks(self) -> np.ndarray:
        """Points all over the bodies and the coils."""
        return np.vstack([self.surface.where.points, *(lines.reshape(-1, 3) for lines in self.coil_edges)])

    @cached_property
    def room(self) -> np.ndarray:
        """The box around the whole model."""
        return box_around(self.model.points)

    @cached_property
    def device(self) -> np.ndarray:
        """The box around the bodies and the coils."""
        corners = np.vstack([self.landmarks, *(np.array(w.bounds) for w in self.applied.windings)])
        if len(corners):
            return box_around(corners)
        return self.room if self.problem.geometry else np.clip(self.applied.bounds, *self.room)

    @cached_property
    def view(self) -> np.ndarray:
        """The device with some air around it, as far as the walls allow."""
        box = np.clip(grown(self.device, MARGIN), *self.room)
        return box if (box[1] > box[0]).all() else self.room

    @cached_property
    def surface(self) -> Surface:
        """The sides of the bodies' elements that do not lie inside a region."""
        where, grids = lattice(self.model, self.model.labels > 0, finest=7)
        count = grids.shape[1]
        sides = np.stack([grids.take(end, axis) for axis in (1, 2, 3) for end in (0, -1)], axis=1)
        sides = sides.reshape(-1, count, count)
        # A side is inside a region if another one of the same label has the same middle.
        middles = where.points[sides[:, :: count - 1, :: count - 1]].mean(axis=(1, 2))
        _, twins = merged(middles, self.model.labels[where.cells[sides[:, 0, 0]]])
        outer = np.flatnonzero(np.bincount(twins)[twins] == 1)
        x, inner = where.points[sides[outer]], where.points[grids[outer // 6]]

        # Outward is against the step to the next layer of points in the element.
        layers = np.stack([inner.take(end, axis) for axis in (1, 2, 3) for end in (1, -2)], axis=1)
        normals = np.cross(*np.gradient(x, axis=(1, 2), edge_order=min(2, count - 1)))
        steps = layers[np.arange(len(outer)), outer % 6] - x
        normals *= -np.sign((normals * steps).sum(axis=(1, 2, 3), keepdims=True))
        normals /= np.maximum(np.linalg.norm(normals, axis=-1, keepdims=True), 1e-300)
        chosen = Selection(where, sides[outer].ravel())
        triangles = triangulated(np.arange(len(chosen.rows)).reshape(-1, count, count))
        return Surface(chosen, triangles, normals.reshape(-1, 3), self.model.labels[chosen.cells])

    @cached_property
    def conducts(self) -> np.ndarray:
        """For each triangle of the surface, whether it bounds a conductor."""
        return self.model.conductivity[self.surface.where.cells[self.surface.triangles[:, 0]]] > 0


def triangulated(grids: np.ndarray) -> np.ndarray:
    """Two triangles for each square of grids of point numbers, (grids, m, n)."""
    a, b, c, d = grids[:, :-1, :-1], grids[:, 1:, :-1], grids[:, 1:, 1:], grids[:, :-1, 1:]
    return np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)


def box_around(points: np.ndarray) -> np.ndarray:
    return np.array([points.min(axis=0), points.max(axis=0)])


def grown(box: np.ndarray, part: float) -> np.ndarray:
    """The box with a margin of this part of its longest side."""
    return box + part * np.ptp(box, axis=0).max() * np.array([[-1], [1]])
