"""Points that windings are evaluated at, and points that they are drawn with."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from cellcomplex import InputError

MOST_VERTICES = 1_000_000


def in_chunks(
    function: Callable[[np.ndarray], np.ndarray], points: ArrayLike, size: int, shape: tuple[int, ...] = (3,)
) -> np.ndarray:
    """Apply a function, whose value at one point has the given shape, to `size` points at a time."""
    points = np.asarray(points, dtype=float)
    if points.shape[-1:] != (3,):
        raise InputError(f"Points must have the shape (n, 3), not {points.shape}.")
    if not np.isfinite(points).all():
        raise InputError("Points must have finite coordinates, and some are nan or inf.")
    flat = points.reshape(-1, 3)
    result = np.empty((len(flat), *shape))
    for first in range(0, len(flat), size):
        result[first : first + size] = function(flat[first : first + size])
    return result.reshape(points.shape[:-1] + shape)


def parts(length: float, spacing: float) -> int:
    """The fewest equal parts of a length that are no longer than `spacing`."""
    return max(1, math.ceil(length / spacing))


def affordable(spacing: float, width: float, height: float, length: float, corners: int) -> float:
    """The spacing, widened if filaments with this length and so many corners would have too many vertices."""
    if not spacing > 0:
        raise ValueError(f"The spacing must be positive, not {spacing}.")
    spacing = max(spacing, max(width, height, length) / MOST_VERTICES)
    while True:
        lines = (parts(width, spacing) + 1) * (parts(height, spacing) + 1)
        if lines * (parts(length, spacing) + corners) <= MOST_VERTICES or spacing > length:
            return spacing
        spacing *= 1.1


def subdivided(vertices: np.ndarray, lengths: np.ndarray, spacing: float) -> np.ndarray:
    """A polygon, closed by a copy of its first vertex, with its sides of the given lengths cut up evenly.

    The first axis runs along the polygon. Sides of no length are dropped.
    """
    has_length = lengths > 1e-12 * lengths.max()
    counts = has_length * np.maximum(np.ceil(lengths / spacing), 1).astype(int)
    side = np.repeat(np.arange(len(counts)), counts)
    fraction = (np.arange(len(side)) - (np.cumsum(counts) - counts)[side]) / counts[side]
    steps = np.roll(vertices, -1, axis=0) - vertices
    result = vertices[side] + (fraction * steps[side].T).T
    return np.concatenate([result, result[:1]])
