"""The one import of the mesher, and conversions to its types."""

from typing import Any

import numpy as np
from netgen import meshing, occ
from numpy.typing import ArrayLike

from simplicial.motions import axis_and_angle

__all__ = ["Shape", "bounds", "meshing", "moved", "occ", "point", "polygon", "vector"]

Shape = Any


def point(coordinates: ArrayLike) -> Any:
    return occ.Pnt(*np.asarray(coordinates, float).tolist())


def vector(coordinates: ArrayLike) -> Any:
    return occ.Vec(*np.asarray(coordinates, float).tolist())


def polygon(corners: np.ndarray) -> Shape:
    return occ.Wire(
        [occ.Segment(point(a), point(b)) for a, b in zip(corners, np.roll(corners, -1, 0), strict=True)]
    )


def bounds(shape: Shape) -> np.ndarray:
    """The lower and upper corner of a box around it. For a curved shape it may be too large."""
    return np.array([[corner.x, corner.y, corner.z] for corner in shape.bounding_box])


def moved(shape: Shape, motion: np.ndarray) -> Shape:
    """After a rigid motion, which is a matrix (4, 4)."""
    axis, degrees = axis_and_angle(motion)
    if degrees:
        shape = shape.Rotate(occ.Axis((0, 0, 0), tuple(axis)), degrees)
    return shape.Move(vector(motion[:3, 3])) if motion[:3, 3].any() else shape
