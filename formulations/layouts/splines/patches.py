"""Patches with their materials and walls, and what follows from those for the applied sources."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cellcomplex.notices import warn
from formulations.layouts.assignment import Regions, Walls
from formulations.layouts.open_space import conductors, far_condition
from formulations.layouts.sizes import Focus
from formulations.materials import Materials
from formulations.model.model import Kind, Wall, position
from formulations.sources.applied import Applied, inner_points, overlap
from formulations.windings import Winding
from iga import Domain, measures
from iga.locate import locate


@dataclass(frozen=True, eq=False)
class Patches:
    """Each patch has a label, and each wall rows of (patch, side)."""

    domain: Domain
    regions: Regions
    labels: np.ndarray
    walls: Walls
    applied: Applied
    ports: int  # how many

    @cached_property
    def materials(self) -> Materials:
        return self.regions.materials[self.labels]

    @cached_property
    def bodies(self) -> np.ndarray:
        return np.flatnonzero(self.materials.is_body)

    @cached_property
    def disturbed(self) -> list[list[Winding]]:
        """For each wall, the windings whose own field breaks its condition."""
        return [
            []
            if kind == "far"
            else self.applied.disturbed_by(kind, *measures.side_samples(self.domain, sides))
            for _, kind, sides in self.walls
        ]

    @cached_property
    def exposed(self) -> np.ndarray:
        """The sides, (patches, 6), through which a wall drives the uniform field. They are surfaces, not mirrors."""
        exposed, uniform = np.zeros((len(self.domain), 6), bool), self.applied.uniform
        for _, kind, sides in self.walls:
            if kind != "far" and uniform is not None:
                areas = measures.side_samples(self.domain, sides)[1].sum(axis=1)
                imposed = np.cross(areas, uniform) if kind == "flux-normal" else areas @ uniform[:, None]
                whole = np.linalg.norm(uniform) * np.linalg.norm(areas, axis=1)
                exposed[*sides.T] = np.linalg.norm(imposed, axis=1) > 1e-6 * whole
        return exposed

    def wall(self, number: int, faces: np.ndarray) -> Wall:
        """One of the walls, given its faces in a model."""
        name, kind, _ = self.walls[number]
        if kind != "far":
            return Wall(name, kind, kind, faces, bool(self.disturbed[number]))
        return Wall(name, kind, self._far, faces, self._far == "flux-normal" and self._cancels_coils)

    @cached_property
    def _far(self) -> Kind:
        sides = next(sides for _, kind, sides in self.walls if kind == "far")
        points = measures.side_samples(self.domain, sides)[0].reshape(-1, 3)
        coils = self.applied.bounds if any(self.disturbed) else None
        pieces = conductors(self.domain.interfaces[:, [0, 2]], self.materials.conducts)
        return far_condition(self.walls, pieces, self.ports, points, coils, self._cancels_coils)

    @cached_property
    def _cancels_coils(self) -> bool:
        """Whether a flux-normal wall acts on the coils' field. A far wall of that kind must then do so too."""
        return any(
            of for (_, kind, _), of in zip(self.walls, self.disturbed, strict=True) if kind == "flux-normal"
        )

    def screened(self, focus: Focus | None) -> np.ndarray:
        """The patches in which to solve for the whole field: the focus's that hold no coil, and then all bodies."""
        screened = np.zeros(len(self.domain), bool)
        if focus is None or not focus.screened.any():
            return screened
        screened |= focus.screened
        for winding in self.applied.windings:
            patches, _ = locate(self.domain, inner_points(winding), among=np.flatnonzero(screened))
            screened[patches[patches >= 0]] = False
        screened[self.bodies] = True
        return screened

    def check_coils(self) -> None:
        """Refuse a winding that reaches into a body. It may touch one."""
        for name, winding in zip(self.applied.names, self.applied.windings, strict=True):
            points = inner_points(winding)
            patches, _ = locate(self.domain, points, among=self.bodies)
            for hit in np.flatnonzero(patches >= 0)[:1]:
                region = self.regions.names[self.labels[patches[hit]] - 1]
                raise overlap(name, region, position(points[hit]))

    def check_bodies_remain(self) -> None:
        if self.regions.names and not self.labels.any():
            warn("no body is left: all lie beyond the walls, or under later solids of air.")

    def check_coils_remain(self) -> None:
        if any(self.disturbed) and not any(map(self._holds, self.applied.windings)):
            warn("every coil lies beyond the walls, which shut its field out. Move the coils or the walls.")

    def _holds(self, winding: Winding) -> bool:
        """Whether some of a winding is in the domain. Mostly a few of its points tell."""
        points = inner_points(winding)
        samples = (points[:: 1 + len(points) // most] for most in (50, 5000))
        return any((locate(self.domain, sample)[0] >= 0).any() for sample in samples)
