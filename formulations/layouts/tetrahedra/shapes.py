"""A mesh's tetrahedra as patches, and the walls on its outer sides."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from formulations.problem import Wall
from formulations.windings import Winding
from simplicial.locate import locate
from simplicial.reference import GRADIENTS
from simplicial.rules import gauss_rule
from simplicial.tetrahedra import SIDES, Tetrahedra, cofactors

BULGE = 0.01  # of a curved tetrahedron's radius, its face may be off the true surface


@dataclass(frozen=True, eq=False)
class MeshShapes:
    tetrahedra: Tetrahedra

    @property
    def neighbours(self) -> np.ndarray:
        return self.tetrahedra.neighbours

    def contacts(self) -> np.ndarray:
        neighbours = self.tetrahedra.neighbours
        rows, sides = np.nonzero(neighbours >= 0)
        return np.column_stack([rows, neighbours[rows, sides]])

    def side_samples(self, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        (rule, weights), rows, corners = gauss_rule(2, 2), sides[:, 0], SIDES[sides[:, 1]]
        places = rule @ np.eye(4)[corners]
        outwards = self.tetrahedra.orientations[rows, None] * GRADIENTS[corners].sum(axis=1)
        areas = np.einsum(
            "nqij,nj,q->nqi", cofactors(self.tetrahedra.jacobians(rows, places)), outwards, weights
        )
        return self.tetrahedra.positions(rows, places), areas

    def holding(self, points: np.ndarray, among: np.ndarray | None = None) -> np.ndarray:
        tetrahedra, rank = self.tetrahedra, np.zeros(len(self.tetrahedra), int)
        if among is None:
            return locate(tetrahedra, points, rank, slack=False)[0]
        rank[:], rank[among] = -1, 0
        found = locate(tetrahedra, points, rank, slack=False)[0]
        # Curved faces bulge a little beyond the true surface. A point counts only if it is deeper than that.
        bulge = BULGE * tetrahedra.balls[1][among[tetrahedra.is_curved[among]]].max(initial=0)
        for step in bulge * np.vstack([np.eye(3), -np.eye(3)]):
            hits = np.flatnonzero(found >= 0)
            found[hits[locate(tetrahedra, points[hits] + step, rank, slack=False)[0] < 0]] = -1
        return found

    def meeting(self, winding: Winding, among: np.ndarray) -> np.ndarray:
        centres, radii = self.tetrahedra.balls
        return among[winding.distance(centres[among]) < radii[among]]


def outer_surfaces(tetrahedra: Tetrahedra, walls: Sequence[Wall]) -> dict[str, np.ndarray]:
    """The outer sides of a mesh of solids, by the names of their places."""
    sides = tetrahedra.outer_sides
    points, _ = MeshShapes(tetrahedra).side_samples(sides)
    slack, surfaces, rest = 1e-9 * np.ptp(points, axis=(0, 1)).max(), {}, np.ones(len(sides), bool)
    for wall in walls:
        for name, level in wall.planes.items():
            on_plane = (abs(points[:, :, "xyz".index(name[0])] - level) < slack).all(axis=1)
            surfaces[name], rest = sides[on_plane], rest & ~on_plane
    return surfaces | {"enclosure" if any(wall.enclosure for wall in walls) else "far": sides[rest]}
