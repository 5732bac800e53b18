"""What the integrals over a solution's sources need to know of the walls and the iron.

On a wall the sources are the sheets −n × h and −n · b/μ0 of the reaction field. On a flat wall near the bodies,
mirror images take the place of the sheet that is not known beforehand.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from cellcomplex import InputError
from formulations.model.model import Kind, Model, position
from formulations.space import Points, Quadrature

CLEARANCE = 2  # point charges stand for the iron beyond this many of their own spacings


@dataclass(frozen=True)
class Plane:
    """A side of the model's bounding box on which all walls are of one kind."""

    axis: int
    level: float
    outward: int
    kind: Kind

    @property
    def name(self) -> str:
        """As in a problem file."""
        return "xyz"[self.axis] + ("max" if self.outward > 0 else "min")

    @property
    def flip(self) -> np.ndarray:
        """The signs by which it reflects a direction."""
        return np.where(np.arange(3) == self.axis, -1, 1)

    @property
    def parity(self) -> int:
        """The sign of a magnetic charge's image."""
        return 1 if self.kind == "flux-parallel" else -1

    def reflected(self, points: np.ndarray) -> np.ndarray:
        return points * self.flip + (1 - self.flip) * self.level


@dataclass(frozen=True, eq=False)
class Sheet:
    """Part of a wall that carries currents and charges."""

    kind: Kind
    on: Quadrature
    of_coils: bool  # whether it has those that cancel the coils' field, which are known beforehand
    computed: bool  # whether it has those of the solution, for want of a mirror image


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The mirrors and sheets of a model, whatever the fields."""

    model: Model

    @cached_property
    def planes(self) -> dict[Plane, np.ndarray]:
        """Each plane with the mask of its faces."""
        model, planes = self.model, dict[Plane, np.ndarray]()
        if all(wall.kind == "far" for wall in model.walls):
            return planes
        edges, sides = abs(model.mesh.boundary(1)).T, abs(model.mesh.boundary(2)).T
        for axis, outward in product(range(3), (-1, 1)):
            heights = outward * model.points[:, axis]
            slack = 1e-7 * np.subtract(*np.quantile(heights, [0.8, 0.2])) + 1e-14 * abs(heights).max()
            faces = sides @ (edges @ (heights < heights.max() - slack)) == 0
            kinds = {wall.kind for wall in model.walls if (wall.faces & faces).any()}
            if len(kinds) != 1 or "far" in kinds:
                continue
            # The nodes of one face may lie in a plane although the wall is curved.
            on_wall = outward * model.on(faces).points[:, axis]
            if len(on_wall) and (abs(on_wall - heights.max()) <= slack).all():
                planes[Plane(axis, outward * heights.max(), outward, kinds.pop())] = faces
        return planes

    @cached_property
    def mirrors(self) -> list[Plane]:
        """On each axis the plane nearest the bodies, unless it is distant and the model closed."""
        bodies = self.model.points[(self.model.conductor | self.model.iron).indices(0)]
        middle = np.median(bodies if len(bodies) else self.model.points, axis=0)
        size = np.ptp(bodies, axis=0).max() if len(bodies) else 0
        farthest_first = sorted(self.planes, key=lambda plane: -abs(plane.level - middle[plane.axis]))
        close = [p for p in farthest_first if self.is_open or abs(p.level - middle[p.axis]) < 0.75 * size]
        return list({plane.axis: plane for plane in close}.values())

    @cached_property
    def sheets(self) -> list[Sheet]:
        mirrored = np.zeros(self.model.mesh.counts[2], bool)
        for plane in self.mirrors:
            mirrored |= self.planes[plane]
        return [
            Sheet(wall.kind, self.model.on(faces), wall.disturbs, computed)
            for wall in self.model.walls
            for faces, computed in ((wall.faces & ~mirrored, True), (wall.faces & mirrored, False))
            if wall.kind != "far" and faces.any() and (computed or wall.disturbs)
        ]

    @cached_property
    def iron_on_a_sheet(self) -> bool:
        """Then the sheet and the iron's charges are large and cancel, and the integrals are of no use."""
        iron = self.model.materials.is_iron
        return any(iron[sheet.on.cells].any() for sheet in self.sheets if sheet.computed)

    def clear_of_iron(self, points: np.ndarray) -> np.ndarray:
        """Which points are far enough from the iron's surface for its point charges to serve."""
        surface = self.model.iron.boundary_complex()
        tails, heads = self.model.points[surface.edges.T]
        # In time, nonlinear materials get a low degree, whose own field is poorer than that of the charges.
        clearance = CLEARANCE if self.model.materials.are_linear or self.model.space.degree > 2 else 1
        middles, reach = (tails + heads) / 2, clearance * np.linalg.norm(heads - tails, axis=1)
        runs = np.array_split(points, 1 + len(points) * len(middles) // 1_000_000)
        return np.concatenate(
            [(np.linalg.norm(x[:, None] - middles, axis=2) > reach).all(axis=1) for x in runs]
        )

    def find(self, named: dict[str, np.ndarray]) -> Points:
        """Sets of points, one after another. None may be beyond a wall."""
        points = np.vstack([np.zeros((0, 3)), *named.values()])
        sample = self.model.find(points)
        beyond = sample.cells < 0
        if self.is_open:
            # Open space goes on beyond the last element, so only a plane can shut a point out.
            past = [plane.outward * (points[:, plane.axis] - plane.level) > 0 for plane in self.planes]
            beyond &= np.any(past, axis=0)
        if beyond.any():
            what = np.repeat(list(named), list(map(len, named.values())))[beyond.argmax()]
            raise InputError(
                f"{what} has the point {position(points[beyond][0])}, which is outside the walls. "
                "Move it inside; a plane of symmetry gives the field beyond it by reflection."
            )
        return sample

    @property
    def is_open(self) -> bool:
        return any(wall.kind == "far" for wall in self.model.walls)
