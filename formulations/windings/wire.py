"""A round wire along a closed polygon.

Each element of the polygon's current is spread over a ball of the wire's radius a, with a density
proportional to 1/√(a² - R²). That makes the current uniform across a straight wire and free of divergence
at every corner, and leaves the field outside the wire exactly that of the thin polygon.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from formulations.problem import Wire
from formulations.windings.elements import CurrentElements
from formulations.windings.quadrature import gauss
from formulations.windings.sampling import affordable, in_chunks, parts, subdivided
from formulations.windings.section import detour

_SEGMENTS_IN_TILE = 32
_PAIRS_IN_TILE = 32_768
_FEWEST_ELEMENTS, _MOST_ELEMENTS = 32, 1024  # at level 0


@dataclass(frozen=True, eq=False)
class WireWinding:
    """`vertices` are relative to `center`, and the last repeats the first."""

    center: np.ndarray
    vertices: np.ndarray
    tangents: np.ndarray
    lengths: np.ndarray
    radius: float

    @classmethod
    def of(cls, wire: Wire) -> Self:
        points = np.array(wire.points)
        center = (points.min(axis=0) + points.max(axis=0)) / 2
        points -= center
        points = points[(points != np.roll(points, -1, axis=0)).any(axis=1)]
        vertices = np.vstack([points, points[0]])
        steps = np.diff(vertices, axis=0)
        lengths = np.hypot.reduce(steps, axis=1)
        return cls(center, vertices, steps / lengths[:, None], lengths, wire.radius)

    @property
    def thickness(self) -> float:
        return 2 * self.radius

    @property
    def area(self) -> float:
        return np.pi * self.radius**2

    @property
    def unsampled_energy(self) -> float:
        return 1 / (8 * np.pi * self.area)

    @property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        reach = self.vertices.max(axis=0) + self.radius
        return self.center - reach, self.center + reach

    def field(self, points: ArrayLike, tolerance: float = 1e-6) -> np.ndarray:
        return in_chunks(lambda chunk: self._sum(chunk - self.center, field=True), points, self._chunk)

    def potential(self, points: ArrayLike, tolerance: float = 1e-6) -> np.ndarray:
        return in_chunks(lambda chunk: self._sum(chunk - self.center, field=False), points, self._chunk)

    def distance(self, points: ArrayLike) -> np.ndarray:
        return in_chunks(lambda chunk: self._distance(chunk - self.center), points, self._chunk, shape=())

    def filaments(self, spacing: float) -> np.ndarray:
        spacing = affordable(
            spacing, self.thickness, self.thickness, self.lengths.sum(), 2 * len(self.lengths)
        )
        radii = np.linspace(0, self.radius, parts(self.radius, spacing) + 1)[1:]
        counts = [4 * max(2, parts(np.pi / 2 * radius, spacing)) for radius in radii]
        rings = [r * np.exp(2j * np.pi * np.arange(n) / n) for r, n in zip(radii, counts, strict=True)]
        disc = np.concatenate([[0], *rings])[:, None]

        # Each segment has its own disc at either end, and neighbours are joined inside the corner's ball.
        _, _, axes = np.linalg.svd(self.tangents, full_matrices=False)
        normals = np.cross(self.tangents, axes[2])
        upright = np.linalg.norm(normals, axis=1) < 1e-6
        normals[upright] = np.cross(self.tangents[upright], axes[0])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        offsets = disc.real * normals[:, None] + disc.imag * np.cross(self.tangents, normals)[:, None]
        ends = np.stack([self.vertices[:-1, None] + offsets, self.vertices[1:, None] + offsets], axis=1)
        outline = ends.reshape(-1, len(disc), 3)
        sides = np.linalg.norm(np.roll(outline, -1, axis=0) - outline, axis=2).max(axis=1)
        return subdivided(outline, sides, spacing).swapaxes(0, 1) + self.center

    def edges(self, spacing: float) -> np.ndarray:
        spacing = affordable(spacing, 0, 0, self.lengths.sum(), len(self.lengths))
        return subdivided(self.vertices[:-1], self.lengths, spacing)[None] + self.center

    def elements(self, level: int) -> CurrentElements:
        """Gauss points on the axis of each segment. Of very many segments, each run has one point."""
        run = len(self.lengths) // (_MOST_ELEMENTS * 2**level)
        if run > 1:
            ends = np.append(np.arange(0, len(self.lengths), run), len(self.lengths))
            middles = (ends[:-1] + ends[1:] - 1) / 2
            around = (
                self.vertices[np.floor(middles).astype(int)],
                self.vertices[np.ceil(middles).astype(int) + 1],
            )
            points, steps = np.mean(around, axis=0), np.diff(self.vertices[ends], axis=0)
        else:
            roots = np.sqrt(self.lengths)
            in_all = np.clip(len(roots), _FEWEST_ELEMENTS, _MOST_ELEMENTS) * 2**level
            counts = np.ceil(in_all * roots / roots.sum() - 1e-6).astype(int).clip(1)
            along, weights = np.hstack([gauss(count) for count in counts.tolist()])
            sides = np.diff(self.vertices, axis=0).repeat(counts, axis=0)
            points = self.vertices[:-1].repeat(counts, axis=0) + along[:, None] * sides
            steps = weights[:, None] * sides
        return CurrentElements(points + self.center, steps, np.ones(len(points)))

    @property
    def _chunk(self) -> int:
        return _PAIRS_IN_TILE // min(len(self.lengths), _SEGMENTS_IN_TILE)

    def _tiles(self, points: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """Runs of segments, each with the squared distances from its vertices (rows) to the points."""
        targets = np.vstack([points.T, np.sum(points**2, axis=1), np.ones(len(points))])
        vertices = self.vertices
        rows = np.column_stack([-2 * vertices, np.ones(len(vertices)), np.sum(vertices**2, axis=1)])
        for first in range(0, len(self.lengths), _SEGMENTS_IN_TILE):
            last = min(first + _SEGMENTS_IN_TILE, len(self.lengths))
            yield slice(first, last), rows[first : last + 1] @ targets

    def _distance(self, points: np.ndarray) -> np.ndarray:
        least, nearest = np.full(len(points), np.inf), np.zeros(len(points), dtype=int)
        for run, squares in self._tiles(points):
            tangents = self.tangents[run]
            along = tangents @ points.T - np.sum(tangents * self.vertices[run], axis=1)[:, None]
            foot = np.clip(along, 0, self.lengths[run, None])
            squares = squares[:-1] + foot * (foot - 2 * along)
            closer = np.flatnonzero(squares.min(axis=0) < least)
            best = squares[:, closer].argmin(axis=0)
            least[closer], nearest[closer] = squares[best, closer], run.start + best
        # Squares of coordinates can pick the segment, but are too coarse to give a small distance.
        offset, tangents = points - self.vertices[nearest], self.tangents[nearest]
        foot = np.clip(np.sum(offset * tangents, axis=1), 0, self.lengths[nearest])
        return np.linalg.norm(offset - foot[:, None] * tangents, axis=1) - self.radius

    def _sum(self, points: np.ndarray, field: bool) -> np.ndarray:
        """The thin segments in closed form, but for those near a point, which `_near` takes with care."""
        reach = max(2 * self.radius, 1e-3 * abs(self.vertices).max())
        elements = np.hstack([self.tangents, np.cross(self.vertices[:-1], self.tangents)])
        elements = elements * (2 * self.lengths[:, None]) if field else self.tangents
        sums = np.zeros((elements.shape[1], len(points)))
        result = np.zeros_like(points)
        for run, squares in self._tiles(points):
            R = np.sqrt(np.abs(squares, out=squares), out=squares)
            length = self.lengths[run, None]
            total = R[:-1] + R[1:]
            extra = total - length
            if extra.min() < reach:
                segment, target = np.nonzero(extra < reach)
                extra[segment, target] = np.inf
                np.add.at(result, target, self._near(run.start + segment, points[target], field))
                np.maximum(R, reach / 4, out=R)
            if field:
                extra *= total + length
                extra *= R[:-1]
                extra *= R[1:]
                sums += elements[run].T @ np.divide(total, extra, out=extra)
            else:
                np.divide(2 * length, extra, out=extra)
                sums += elements[run].T @ np.log1p(extra, out=extra)
        result += np.cross(sums[:3].T, points) + sums[3:].T if field else sums.T
        return result / (4 * np.pi)

    def _near(self, segments: np.ndarray, points: np.ndarray, field: bool) -> np.ndarray:
        """One segment for each point, cut into the chord within a radius of the point and the rest."""
        tangents, offset = self.tangents[segments], points - self.vertices[segments]
        around = np.cross(tangents, offset)
        offset2 = np.sum(around**2, axis=1)
        start = -np.sum(tangents * offset, axis=1)
        end = start + self.lengths[segments]
        chord = np.sqrt(np.maximum(self.radius**2 - offset2, 0))
        enter, leave = np.clip(-chord, start, end), np.clip(chord, start, end)
        weight = _thin(start, enter, offset2, field) + _thin(leave, end, offset2, field)
        inside = leave > enter
        weight[inside] += _spread(enter[inside], leave[inside], chord[inside], self.radius, field)
        return weight[:, None] * (around if field else tangents)


def _thin(start: np.ndarray, end: np.ndarray, offset2: np.ndarray, field: bool) -> np.ndarray:
    """∫ ds/R³ for the field, or else ∫ ds/R, where R² = s² + offset2. An empty range gives 0."""
    result = np.zeros_like(start)
    some = end > start
    start, end, offset2 = start[some], end[some], offset2[some]
    R1, R2 = np.sqrt(start**2 + offset2), np.sqrt(end**2 + offset2)
    ratio = 2 * (end - start) / detour(start, end, offset2, R1, R2)
    result[some] = ratio * (R1 + R2) / (R1 * R2 * (R1 + R2 + end - start)) if field else np.log1p(ratio)
    return result


def _spread(start: np.ndarray, end: np.ndarray, chord: np.ndarray, radius: float, field: bool) -> np.ndarray:
    """As `_thin`, for current spread over the ball. With s = chord · sin θ the integrand is smooth."""
    nodes, weights = gauss(12)
    first, last = np.arcsin(start / chord), np.arcsin(end / chord)
    q = chord / radius * np.cos(first + nodes[:, None] * (last - first))
    x2 = np.maximum(1 - q * q, 1e-30)  # (R/a)²
    ratio = np.arctan2(np.sqrt(x2), q) / np.sqrt(x2)
    # With x = R/a, the share of the ball's current within R is (2/π)(asin x - xq).
    kernel = np.where(x2 < 1e-4, 2 / 3 + x2 / 5, (ratio - q) / x2) / radius**2 if field else ratio + q
    return 2 / np.pi * (last - first) * (weights @ (kernel * q))
