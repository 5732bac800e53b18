"""The one import of the mesher, and conversions to its types."""

from typing import Any

import numpy as np
from netgen import meshing, occ
from numpy.typing import ArrayLike

from simplicial.motions import axis_and_angle

__all__ = [
    "Shape",
    "bounds",
    "box_gaps",
    "centre_of",
    "inertia_of",
    "meshing",
    "moved",
    "occ",
    "point",
    "polygon",
    "triangles_of",
    "vector",
]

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


def box_gaps(box: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Between boxes (2, 3). They are negative where they overlap."""
    return np.maximum(others[..., 0, :] - box[1], box[0] - others[..., 1, :]).max(axis=-1)


def centre_of(shape: Shape) -> np.ndarray:
    centre = shape.center
    return np.array([centre.x, centre.y, centre.z])


def inertia_of(shape: Shape) -> np.ndarray:
    """The tensor about its centre."""
    inertia = shape.inertia
    return np.array([[inertia[i, j] for j in range(3)] for i in range(3)])


def triangles_of(mesh: Any) -> tuple[np.ndarray, np.ndarray]:
    """Those of a Netgen mesh's surfaces, (t, 3, 3), and the face of each, counted from 0."""
    cells = mesh.Elements2D().NumPy()
    return mesh.Coordinates()[cells["nodes"][:, :3] - 1], cells["index"] - 1


def moved(shape: Shape, motion: np.ndarray) -> Shape:
    """After a rigid motion, which is a matrix (4, 4)."""
    axis, degrees = axis_and_angle(motion)
    if degrees:
        shape = shape.Rotate(occ.Axis((0, 0, 0), tuple(axis)), degrees)
    return shape.Move(vector(motion[:3, 3])) if motion[:3, 3].any() else shape
