"""A discretization with its materials and walls, and the subcomplexes that they define."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

import cellcomplex as cc
from cellcomplex.gauge import independent_columns
from formulations.model.seam import FrontEnd, Points, Quadrature

MU0 = 4e-7 * np.pi
Kind = Literal["flux-parallel", "flux-normal", "far"]


@dataclass(frozen=True, eq=False)
class Wall:
    """Part of the outer surface. A far wall stands for open space: it is flux-parallel to the bodies' field."""

    name: str
    kind: Kind
    faces: np.ndarray
    disturbs: bool  # whether the field of some coil alone breaks the wall's condition


@dataclass(frozen=True, eq=False)
class Holes:
    """A basis of H¹(insulator, flux-normal walls), in two kinds, as columns over the edges."""

    cuts: sparse.csc_array  # each is the field of one ampere around a hole
    windows: sparse.csc_array  # free of curl in the conductors too: flux that crosses or circles the model
    cycles: sparse.csc_array  # cycle i measures cut i, and none of the other cuts and windows

    def __len__(self) -> int:
        return int(self.cuts.shape[1] + self.windows.shape[1])


@dataclass(frozen=True, eq=False)
class Model:
    """`labels`, `conductivity` and the relative `permeability` have one value for each solid of the mesh.

    Label 0 is air, and label i the region `regions[i − 1]`.
    """

    space: FrontEnd
    regions: tuple[str, ...]
    labels: np.ndarray
    conductivity: np.ndarray
    permeability: np.ndarray
    walls: tuple[Wall, ...]
    route: Literal["direct", "interface"]  # to the generators
    memory: float  # the bytes that solving is expected to take

    @property
    def mesh(self) -> cc.CellComplex:
        return self.space.mesh

    @cached_property
    def points(self) -> np.ndarray:
        """The position of each node."""
        assert self.mesh.points is not None
        return self.mesh.points

    @cached_property
    def conductor(self) -> cc.CellComplex:
        return self.mesh.subcomplex(self.conductivity > 0)

    @cached_property
    def insulator(self) -> cc.CellComplex:
        return self.mesh.subcomplex(self.conductivity == 0)

    @cached_property
    def iron(self) -> cc.CellComplex:
        """All that is permeable, whether it conducts or not."""
        return self.mesh.subcomplex(self.permeability != 1)

    @cached_property
    def resistivity(self) -> np.ndarray:
        """1/σ in the conductors, and 0 elsewhere."""
        return np.divide(1, self.conductivity, out=np.zeros(len(self.labels)), where=self.conductivity > 0)

    @cached_property
    def flux_normal(self) -> cc.CellComplex:
        return self.surface([wall for wall in self.walls if wall.kind == "flux-normal"])

    @cached_property
    def flux_parallel(self) -> cc.CellComplex:
        return self.surface([wall for wall in self.walls if wall.kind != "flux-normal"])

    def disturbing(self, kind: Kind) -> cc.CellComplex:
        """The walls of one kind that change the coils' own field."""
        return self.surface([wall for wall in self.walls if wall.kind == kind and wall.disturbs])

    def surface(self, walls: list[Wall]) -> cc.CellComplex:
        faces = np.any([np.zeros(self.mesh.counts[2], bool), *(wall.faces for wall in walls)], axis=0)
        return self.mesh.subcomplex(faces, 2)

    def on(self, faces: np.ndarray) -> Quadrature:
        """Gauss points on faces of the outer surface."""
        return self.space.surface(faces, self.mesh.mask(3))

    @cached_property
    def in_conductor(self) -> Quadrature:
        return self.space.volume(self.conductivity > 0)

    @cached_property
    def in_iron(self) -> Quadrature:
        return self.space.volume(self.permeability != 1)

    def sample(self, points: np.ndarray) -> Points:
        """Find points. On a surface, a conductor comes before iron, and iron before air."""
        return self.space.sample(points, 2 * (self.conductivity > 0) + (self.permeability != 1))

    def centres(self, k: int) -> np.ndarray:
        """A position for each k-cell: the mean of those of its faces."""
        if k == 0:
            return self.points
        faces = abs(self.mesh.boundary(k)).T
        return faces @ self.centres(k - 1) / np.maximum(faces.sum(axis=1), 1)[:, None]

    @cached_property
    def generators(self) -> sparse.csc_array:
        """A basis of H¹(insulator, flux-normal walls), extended by zero."""
        return cc.thick_cuts(self.mesh, self.conductivity > 0, self.flux_normal, self.route)

    @cached_property
    def holes(self) -> Holes:
        none = sparse.csc_array((self.mesh.counts[1], 0), dtype=np.int64)
        windows = cc.cohomology(self.mesh, 1, self.flux_normal).generators
        if not self.generators.shape[1]:
            return Holes(none, windows, none)
        cycles = self.insulator.inclusion(1) @ cc.homology(self.insulator, 1, self.flux_normal).generators
        candidates = sparse.hstack([windows, self.generators], format="csc")
        periods = (cycles.T @ candidates).toarray()
        if windows.shape[1] == 0 and np.array_equal(periods, np.eye(len(periods))):
            return Holes(self.generators, windows, sparse.csc_array(cycles))
        # Each window that the insulator sees takes the place of one generator.
        seen = independent_columns(periods[:, : windows.shape[1]])
        own = periods[:, windows.shape[1] :]
        kept = np.setdiff1d(
            np.arange(len(own)), independent_columns(np.linalg.solve(own, periods[:, seen]).T)
        )
        duals = np.linalg.inv(np.hstack([own[:, kept], periods[:, seen]]))[: len(kept)]
        return Holes(self.generators[:, kept], windows, sparse.csc_array(cycles @ sparse.csc_array(duals.T)))

    def emptied(self) -> "Model":
        """The same walls with no bodies between them."""
        air = np.zeros(len(self.labels))
        return replace(self, conductivity=air, permeability=air + 1, route="direct")


def position(point: np.ndarray) -> str:
    """A point for a message."""
    return "({:.4g}, {:.4g}, {:.4g}) m".format(*(np.round(point, 12) + 0.0))
