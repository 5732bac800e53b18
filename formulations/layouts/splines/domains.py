"""The domain of patches for a problem's solids, or for its geometry."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cellcomplex import InputError
from cellcomplex.mesh import Mesh
from formulations.layouts.splines.forecast import Forecast
from formulations.layouts.splines.fronts import small_cores
from formulations.layouts.splines.suitability import leaning_stacks, shape_of, shapes_of
from formulations.problem import Coil, Geometry, Solid, Wall
from formulations.sources.applied import inner_points
from formulations.windings import Winding
from iga import Domain, Patch, Surface, measures, read, solids
from iga.locate import locate


@dataclass(frozen=True, eq=False)
class DomainShapes:
    domain: Domain

    @property
    def neighbours(self) -> np.ndarray:
        return self.domain.neighbours

    def contacts(self) -> np.ndarray:
        return self.domain.interfaces[:, [0, 2]]

    def side_samples(self, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return measures.side_samples(self.domain, sides)

    def holding(self, points: np.ndarray, among: np.ndarray | None = None) -> np.ndarray:
        return locate(self.domain, points, among=among)[0]

    def meeting(self, winding: Winding, among: np.ndarray) -> np.ndarray:
        patches = self.holding(inner_points(winding), among)
        return patches[patches >= 0]


def of_solids(
    tables: Sequence[Solid],
    walls: Sequence[Wall],
    coils: Sequence[Coil],
    around_coils: np.ndarray,
    forecast: Forecast,
    changes: bool,
) -> tuple[Domain, np.ndarray]:
    """The domain, with its air, and the label of each patch. `changes` tells whether the field does so in time."""
    copies = [
        (shape, forecast.regions.label(solid.name, remanence))
        for solid in tables
        for shape, remanence in zip(shapes_of(solid), solid.remanences, strict=True)
    ]
    shapes, labels = [shape for shape, _ in copies], [label for _, label in copies]
    # With no bodies, the air needs something to be wrapped around.
    if not any(labels):
        shapes, labels = [solids.Box(*around_coils)], [0]
    enclosure = next((shape_of(wall) for wall in walls if wall.enclosure), None)
    cuts = {key: value for wall in walls for key, value in wall.planes.items()}
    upright = [coil.circular for coil in coils if coil.circular and not any(coil.circular.axis[:2])]
    circles = [(c.center[0], c.center[1], max(c.radii[0], c.radii[1] / 4)) for c in upright]
    if changes:
        circles += small_cores(shapes, forecast.regions.materials[np.array(labels)])
    if stacks := leaning_stacks(shapes, walls):
        shapes, circles = list(map(stacks.aligned, shapes)), stacks.aligned_circles(circles)
    domain, of_patches = solids.build(
        shapes, labels, enclosure=enclosure, cuts=cuts, circles=circles, review=forecast.review_solids
    )
    return stacks.sheared(domain) if stacks else domain, of_patches


def of_geometry(geometry: Geometry, mesh: Mesh | None, forecast: Forecast) -> Domain:
    """`mesh` is what its file holds, if that is no spline file."""
    from iga.meshes import domain_from_mesh

    if mesh is not None:
        forecast.review_mesh(mesh)
        domain = domain_from_mesh(mesh)
    else:
        domain = _of_objects(geometry.domain) if geometry.file is None else read(geometry.file)
    domain = domain.scaled(geometry.scale)
    if domain.defects:
        raise InputError(f"geometry: cannot be solved on. {domain.defects[0]}")
    return domain


def _of_objects(given: Any) -> Domain:
    if isinstance(given, Domain):
        return given
    if not isinstance(given, Iterable | Patch | Surface):
        kind = type(given)
        raise InputError(
            f"geometry: expected the name of a file, an iga.Domain or a list of patches, not a {kind.__name__} of "
            f"{kind.__module__.partition('.')[0]}. Save a mesh to a file, and give that file's name."
        )
    return Domain.from_patches(given)  # type: ignore[arg-type]  # It explains a lone surface.
