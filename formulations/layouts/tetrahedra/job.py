"""What to ask of the mesher for a problem's solids. It works in millimetres."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby

import numpy as np

from formulations.layouts.assignment import Regions
from formulations.layouts.sizes import Resolution
from formulations.layouts.tetrahedra import sizes
from formulations.layouts.tetrahedra.files import open_parts
from formulations.problem import Problem, Rotation, Solid, Wall
from formulations.sources.applied import Applied
from simplicial import motions
from simplicial.job import ORDER, Body, Job, Outline
from simplicial.meshed_bodies import joined, voids_for
from simplicial.meshing import METRES, LabelledMesh
from simplicial.tetrahedra import Tetrahedra

MOST_SOURCES = 2000  # points along the edges of the coils
SHORTENING_WITH_PORTS = 4


def job_for(
    problem: Problem, regions: Regions, applied: Applied, resolution: Resolution
) -> tuple[Job, LabelledMesh | None]:
    """With the tetrahedra of the solids that have their own, if the air can be meshed up to them."""
    scale, opened = resolution.scale / resolution.parts, cache(open_parts)
    walls, frequency = problem.walls, max(problem.frequencies, default=0)
    bodies, meshes, tolerance = [], [], problem.discretization.tolerance
    for solid, label, copies in _placed(problem.solids, regions):
        if solid.file:
            outline, own = opened(solid.file).body(solid.part, solid.scale / METRES)
        else:
            outline, own = _outline(solid, solid.kind), None
        fineness = sizes.fineness(regions.materials, label, frequency, scale)
        body = Body(solid.name, label, outline, copies, fineness, is_meshed=own is not None)
        is_a_mirror = sizes.is_a_mirror(regions.materials, label)
        bodies.append(replace(body, is_a_mirror=is_a_mirror, is_a_source=regions.materials.is_magnet[label]))
        meshes += [(own.moved(copy), label) for copy in copies if own is not None]
    filling = _as_one(meshes) if meshes and not _air_follows_a_mesh(bodies) else None
    sources, cores = _sources(applied)
    job = Job(
        bodies=bodies,
        enclosure=next((_outline(wall, wall.enclosure) for wall in walls if wall.enclosure), None),
        planes={name: level / METRES for wall in walls for name, level in wall.planes.items()},
        scale=scale,
        roundness=_roundness(problem, regions),
        grading=min(sizes.GRADING * resolution.growth / resolution.parts, 0.9),
        surround=applied.bounds / METRES,
        sources=sources / METRES,
        cores=cores / METRES,
        near_sources=sizes.near_coils(regions.materials, frequency, scale),
        near_mirrors=scale * sizes.NEAR_MIRRORS,
        most_shortening=1 if meshes else _most_shortening(problem, regions),
        order=ORDER if meshes else sizes.order_of_maps(tolerance, _roundness(problem, regions)),
        reach=sizes.reach(tolerance),
        voids=voids_for(filling.tetrahedra) if filling else None,
    )
    return job, filling


def _roundness(problem: Problem, regions: Regions) -> float:
    """Flux enters iron along its normal. Errors of that show in B nearby and in a coil's pull, but not in a loss."""
    is_seen = problem.probes or problem.coils
    return sizes.ROUNDER_WITH_IRON if is_seen and regions.materials.is_iron.any() else 1


def _placed(solids: Sequence[Solid], regions: Regions) -> Iterator[tuple[Solid, int, list[np.ndarray]]]:
    """Each solid with its label and the motions of its copies. Those of a magnet that are turned stand alone."""
    for solid in solids:
        labels = [regions.label(solid.name, remanence) for remanence in solid.remanences]
        for label, run in groupby(zip(labels, _motions(solid), strict=True), key=lambda copy: copy[0]):
            yield solid, label, [motion for _, motion in run]


def _most_shortening(problem: Problem, regions: Regions) -> float:
    """The field of a coil has detail along a bar. Those of iron and of a net current reach far from it."""
    if problem.walls or problem.coils or problem.current_density or regions.materials.is_iron.any():
        return 1
    return SHORTENING_WITH_PORTS if problem.ports else np.inf


def _as_one(meshes: Sequence[tuple[Tetrahedra, int]]) -> LabelledMesh:
    """From meshes with a label each."""
    parts, labels = zip(*meshes, strict=True)
    tetrahedra, numbers = joined(parts)
    return LabelledMesh(tetrahedra, np.array(labels)[numbers])


def _air_follows_a_mesh(bodies: Sequence[Body]) -> bool:
    """A solid of air leaves no surface, by which the mesher could tell that it cuts into a void."""
    first = next(number for number, body in enumerate(bodies) if body.is_meshed)
    return any(not (body.label or body.is_meshed) for body in bodies[first:])


def _outline(table: Solid | Wall, kind: str) -> Outline:
    if table.box is not None:
        return Outline(kind, {"corners": np.array(table.box) / METRES})
    return Outline(kind, dict(getattr(table, kind).in_units(METRES)))


def _motions(solid: Solid) -> list[np.ndarray]:
    """Of each copy."""
    placed = [_motion(solid.rotate, solid.translate)]
    while solid.copies and len(placed) < solid.copies.count:
        placed.append(_motion(solid.copies.rotate, solid.copies.translate) @ placed[-1])
    return placed


def _motion(rotate: Rotation | None, translate: Sequence[float] | None) -> np.ndarray:
    turn = (
        motions.rotation(rotate.axis, rotate.degrees, np.array(rotate.about) / METRES)
        if rotate
        else np.eye(4)
    )
    return motions.translation(np.array(translate or (0, 0, 0)) / METRES) @ turn


def _sources(applied: Applied) -> tuple[np.ndarray, np.ndarray]:
    """Points where the coils' field has its detail, and the size of that detail at each."""
    points, cores = [np.zeros((0, 3))], [np.zeros(0)]
    for winding in applied.windings:
        points.append(winding.edges(0.51 * winding.thickness).reshape(-1, 3))
        cores.append(np.full(len(points[-1]), sizes.OF_WINDING * winding.thickness))
    some = np.random.default_rng(0).permutation(sum(map(len, cores)))[:MOST_SOURCES]
    return np.vstack(points)[some], np.concatenate(cores)[some]
