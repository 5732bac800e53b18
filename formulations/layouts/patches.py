"""Patches with their materials and walls, and what follows from those for the applied sources."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from cellcomplex.notices import warn
from formulations.layouts.assignment import Regions, Walls
from formulations.layouts.open_space import conductors, far_condition
from formulations.layouts.sizes import Focus
from formulations.materials import Materials
from formulations.model.model import Kind, Model, Wall, position
from formulations.sources.applied import Applied, inner_points, overlap
from formulations.space import Space
from formulations.windings import Winding


class Shapes(Protocol):
    """What a front end knows of its patches."""

    @property
    def neighbours(self) -> np.ndarray:
        """The patch beyond each side, or −1: (patches, sides)."""

    def contacts(self) -> np.ndarray:
        """The pairs of patches that share a side, (n, 2)."""

    def side_samples(self, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Points on rows of (patch, side), and the outward vector areas that they stand for: (sides, m, 3) each."""

    def holding(self, points: np.ndarray, among: np.ndarray | None = None) -> np.ndarray:
        """The patch of each point, or −1."""

    def meeting(self, winding: Winding, among: np.ndarray) -> np.ndarray:
        """Those of some patches that a winding may reach into."""


@dataclass(frozen=True, eq=False)
class Patches:
    """A patch is a part of the layout that is the same however fine the elements.

    Each has a label, and each wall rows of (patch, side).
    """

    shapes: Shapes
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
            [] if kind == "far" else self.applied.disturbed_by(kind, *self.shapes.side_samples(sides))
            for _, kind, sides in self.walls
        ]

    @cached_property
    def exposed(self) -> np.ndarray:
        """The sides, (patches, 6), through which a wall drives the uniform field. They are surfaces, not mirrors."""
        exposed, uniform = np.zeros((len(self.labels), 6), bool), self.applied.uniform
        for _, kind, sides in self.walls:
            if kind != "far" and uniform is not None:
                areas = self.shapes.side_samples(sides)[1].sum(axis=1)
                imposed = np.cross(areas, uniform) if kind == "flux-normal" else areas @ uniform[:, None]
                whole = np.linalg.norm(uniform) * np.linalg.norm(areas, axis=1)
                exposed[*sides.T] = np.linalg.norm(imposed, axis=1) > 1e-6 * whole
        return exposed

    def model(
        self, space: Space, of_solids: np.ndarray, faces_of: Callable[[np.ndarray], np.ndarray], **rest: Any
    ) -> Model:
        """`of_solids` is the patch of each solid of the space, and `faces_of` gives the mask of the faces on sides."""
        return Model(
            space=space,
            regions=self.regions.names,
            labels=self.regions.owners[self.labels[of_solids]],
            materials=self.materials[of_solids],
            walls=tuple(self._wall(i, faces_of(sides)) for i, (*_, sides) in enumerate(self.walls)),
            patches=of_solids,
            **rest,
        )

    def _wall(self, number: int, faces: np.ndarray) -> Wall:
        """One of the walls, given its faces in a model."""
        name, kind, _ = self.walls[number]
        if kind != "far":
            return Wall(name, kind, kind, faces, bool(self.disturbed[number]))
        return Wall(name, kind, self._far, faces, self._far == "flux-normal" and self._cancels_coils)

    @cached_property
    def _far(self) -> Kind:
        sides = next(sides for _, kind, sides in self.walls if kind == "far")
        points = self.shapes.side_samples(sides)[0].reshape(-1, 3)
        coils = self.applied.bounds if any(self.disturbed) else None
        pieces = conductors(self.shapes.contacts(), self.materials.conducts)
        return far_condition(self.walls, pieces, self.ports, points, coils, self._cancels_coils)

    @cached_property
    def _cancels_coils(self) -> bool:
        """Whether a flux-normal wall acts on the coils' field. A far wall of that kind must then do so too."""
        return any(
            of for (_, kind, _), of in zip(self.walls, self.disturbed, strict=True) if kind == "flux-normal"
        )

    def screened(self, focus: Focus | None) -> np.ndarray:
        """The patches in which to solve for the whole field: the focus's that hold no coil, and then all bodies."""
        screened = np.zeros(len(self.labels), bool)
        if focus is None or not focus.screened.any():
            return screened
        screened |= focus.screened
        for winding in self.applied.windings:
            screened[self.shapes.meeting(winding, np.flatnonzero(screened))] = False
        screened[self.bodies] = True
        return screened

    def check_coils(self) -> None:
        """Refuse a winding that reaches into a body. It may touch one."""
        for name, winding in zip(self.applied.names, self.applied.windings, strict=True):
            points = inner_points(winding)
            patches = self.shapes.holding(points, self.bodies)
            for hit in np.flatnonzero(patches >= 0)[:1]:
                region = self.regions.keys[self.labels[patches[hit]] - 1][0]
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
        return any((self.shapes.holding(sample) >= 0).any() for sample in samples)
