"""Rigid motions, as matrices (4, 4) that act on (x, y, z, 1)."""

import numpy as np
from numpy.typing import ArrayLike


def translation(step: ArrayLike) -> np.ndarray:
    motion = np.eye(4)
    motion[:3, 3] = step
    return motion


def rotation(axis: ArrayLike, degrees: float, about: ArrayLike = (0, 0, 0)) -> np.ndarray:
    """Anticlockwise, seen from the tip of the axis."""
    cross, angle = np.cross(np.eye(3), unit(axis)), np.radians(degrees)
    turn = np.eye(4)
    turn[:3, :3] += np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross
    return translation(about) @ turn @ translation(-np.asarray(about))


def frame(center: ArrayLike, axis: ArrayLike) -> np.ndarray:
    """It takes the origin to a centre, and z to an axis by the smallest turn."""
    sideways, along = np.cross([0, 0, 1], unit(axis)), unit(axis)[2]
    degrees = np.degrees(np.arctan2(np.linalg.norm(sideways), along))
    return translation(center) @ rotation(sideways if sideways.any() else [1, 0, 0], degrees)


def axis_and_angle(motion: np.ndarray) -> tuple[np.ndarray, float]:
    """Of a motion's rotation, in degrees. The axis is the direction that it leaves as it is."""
    turn = motion[:3, :3]
    axis = np.linalg.svd(turn - np.eye(3))[2][-1]
    sine = axis @ [turn[2, 1] - turn[1, 2], turn[0, 2] - turn[2, 0], turn[1, 0] - turn[0, 1]] / 2
    return axis, float(np.degrees(np.arctan2(sine, (np.trace(turn) - 1) / 2)))


def unit(vector: ArrayLike) -> np.ndarray:
    return np.asarray(vector) / np.linalg.norm(np.asarray(vector))
