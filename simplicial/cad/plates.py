"""Flat plates that are too thin to mesh, and the thick volumes that stand in for them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simplicial.cad.kernel import Shape, bounds, box_gaps, centre_of, inertia_of, vector

# As shares of the root of a plate's area: the most that it is thick, and the least that its stand-in is.
THIN, LEAST_HEIGHT = 0.005, 0.03
OF_WIDTH = (
    0.4  # A stand-in is at most this share of the plate's width, which is twice its area over its perimeter.
)
LEAST_GAIN = 4  # It is at least so many times as thick as the plate.
ALIKE = 1e-4  # volumes that differ by this share are the same


@dataclass(frozen=True, eq=False)
class StandIn:
    """A volume of which the plate is the first layer, under the face with the normal `outwards`."""

    solid: Shape
    outwards: np.ndarray
    thickness: float  # of the plate


def stand_in(plate: Shape, others: Sequence[Shape], room: Shape) -> StandIn | None:
    """None if the solid is no thin plate, or has no air on either side."""
    faces = sorted(plate.faces, key=lambda face: -face.mass)[:2]
    area, edges = faces[0].mass, [edge.mass for edge in faces[0].edges]
    thickness = plate.mass / area
    across = centre_of(faces[0]) - centre_of(faces[-1])
    if thickness > THIN * np.sqrt(area) or abs(np.linalg.norm(across) / thickness - 1) > 10 * ALIKE:
        return None
    # The walls of a small hole would need many cells if they were high.
    height = min(OF_WIDTH * 2 * area / sum(edges), max(min(edges), LEAST_HEIGHT * np.sqrt(area)))
    normal = _normal(faces[0]) * np.sign(_normal(faces[0]) @ across)
    while height >= LEAST_GAIN * thickness:
        for face, outwards in zip(faces, (normal, -normal), strict=True):
            solid = face.Extrude(vector(-height * outwards)).solids[0]
            # The air must reach as far again, or the mesher would meet a narrow gap instead.
            reach = face.Extrude(vector(-1.5 * height * outwards)).solids[0]
            if _holds(solid, plate) and _holds(room, reach) and not _overlaps(reach, others):
                return StandIn(solid, outwards, thickness)
        height /= 2
    return None


def _normal(face: Shape) -> np.ndarray:
    """A flat face has its largest moment of inertia about that."""
    return np.linalg.eigh(inertia_of(face))[1][:, -1]


def _holds(outer: Shape, inner: Shape) -> bool:
    return abs(_volume(outer * inner) / inner.mass - 1) < ALIKE


def _overlaps(solid: Shape, others: Sequence[Shape]) -> bool:
    near = (other for other in others if box_gaps(bounds(solid), bounds(other)) < 0)
    return any(_volume(solid * other) > 1e-9 * solid.mass for other in near)


def _volume(shape: Shape) -> float:
    return sum(solid.mass for solid in shape.solids)
