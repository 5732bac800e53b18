"""Which solids splines can take, and for which their tensor grid is wasteful."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from formulations.problem import Solid, Wall
from iga import solids
from iga.solids.shapes import Shape, bounds, moved
from iga.solids.stacks import Stacks

MOST_BLOCKS = 220  # of the grid through all faces, for each solid. One that stands alone needs 27.
SAME = 1e-9  # of a radius: centres that differ by less do so by round-off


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
    return [moved(shape_of(solid), step) for step in steps]


def shape_of(table: Solid | Wall) -> Shape:
    if table.cylinder is not None:
        return solids.Cylinder(table.cylinder.center, table.cylinder.radii, table.cylinder.height)
    assert table.box is not None
    return solids.Box(*table.box)


def are_scattered(shapes: Sequence[Shape]) -> bool:
    """Whether the planes of their faces, carried through the whole model, cut it into far too many blocks."""
    shown = [
        shape for i, shape in enumerate(shapes) if not any(_hides(later, shape) for later in shapes[i + 1 :])
    ]
    boxes = np.array([bounds(shape) for shape in shown]).reshape(-1, 3)
    blocks = np.prod([len(np.unique(levels.round(12))) + 1.0 for levels in boxes.T])
    return bool(blocks > MOST_BLOCKS * max(len(shown), 1))


def have_offset_cylinders(shapes: Sequence[Shape]) -> bool:
    """Whether circles cross as seen from above, which takes very many patches."""
    circles = [(shape.center[:2], shape.radii[1]) for shape in shapes if isinstance(shape, solids.Cylinder)]
    return any(
        abs(radius - other_radius) + SAME * radius
        < np.hypot(*np.subtract(centre, other_centre))
        < radius + other_radius
        for (centre, radius), (other_centre, other_radius) in combinations(circles, 2)
    )


def leaning_stacks(shapes: Sequence[Shape], walls: Sequence[Wall]) -> Stacks | None:
    """If shearing the air between them keeps their circles from crossing, and leaves the walls as they are."""
    if not have_offset_cylinders(shapes) or any(wall.enclosure for wall in walls):
        return None
    stacks, walled = Stacks.of(shapes), {name[0] for wall in walls for name in wall.planes}
    if not stacks.are_far_apart or (stacks.moves & ["x" in walled, "y" in walled]).any():
        return None
    return None if have_offset_cylinders([stacks.aligned(shape) for shape in shapes]) else stacks


def _hides(later: Shape, shape: Shape) -> bool:
    lower, upper = bounds(shape)
    return isinstance(later, solids.Box) and bool(((later.lower <= lower) & (upper <= later.upper)).all())
