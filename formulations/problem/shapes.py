"""The shapes of solids, and how they are moved. An `axis` is along z unless given, and a `center` at the origin."""

import math
from itertools import combinations, pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from formulations.problem.messages import Mistake
from formulations.problem.table import Table
from formulations.problem.values import (
    Direction,
    Number,
    Pair,
    Point,
    Positive,
    Radii,
    Sides,
    Vector,
    between,
    each,
    is_list,
    pair,
    point_list,
    whole,
)

ORIGIN, UPRIGHT = (0.0, 0.0, 0.0), (0.0, 0.0, 1.0)
MOST_CORNERS = 500


def _outline(value: Any) -> tuple[tuple[float, ...], ...]:
    """A polygon that does not cross itself. Its first corner may be repeated at the end."""
    if not is_list(value) or not 3 <= len(value) <= MOST_CORNERS:
        raise Mistake(f"expected from 3 to {MOST_CORNERS} corners, each a pair of numbers.")
    given = each(pair, value)
    corners = tuple(a for a, b in pairwise([*given, given[0]]) if a != b)
    points = [complex(*corner) for corner in corners]
    sides = list(pairwise([*points, *points[:1]]))
    for (i, one), (j, other) in combinations(enumerate(sides), 2):
        if 1 < j - i < len(sides) - 1 and _meet(*one, *other):
            raise Mistake(
                f"crosses itself, after the corners {i + 1} and {j + 1}. List the corners in order."
            )
    if not sum(_turn(points[0], a, b) for a, b in sides):
        raise Mistake("has no area: its corners are on one line.")
    return corners


def _turn(a: complex, b: complex, c: complex) -> float:
    return ((b - a).conjugate() * (c - a)).imag


def _meet(a: complex, b: complex, c: complex, d: complex) -> bool:
    if not (_turn(a, b, c) or _turn(a, b, d)):
        along = sorted(((end - a) / (b - a)).real for end in (c, d))
        return along[0] <= 1 and along[1] >= 0
    return _turn(a, b, c) * _turn(a, b, d) <= 0 and _turn(c, d, a) * _turn(c, d, b) <= 0


Outline = Annotated[tuple[tuple[float, float], ...], PlainValidator(_outline)]


class Cylinder(Table):
    """A ring, or with an inner radius of 0 a disc. `center` is the middle of the body."""

    center: Point = ORIGIN
    radii: Radii
    height: Positive
    axis: Direction = UPRIGHT

    _lengths = ("center", "radii", "height")

    @property
    def is_upright(self) -> bool:
        return not any(self.axis[:2])


class Sphere(Table):
    """A shell, or with an inner radius of 0 a ball."""

    center: Point = ORIGIN
    radii: Radii

    _lengths = ("center", "radii")


class Torus(Table):
    """A ring of round wire. `radius` is that of the wire's middle."""

    center: Point = ORIGIN
    radius: Positive
    wire_radius: Positive
    axis: Direction = UPRIGHT

    _lengths = ("center", "radius", "wire_radius")

    def _check(self) -> None:
        if self.wire_radius >= self.radius:
            raise Mistake("leaves no hole. Make it less than the radius.", "wire_radius")


class Prism(Table):
    """A polygon of corners [x, y], between two heights."""

    outline: Outline
    z: Pair

    _lengths = ("outline", "z")

    def _check(self) -> None:
        if self.z[0] >= self.z[1]:
            raise Mistake("has no volume. Give the lower height, and then the upper one.", "z")


class Revolved(Table):
    """A polygon of corners [r, z], turned about the axis. z counts from `center`."""

    outline: Outline
    center: Point = ORIGIN
    axis: Direction = UPRIGHT

    _lengths = ("outline", "center")

    def _check(self) -> None:
        if min(r for r, _ in self.outline) < 0:
            raise Mistake("crosses the axis. Give each corner as [r, z], with r of 0 or more.", "outline")


class Bar(Table):
    """A round bar, or one of `section` [width, height], along a path. It is closed if the path is."""

    points: Annotated[tuple[Vector, ...], point_list(MOST_CORNERS)]
    bend_radius: Annotated[float, between(0, 1e15)] = 0.0
    radius: Positive | None = None
    section: Sides | None = None

    _lengths = ("points", "bend_radius", "radius", "section")

    def _check(self) -> None:
        self._require_one_of("radius", "section")
        steps = np.diff(self.points, axis=0)
        lengths = np.linalg.norm(steps, axis=1)
        if not len(steps) or not lengths.all():
            raise Mistake("needs two or more points, and none the same as the one before.", "points")
        half_width = self.radius or min(self.section or ()) / 2
        if 0 < self.bend_radius <= half_width:
            raise Mistake(
                "is that of the bar's middle, so it must be more than half its width, or 0.", "bend_radius"
            )
        along = steps / lengths[:, None]
        ends = (along[-1], along[0]) if self.points[0] == self.points[-1] else (along[0], along[-1])
        before, after = np.vstack([ends[0], along]), np.vstack([along, ends[1]])
        tangents = np.linalg.norm(after - before, axis=1) / np.maximum(
            np.linalg.norm(after + before, axis=1), 1e-12
        )
        needed = (self.bend_radius or half_width) * (tangents[:-1] + tangents[1:])
        for leg in np.flatnonzero(needed > lengths * (1 + 1e-9))[:1]:
            raise Mistake(
                f"the leg from point {leg + 1} to point {leg + 2} is too short for its bends.", "points"
            )


class Helix(Table):
    """A right-handed winding of round wire, or of `section` [radial, axial]. `center` is its middle."""

    center: Point = ORIGIN
    radius: Positive
    pitch: Positive
    turns: Annotated[float, between(0.01, 100)]
    axis: Direction = UPRIGHT
    wire_radius: Positive | None = None
    section: Sides | None = None

    _lengths = ("center", "radius", "pitch", "wire_radius", "section")

    def _check(self) -> None:
        self._require_one_of("wire_radius", "section")
        radial, axial = self.section or [2 * (self.wire_radius or 0)] * 2
        if self.wire_radius:
            axial *= math.hypot(1, self.pitch / (2 * math.pi * self.radius))
        if radial >= 2 * self.radius:
            raise Mistake("leaves no room inside the wire. Make it larger.", "radius")
        if self.turns >= 1 and self.pitch <= axial:
            raise Mistake(f"lets the turns touch. Make it more than {axial:g}.", "pitch")


class Rotation(Table):
    """Anticlockwise, seen from the tip of the axis, which passes through `about`."""

    axis: Direction = UPRIGHT
    degrees: Number
    about: Point = ORIGIN

    _lengths = ("about",)


class Copies(Table):
    """So many in all. Each is the one before, moved."""

    count: Annotated[int, whole(1, 1000)]
    translate: Point | None = None
    rotate: Rotation | None = None

    _lengths = ("translate",)

    def _check(self) -> None:
        self._require_one_of("translate", "rotate")
