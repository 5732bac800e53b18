"""Panels on the flat walls that bodies stand in front of.

The mesher fills a face from its rim inwards, and on a large wall it steps over the place where the cells should be
small. It then fails or hangs in the air between. The rim of a panel gives it a start there.
"""

import numpy as np

from simplicial.cad.kernel import Shape, bounds, occ, polygon

NEAR = 2  # times the bodies' size. A wall that is farther from them needs no panel.
CLEAR = 1e-4  # of that size. One that is nearer has their own edges on it.
MARGIN = 0.1  # of that size, by which a panel is at least larger than they are


def with_panels(room: Shape, extent: np.ndarray) -> Shape:
    """`extent`, (2, 3), is a box around the bodies."""
    panels = [panel for wall in room.faces if (panel := _panel(wall, extent)) is not None]
    return occ.Glue([room, *panels]).solids[0] if panels else room


def _panel(wall: Shape, extent: np.ndarray) -> Shape | None:
    size, limits = np.ptp(extent, axis=0).max(), bounds(wall)
    axis = np.ptp(limits, axis=0).argmin()
    level, along = limits[:, axis].mean(), np.delete(np.arange(3), axis)
    distance = max(extent[0, axis] - level, level - extent[1, axis])
    is_a_rectangle = np.isclose(wall.mass, np.ptp(limits[:, along], axis=0).prod())
    if not (is_a_rectangle and CLEAR * size < distance < NEAR * size):
        return None
    outwards = max(distance, MARGIN * size) * np.array([[-1], [1]])
    # Where the wall's own rim is near, the panel runs out beyond it, and leaves no sliver.
    is_near_the_rim = (limits - extent) / outwards < 3
    if is_near_the_rim[:, along].all():
        return None
    panel = np.where(is_near_the_rim, limits + outwards, extent + outwards)
    corners = np.full((4, 3), level)
    corners[:, along] = panel[[[0, 0], [1, 0], [1, 1], [0, 1]], along]
    return occ.Face(polygon(corners)) * wall
