"""One NURBS volume."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Patch:
    """A NURBS map of the unit cube.

    `knots` are three open knot vectors on [0, 1]. `points` are the Cartesian control points,
    (n0, n1, n2, 3), and `weights` theirs, (n0, n1, n2).
    """

    degrees: tuple[int, ...]
    knots: tuple[np.ndarray, ...]
    points: np.ndarray
    weights: np.ndarray
