"""What to ask of the mesher for a problem's solids. It works in millimetres."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from formulations.layouts.assignment import Regions
from formulations.layouts.sizes import Resolution
from formulations.layouts.tetrahedra import sizes
from formulations.problem import Rotation, Solid, Wall
from formulations.sources.applied import Applied
from simplicial import motions
from simplicial.job import Body, Job, Outline
from simplicial.meshing import METRES, require_readable

MOST_SOURCES = 2000  # points along the edges of the coils


def job_for(
    solids: Sequence[Solid],
    walls: Sequence[Wall],
    regions: Regions,
    applied: Applied,
    resolution: Resolution,
    frequency: float,
) -> Job:
    scale = resolution.scale / resolution.parts
    skins, irons = regions.materials.skin_depth(frequency), regions.materials.is_iron
    bodies = []
    for solid in solids:
        label = regions.label(solid.name)
        fineness = sizes.fineness(skins[label], irons[label], scale)
        bodies.append(Body(solid.name, label, _outline(solid, solid.kind), _motions(solid), fineness))
    sources, cores = _sources(applied)
    return Job(
        bodies=bodies,
        enclosure=next((_outline(wall, wall.enclosure) for wall in walls if wall.enclosure), None),
        planes={name: level / METRES for wall in walls for name, level in wall.planes.items()},
        scale=scale,
        grading=min(sizes.GRADING * resolution.growth / resolution.parts, 0.9),
        surround=applied.bounds / METRES,
        sources=sources / METRES,
        cores=cores / METRES,
        spread=sizes.OF_DISTANCE * scale,
    )


def _outline(table: Solid | Wall, kind: str) -> Outline:
    values: dict[str, Any]
    if isinstance(table, Solid) and table.file is not None:
        require_readable(table.file)
        values = {"path": os.path.abspath(table.file), "unit": table.scale / METRES, "part": table.part}
    elif table.box is not None:
        values = {"corners": np.array(table.box) / METRES}
    else:
        values = dict(getattr(table, kind).in_units(METRES))
    return Outline(kind, values)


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
