"""What drives the fields: coils, ports and a uniform field."""

import cmath
import math
from typing import Annotated

import numpy as np

from formulations.problem.messages import Mistake
from formulations.problem.table import Table
from formulations.problem.values import (
    Direction,
    Name,
    Number,
    Point,
    Positive,
    Radii,
    Straights,
    Vector,
    point_list,
)


class Circular(Table):
    """A ring of rectangular section. The current turns anticlockwise, seen from the tip of the axis."""

    center: Point
    radii: Radii
    height: Positive
    axis: Direction = (0.0, 0.0, 1.0)

    _lengths = ("center", "radii", "height")


class Racetrack(Table):
    """Four quarters of a circular winding, joined by straight parts of the lengths in `straight`.

    The first length lies in the direction `along`, less its component on the axis. The default is x,
    or y if the axis is x.
    """

    center: Point
    radii: Radii
    height: Positive
    straight: Straights
    axis: Direction = (0.0, 0.0, 1.0)
    along: Direction | None = None

    _lengths = ("center", "radii", "height", "straight")

    def _check(self) -> None:
        if self.along is None:
            return
        sine = math.hypot(*np.cross(self.along, self.axis)) / math.hypot(*self.along) / math.hypot(*self.axis)
        if sine < 1e-6:
            raise Mistake("is parallel to the axis. Give a direction in the plane of the coil.", "along")


class Wire(Table):
    """A round wire along a closed polygon. The current follows the order of the points."""

    points: Annotated[tuple[Vector, ...], point_list(100_000)]
    radius: Positive

    _lengths = ("points", "radius")

    def _check(self) -> None:
        if len(set(self.points)) < 3:
            raise Mistake("a closed path needs at least three distinct points. Add more.", "points")
        extents = np.linalg.svd(np.subtract(self.points, self.points[0]), compute_uv=False)
        if extents[1] <= 1e-12 * extents[0]:
            raise Mistake(
                "all lie on one straight line, so the wire encloses nothing. Add a return.", "points"
            )


class Coil(Table):
    """A stranded coil. `current` is the peak value in one turn, in amperes, and `phase` is in degrees."""

    name: Name
    current: Number
    turns: Positive = 1.0
    phase: Number = 0.0
    circular: Circular | None = None
    racetrack: Racetrack | None = None
    path: Wire | None = None

    @property
    def phasor(self) -> complex:
        """The complex current in one turn."""
        return _phasor(self.current, self.phase)

    def _check(self) -> None:
        self._require_one_of("circular", "racetrack", "path")


class Port(Table):
    """A peak current or voltage, along `direction`, at a conductor's cross-section through a point."""

    name: Name
    through: Point
    direction: Direction
    current: Number | None = None
    voltage: Number | None = None
    phase: Number = 0.0

    _lengths = ("through",)

    @property
    def phasor(self) -> complex:
        """The complex current or voltage, whichever is given."""
        return _phasor(self.current or self.voltage or 0.0, self.phase)

    def _check(self) -> None:
        self._require_one_of("current", "voltage")


class UniformField(Table):
    """An applied flux density, as peak values in tesla."""

    B: Point


def _phasor(amplitude: float, degrees: float) -> complex:
    """Exact at multiples of a quarter turn, so that a phase of 180° gives a real number."""
    quarters, rest = divmod(degrees, 90)
    return cmath.rect(amplitude, math.radians(rest)) * (1, 1j, -1, -1j)[int(quarters) % 4]
