"""NURBS surfaces, from which patches are swept."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cellcomplex import InputError
from iga.geometry import nets
from iga.geometry.nets import finite, unit
from iga.geometry.patch import ORIGIN, Patch

_LINE = (0, 0, 1, 1)


@dataclass(frozen=True, eq=False, init=False)
class Surface:
    """A NURBS map of the unit square into space: a `Patch` with one direction fewer."""

    degrees: tuple[int, ...]
    knots: tuple[np.ndarray, ...]
    points: np.ndarray  # (n0, n1, 3)
    weights: np.ndarray  # (n0, n1)

    def __init__(
        self,
        degrees: Sequence[int],
        knots: Sequence[ArrayLike],
        points: ArrayLike,
        weights: ArrayLike | None = None,
    ) -> None:
        net = nets.checked("uv", degrees, knots, points, weights)
        vars(self).update(zip(("degrees", "knots", "points", "weights"), net, strict=True))

    @staticmethod
    def quadrilateral(corners: ArrayLike) -> "Surface":
        """Four corners (4, 3) in order around it. u runs from the first to the second, v to the last."""
        return Surface((1, 1), (_LINE, _LINE), finite(corners, "the corners", (4, 3))[[[0, 3], [1, 2]]])

    @staticmethod
    def sector(
        radii: ArrayLike,
        angles: ArrayLike = (0, 360),
        center: ArrayLike = ORIGIN,
        axes: ArrayLike = ((1, 0, 0), (0, 1, 0)),
    ) -> "Surface":
        """The part of a ring between two radii, along u, and two angles in degrees, along v.

        The inner radius may be 0. It lies in the plane of the two axes, with angles from the first
        towards the second.
        """
        radii = finite(radii, "the radii", (2,))
        if not 0 <= radii[0] < radii[1]:
            raise InputError(f"the radii must be 0 ≤ inner < outer, not {radii[0]:g} and {radii[1]:g}.")
        start, stop = finite(angles, "the angles", (2,))
        first, second = finite(axes, "the axes", (2, 3))
        x = unit(first, "the first axis")
        y = np.cross(unit(np.cross(first, second), "the angle between the axes"), x)
        cos, sin = np.cos(np.radians(start)), np.sin(np.radians(start))
        knots, circle, weights = nets.arc(stop - start)
        points = radii[:, None, None] * (circle @ [cos * x + sin * y, cos * y - sin * x])
        return Surface((1, 2), (_LINE, knots), points + finite(center, "the center", (3,)), [weights] * 2)

    def extrude(self, offset: ArrayLike) -> Patch:
        """The volume swept by moving along a vector, which is the direction w."""
        unit(offset, "the offset")
        points = np.stack([self.points, self.points + np.asarray(offset, float)], axis=2)
        return Patch((*self.degrees, 1), (*self.knots, _LINE), points, np.stack([self.weights] * 2, axis=2))

    def revolve(self, angle: float = 360, axis: ArrayLike = (0, 0, 1), center: ArrayLike = ORIGIN) -> Patch:
        """The volume swept along w by turning `angle` degrees, anticlockwise seen from the tip of the axis.

        The surface may touch the axis, but not cross it.
        """
        axis = unit(axis, "the axis")
        around = np.cross(axis, self.points - finite(center, "the center", (3,)))
        radial = np.cross(around, axis)
        knots, circle, weights = nets.arc(angle)
        points = (self.points - radial)[:, :, None] + circle @ np.stack([radial, around], axis=2)
        return Patch((*self.degrees, 2), (*self.knots, knots), points, self.weights[:, :, None] * weights)
