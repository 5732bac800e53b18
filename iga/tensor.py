"""Tensor products applied one direction at a time, which is all of sum factorisation."""

import math
from collections.abc import Sequence

import numpy as np


def contract(tables: Sequence[np.ndarray], array: np.ndarray) -> np.ndarray:
    """Apply three real matrices (n, a_d, b_d) to an array (n, b_0, b_1, b_2, ...), one along each axis.

    The result is (n, a_0, a_1, a_2, ...). A matrix with n = 1 serves for all.
    """
    if np.iscomplexobj(array):
        parts = np.ascontiguousarray(array)[..., None].view(array.real.dtype)
        return contract(tables, parts).view(array.dtype)[..., 0]
    n, b0, b1, b2, *rest = array.shape
    a0, a1, a2 = (table.shape[1] for table in tables)
    width = math.prod(rest)
    if width == 1 and n > 100 and max(a0 * a1 * a2, b0 * b1 * b2) <= 125 and all(len(t) == 1 for t in tables):
        # For the many small patches of a mesh, one product does more arithmetic, but is far faster.
        whole = np.kron(np.kron(tables[0][0], tables[1][0]), tables[2][0])
        return (array.reshape(n, b0 * b1 * b2) @ whole.T).reshape(n, a0, a1, a2, *rest)
    array = tables[0] @ array.reshape(n, b0, b1 * b2 * width)
    n = len(array)
    array = tables[1][:, None] @ array.reshape(n, a0, b1, b2 * width)
    n = len(array)
    # One product of wide matrices for each patch is much faster than many products of narrow ones.
    array = array.reshape(n, a0 * a1, b2, width).swapaxes(2, 3).reshape(n, a0 * a1 * width, b2)
    array = array @ tables[2].swapaxes(1, 2)
    n = len(array)
    array = array.reshape(n, a0 * a1, width, a2).swapaxes(2, 3)
    return np.ascontiguousarray(array).reshape(n, a0, a1, a2, *rest)


def contract_at(
    first: Sequence[np.ndarray], values: Sequence[np.ndarray], rows: np.ndarray, array: np.ndarray
) -> np.ndarray:
    """Sum `array[rows]` (n, b_0, b_1, b_2, ...) against the local bases of m scattered points.

    In direction d, point i has the tables `values[d][i]`, (a_d, w_d), for w_d splines from number `first[d][i]`
    on. The result is (m, a_0, a_1, a_2, ...).
    """
    widths = tuple(table.shape[2] for table in values)
    if widths == array.shape[1:4]:
        return contract(values, array[rows])
    i, j, k = (start[:, None] + np.arange(width) for start, width in zip(first, widths, strict=True))
    window = rows[:, None, None, None], i[:, :, None, None], j[:, None, :, None], k[:, None, None, :]
    return contract(values, array[window])


def take(array: np.ndarray, rows: np.ndarray | slice) -> np.ndarray:
    """Rows of an array that may have a single row for all."""
    return array if len(array) == 1 else array[rows]
