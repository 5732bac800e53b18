"""A given geometry must include the air around its bodies and at its coils.

Wherever it ends, a wall takes the place of the missing space. That is right on a plane of symmetry, and along
an endless rod in a field parallel to it. Elsewhere it gives the exact answer to a problem that nobody meant.
"""

import numpy as np

import cellcomplex as cc
from cellcomplex.notices import warn
from formulations.layouts.assignment import REST
from formulations.layouts.outer_surface import SAME_DIRECTION, OuterSurface
from formulations.model.model import Model, position
from formulations.sources.applied import Applied, inner_points

SAMPLES = 500  # points of each coil
FACET_TILT = 0.3  # the sine by which the facets of a coarse mesh may lean from the surface that they follow


def review(model: Model, applied: Applied, has_ports: bool) -> None:
    """Refuse a geometry that lacks air for certain, and warn of one that may."""
    if not model.walls:
        return
    surface = OuterSurface.of(model)
    is_body = model.materials.conducts | (abs(model.materials.permeability - 1) > 0.01)
    faces = abs(model.mesh.boundary(3))
    meets_air = ((faces @ is_body > 0) & (faces @ ~is_body > 0)).any()
    bare = is_body[surface.cells] & ~surface.on_mirror
    if is_body.any() and not meets_air:
        _review_without_air(surface, bare, applied, has_ports)
    if meets_air or applied.uniform is None:
        _review_bare_sides(surface, bare)
    _review_coils(surface, applied)


def _review_without_air(surface: OuterSurface, bare: np.ndarray, applied: Applied, has_ports: bool) -> None:
    """`bare` marks the sides of bodies that cannot be planes of symmetry."""
    model, uniform = surface.model, applied.uniform
    names = " and ".join(f'"{model.regions[label - 1]}"' for label in np.unique(model.labels) if label)
    cure = "Add the air around the bodies, in their holes and at the coils, joined to the bodies."
    along = None if uniform is None or not uniform.any() else uniform / np.linalg.norm(uniform)
    # A port's current must be circled by a field, in something that conducts far less.
    all_metal = model.materials.conductivity.min() > 0.1 * model.materials.conductivity.max()
    if (
        applied.windings
        or (has_ports and all_metal)
        or (along is not None and _is_cut_off(surface, bare, along))
    ):
        raise cc.InputError(f"geometry: the air is missing: none touches {names}. {cure}")
    if along is not None and not _ends_are_named(surface, along):
        warn(
            f"geometry: no air touches {names}, so the walls make the model a slice of a body that is endless "
            f"along B. If that is meant, give the two ends as planes in [[walls]]. If not, the air is missing. {cure}"
        )


def _is_cut_off(surface: OuterSurface, bare: np.ndarray, along: np.ndarray) -> bool:
    """Whether walls on the bodies themselves cannot stand for a uniform field in this direction."""
    model = surface.model
    crossed = abs(surface.normals @ along) > FACET_TILT
    in_metal = model.materials.conducts[surface.cells]
    if (crossed & in_metal & surface.of_kind("flux-parallel")).any():
        return True
    # A region that others shield from the bare surface may have them as its surroundings.
    if np.setdiff1d(model.labels, [0, *np.unique(model.labels[surface.cells[bare]])]).size:
        return False
    if (bare & (crossed | surface.of_kind("flux-parallel"))).any():
        return True
    return _flanks(model, along) > 1


def _flanks(model: Model, along: np.ndarray) -> int:
    """The pieces of flux-normal wall between the two ends. A rod has one. In a tube's bore the field is unknown."""
    heights = model.centres(2) @ along
    slack = 1e-6 * np.ptp(heights)
    between = (heights > heights.min() + slack) & (heights < heights.max() - slack)
    flanks = model.mesh.subcomplex(model.flux_normal.mask(2) & between, 2)
    return len(np.unique(cc.components(flanks)))


def _ends_are_named(surface: OuterSurface, along: np.ndarray) -> bool:
    """Whether the sides that B crosses have walls of their own, which shows that they are meant as mirrors."""
    is_end = np.linalg.norm(np.cross(surface.normals, along), axis=1) < SAME_DIRECTION
    return bool(is_end.any() and is_end[np.isin(surface.walls, surface.walls[is_end])].all())


def _review_bare_sides(surface: OuterSurface, bare: np.ndarray) -> None:
    """A wall that names its surface is taken as meant."""
    model = surface.model
    unnamed = np.array([wall.name == REST for wall in model.walls])[surface.walls]
    for side in np.flatnonzero(bare & unnamed)[:1]:
        region = model.region_of(surface.cells[side])
        warn(
            f'geometry: no air covers "{region}" at {position(surface.points[side])}, which is on no plane of '
            f"symmetry, so a {model.walls[surface.walls[side]].kind} wall lies on it. If the air is missing "
            "there, add it. If the wall is meant, name its surface in [[walls]]."
        )


def _review_coils(surface: OuterSurface, applied: Applied) -> None:
    """Walls shut out the field of any part of a coil that lies beyond them."""
    model = surface.model
    for name, winding in zip(applied.names, applied.windings, strict=True):
        points = inner_points(winding)
        points = np.random.default_rng(0).permutation(points)[:SAMPLES]
        outside = points[model.find(points).cells < 0]
        if not len(outside):
            continue
        if (enclosed := surface.surrounds(outside)).any():
            raise cc.InputError(
                f'the coil "{name}" is at {position(outside[enclosed][0])}, in a cavity, tunnel or recess that '
                "the geometry leaves empty, so walls shut its field out. Fill that space with air: a coil "
                "needs no cells of its own, but must lie in those of the air."
            )
        images = surface.folded(outside)
        moved = (images != outside).any(axis=1)
        mirrored = moved & np.any([other.distance(images) <= 0 for other in applied.windings], axis=0)
        # Such as the way back of a long wire that passes through the walls.
        distant = moved & (model.find(images).cells < 0)
        wholly = len(outside) == len(points) and not mirrored.any()
        if wholly or not (mirrored | distant).all():
            warn(
                f'{"all" if wholly else "part"} of the coil "{name}" lies outside the geometry, as at '
                f"{position(outside[~mirrored][0])}, and is no mirror image of what lies inside. The walls shut "
                "its field out. Extend the air around the coil."
            )
