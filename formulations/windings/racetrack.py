"""Windings of rectangular section: a racetrack, and the circle as one with no straight parts."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from formulations.problem import Circular, Racetrack
from formulations.windings.elements import CurrentElements
from formulations.windings.pieces import Bar, Bend, Piece
from formulations.windings.quadrature import MOST_UPRIGHTS, gauss, groups, integrate, orders, uprights
from formulations.windings.sampling import affordable, in_chunks, parts, subdivided
from formulations.windings.section import Section, signed_distance
from formulations.windings.uprights import Uprights

SHELLS = np.append(0, 2.0 ** (np.arange(120) / 2))
"""Distances from a winding, in its thicknesses. All points between two of them can share one rule."""


@dataclass(frozen=True, eq=False)
class RacetrackWinding:
    """A section carried anticlockwise around a rectangle, from whose outline its r is measured."""

    center: np.ndarray
    frame: np.ndarray
    """The winding's own x, y and z, as rows."""
    half_sides: tuple[float, float]
    section: Section
    unsampled_energy = 0.0

    @classmethod
    def of(cls, shape: Circular | Racetrack) -> Self:
        axis = np.divide(shape.axis, np.linalg.norm(shape.axis))
        straight, along = (shape.straight, shape.along) if isinstance(shape, Racetrack) else ((0, 0), None)
        second = np.cross(axis, along or ((1, 0, 0) if np.hypot(*axis[1:]) > 1e-6 else (0, 1, 0)))
        second /= np.linalg.norm(second)
        frame = np.stack([np.cross(second, axis), second, axis])
        a, b = (length / 2 if length > 1e-15 * shape.radii[1] else 0.0 for length in straight)
        return cls(np.array(shape.center), frame, (a, b), Section(*shape.radii, shape.height))

    @property
    def thickness(self) -> float:
        return self.section.thickness

    @property
    def area(self) -> float:
        return self.section.width * self.section.height

    @property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        reach = np.array([*self.half_sides, self.section.height / 2]) @ abs(self.frame)
        reach += self.section.outer * np.hypot(*self.frame[:2])
        return self.center - reach, self.center + reach

    def field(self, points: ArrayLike, tolerance: float = 1e-6) -> np.ndarray:
        return self._evaluate(points, tolerance, field=True)

    def potential(self, points: ArrayLike, tolerance: float = 1e-6) -> np.ndarray:
        return self._evaluate(points, tolerance, field=False)

    def distance(self, points: ArrayLike) -> np.ndarray:
        return in_chunks(lambda chunk: self._distance(self._local(chunk)), points, 16_384, shape=())

    def filaments(self, spacing: float) -> np.ndarray:
        section = self.section
        spacing = affordable(spacing, section.width, section.height, self._length, corners=36)
        return self._lines(parts(section.width, spacing), parts(section.height, spacing), spacing)

    def edges(self, spacing: float) -> np.ndarray:
        return self._lines(1, 1, affordable(spacing, 0, 0, self._length, corners=36))

    def elements(self, level: int) -> CurrentElements:
        """Gauss points in each bend and each bar. Their counts are even, so none lies on a plane of symmetry."""
        section, (a, b) = self.section, self.half_sides
        quarter = np.pi / 2 * section.outer
        longest = max(2 * a, 2 * b, quarter, section.height)

        def rule(length: float) -> tuple[np.ndarray, np.ndarray]:
            return gauss(2 * max(1 + level, round(1.5 * 2**level * np.sqrt(length / longest))))

        (across, of_width), (up, of_height) = rule(section.width), rule(section.height)
        radii = section.inner + section.width * across
        # In the plan, as complex numbers: a bend about each corner, and the bar that leads to the next corner.
        corners, places, steps = [a + 1j * b, -a + 1j * b, -a - 1j * b, a - 1j * b], [], []
        for number, corner in enumerate(corners):
            along, weights = rule(quarter)
            outward = np.outer(1j ** (number + along), radii)
            places.append(corner + outward)
            steps.append(0.5j * np.pi * weights[:, None] * outward)
            if side := corners[(number + 1) % 4] - corner:
                along, weights = rule(abs(side))
                places.append(corner + side * along[:, None] + 1j ** (number + 1) * radii)
                steps.append(np.outer(side * weights, np.ones(len(radii))))

        def in_space(plan: np.ndarray, heights: np.ndarray) -> np.ndarray:
            local = np.broadcast_arrays(plan.real[..., None], plan.imag[..., None], heights)
            return np.stack(local, axis=-1).reshape(-1, 3) @ self.frame

        plan = np.vstack(places)
        return CurrentElements(
            points=in_space(plan, section.height * (up - 0.5)) + self.center,
            steps=in_space(np.vstack(steps), 0 * up),
            shares=np.tile(np.outer(of_width, of_height).ravel(), len(plan)),
        )

    @property
    def _length(self) -> float:
        return 4 * sum(self.half_sides) + 2 * np.pi * self.section.outer

    def _lines(self, across: int, up: int, spacing: float) -> np.ndarray:
        """Filaments on a grid that cuts the section's width and height into so many parts."""
        section, (a, b) = self.section, self.half_sides
        radii = np.linspace(section.inner, section.outer, across + 1)
        heights = np.linspace(-section.height / 2, section.height / 2, up + 1)
        steps = max(8, parts(np.pi / 2 * section.outer, spacing))
        # In the plan, as complex numbers: each vertex is a corner of the rectangle plus r times a direction.
        corners = np.repeat([a + 1j * b, -a + 1j * b, -a - 1j * b, a - 1j * b], steps + 1)
        directions = np.outer([1, 1j, -1, -1j], np.exp(1j * np.linspace(0, np.pi / 2, steps + 1))).ravel()
        outline = corners[:, None] + directions[:, None] * radii
        plan = subdivided(outline, abs(np.roll(outline[:, -1], -1) - outline[:, -1]), spacing).T
        local = np.stack(np.broadcast_arrays(plan.real, plan.imag, heights[:, None, None]), axis=-1)
        return local.reshape(-1, plan.shape[1], 3) @ self.frame + self.center

    def _local(self, points: np.ndarray) -> np.ndarray:
        return self.frame @ (points.T - self.center[:, None])

    def _distance(self, local: np.ndarray) -> np.ndarray:
        x, y, z = local
        r = signed_distance(abs(x) - self.half_sides[0], abs(y) - self.half_sides[1])
        radial, axial = self.section.excess(r, z)
        has_bore = self.section.inner > 0 or all(self.half_sides)
        return signed_distance(radial if has_bore else r - self.section.outer, axial)

    def _evaluate(self, points: ArrayLike, tolerance: float, field: bool) -> np.ndarray:
        method, size = (self._racetrack, 16_384) if any(self.half_sides) else (self._circle, 65_536)
        return in_chunks(
            lambda chunk: method(self._local(chunk), tolerance, field).T @ self.frame, points, size
        )

    def _efolds(self, distance: np.ndarray, tolerance: float, field: bool) -> np.ndarray:
        """-log of the error allowed to each piece, whose field is larger than the sum of all of them."""
        if not tolerance > 0:
            raise ValueError(f"The tolerance must be positive, not {tolerance}.")
        radius = min(self.half_sides) + (self.section.inner + self.section.outer) / 2
        # Opposite sides cancel at a distance. So they do, twice over, just outside a long solenoid.
        cancellation = 1 + np.maximum(distance, 0) / radius
        if field:
            cancellation *= 1 + (self.section.height / (2 * radius)) ** 2
        margin = 30 if field else 4  # The field's integrand is the more singular.
        return np.minimum(np.log(cancellation * (margin / min(tolerance, 0.01))), 36)

    def _circle(self, local: np.ndarray, tolerance: float, field: bool) -> np.ndarray:
        """Twice the half ring that begins in the point's meridian plane, once for each (r, z)."""
        x, y, z = local
        r = np.sqrt(x * x + y * y)
        first, copies = _distinct(r, abs(z), 1e-10 * self.thickness)
        meridian = np.stack([r[first], np.zeros(len(first)), abs(z[first])])
        efolds = self._efolds(self._distance(meridian), tolerance, field)
        # In the half ring's own coordinates, that plane is the negative y axis.
        turned = np.stack([meridian[1], -meridian[0], meridian[2]])
        half = 2 * integrate(Bend(self.section, np.pi / 2), turned, efolds, field).take(copies, axis=1)
        cosine, sine = local[:2] / np.where(r > 0, r, 1)
        if field:
            radial = -half[1] * np.sign(z)
            return np.stack([radial * cosine, radial * sine, half[2]])
        return np.stack([-half[0] * sine, half[0] * cosine, np.zeros_like(z)])

    @cached_property
    def _families(self) -> list[tuple[Piece, np.ndarray, np.ndarray]]:
        """Four bends and up to four bars: each piece, with the origins and x axes of its copies as complex numbers."""
        a, b = self.half_sides
        diagonals = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
        families: list[tuple[Piece, np.ndarray, np.ndarray]] = [
            (Bend(self.section, np.pi / 4), a * diagonals.real + 1j * b * diagonals.imag, diagonals / 2**0.5),
            (Bar(self.section, b), np.array([a, -a]), np.array([1, -1])),
            (Bar(self.section, a), np.array([1j * b, -1j * b]), np.array([1j, -1j])),
        ]
        return [family for family in families if family[0].half > 0]

    def _racetrack(self, local: np.ndarray, tolerance: float, field: bool) -> np.ndarray:
        """Distant points take the whole winding at once, which saves choosing a rule for each piece."""
        distance = self._distance(local)
        rules, of_shell = _rules(self, tolerance, field)
        shells = np.searchsorted(SHELLS[1:-1] * self.thickness, distance)
        result = np.empty_like(local)
        for number, chosen in groups(of_shell.take(shells)):
            points = local.take(chosen, axis=1)
            if any(rules[number]):
                result[:, chosen] = _whole(self, rules[number]).integrate(points, field)
            else:
                efolds = self._efolds(distance[chosen], tolerance, field)
                result[:, chosen] = self._piece_by_piece(points, efolds, field)
        return result

    def _piece_by_piece(self, local: np.ndarray, efolds: np.ndarray, field: bool) -> np.ndarray:
        """Equal pieces are one piece seen from several places."""
        result = np.zeros(local.shape)
        for piece, origins, axes in self._families:
            turns = np.array([[[c.real, c.imag, 0], [-c.imag, c.real, 0], [0, 0, 1]] for c in axes])
            shifts = np.column_stack([origins.real, origins.imag, np.zeros(len(axes))])
            seen = np.hstack(list(turns @ (local - shifts[:, :, None])))
            values = integrate(piece, seen, np.tile(efolds, len(axes)), field)
            for turn, part in zip(turns, np.hsplit(values, len(axes)), strict=True):
                result += turn.T @ part
        return result


@lru_cache(maxsize=256)
def _rules(
    winding: RacetrackWinding, tolerance: float, field: bool
) -> tuple[list[tuple[int, ...]], np.ndarray]:
    """The distinct rules for the whole winding, and the number of each shell's.

    A rule is the orders along and across each kind of piece, or zeros where it would be too large. They suit
    the worst place in the shell, which is abreast of a piece and outside it.
    """
    distances = SHELLS * winding.thickness
    efolds, zeros = winding._efolds(distances[1:], tolerance, field), np.zeros(len(SHELLS) - 1)
    columns, size = [], np.zeros(len(zeros))
    for piece, origins, _ in winding._families:
        along, across = orders(
            piece, piece.locate(winding.section.outer + distances[:-1], zeros, zeros), efolds
        )
        columns += [along, across]
        size += len(origins) * along * across
    table = (np.column_stack(columns) * (size < MOST_UPRIGHTS)[:, None]).tolist()
    rules = list(dict.fromkeys(map(tuple, table)))
    return rules, np.array([rules.index(tuple(row)) for row in table])


@lru_cache(maxsize=1024)
def _whole(winding: RacetrackWinding, rule: tuple[int, ...]) -> Uprights:
    families = zip(winding._families, rule[::2], rule[1::2], strict=True)
    return Uprights.joined([uprights(piece, *pair).copies(at, axes) for (piece, at, axes), *pair in families])


def _distinct(r: np.ndarray, z: np.ndarray, resolution: float) -> tuple[np.ndarray, np.ndarray]:
    """The index of one point for each (r, z), and for every point the place of its (r, z) among those."""
    r, z = np.rint(r / resolution), np.rint(z / resolution)
    order = np.argsort(r + np.e * z)
    is_new = np.ones(len(r), dtype=bool)
    is_new[1:] = (np.diff(r[order]) != 0) | (np.diff(z[order]) != 0)
    copies = np.empty_like(order)
    copies[order] = np.cumsum(is_new) - 1
    return order[is_new], copies
