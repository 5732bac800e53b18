"""Bars and helices: a round or rectangular section, swept along a path."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simplicial.cad.kernel import Shape, moved, occ, point, polygon, vector
from simplicial.motions import rotation, translation, unit

STRAIGHT = 1e-9  # radians
SECTIONS = 13  # through which each piece of a helix is lofted


def _section(
    at: np.ndarray, along: np.ndarray, up: np.ndarray, radius: float | None, sides: Sequence[float] | None
) -> Shape:
    """A closed wire across a path. `sides` are a rectangle's width, and its height along `up`."""
    across = np.cross(up, along)
    if sides is None:
        on_x = occ.Wire([occ.Circle(occ.Pnt(0, 0, 0), occ.Z, radius)])
        return moved(on_x, np.vstack([np.column_stack([across, up, along, at]), [0, 0, 0, 1]])).wires[0]
    signs = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    return polygon(at + signs * np.array(sides) / 2 @ np.array([across, up]))


@dataclass(frozen=True, eq=False)
class _Corner:
    at: np.ndarray
    before: np.ndarray  # the unit directions into it and out of it
    after: np.ndarray

    @property
    def angle(self) -> float:
        angle = float(np.arctan2(np.linalg.norm(self.axis), self.before @ self.after))
        return angle if angle > STRAIGHT else 0.0

    @property
    def axis(self) -> np.ndarray:
        return np.cross(self.before, self.after)

    def setback(self, radius: float) -> float:
        """How far from the corner a bend of this radius starts."""
        return radius * np.tan(self.angle / 2)


def bar(
    points: Sequence[Sequence[float]],
    bend_radius: float,
    radius: float | None,
    section: Sequence[float] | None,
) -> list[Shape]:
    """The section is carried round each corner with no twist. A corner with no bend is mitred."""
    path = np.array(points)
    directions = np.array([unit(step) for step in np.diff(path, axis=0)])
    first, last = (
        (directions[-1], directions[0]) if (path[0] == path[-1]).all() else (directions[0], directions[-1])
    )
    corners = list(map(_Corner, path, [first, *directions], [*directions, last]))
    upright = np.array([0, 1, 0] if abs(directions[0, 2]) > 1 - 1e-12 else [0, 0, 1])
    up, reach = (
        unit(upright - upright @ directions[0] * directions[0]),
        radius or np.hypot(*section or (0, 0)) / 2,
    )
    pieces = []
    for start, end, along in zip(corners, corners[1:], directions, strict=False):
        # A mitred end first runs on past its corner, and is then cut.
        ahead, back = (corner.setback(bend_radius or -2 * reach) for corner in (start, end))
        tail, head = start.at + ahead * along, end.at - back * along
        if (head - tail) @ along > 1e-9 * reach:
            straight = occ.Face(_section(tail, along, up, radius, section)).Extrude(vector(head - tail))
            pieces.append(straight if bend_radius else _mitred(straight, start, end))
        if end.angle and bend_radius:
            centre = head + bend_radius * unit(np.cross(end.axis, along))
            face = occ.Face(_section(head, along, up, radius, section))
            pieces.append(face.Revolve(occ.Axis(tuple(centre), tuple(end.axis)), np.degrees(end.angle)))
        if end.angle:
            up = rotation(end.axis, np.degrees(end.angle))[:3, :3] @ up
    return list((occ.Fuse(pieces) if len(pieces) > 1 else pieces[0]).solids)


def _mitred(straight: Shape, start: _Corner, end: _Corner) -> Shape:
    for corner, outwards in ((start, -1), (end, 1)):
        if corner.angle:
            straight = straight * occ.HalfSpace(
                point(corner.at), vector(outwards * (corner.before + corner.after))
            )
    return straight


def helix(
    radius: float, pitch: float, turns: float, wire_radius: float | None, section: Sequence[float] | None
) -> list[Shape]:
    """About z, with its middle at the origin. It comes in equal pieces of up to half a turn, which mesh easily."""
    count = int(np.ceil(2 * turns - 1e-9))

    def screw(turned: float) -> np.ndarray:
        return translation([0, 0, pitch * turned]) @ rotation([0, 0, 1], 360 * turned)

    # A round wire's section is across the wire, and a rectangle lies in a plane through the axis.
    along = unit([0, 2 * np.pi * radius, pitch if section is None else 0])
    start = np.array([radius, 0, -pitch * turns / 2])
    first = _section(start, along, np.cross([1, 0, 0], along), wire_radius, section)
    wires = [moved(first, screw(turned)).wires[0] for turned in np.linspace(0, turns / count, SECTIONS)]
    piece = occ.ThruSections(wires, solid=True)
    return [moved(piece, screw(number * turns / count)).solids[0] for number in range(count)]
