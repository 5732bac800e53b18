from itertools import permutations

import numpy as np

from simplicial.control_cells import control_cells
from simplicial.tetrahedra import Tetrahedra


def bent(x):
    """A cubic map that keeps the volume."""
    return x + np.stack([0.2 * x[..., 1] ** 2, 0.3 * x[..., 2] ** 3, 0 * x[..., 0]], axis=-1)


def cube(n, mapping=lambda x: x, order=3):
    """The unit cube in 6 n³ tetrahedra, with its vertices shuffled."""
    points = np.stack(np.meshgrid(*[np.linspace(0, 1, n + 1)] * 3, indexing="ij"), axis=-1).reshape(-1, 3)
    starts = np.arange(len(points)).reshape([n + 1] * 3)[:-1, :-1, :-1].reshape(-1, 1, 1)
    walks = np.cumsum([(0, *steps) for steps in permutations([(n + 1) ** 2, n + 1, 1])], axis=1)
    corners = (starts + walks).reshape(-1, 4)
    shuffled = np.random.default_rng(0).permutation(len(points))
    return Tetrahedra.sorted(shuffled[corners], mapping(control_cells(order).nodes @ points[corners]))
