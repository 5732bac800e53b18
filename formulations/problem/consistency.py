"""Checks between the tables of a problem, as far as they need no geometry."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from formulations.problem.analysis import check_analysis
from formulations.problem.bodies import Material, Wall
from formulations.problem.controls import MOST_PROBE_POINTS
from formulations.problem.messages import Mistake, shown
from formulations.problem.wiring import check_wiring

if TYPE_CHECKING:
    from formulations.problem.problem import Problem

MOST_SOLIDS = 10_000


def check(problem: Problem) -> None:
    """Raise a Mistake for the first contradiction."""
    _check_bodies(problem)
    _check_materials(problem)
    _check_names(problem)
    at_zero_hertz = problem.kind == "static" or (problem.kind == "harmonic" and 0 in problem.frequencies)
    check_wiring(problem.circuit, problem.coils, problem.ports, at_zero_hertz)
    check_analysis(problem)
    _check_terminals(problem)
    _check_patches(problem)
    _check_wall_places(problem)
    _check_room(problem.walls)
    count = sum(probe.line.points if probe.line else len(probe.points or ()) for probe in problem.probes)
    if count > MOST_PROBE_POINTS:
        raise Mistake(f"have {count:,} points, and the limit is {MOST_PROBE_POINTS:,}. Give fewer.", "probes")


def _check_bodies(problem: Problem) -> None:
    if problem.solids and problem.geometry is not None:
        raise Mistake("takes the place of [[solids]], and both are given. Keep one of them.", "geometry")
    if (count := sum(solid.count for solid in problem.solids)) > MOST_SOLIDS:
        raise Mistake(
            f"are {count:,} with their copies, and the limit is {MOST_SOLIDS:,}. Give fewer.", "solids"
        )
    if problem.regions and problem.geometry is None:
        raise Mistake("name parts of a [geometry], and there is none. Add it, or use [[solids]].", "regions")


def _check_materials(problem: Problem) -> None:
    if problem.materials.get("air", Material()) != Material():
        raise Mistake("is predefined and cannot be changed. Choose another name.", "materials", "air")
    for key in ("solids", "regions"):
        first_use: dict[str, tuple[str, Material]] = {}
        for index, body in enumerate(getattr(problem, key)):
            try:
                material = problem.material(body.material)
            except Mistake as mistake:
                raise Mistake(mistake.cause, key, index, "material") from None
            first_name, first = first_use.setdefault(body.name, (body.material, material))
            if first != material:
                cause = f"the region {shown(body.name)} is already made of {shown(first_name)}"
                raise Mistake(f"{cause}. Give this part a name of its own.", key, index, "material")


def _check_names(problem: Problem) -> None:
    for key in ("coils", "ports", "probes", "circuit"):
        first_use: dict[str, int] = {}
        for index, item in enumerate(getattr(problem, key)):
            first = first_use.setdefault(item.name, index)
            if first != index:
                cause = f"{shown(item.name)} is also the name of {key}[{first + 1}]. Choose another."
                raise Mistake(cause, key, index, "name")


def _check_terminals(problem: Problem) -> None:
    for index, port in enumerate(problem.ports):
        if port.terminals and problem.current_density is not None:
            cause = "cannot be solved together with a current_density. Give that source as a coil."
            raise Mistake(cause, "ports", index, "terminals")


def _check_patches(problem: Problem) -> None:
    owners: dict[int, str] = {}
    for index, region in enumerate(problem.regions):
        for patch in region.patches or ():
            if owners.setdefault(patch, region.name) != region.name:
                cause = f"patch {patch} is already in the region {shown(owners[patch])}. List it only once."
                raise Mistake(cause, "regions", index, "patches")


def _places(wall: Wall) -> list[str]:
    if wall.enclosure:
        return ["an enclosure"]
    if wall.surface is not None:
        return [f"the surface {shown(wall.surface)}"]
    return [f"the plane {key}" for key in wall.planes] or ["the rest of the outer surface"]


def _check_wall_places(problem: Problem) -> None:
    first_use: dict[str, int] = {}
    for index, wall in enumerate(problem.walls):
        if problem.geometry is None and not (wall.enclosure or wall.planes):
            cause = "has no place" if wall.surface is None else "names a surface, but there is no [geometry]"
            raise Mistake(f"{cause}. Give a box, a cylinder or a plane such as zmin = 0.", "walls", index)
        for place in _places(wall):
            first = first_use.setdefault(place, index)
            if first != index:
                raise Mistake(f"walls[{first + 1}] already gives {place}. Keep one of them.", "walls", index)


def _extent(wall: Wall) -> dict[str, float]:
    """The planes that bound what a wall keeps."""
    if wall.sphere:
        (x, y, z), radius = wall.sphere.center, wall.sphere.radii[1]
        lower, upper = (x - radius, y - radius, z - radius), (x + radius, y + radius, z + radius)
    elif wall.cylinder and wall.cylinder.is_upright:
        (x, y, z), radius, half = wall.cylinder.center, wall.cylinder.radii[1], wall.cylinder.height / 2
        lower, upper = (x - radius, y - radius, z - half), (x + radius, y + radius, z + half)
    elif wall.box:
        lower, upper = wall.box
    else:
        return wall.planes
    return dict(zip(("xmin", "ymin", "zmin", "xmax", "ymax", "zmax"), (*lower, *upper), strict=True))


def _check_room(walls: tuple[Wall, ...]) -> None:
    extents = [_extent(wall) for wall in walls]
    for axis in "xyz":
        low = max((extent.get(f"{axis}min", -math.inf) for extent in extents), default=-math.inf)
        high = min((extent.get(f"{axis}max", math.inf) for extent in extents), default=math.inf)
        if low >= high:
            cause = f"leave nothing: they keep only what has {axis} > {low:g} and {axis} < {high:g}"
            raise Mistake(f"{cause}. {axis}min drops what lies below it, {axis}max what lies above.", "walls")
