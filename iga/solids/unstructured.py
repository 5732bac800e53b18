"""The layout for any outline: a mesh of quadrilaterals in a frame, with the rest of the air around it."""

from dataclasses import replace

import numpy as np

from iga.solids.curves import coordinates
from iga.solids.layers import add_layers
from iga.solids.outline import Outline, trace
from iga.solids.plan import Plan
from iga.solids.refinement import mesh_outline
from iga.solids.scene import Scene
from iga.solids.smoothing import smooth
from iga.solids.surroundings import to_flat_walls

# The air between an arc and the frame, as a part of the arc's radius.
MARGIN = 0.55


def unstructured(outline: Outline, scene: Scene) -> Plan:
    if scene.room.is_round:
        return _fill(outline, scene)
    limits = np.vstack([_frame(outline, scene), scene.room.limits[2]])
    framed = trace(replace(scene, room=replace(scene.room, limits=limits)))
    return to_flat_walls(_fill(framed, scene), scene, outline.stretch)


def _frame(outline: Outline, scene: Scene) -> np.ndarray:
    """A rectangle around the bodies, (2, 2). It touches their straight sides, but keeps clear of arcs."""
    bounds = outline.bounds
    margin = np.zeros((2, 2))
    for axis, end in np.ndindex(2, 2):
        touching = [
            c for c in outline.material if abs(c.bounds[axis, end] - bounds[axis, end]) <= scene.tolerance
        ]
        is_flat = any(not c.sweep and np.ptp(c.bounds[axis]) <= scene.tolerance for c in touching)
        for arc in (curve for curve in touching if curve.sweep):
            tips = coordinates(arc.extremes)[:, axis]
            if not is_flat or (np.abs(tips - bounds[axis, end]) <= scene.tolerance).any():
                margin[axis, end] = np.maximum(margin[axis, end], MARGIN * min(arc.radius, arc.length))
    frame, walls = bounds + margin * [-1, 1], scene.room.limits[:2]
    return np.where((walls - frame) * [-1, 1] <= margin + scene.tolerance, walls, frame)


def _fill(outline: Outline, scene: Scene) -> Plan:
    """A mesh of a closed outline, with a layer along every interface that is no wall of the scene."""
    mesh, curves, cusps = mesh_outline(outline.curves)
    ends = coordinates(np.array([(curve.start, curve.end) for curve in curves]))
    gaps = np.abs(ends[..., None] - scene.room.limits[:2])
    on_flat_wall = (gaps <= scene.tolerance).all(axis=1).any(axis=(1, 2))
    is_interface = [
        curve.is_material and not (curve.is_wall and (curve.sweep or flat))
        for curve, flat in zip(curves, on_flat_wall, strict=True)
    ]
    return smooth(add_layers(mesh, np.array(is_interface), cusps), cusps).plan
