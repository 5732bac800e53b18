"""Which solids splines can take, and for which their tensor grid is wasteful."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from formulations.problem import Solid, Wall
from iga import solids

MOST_BLOCKS = 220  # of the grid through all faces, for each solid. One that stands alone needs 27.

Shape = solids.Box | solids.Cylinder


def obstacle(tables: Sequence[Solid], walls: Sequence[Wall]) -> str | None:
    """What splines cannot take, as the end of a sentence."""
    for solid in tables:
        if solid.kind not in ("box", "cylinder"):
            return f'"{solid.name}" is a {solid.kind}'
        if (
            solid.rotate
            or (solid.copies and solid.copies.rotate)
            or (solid.cylinder and not solid.cylinder.is_upright)
        ):
            return f'"{solid.name}" is turned'
    if any(wall.sphere or (wall.cylinder and not wall.cylinder.is_upright) for wall in walls):
        return "the enclosure is neither"
    return None


def shapes_of(solid: Solid) -> list[Shape]:
    """One for each copy."""
    if not (solid.translate or solid.copies):
        return [shape_of(solid)]
    first, copies = np.array(solid.translate or (0, 0, 0)), solid.copies
    steps = (
        [first + number * np.array(copies.translate) for number in range(copies.count)] if copies else [first]
    )
    return [shape_of(solid, tuple(step)) for step in steps]


def shape_of(table: Solid | Wall, step: Sequence[float] | None = None) -> Shape:
    if table.cylinder is not None:
        centre = table.cylinder.center if step is None else tuple(np.add(table.cylinder.center, step))
        return solids.Cylinder(centre, table.cylinder.radii, table.cylinder.height)
    assert table.box is not None
    return solids.Box(*(table.box if step is None else map(tuple, np.add(table.box, step))))


def are_scattered(shapes: Sequence[Shape]) -> bool:
    """Whether the planes of their faces, carried through the whole model, cut it into far too many blocks."""
    shown = [
        shape for i, shape in enumerate(shapes) if not any(_hides(later, shape) for later in shapes[i + 1 :])
    ]
    boxes = np.array([_bounds(shape) for shape in shown]).reshape(-1, 3)
    blocks = np.prod([len(np.unique(levels.round(12))) + 1.0 for levels in boxes.T])
    return bool(blocks > MOST_BLOCKS * max(len(shown), 1))


def have_offset_cylinders(shapes: Sequence[Shape]) -> bool:
    """Whether circles cross as seen from above, which takes very many patches."""
    circles = [(shape.center[:2], shape.radii[1]) for shape in shapes if isinstance(shape, solids.Cylinder)]
    return any(
        abs(radius - other_radius) < np.hypot(*np.subtract(centre, other_centre)) < radius + other_radius
        for (centre, radius), (other_centre, other_radius) in combinations(circles, 2)
    )


def _hides(later: Shape, shape: Shape) -> bool:
    lower, upper = _bounds(shape)
    return isinstance(later, solids.Box) and bool(((later.lower <= lower) & (upper <= later.upper)).all())


def _bounds(shape: Shape) -> np.ndarray:
    if isinstance(shape, solids.Box):
        return np.array([shape.lower, shape.upper])
    half = np.array([shape.radii[1], shape.radii[1], shape.height / 2])
    return np.array([shape.center - half, shape.center + half])
