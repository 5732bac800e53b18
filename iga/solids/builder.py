"""Choose a layout of the plane, and extrude it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cellcomplex import InputError
from iga.geometry.domain import Domain
from iga.geometry.nets import finite
from iga.solids.axis import span
from iga.solids.blocks import blocked_grid
from iga.solids.census import Census, take_census
from iga.solids.curves import RIGHT_ANGLE
from iga.solids.delaunay import TooFineError
from iga.solids.extrusion import extrude
from iga.solids.ogrid import coaxial, straight_lines
from iga.solids.outline import Outline, trace
from iga.solids.plan import Plan, product
from iga.solids.quality import distortion, follows
from iga.solids.scene import AIR, UNIT_CUBE, Prism, Scene, compose
from iga.solids.shapes import Box, Cylinder
from iga.solids.unstructured import unstructured

# A structured layout is given up if its parameter lines cross at an angle whose sine is smaller.
LEAST_SINE = 0.05
# An unstructured layout takes about this many patches for each curve, so a smaller grid needs no rival.
MESH_COST = 30
# A grid that is this many times larger still is not worth making.
HOPELESS = 20
# It hardly ever takes fewer than these.
MESH_PER_CIRCLE, MESH_PER_SEGMENT = 36, 7


def build(
    shapes: Sequence[Box | Cylinder],
    labels: Sequence[int],
    *,
    enclosure: Box | Cylinder | None = None,
    cuts: Mapping[str, float] = {},
    circles: Sequence[tuple[float, float, float]] = (),
    review: Callable[[Census], None] = lambda _: None,
) -> tuple[Domain, np.ndarray]:
    """Conforming patches that fill the shapes and the air around them, and the label of each patch.

    `labels[i]` is the region of `shapes[i]`, with 0 for air, and a later shape replaces what it overlaps.
    All that lies outside the enclosure, or beyond a cut such as `{"zmin": 0}`, is dropped. Each outer side
    is in one of the domain's surfaces: a cut's key, "enclosure", or "far" at the end of open space.

    `circles`, each (x, y, radius), are where the field will have detail. A coaxial layout keeps its core
    inside those that share its axis, so that the detail needs no elements around the axis.

    `review` is shown ever better counts before each costly step, and may raise an error to stop there.
    """
    _check(shapes, labels, enclosure, cuts)
    if not np.iterable(circles):
        raise InputError("the circles must be a list in which each is (x, y, radius)")
    scene = compose(shapes, labels, enclosure, cuts)
    census = take_census(scene)
    review(census)

    def review_plan(quadrilaterals: int) -> None:
        review(replace(census, quadrilaterals=quadrilaterals))

    outline = trace(scene) if scene.bodies else None
    stage = scene  # the scene that shapes the layout
    if outline is None or not outline.material:
        stage = _stand_in(scene)
        outline = trace(stage)

    z = span(outline.heights, scene.room.limits[2], outline.stretch)
    if any(curve.sweep for curve in outline.curves):
        details = finite(circles, "the circles", (len(circles), 3)) if len(circles) else np.zeros((0, 3))
        plan, grid = _curved_plan(outline, stage, details, review_plan), None
        review_plan(len(plan))
    else:
        lines = straight_lines(outline.curves)
        x, y = (span(lines[d], scene.room.limits[d], outline.stretch) for d in range(2))
        plan, grid = product(x, y), (len(x), len(y), len(z))
    domain = replace(extrude(plan, z, scene), grid=grid, layers=len(z))
    return domain, scene.paint(plan.middles, z.middles).ravel()


def _check(shapes: Sequence[object], labels: Sequence[int], enclosure: object, cuts: object) -> None:
    if not np.iterable(shapes) or not all(isinstance(shape, Box | Cylinder) for shape in shapes):
        raise InputError("the shapes must be a list in which each is a Box or a Cylinder")
    numbers = finite(labels, "the labels", (len(shapes),))
    if (numbers < AIR).any() or (numbers % 1).any():
        raise InputError(f"the labels must be whole numbers, none negative, not {numbers.tolist()}")
    if not isinstance(enclosure, Box | Cylinder | None):
        raise InputError(f"the enclosure must be a Box or a Cylinder, not {type(enclosure).__name__}")
    if not isinstance(cuts, Mapping):
        raise InputError('give the cuts by their names, as in {"zmin": 0}')


def _stand_in(scene: Scene) -> Scene:
    """For a room with nothing but air: a scene with one body, about the shapes of air and inside the room."""
    if scene.room.is_round:
        return replace(scene, solids=(scene.room,), labels=(1,))
    air = [solid for solid in scene.solids if solid not in scene.bodies]
    bounds = np.hstack([solid.bounds for solid in air or scene.solids or [Prism.of(UNIT_CUBE)]])
    walls, size = scene.room.limits, np.ptp(bounds, axis=1).max()
    box = np.clip(np.column_stack([bounds.min(axis=1), bounds.max(axis=1)]), walls[:, :1], walls[:, 1:])
    box += size * np.outer(np.ptp(box, axis=1) <= scene.tolerance, [-1, 1])
    return replace(scene, solids=(Prism.of(Box(*box.T)),), labels=(1,))


def _curved_plan(outline: Outline, scene: Scene, circles: np.ndarray, review: Callable[[int], None]) -> Plan:
    """The smallest sound layout, of the structured ones and, if they fail or are large, a mesh."""
    rival = MESH_COST * (len(outline.curves) + 4)
    structured = coaxial(outline, scene, circles), blocked_grid(outline, scene, HOPELESS * rival)
    plans = [plan[scene.room.covers(plan.middles)] for plan in structured if plan is not None]
    plans = [plan for plan in plans if _is_sound(plan) and follows(plan, outline, scene)]
    if not plans or min(map(len, plans)) > rival:
        sweeps = np.abs([curve.sweep for curve in outline.curves])
        review(int(MESH_PER_CIRCLE * sweeps.sum() / (2 * np.pi) + MESH_PER_SEGMENT * (sweeps == 0).sum()))
        try:
            plans.append(unstructured(outline, scene))
        except TooFineError as error:
            if not plans:
                raise InputError(
                    f"the solids cannot be laid out in patches near x = {error.point.real:.9g} m, "
                    f"y = {error.point.imag:.9g} m: widen the gap or overlap there, or remove it"
                ) from None
    return min(plans, key=len)


def _is_sound(plan: Plan) -> bool:
    with np.errstate(invalid="ignore", divide="ignore"):
        sines, _ = distortion(plan)
    return len(plan) > 0 and np.abs(plan.sweeps).max() <= RIGHT_ANGLE and sines.min() > LEAST_SINE
