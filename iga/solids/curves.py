"""Segments and arcs of circles. Each is given by its ends and its sweep, the angle through which it turns."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

# Angles, and fractions of a length, that differ by less are equal.
SLACK = 1e-6
RIGHT_ANGLE = np.pi / 2 + SLACK


def coordinates(points: np.ndarray | complex) -> np.ndarray:
    return np.stack([np.real(points), np.imag(points)], axis=-1)


def cross(a: np.ndarray | complex, b: np.ndarray | complex) -> np.ndarray:
    return np.imag(np.conj(a) * b)


def distances_to(segments: np.ndarray, point: complex) -> np.ndarray:
    """From a point to segments along x or y, which are given by their bounds, (n, 2, 2)."""
    place = coordinates(point)
    return np.hypot(*(np.clip(place, segments[..., 0], segments[..., 1]) - place).T)


def bulge(chord: np.ndarray, sweep: np.ndarray) -> np.ndarray:
    """The step from the middle of a chord to the middle of its arc."""
    return -0.5j * chord * np.tan(sweep / 4)


def bend(chords: np.ndarray, sweeps: np.ndarray) -> np.ndarray:
    """For each cell, the q for which z + qz² best bends its chords, (n, k), into their arcs."""
    return -4 * (np.conj(chords**2) * bulge(chords, sweeps)).sum(axis=1) / (np.abs(chords) ** 4).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Curve:
    """A segment, an arc or a whole circle. Its parameter runs from 0 to 1 in proportion to length."""

    start: complex
    end: complex
    sweep: float = 0.0
    center: complex = 0j
    is_wall: bool = False  # then the room lies to its left
    is_material: bool = False  # it borders on something other than air

    @property
    def radius(self) -> float:
        return abs(self.start - self.center)

    @property
    def length(self) -> float:
        return self.radius * abs(self.sweep) if self.sweep else abs(self.end - self.start)

    @cached_property
    def bounds(self) -> np.ndarray:
        """The smallest rectangle around the curve, (2, 2), with a row for x and one for y."""
        points = coordinates(np.append([self.start, self.end], self.extremes))
        return np.column_stack([points.min(axis=0), points.max(axis=0)])

    @property
    def extremes(self) -> np.ndarray:
        """The points of an arc where its tangent is along x or y."""
        if not self.sweep:
            return np.zeros(0, complex)
        points = self.center + self.radius * np.array([1, 1j, -1, -1j])
        return points[np.abs(self.project(points) - 0.5) <= 0.5 + SLACK]

    def at(self, t: np.ndarray) -> np.ndarray:
        if self.sweep:
            return self.center + (self.start - self.center) * np.exp(1j * self.sweep * t)
        return self.start + (self.end - self.start) * t

    def project(self, points: np.ndarray) -> np.ndarray:
        """The parameters of the nearest points on the whole line or circle."""
        if self.sweep:
            middle = (self.start - self.center) * np.exp(0.5j * self.sweep)
            return 0.5 + np.angle((points - self.center) / middle) / self.sweep
        return ((points - self.start) / (self.end - self.start)).real

    def distance(self, points: np.ndarray) -> np.ndarray:
        return np.abs(points - self.at(np.clip(self.project(points), 0, 1)))

    def split(self, t: np.ndarray) -> list["Curve"]:
        """The parts between increasing parameters."""
        points = [self.start, *self.at(t).tolist(), self.end]
        return [
            replace(self, start=start, end=end, sweep=self.sweep * share)
            for (start, end), share in zip(pairwise(points), np.diff([0, *t, 1]).tolist(), strict=True)
        ]

    def reverse(self) -> "Curve":
        return replace(self, start=self.end, end=self.start, sweep=-self.sweep)
