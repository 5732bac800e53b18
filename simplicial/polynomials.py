"""Polynomials on a simplex. Points are barycentric: (..., corners), summing to 1."""

from functools import cache, reduce
from itertools import product

import numpy as np


@cache
def multi_indices(degree: int, corners: int = 4) -> np.ndarray:
    """All rows of whole numbers that sum to the degree, in lexicographic order."""
    return np.array([row for row in product(range(degree + 1), repeat=corners) if sum(row) == degree])


def bernstein(degree: int, points: np.ndarray) -> np.ndarray:
    """A basis of the polynomials of a degree, up to constant factors: (..., polynomials)."""
    # With the points last, every product runs over contiguous memory.
    powers = np.ones((degree + 1, points.shape[-1], points[..., 0].size))
    for power in range(degree):
        powers[power + 1] = powers[power] * points.reshape(-1, points.shape[-1]).T
    exponents = multi_indices(degree, points.shape[-1])
    values = np.empty((len(exponents), powers.shape[2]))
    for row, its_exponents in zip(values, exponents.tolist(), strict=True):
        row[:] = reduce(np.multiply, (powers[n, corner] for corner, n in enumerate(its_exponents) if n), 1.0)
    return values.T.reshape(*points.shape[:-1], len(exponents))
