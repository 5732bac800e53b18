"""B-splines in one variable, for many knot vectors at once.

Knot vectors are rows of an (n, m) array and parameters rows of an (n, q) array. Either may have
a single row, which then serves for all.
"""

from functools import cache, lru_cache

import numpy as np


def local_basis(knots: np.ndarray, degree: int, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The B-splines that do not vanish at x, by the recurrence of Cox and de Boor.

    Returns the number of the first, (n, q); the values, (n, q, degree + 1); and the values of the
    Curry–Schoenberg splines of one degree less, (n, q, degree). These have unit integral, and the
    derivative of B-spline i is Curry–Schoenberg spline i − 1 minus spline i.
    """
    inner = knots[:, None, degree + 1 : knots.shape[1] - degree - 1]
    first = (x[:, :, None] >= inner).sum(axis=2)
    window = first[:, :, None] + np.arange(1, 2 * degree + 1)
    near = np.take_along_axis(knots[:, None, :], window, axis=2) - x[:, :, None]
    values = scaled = np.ones((*first.shape, 1))
    for p in range(1, degree + 1):
        left, right = near[..., degree - p : degree], near[..., degree : degree + p]
        scaled = values / (right - left)
        values = np.zeros((*first.shape, p + 1))
        values[..., :-1] = right * scaled
        values[..., 1:] -= left * scaled
    return first, values, degree * scaled


def derivatives(curry_schoenberg: np.ndarray) -> np.ndarray:
    """Derivatives of the B-splines, from the Curry–Schoenberg values along the last axis."""
    slopes = np.zeros((*curry_schoenberg.shape[:-1], curry_schoenberg.shape[-1] + 1))
    slopes[..., 1:] = curry_schoenberg
    slopes[..., :-1] -= curry_schoenberg
    return slopes


def basis(knots: np.ndarray, degree: int, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All b B-splines at x, (n, q, b), and all Curry–Schoenberg splines, (n, q, b − 1)."""
    if not (0 < len(knots) * x.size <= 2000):
        return _basis(knots, degree, x)
    # Neighbouring patches ask for the same few small tables again and again.
    knots, x = knots.astype(float), x.astype(float)
    return _remembered(knots.tobytes(), len(knots), degree, x.tobytes(), len(x))


@lru_cache(maxsize=1024)
def _remembered(knots: bytes, rows: int, degree: int, x: bytes, x_rows: int) -> tuple[np.ndarray, np.ndarray]:
    tables = _basis(np.frombuffer(knots).reshape(rows, -1), degree, np.frombuffer(x).reshape(x_rows, -1))
    for table in tables:
        table.flags.writeable = False
    return tables


def _basis(knots: np.ndarray, degree: int, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    first, *local = local_basis(knots, degree, x)
    count = knots.shape[1] - degree - 1
    tables = np.zeros((*first.shape, count)), np.zeros((*first.shape, count - 1))
    for table, values in zip(tables, local, strict=True):
        np.put_along_axis(table, first[:, :, None] + np.arange(values.shape[2]), values, axis=2)
    return tables


def greville(knots: np.ndarray, degree: int) -> np.ndarray:
    """The Greville sites, (n, b): for each B-spline, the mean of its inner knots."""
    count = knots.shape[1] - degree - 1
    return np.add.reduce([knots[:, i : i + count] for i in range(1, degree + 1)]) / degree


@cache
def _legendre(count: int) -> tuple[np.ndarray, np.ndarray]:
    return np.polynomial.legendre.leggauss(count)


def gauss(breaks: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss points and weights, (n, intervals × count), with `count` between each two breaks."""
    x, w = _legendre(count)
    half = (breaks[:, 1:, None] - breaks[:, :-1, None]) / 2
    points = breaks[:, :-1, None] + half * (x + 1)
    return points.reshape(len(breaks), -1), (half * w).reshape(len(breaks), -1)


def even(breaks: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Like `gauss`, but evenly spaced from just inside one break to just inside the next."""
    widths = np.diff(breaks, axis=1)[:, :, None]
    points = breaks[:, :-1, None] + widths * np.linspace(1e-7, 1 - 1e-7, count)
    return points.reshape(len(breaks), -1), np.repeat(widths / count, count, axis=2).reshape(len(breaks), -1)


def subdivide(breaks: np.ndarray, parts: int) -> np.ndarray:
    """The breaks with each interval cut into equal parts."""
    if parts == 1:
        return breaks
    starts = breaks[:, :-1, None] + np.diff(breaks, axis=1)[:, :, None] * np.arange(parts) / parts
    return np.hstack([starts.reshape(len(breaks), -1), breaks[:, -1:]])
