"""A Cartesian grid in which a block of cells around each family of circles gives way to an O-grid."""

import numpy as np

from iga.solids.axis import Axis, span
from iga.solids.curves import coordinates, distances_to
from iga.solids.ogrid import Family, OGrid, families, straight_lines, with_annulus
from iga.solids.outline import Outline
from iga.solids.plan import Plan, join, product
from iga.solids.scene import Scene
from iga.solids.surroundings import to_round_wall

OUTWARD = np.array([-1, 1])
# In units of the largest square that fits around a family: how far its block reaches if it needs a new
# line, and how far it may reach to use one that exists.
NEW_LINE, OLD_LINE = 1.3, 2.1
# A gap narrower than this part of the radius gets a line through its narrowest place.
NECK = 0.11


def blocked_grid(outline: Outline, scene: Scene, most: float = np.inf) -> Plan | None:
    """The layout, or None if some circles have no block of their own, or the grid has more than `most` cells."""
    curves = [curve for curve in outline.curves if not (curve.is_wall and curve.sweep)]
    segments = [curve for curve in curves if not curve.sweep]
    found = families(curves, scene.tolerance)
    lines = [line.tolist() for line in straight_lines(segments)]
    centers = np.array([family.center for family in found], complex)
    radii = np.array([family.radii[-1] for family in found])
    rectangles = np.reshape([segment.bounds for segment in segments], (-1, 2, 2))
    blocks = []
    for number, family in enumerate(found):
        space = _space(number, centers, radii, rectangles, scene.tolerance)
        if space.min() <= family.radii[-1] + scene.tolerance:
            return None
        blocks.append(_choose_block(family, space, lines, outline, scene))

    if min(map(len, lines)) < 2 or len(lines[0]) * len(lines[1]) > most:
        return None
    if scene.room.is_round:
        x, y = (Axis(breaks, np.ones(len(breaks))) for breaks in map(np.unique, lines))
    else:
        x, y = (span(np.array(lines[d]), scene.room.limits[d], outline.stretch) for d in range(2))
    is_plain = np.ones((len(x), len(y)), bool)
    parts = []
    for family, block in zip(found, blocks, strict=True):
        (i0, i1), (j0, j1) = np.searchsorted(x.breaks, block[0]), np.searchsorted(y.breaks, block[1])
        if not is_plain[i0:i1, j0:j1].all():
            return None
        is_plain[i0:i1, j0:j1] = False
        grid = OGrid(family, (x.breaks[i0 : i1 + 1], y.breaks[j0 : j1 + 1]))
        is_alone = len(found) == 1 and all(segment.is_wall for segment in segments)
        parts += [grid.disc(with_annulus(family) if is_alone else family.radii), grid.to_block()]
    plan = join([product(x, y)[is_plain.ravel()], *parts])
    return to_round_wall(plan, scene) if scene.room.is_round else plan


def _space(
    number: int, centers: np.ndarray, radii: np.ndarray, segments: np.ndarray, tolerance: float
) -> np.ndarray:
    """How far from its centre each side of the block of one family may lie, (2, 2).

    The families are given by their centres and outer radii, and the segments by their bounds. Each obstacle
    limits the side across which it is farthest. Two families share the gap between them.
    """
    center, radius, others = coordinates(centers[number]), radii[number], np.arange(len(radii)) != number
    outside = segments[distances_to(segments, centers[number]) > radius + tolerance]
    squares = coordinates(centers[others])[:, :, None] + radii[others, None, None] * OUTWARD
    obstacles = np.concatenate([squares, outside])
    shares = np.append(radius / (radius + radii[others]), np.ones(len(outside)))
    gaps = ((obstacles[..., ::-1] - center[:, None]) * OUTWARD - radius).reshape(-1, 4)
    sides = np.argmax(gaps >= gaps.max(axis=1, keepdims=True) - tolerance, axis=1)
    space = np.full(4, np.inf)
    np.minimum.at(space, sides, radius + shares * gaps[np.arange(len(gaps)), sides])
    return space.reshape(2, 2)


def _choose_block(
    family: Family, space: np.ndarray, lines: list[list[float]], outline: Outline, scene: Scene
) -> np.ndarray:
    """The limits of a large and nearly square block, (2, 2). Lines that it needs are added to `lines`."""
    center, radius = coordinates(family.center), family.radii[-1]
    square = space.min()
    if (np.isinf(space) & np.isinf(scene.room.limits[:2])).any():
        square = min(square, radius + 0.15 * np.ptp(outline.bounds, axis=1).max())
    has_neck = space[::-1].min(axis=1) < (1 + NECK) * radius
    block = np.empty((2, 2))
    for axis, end in np.ndindex(2, 2):
        stretch = NEW_LINE if has_neck[axis] else OLD_LINE
        farthest = min(space[axis, end], stretch * square) + scene.tolerance
        wanted = min(space[axis, end], NEW_LINE * square)
        reach = (np.array(lines[axis]) - center[axis]) * OUTWARD[end]
        usable = np.flatnonzero((radius + 0.43 * (wanted - radius) < reach) & (reach <= farthest))
        if len(usable):
            block[axis, end] = lines[axis][usable[reach[usable].argmax()]]
        else:
            block[axis, end] = center[axis] + OUTWARD[end] * wanted
            lines[axis].append(float(block[axis, end]))
    for axis in np.flatnonzero(has_neck):
        if np.abs(np.array(lines[axis]) - center[axis]).min() > scene.tolerance:
            lines[axis].append(center[axis])
    return block
