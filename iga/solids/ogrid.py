"""Rings of patches around a Cartesian core, for circles with one centre."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iga.solids.axis import REACH
from iga.solids.curves import Curve, coordinates, distances_to
from iga.solids.outline import Outline
from iga.solids.plan import Plan, join, lattice
from iga.solids.scene import Scene, merge

# A line can run straight through a circle if it is nearer to the centre than this part of the radius.
# At 1/√2 it would meet the diagonals.
STRAIGHT = 0.67


@dataclass(frozen=True, eq=False)
class Family:
    """Concentric circles, and the positions in x and in y of the straight curves that reach the largest."""

    center: complex
    radii: np.ndarray
    chords: tuple[np.ndarray, ...]

    @classmethod
    def of(cls, arcs: Sequence[Curve], segments: np.ndarray, tolerance: float) -> "Family":
        """The segments are given by their bounds."""
        center = arcs[0].center
        radii = np.unique(merge(np.array([arc.radius for arc in arcs]), tolerance))
        inside = segments[distances_to(segments, center) <= radii[-1] + tolerance]
        return cls(center, radii, _lines(inside))


def straight_lines(segments: Sequence[Curve]) -> tuple[np.ndarray, ...]:
    """The positions of the segments that are normal to x, and of those normal to y."""
    return _lines(np.reshape([segment.bounds for segment in segments], (-1, 2, 2)))


def _lines(bounds: np.ndarray) -> tuple[np.ndarray, ...]:
    normal = np.ptp(bounds, axis=2).argmin(axis=1)
    return tuple(np.unique(bounds[normal == axis, axis, 0]) for axis in range(2))


def rim(nodes: np.ndarray) -> np.ndarray:
    """The border of a grid, anticlockwise from its last corner in x and first in y, and back to it."""
    return np.concatenate([nodes[-1, :-1], nodes[:0:-1, -1], nodes[0, :0:-1], nodes[:, 0]])


@dataclass(frozen=True, eq=False)
class OGrid:
    """A family of circles in a block of grid lines.

    Each line that meets the block goes on as a ray to the core, which has the block's pattern. The family's
    chords stay straight, and the other rays are radial as far as the chords allow.
    """

    family: Family
    lines: tuple[np.ndarray, ...]

    @cached_property
    def _offsets(self) -> list[np.ndarray]:
        return [line - c for line, c in zip(self.lines, coordinates(self.family.center), strict=True)]

    @cached_property
    def _is_chord(self) -> list[np.ndarray]:
        return [np.isin(line, chords) for line, chords in zip(self.lines, self.family.chords, strict=True)]

    @cached_property
    def _directions(self) -> np.ndarray:
        """The angles of the rays: those of the rim, were the block a square about the centre."""
        x, y = (np.interp(s, [s[0], 0, s[-1]], [-1, 0, 1]) for s in self._offsets)
        return np.unwrap(np.angle(rim(x[:, None] + 1j * y)))

    def angles(self, radius: float) -> np.ndarray:
        """Where the rays cross a circle."""
        x, y = (
            np.where(is_chord & (np.abs(s) < STRAIGHT * radius), s / radius, np.nan)
            for s, is_chord in zip(self._offsets, self._is_chord, strict=True)
        )
        pinned = np.full((len(x), len(y)), np.nan)
        pinned[-1], pinned[0] = np.arcsin(y), np.pi - np.arcsin(y)
        pinned[:, -1], pinned[:, 0] = np.arccos(x), 2 * np.pi - np.arccos(x)
        angles = rim(pinned)
        corners = np.cumsum([0, len(y) - 1, len(x) - 1, len(y) - 1, len(x) - 1])
        angles[corners] = self._directions[corners]
        known = ~np.isnan(angles)
        return np.interp(self._directions, self._directions[known], angles[known])

    def core(self, radius: float) -> np.ndarray:
        """The nodes of the Cartesian grid inside a circle."""
        lines, center = [], coordinates(self.family.center)
        for s, is_chord, c in zip(self._offsets, self._is_chord, center, strict=True):
            kept = s[is_chord & (np.abs(s) < STRAIGHT * radius)]
            half = max(0.45 * radius, (np.abs(kept).max(initial=0) + radius / np.sqrt(2)) / 2)
            kept = np.union1d(kept, 0)
            lines.append(c + np.interp(s, [s[0], *kept, s[-1]], [-half, *kept, half]))
        return lines[0][:, None] + 1j * lines[1]

    def circle(self, radius: float, angles: np.ndarray) -> np.ndarray:
        """The nodes where the rays cross a circle. The last is the first to the last bit, as `join` needs."""
        nodes = self.family.center + radius * np.exp(1j * angles)
        return np.append(nodes[:-1], nodes[0])

    def disc(self, radii: np.ndarray) -> Plan:
        """The core, and the rings out to each of the circles."""
        core, angles = self.core(radii[0]), [self.angles(radius) for radius in radii]
        nodes = np.array([rim(core), *map(self.circle, radii, angles)])
        return join([lattice(core), lattice(nodes, sweeps=np.pad(np.diff(angles), [(1, 0), (0, 0)]))])

    def to_block(self) -> Plan:
        """The ring from the largest circle to the block."""
        radius, (x, y) = self.family.radii[-1], self.lines
        angles = self.angles(radius)
        nodes = np.array([self.circle(radius, angles), rim(x[:, None] + 1j * y)])
        return lattice(nodes, sweeps=np.outer([1, 0], np.diff(angles)))

    def to_open_space(self, stretch: float) -> Plan:
        """The ring around the largest circle, stretched along its radii as an open `Axis` is."""
        radius = self.family.radii[-1]
        angles = self.angles(radius)
        nodes = np.array([self.circle(radius, angles), self.circle(radius + REACH * stretch, angles)])
        return lattice(nodes, np.array([[1], [1 / (1 + REACH)]]), np.diff(angles))


def families(curves: Sequence[Curve], tolerance: float) -> list[Family]:
    segments = np.reshape([curve.bounds for curve in curves if not curve.sweep], (-1, 2, 2))
    arcs = defaultdict(list)
    for curve in curves:
        if curve.sweep:
            arcs[curve.center].append(curve)
    return [Family.of(concentric, segments, tolerance) for concentric in arcs.values()]


def with_annulus(family: Family, smallest: float = np.inf) -> np.ndarray:
    """The radii, and one at half the smallest if the chords leave room, to keep the core at a distance."""
    offsets = np.concatenate([c - o for c, o in zip(family.chords, coordinates(family.center), strict=True)])
    for half in (min(family.radii[0], smallest) / 2, family.radii[0] / 2):
        if (np.abs(offsets) < 0.61 * STRAIGHT * half).all():
            return np.append(half, family.radii)
    return family.radii


def coaxial(outline: Outline, scene: Scene, circles: np.ndarray) -> Plan | None:
    """The layout for circles with one centre, in open space or in a wall with that centre."""
    found = families(outline.curves, scene.tolerance)
    if len(found) != 1:
        return None
    (family,) = found
    center, walls = coordinates(family.center), scene.room.limits[:2]
    if not scene.room.is_round and (np.isfinite(walls) & (walls != center[:, None])).any():
        return None
    square = center[:, None] + family.radii[-1] * np.array([-1, 1])
    grid = OGrid(family, tuple(map(np.union1d, square, family.chords)))
    concentric = (np.abs(circles[:, :2] - center) <= scene.tolerance).all(axis=1)
    disc = grid.disc(with_annulus(family, circles[concentric, 2].min(initial=np.inf)))
    return disc if scene.room.is_round else join([disc, grid.to_open_space(outline.stretch)])
