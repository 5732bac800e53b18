"""The sharp edges of a surface, and which of its Gauss points lie beside them."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from formulations.space import Quadrature

SMOOTH = np.radians(8)  # elements that meet at a smaller angle are of one face
SAMPLES = 7  # along the border of an element
PAIRS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Creases:
    """The borders between elements that meet at an angle. Each is a curve with a parameter from −1 to 1."""

    curves: np.ndarray  # (n, SAMPLES, 3): the coefficients of polynomials
    normals: np.ndarray  # (n, 2, SAMPLES, 3): likewise. The first face lies to the left of the curve.
    angles: np.ndarray  # inside the body
    lengths: np.ndarray
    widths: np.ndarray  # the geometric mean of those of the two elements
    cells: np.ndarray  # a solid of the body

    @classmethod
    def of(cls, on: Quadrature) -> "Creases":
        """A surface that runs into a wall has none there."""
        points, normals = _anticlockwise(*on.borders(SAMPLES))
        sides, middle = points.shape[1], SAMPLES // 2
        points, normals = points.reshape(-1, SAMPLES, 3), normals.reshape(-1, SAMPLES, 3)
        lengths = np.linalg.norm(np.diff(points, axis=1), axis=2).sum(axis=1)
        areas = on.weights.reshape(-1, on.elements.size).sum(axis=1).repeat(sides)
        widths = areas / np.maximum(lengths, 1e-300) * (2 if sides == 3 else 1)
        one, other = _twins(points[:, middle], lengths, widths)
        bends = np.arccos(np.clip((normals[one, middle] * normals[other, middle]).sum(axis=1), -1, 1))
        one, other, bends = (each[bends > SMOOTH] for each in (one, other, bends))
        along = points[one, middle + 1] - points[one, middle - 1]
        turns = np.sign((np.cross(normals[one, middle], normals[other, middle]) * along).sum(axis=1))
        fit = np.linalg.inv(polynomial.polyvander(np.linspace(-1, 1, SAMPLES), SAMPLES - 1))
        return cls(
            curves=fit @ points[one],
            normals=fit @ np.stack([normals[one], normals[other, ::-1]], axis=1),
            angles=np.pi - turns * bends,
            lengths=lengths[one],
            widths=np.sqrt(widths[one] * widths[other]),
            cells=on.cells[one // sides * on.elements.size],
        )

    def __len__(self) -> int:
        return len(self.angles)

    def feet(self, numbers: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For pairs of a crease and a point: the parameter of the foot, the way from there, and the unit tangent."""
        curves, parameters = self.curves[numbers], np.zeros(len(numbers))
        slopes = curves[:, 1:] * np.arange(1, SAMPLES)[:, None]
        for _ in range(4):
            offsets, speeds = points - _at(curves, parameters), _at(slopes, parameters)
            steps = (offsets * speeds).sum(axis=1) / (speeds**2).sum(axis=1)
            parameters = np.clip(parameters + steps, -1.2, 1.2)
        return parameters, points - _at(curves, parameters), _unit(_at(slopes, parameters))

    def beside(self, on: Quadrature, reaches: np.ndarray) -> "Beside":
        crease, point = _within(self.curves[:, 0], np.hypot(0.6 * self.lengths, 1.2 * reaches), on)
        parameters, offsets, tangents = self.feet(crease, on.points[point])
        distances = np.linalg.norm(offsets, axis=1)
        near = (abs(parameters) <= 1) & (distances < reaches[crease])
        crease, point, parameters, offsets, tangents, distances = (
            each[near] for each in (crease, point, parameters, offsets, tangents, distances)
        )
        normals, is_on_a_face = on.normals[point], np.zeros(len(point), bool)
        for face, sign in enumerate((1, -1)):
            its_normals = _at(self.normals[crease, face], parameters)
            inwards = (sign * np.cross(its_normals, tangents) * offsets).sum(axis=1)
            is_on_a_face |= ((its_normals * normals).sum(axis=1) > 0.5) & (inwards > 0.8 * distances)
        across = _unit(np.cross(normals, tangents)[is_on_a_face])
        crease, point = crease[is_on_a_face], point[is_on_a_face]
        along = np.cross(across, normals[is_on_a_face])
        return Beside(crease, point, distances[is_on_a_face], along, across)


@dataclass(frozen=True, eq=False)
class Beside:
    """Pairs of a crease and a point within its reach, on one of its two faces."""

    crease: np.ndarray
    point: np.ndarray
    distances: np.ndarray
    along: np.ndarray  # unit tangents of the surface, (n, 3)
    across: np.ndarray


def _anticlockwise(points: np.ndarray, normals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The borders of each element, so that it lies to their left as seen from outside."""
    ring = (points - points.mean(axis=(1, 2), keepdims=True)).reshape(len(points), -1, 3)
    areas = np.cross(ring, np.roll(ring, -1, axis=1)).sum(axis=1)
    is_reversed = ((areas * normals[:, :, SAMPLES // 2].sum(axis=1)).sum(axis=1) < 0)[:, None, None, None]
    return np.where(is_reversed, points[:, :, ::-1], points), np.where(
        is_reversed, normals[:, :, ::-1], normals
    )


def _twins(middles: np.ndarray, lengths: np.ndarray, widths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of borders that coincide. One that has collapsed to a point has no twin.

    Sorted along a direction that no geometry favours, twins come next to each other, or nearly so.
    """
    order = np.argsort(middles @ np.sqrt([2, 3, 5]))
    one, other = np.hstack([[order[:-step], order[step:]] for step in (1, 2, 3)])
    are_close = (
        np.linalg.norm(middles[one] - middles[other], axis=1) < 1e-2 * np.minimum(lengths, widths)[one]
    )
    are_twins = are_close & (lengths > 1e-4 * widths)[one]
    return one[are_twins], other[are_twins]


def _within(centres: np.ndarray, radii: np.ndarray, on: Quadrature) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of a ball and a Gauss point in it. The elements are tried first."""
    points, found = on.points.reshape(-1, on.elements.size, 3), []
    middles = points.mean(axis=1)
    extents = np.linalg.norm(points - middles[:, None], axis=2).max(axis=1)
    for some in np.array_split(np.arange(len(centres)), 1 + len(centres) * len(middles) // PAIRS_AT_ONCE):
        distances = np.linalg.norm(centres[some, None] - middles, axis=2)
        row, element = np.nonzero(distances < radii[some, None] + extents)
        ball = some[row]
        pair, place = np.nonzero(
            np.linalg.norm(points[element] - centres[ball, None], axis=2) < radii[ball, None]
        )
        found.append([ball[pair], element[pair] * on.elements.size + place])
    ball, point = np.hstack(found)
    return ball, point


def _at(coefficients: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    return (polynomial.polyvander(parameters, coefficients.shape[1] - 1)[:, None] @ coefficients)[:, 0]


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
