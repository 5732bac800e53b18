"""Sums of a density of force, which is a product of two fields.

A resultant has twelve components: the force, its moment, and the real and the imaginary part of its ripple. For
phasors a and b the force is Re(a b*) and the ripple a b, both still without the factor ½.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

FORCE, TORQUE, RIPPLE = slice(0, 3), slice(3, 6), slice(6, 12)
COMPONENTS = 12

Product = Callable[[np.ndarray, np.ndarray], np.ndarray]  # of two real fields, to a density (m, 3, columns)


def resultants(
    weights: np.ndarray | sparse.csr_array, points: np.ndarray, product: Product, a: np.ndarray, b: np.ndarray
) -> np.ndarray:
    """For each row of weights (rows, m), the resultant and its terms' magnitudes: (2, rows, 12, columns).

    The moment is about the origin. Its terms are those of the force, with no lever.
    """

    def summed(density: np.ndarray, factors: np.ndarray | sparse.sparray = weights) -> np.ndarray:
        columns = density.reshape(len(density), 3 * density.shape[2])
        return (factors @ columns).reshape(weights.shape[0], *density.shape[1:])

    of_real, of_imaginary = product(a.real, b.real), product(a.imag, b.imag)
    mean = of_real + of_imaginary
    ripple = of_real - of_imaginary, product(a.real, b.imag) + product(a.imag, b.real)
    x, y, z = (summed(mean, weights * coordinate) for coordinate in points.T)
    moment = np.stack([y[:, 2] - z[:, 1], z[:, 0] - x[:, 2], x[:, 1] - y[:, 0]], axis=1)
    values = [summed(mean), moment, *map(summed, ripple)]
    terms = [summed(abs(mean))] * 2 + [summed(abs(part)) for part in ripple]
    return np.stack([np.concatenate(values, axis=1), np.concatenate(terms, axis=1)])


def about(centres: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Resultants (..., 12, columns) with their moments about the centres (..., 3), in place of the origin."""
    moved = values.copy()
    moved[..., TORQUE, :] -= np.cross(centres[..., None], values[..., FORCE, :], axis=-2)
    return moved


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Of fields (m, 3, columns). On small arrays it takes a fraction of the time of numpy's."""
    return np.stack([a[:, i - 2] * b[:, i - 1] - a[:, i - 1] * b[:, i - 2] for i in range(3)], axis=1)
