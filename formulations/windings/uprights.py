"""A winding seen from a distance: upright lines at Gauss points of its plan, each integrated in closed form."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from formulations.windings.section import detour

BLOCK = 24_000
"""Pairs of a source and a target in one array, so that the work stays in the processor's cache."""


@dataclass(frozen=True, eq=False)
class Uprights:
    """Lines |z| ≤ height/2 with level current elements. Vectors in the plan are complex numbers."""

    places: np.ndarray
    elements: np.ndarray
    height: float
    tall: bool
    """Whether R1 + R2 can be too close to the height to subtract them."""

    def copies(self, origins: np.ndarray, axes: np.ndarray) -> "Uprights":
        """These lines again at each origin, turned so that x runs along its axis."""
        places = origins[:, None] + np.outer(axes, self.places)
        return replace(self, places=places.ravel(), elements=np.outer(axes, self.elements).ravel())

    @classmethod
    def joined(cls, parts: Sequence["Uprights"]) -> "Uprights":
        places, elements = np.hstack([p.places for p in parts]), np.hstack([p.elements for p in parts])
        return cls(places, elements, parts[0].height, any(part.tall for part in parts))

    @cached_property
    def _matrices(self) -> tuple[np.ndarray, np.ndarray]:
        """For the places q: the rows that give |p - q|² from (x, y, |p|², 1), and the elements dl and q × dl."""
        x, y, dx, dy = self.places.real, self.places.imag, self.elements.real, self.elements.imag
        rows = np.column_stack([-2 * x, -2 * y, np.ones_like(x), x * x + y * y])
        return rows, np.stack([dx, dy, x * dy - y * dx]) / (4 * np.pi)

    def integrate(self, points: np.ndarray, field: bool) -> np.ndarray:
        """H or A/μ0, (3, n). R1 and R2 are the distances to the ends of a line."""
        (rows, elements), height = self._matrices, self.height
        x, y, z = points
        start, end = -height / 2 - z, height / 2 - z
        plan, from_start, from_end = targets = np.empty((3, 4, len(x)))
        targets[:, :2], targets[:, 3] = points[:2], 1
        plan[2] = x * x + y * y
        from_start[2], from_end[2] = plan[2] + start**2, plan[2] + end**2

        sums = np.zeros((5 if field else 3, len(x)))
        step = BLOCK // len(rows)
        for first in range(0, len(x), step):
            block = slice(first, first + step)
            R1, R2 = rows @ from_start[:, block], rows @ from_end[:, block]
            np.sqrt(R1, out=R1)
            np.sqrt(R2, out=R2)
            if self.tall:
                extra = detour(start[block], end[block], rows @ plan[:, block], R1, R2)
            else:
                extra = R1 + R2
                extra -= height
            if field:
                # With S = R1 + R2:  ∫ (z - z')/R³ dz' = 2hz/(R1 R2 S)  and  ∫ dz'/R³ = 2hS/(R1 R2 (S² - h²)).
                R1 *= R2
                S = np.add(extra, height, out=R2)
                extra *= S + height
                extra *= R1
                sums[2:, block] = elements @ np.divide(S, extra, out=extra)
                sums[:2, block] = elements[:2] @ np.reciprocal(np.multiply(R1, S, out=R1), out=R1)
            else:
                sums[:2, block] = elements[:2] @ _log1p(np.divide(2 * height, extra, out=extra))
        if not field:
            return sums
        return 2 * height * np.stack([sums[1] * z, -sums[0] * z, sums[2] * y - sums[3] * x + sums[4]])


def _log1p(x: np.ndarray) -> np.ndarray:
    """In place. The plain logarithm is twice as fast on many processors, and loses little unless x is small."""
    return np.log1p(x, out=x) if x.min() < 0.01 else np.log(np.add(x, 1, out=x), out=x)
