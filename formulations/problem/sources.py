"""What drives the fields: coils, ports and a uniform field."""

import cmath
import math
from typing import Annotated, Literal

import numpy as np

from formulations.problem.messages import Mistake
from formulations.problem.table import Table
from formulations.problem.values import (
    LARGEST,
    Direction,
    Name,
    Number,
    Point,
    Positive,
    Radii,
    Straights,
    Vector,
    between,
    point_list,
    whole,
)

Drive = Literal["current", "voltage", "circuit"]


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


class MagnetWire(Table):
    """What a coil is wound with: so many round strands in each turn. `diameter` is that of one strand's metal."""

    diameter: Positive
    strands: Annotated[int, whole(1, 1_000_000)] = 1
    conductivity: Positive = 5.8e7

    _lengths = ("diameter",)


class Driven(Table):
    """What coils and ports share: a peak `current` or `voltage`, with `phase` in degrees. In a circuit, neither."""

    name: Name
    current: Number | None = None
    voltage: Number | None = None
    phase: Number = 0.0
    waveform: Name | None = None

    @property
    def phasor(self) -> complex:
        """The complex current or voltage, whichever is given."""
        return phasor(self.current or self.voltage or 0.0, self.phase)

    @property
    def drive(self) -> Drive:
        if self.current is None:
            return "circuit" if self.voltage is None else "voltage"
        return "current"

    def _check(self) -> None:
        if self.drive != "circuit":
            self._require_one_of("current", "voltage")


class Coil(Driven):
    """A stranded coil. `current` is that in one turn, and `resistance` is in ohms, of all turns."""

    turns: Positive = 1.0
    circular: Circular | None = None
    racetrack: Racetrack | None = None
    path: Wire | None = None
    resistance: Annotated[float, between(0, LARGEST)] | None = None
    wire: MagnetWire | None = None

    @property
    def is_ideal(self) -> bool:
        """Whether it has no resistance."""
        return not (self.resistance or self.wire)

    def _check(self) -> None:
        super()._check()
        self._require_one_of("circular", "racetrack", "path")
        if self.wire is not None:
            self._require_one_of("resistance", "wire")


class Port(Driven):
    """It drives a conductor along `direction` at its cross-section through a point, or else between `terminals`.

    Those are points on two faces of the metal. The current enters through the first, and leaves through the second.
    """

    through: Point | None = None
    direction: Direction | None = None
    terminals: Annotated[tuple[Vector, ...], point_list(100)] | None = None

    _lengths = ("through", "terminals")

    @property
    def arrow(self) -> tuple[np.ndarray, np.ndarray]:
        """A point, and the direction of the current there; or the first terminal, and the way to the second."""
        if self.terminals is None:
            return np.array(self.through), np.array(self.direction)
        first, second = np.array(self.terminals)
        return first, second - first

    def _check(self) -> None:
        super()._check()
        self._require_one_of("through", "terminals")
        if self.terminals is None:
            if self.direction is None:
                raise Mistake('the key "direction" is missing. Add it.')
        elif self.direction is not None:
            raise Mistake("does not go with terminals, whose order gives the sense. Remove it.", "direction")
        elif not len(self.terminals) == len(set(self.terminals)) == 2:
            raise Mistake("expected two different points, [[x, y, z], [x, y, z]].", "terminals")


class UniformField(Table):
    """An applied flux density, as peak values in tesla."""

    B: Point
    waveform: Name | None = None


def phasor(amplitude: float, degrees: float) -> complex:
    """Exact at multiples of a quarter turn, so that a phase of 180° gives a real number."""
    quarters, rest = divmod(degrees, 90)
    return cmath.rect(amplitude, math.radians(rest)) * (1, 1j, -1, -1j)[int(quarters) % 4]
