"""The domain of patches for a problem's solids, or for its geometry."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cellcomplex import InputError
from cellcomplex.io import read_mesh
from formulations.layouts.splines.forecast import Forecast
from formulations.problem import Coil, Geometry, Solid, Wall
from iga import Domain, Patch, Surface, read, solids
from iga.io import is_spline_file


def of_solids(
    tables: Sequence[Solid],
    walls: Sequence[Wall],
    coils: Sequence[Coil],
    around_coils: np.ndarray,
    forecast: Forecast,
) -> tuple[Domain, np.ndarray]:
    """The domain, with its air, and the label of each patch."""
    shapes = [_shape(solid) for solid in tables]
    labels = [forecast.regions.label(solid.name) for solid in tables]
    # With no bodies, the air needs something to be wrapped around.
    if not any(labels):
        shapes, labels = [solids.Box(*around_coils)], [0]
    enclosure = next((_shape(wall) for wall in walls if wall.box or wall.cylinder), None)
    cuts = {key: value for wall in walls for key, value in wall.planes.items()}
    upright = [coil.circular for coil in coils if coil.circular and not any(coil.circular.axis[:2])]
    circles = [(c.center[0], c.center[1], max(c.radii[0], c.radii[1] / 4)) for c in upright]
    review = forecast.review_solids
    return solids.build(shapes, labels, enclosure=enclosure, cuts=cuts, circles=circles, review=review)


def _shape(table: Solid | Wall) -> solids.Box | solids.Cylinder:
    if table.cylinder is not None:
        return solids.Cylinder(table.cylinder.center, table.cylinder.radii, table.cylinder.height)
    assert table.box is not None
    return solids.Box(*table.box)


def is_mesh(geometry: Geometry | None) -> bool:
    return geometry is not None and geometry.file is not None and not is_spline_file(geometry.file)


def of_geometry(geometry: Geometry, forecast: Forecast) -> Domain:
    from iga.meshes import domain_from_mesh

    if geometry.file is None:
        domain = _of_objects(geometry.domain)
    elif is_spline_file(geometry.file):
        domain = read(geometry.file)
    else:
        mesh = read_mesh(geometry.file)
        forecast.review_mesh(mesh)
        domain = domain_from_mesh(mesh)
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
