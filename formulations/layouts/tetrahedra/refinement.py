"""Thin cells in the skins and along the creases of coarse tetrahedra, and small ones at points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from formulations.layouts.tetrahedra import sizes
from formulations.materials import Materials
from formulations.sources.applied import Applied
from formulations.windings import Winding
from simplicial.creases import Creases, apart, towards
from simplicial.layers import with_layers
from simplicial.locate import locate
from simplicial.meshing import LabelledMesh
from simplicial.splitting import Refined, around
from simplicial.tetrahedra import EDGES, SIDES, Tetrahedra

MOST_PROBES = 500  # points at which the cells are made smaller


def refined(
    coarse: LabelledMesh,
    materials: Materials,
    frequencies: tuple[float, ...],
    scale: float,
    is_cheap: Callable[[np.ndarray], bool],
    applied: Applied | None,
    windings: Sequence[Winding] = (),
) -> tuple[LabelledMesh, bool]:
    """And whether it has all the thin cells that it should. `materials` is indexed by label.

    The creases get no step that the labels of its tetrahedra show not to be cheap. Nor do they where the `applied`
    field is faint, which is given if nothing else carries a field far.
    """
    depths = sizes.layer_depths(materials, frequencies, scale)
    surfaces = _Surfaces.of(coarse, len(depths))
    if any(frequencies):
        of_fronts = scale * np.outer(surfaces.thicknesses, sizes.FRONT_LAYERS)
        depths[materials.is_superconductor] = np.inf
        depths[materials.is_superconductor, : of_fronts.shape[1]] = of_fronts[materials.is_superconductor]
    tetrahedra, parents, lost = with_layers(coarse.tetrahedra, coarse.labels, depths)
    labels = coarse.labels[parents]
    details = sizes.finest_details(materials, surfaces.thicknesses, max(frequencies, default=0))
    rooms = np.full(len(tetrahedra.points), np.inf)  # at the ends of creases, whose numbers stay
    if materials.is_hollow.any():
        creases = Creases.of(tetrahedra, labels)
        np.minimum.at(rooms, creases.ends, creases.rooms[:, None])
        finer = apart(tetrahedra, creases.ends[materials.is_hollow[creases.bodies] & creases.is_convex])
        tetrahedra, labels = finer.tetrahedra, labels[finer.parents]
    for step in range(sizes.MOST_SPLITS):
        creases = Creases.of(tetrahedra, labels)
        widths = scale * sizes.crease_widths(creases, materials, details, step)
        if (hollow := materials.is_hollow[creases.bodies] & creases.is_convex).any():
            ends = creases.ends[hollow]
            near_coils = sizes.widths_near_coils(windings, tetrahedra.points[ends].mean(axis=1))
            of_faces = sizes.OF_NARROW_FACE * rooms[ends.clip(max=len(rooms) - 1)].max(axis=1)
            widths[hollow] = np.minimum(widths[hollow], scale * np.minimum(near_coils, of_faces))
        if applied is not None:
            widths[
                surfaces.is_faint(applied, tetrahedra.points[creases.ends].mean(axis=1), creases.bodies)
            ] = np.inf
        finer = towards(tetrahedra, creases.ends, widths)
        if len(finer.parents) - len(labels) < max(
            np.isfinite(widths).sum(), 1
        ):  # Those few would only be slivers.
            break
        if not is_cheap(labels[finer.parents]):
            return LabelledMesh(tetrahedra, labels), False
        tetrahedra, labels = finer.tetrahedra, labels[finer.parents]
    return LabelledMesh(tetrahedra, labels), lost < sizes.MOST_LOST


def at_probes(
    mesh: LabelledMesh, materials: Materials, probes: Sequence[np.ndarray], walls: np.ndarray
) -> Refined:
    """J is not smoothed by an integral, nor is B beside a sheet of sources, and so they need smaller cells.

    Such sheets lie on iron, on hollow bodies, and on the sides that are `walls`.
    """
    points, corners = np.vstack([np.zeros((0, 3)), *probes]), mesh.tetrahedra.corners
    of_bodies = corners[(materials.is_iron | materials.is_hollow)[mesh.labels]]
    on_sheets = np.append(of_bodies, corners[walls[:, :1], SIDES[walls[:, 1]]])
    wanted = materials.conducts[mesh.labels] | np.isin(corners, on_sheets).any(axis=1)
    return at_points(mesh.tetrahedra, points[:: 1 + len(points) // MOST_PROBES], wanted)


def at_points(tetrahedra: Tetrahedra, points: np.ndarray, wanted: np.ndarray) -> Refined:
    """Smaller cells around those of the points that lie in some tetrahedra, which a mask gives."""
    rows = locate(tetrahedra, points, np.where(wanted, 0, -1))[0]
    longest = (
        tetrahedra.lengths(tetrahedra.corners[rows[rows >= 0]][:, EDGES].reshape(-1, 2))
        .reshape(-1, 6)
        .max(axis=1)
    )
    most = sizes.MOST_FOR_POINTS * len(tetrahedra)
    return around(tetrahedra, points[rows >= 0], sizes.AT_POINTS * longest, sizes.FROM_POINTS, most)


@dataclass(frozen=True, eq=False)
class _Surfaces:
    """The triangles between each label and the others. `volumes` is indexed by label."""

    centres: np.ndarray
    areas: np.ndarray
    labels: np.ndarray
    volumes: np.ndarray

    @classmethod
    def of(cls, mesh: LabelledMesh, count: int) -> "_Surfaces":
        """For so many labels."""
        tetrahedra = mesh.tetrahedra
        rows, sides = np.nonzero(tetrahedra.borders(mesh.labels) & (tetrahedra.neighbours >= 0))
        a, b, c = np.moveaxis(tetrahedra.vertices[rows[:, None], SIDES[sides]], 1, 0)
        areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
        return cls(
            (a + b + c) / 3, areas, mesh.labels[rows], np.bincount(mesh.labels, tetrahedra.volumes, count)
        )

    @property
    def thicknesses(self) -> np.ndarray:
        """Twice the volume over the area, for each label."""
        areas = self._integrals(1.0)
        return np.divide(2 * self.volumes, areas, np.ones(len(areas)), where=areas > 0)

    def is_faint(self, applied: Applied, points: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """Whether, at points on these labels, every source's field is far below what it mostly is on that label."""
        on_surfaces, at_points = ((applied.field(x) ** 2).sum(axis=1) for x in (self.centres, points))
        integrals = np.column_stack([self._integrals(squares) for squares in on_surfaces.T])
        return (at_points * self._integrals(1.0)[labels, None] < sizes.FAINT * integrals[labels]).all(axis=1)

    def _integrals(self, values: np.ndarray | float) -> np.ndarray:
        return np.bincount(self.labels, self.areas * values, len(self.volumes))
