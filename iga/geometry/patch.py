"""One NURBS volume."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cellcomplex import InputError
from iga.geometry import nets
from iga.geometry.nets import finite, unit

ORIGIN = (0, 0, 0)


@dataclass(frozen=True, eq=False, init=False)
class Patch:
    """A NURBS map of the unit cube.

    `knots` are three open knot vectors on [0, 1]; any others are rescaled and clamped. `points` are the
    Cartesian control points, (n0, n1, n2, 3), and `weights` theirs, (n0, n1, n2), by default all 1.
    """

    degrees: tuple[int, ...]
    knots: tuple[np.ndarray, ...]
    points: np.ndarray
    weights: np.ndarray

    def __init__(
        self,
        degrees: Sequence[int],
        knots: Sequence[ArrayLike],
        points: ArrayLike,
        weights: ArrayLike | None = None,
    ) -> None:
        net = nets.checked("uvw", degrees, knots, points, weights)
        vars(self).update(zip(("degrees", "knots", "points", "weights"), net, strict=True))

    @staticmethod
    def box(lower: ArrayLike, upper: ArrayLike) -> "Patch":
        """The box between two opposite corners, with u, v and w along x, y and z."""
        ends = np.column_stack([finite(lower, "lower", (3,)), finite(upper, "upper", (3,))])
        if (ends[:, 0] >= ends[:, 1]).any():
            raise InputError(f"a box needs lower < upper along x, y and z, unlike {ends.T.tolist()}.")
        return Patch((1, 1, 1), [(0, 0, 1, 1)] * 3, np.stack(np.meshgrid(*ends, indexing="ij"), axis=-1))

    def translated(self, offset: ArrayLike) -> "Patch":
        return Patch(self.degrees, self.knots, self.points + finite(offset, "the offset", (3,)), self.weights)

    def rotated(self, angle: float, axis: ArrayLike = (0, 0, 1), center: ArrayLike = ORIGIN) -> "Patch":
        """Turned by `angle` degrees, anticlockwise seen from the tip of the axis through `center`."""
        turn = np.radians(finite(angle, "the angle", ()))
        cross = np.cross(np.eye(3), unit(axis, "the axis"))
        return self._mapped(np.eye(3) + np.sin(turn) * cross + (1 - np.cos(turn)) * cross @ cross, center)

    def scaled(self, factor: ArrayLike, center: ArrayLike = ORIGIN) -> "Patch":
        """Stretched away from `center` by one factor, or by one for each of x, y and z."""
        factors = finite(factor, "the factor")
        if factors.shape not in ((), (3,)) or not factors.all():
            raise InputError(f"scale by one factor or by three, none of them 0, not by {factors}.")
        return self._mapped(np.eye(3) * factors, center)

    def mirrored(self, normal: ArrayLike, center: ArrayLike = ORIGIN) -> "Patch":
        """Reflected in the plane through `center` that has this normal."""
        n = unit(normal, "the normal")
        return self._mapped(np.eye(3) - 2 * np.outer(n, n), center)

    def _mapped(self, matrix: np.ndarray, center: ArrayLike) -> "Patch":
        center = finite(center, "the center", (3,))
        return Patch(self.degrees, self.knots, (self.points - center) @ matrix.T + center, self.weights)

    def with_knots(self, direction: int, knots: ArrayLike) -> "Patch":
        """The same map with more knots, and so more elements, along direction 0, 1 or 2."""
        extra = finite(knots, "the knots").ravel()
        degree = self.degrees[_direction(direction)]
        merged = np.sort(np.concatenate([self.knots[direction], extra]))
        if ((extra <= 0) | (extra >= 1)).any() or len(nets.jumps(merged, degree)):
            raise InputError(f"knots go between 0 and 1, each at most as often as the degree, {degree}.")
        return self._refitted(direction, degree, merged)

    def with_degree(self, direction: int, degree: int) -> "Patch":
        """The same map at a higher degree along direction 0, 1 or 2, and as smooth as before."""
        present = self.degrees[_direction(direction)]
        if np.ndim(degree) or degree not in range(present, nets.MAX_DEGREE + 1):
            raise InputError(f"the new degree must be from {present} to {nets.MAX_DEGREE}, not {degree!r}.")
        breaks, counts = np.unique(self.knots[direction], return_counts=True)
        return self._refitted(direction, int(degree), np.repeat(breaks, counts + int(degree) - present))

    def _refitted(self, d: int, degree: int, knots: np.ndarray) -> "Patch":
        if np.array_equal(knots, self.knots[d]):
            return self
        net = nets.homogeneous(self.points, self.weights)
        net = nets.refit(net, d, self.degrees[d], self.knots[d], degree, knots)
        degrees = (*self.degrees[:d], degree, *self.degrees[d + 1 :])
        return Patch(degrees, (*self.knots[:d], knots, *self.knots[d + 1 :]), *nets.cartesian(net))


def _direction(direction: int) -> int:
    if not isinstance(direction, int | np.integer) or direction not in range(3):
        raise InputError(f"a direction is 0, 1 or 2, not {direction!r}.")
    return direction
