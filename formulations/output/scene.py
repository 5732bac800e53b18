"""What the pictures show of a model: the box of interest, and the surfaces of the bodies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from formulations.model.model import Model
from formulations.output.lattice import MOST_POINTS, Selection, merged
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
        model = self.model
        lattice = model.space.lattice(model.labels > 0, 7, MOST_POINTS)
        # A side is inside a region if another one of the same label has the same middle.
        middles = lattice.points[lattice.sides].mean(axis=1)
        _, twins = merged(middles, model.labels[lattice.cells[lattice.sides[:, 0]]])
        outer = np.flatnonzero(np.bincount(twins)[twins] == 1)
        where = Selection(lattice, lattice.sides[outer].ravel())
        triangles, normals = lattice.facets(outer)
        return Surface(where, triangles, normals, model.labels[where.cells])

    @cached_property
    def conducts(self) -> np.ndarray:
        """For each triangle of the surface, whether it bounds a conductor."""
        return self.model.materials.conducts[self.surface.where.cells[self.surface.triangles[:, 0]]]


def box_around(points: np.ndarray) -> np.ndarray:
    return np.array([points.min(axis=0), points.max(axis=0)])


def grown(box: np.ndarray, part: float) -> np.ndarray:
    """The box with a margin of this part of its longest side."""
    return box + part * np.ptp(box, axis=0).max() * np.array([[-1], [1]])
