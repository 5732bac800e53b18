"""The two kinds of piece of a racetrack, each in coordinates of its own.

A piece is its section swept over -half ≤ s ≤ half. At s = 0 the section's r is x, and the current is along y.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from formulations.windings.section import Section, signed_distance


class Location(NamedTuple):
    """Where points are, as seen from a piece. Integrands along it are singular near s ± i·clearance."""

    r: np.ndarray
    s: np.ndarray
    clearance: np.ndarray
    distance: np.ndarray
    """To the piece, and 0 inside it."""


@dataclass(frozen=True)
class Bar:
    """A straight piece: s is y."""

    section: Section
    half: float
    curved: ClassVar[bool] = False

    def locate(self, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> Location:
        gap = signed_distance(*self.section.excess(x, z))
        distance = np.sqrt(np.maximum(gap, 0) ** 2 + np.maximum(abs(y) - self.half, 0) ** 2)
        return Location(x, y, gap, distance)

    def place(self, r: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, ...]:
        """The position (x, y) and its derivative by s."""
        return r, s, np.zeros_like(s), np.ones_like(s)


@dataclass(frozen=True)
class Bend:
    """An arc about the z axis: s is the angle from x."""

    section: Section
    half: float
    curved: ClassVar[bool] = True

    def locate(self, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> Location:
        section = self.section
        r = np.sqrt(x * x + y * y)
        radial, axial = section.excess(r, z)
        gap = signed_distance(radial, axial)
        # R² = gap² + 4 r r' sin²(θ/2) vanishes at an imaginary θ. Sines and cosines grow along the imaginary
        # axis, so nothing is gained from a clearance beyond 2.
        sinh = gap / (2 * np.sqrt(section.outer * np.maximum(r, 1e-6 * section.outer)))
        clearance = np.minimum(2 * np.arcsinh(sinh), 2)

        cosine, sine = np.cos(self.half), np.sin(self.half)
        beyond = abs(y) * cosine - x * sine
        radial, _ = section.excess(np.where(beyond > 0, x * cosine + abs(y) * sine, r), z)
        squares = np.maximum(radial, 0) ** 2 + np.maximum(axial, 0) ** 2 + np.maximum(beyond, 0) ** 2
        return Location(r, np.arctan2(y, x), clearance, np.sqrt(squares))

    def place(self, r: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, ...]:
        """The position (x, y) and its derivative by s."""
        x, y = r * np.cos(s), r * np.sin(s)
        return x, y, -y, x


Piece = Bar | Bend
