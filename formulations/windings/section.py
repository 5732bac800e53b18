"""Integrals of 1/R and its gradient over a straight line and over a rectangle, in closed form."""

from dataclasses import dataclass

import numpy as np


def detour(
    start: np.ndarray, end: np.ndarray, offset2: np.ndarray, to_start: np.ndarray, to_end: np.ndarray
) -> np.ndarray:
    """R1 + R2 - L for a segment of length L whose ends are R1 and R2 from a point, with no cancellation.

    The segment runs from `start` to `end`, measured from the foot of the point on its line, and `offset2`
    is the squared distance to that line. Then ∫ ds/R = log(1 + 2L/detour).
    """
    beyond = 2 * np.maximum(np.maximum(start, -end), 0)
    return offset2 / (to_start + abs(start)) + offset2 / (to_end + abs(end)) + beyond


@dataclass(frozen=True)
class Section:
    """The rectangle inner ≤ r ≤ outer, |z| ≤ height/2, across which one ampere flows evenly."""

    inner: float
    outer: float
    height: float

    @property
    def width(self) -> float:
        return self.outer - self.inner

    @property
    def thickness(self) -> float:
        return min(self.width, self.height)

    def excess(self, r: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far a point lies outside the range of r, and of z. Negative within it."""
        return np.maximum(self.inner - r, r - self.outer), abs(z) - self.height / 2

    def means(
        self, r: np.ndarray, z: np.ndarray, normal: np.ndarray, curved: bool, field: bool
    ) -> tuple[np.ndarray, ...]:
        """Means over the rectangle, seen from a point at (r, z) that is `normal` out of its plane.

        With (u, v) from the point to the source, they are of w/R, or for the field of -wv/R³ and wu/R³.
        The weight w is the source's radius r + u if `curved`, and else 1.
        """
        width, height = self.width, self.height
        u = np.stack([self.inner - r, self.outer - r])
        v = np.stack([-height / 2 - z, height / 2 - z])
        n2 = normal**2 + (1e-20 * self.thickness) ** 2  # Keeps a point on an edge finite.
        n = np.sqrt(n2)
        un2, vn2 = u**2 + n2, v**2 + n2
        R = np.sqrt(un2[:, None] + v**2)  # To the four corners.
        # ∫ ds/R along the two edges of constant u, and along those of constant v.
        upright = np.log1p(2 * height / detour(v[0], v[1], un2, R[:, 0], R[:, 1]))
        level = np.log1p(2 * width / detour(u[0], u[1], vn2, R[0], R[1]))
        if field and not curved:
            return _step(level) / (width * height), -_step(upright) / (width * height)

        solid_angle = _step(_step(np.arctan(u[:, None] * v / (n * R))))
        uu_over_r3 = _step(v * level) - n * solid_angle
        R_step = width * (u[0] + u[1]) / (R[0] + R[1])
        if field:
            sums = [r * _step(level) + _step(R_step), uu_over_r3 - r * _step(upright)]
        else:
            one_over_r = _step(u * upright) + uu_over_r3
            sums = [r * one_over_r + _step(v * R_step + un2 * upright) / 2 if curved else one_over_r]
        return tuple(total / (width * height) for total in sums)


def _step(values: np.ndarray) -> np.ndarray:
    return values[1] - values[0]


def signed_distance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The distance to a rectangle, from a point's excess in each of its directions."""
    outside = np.sqrt(np.maximum(first, 0) ** 2 + np.maximum(second, 0) ** 2)
    return outside + np.minimum(np.maximum(first, second), 0)
