"""Control nets with any number of directions: checking them, and writing them on finer knots."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cellcomplex import InputError
from iga import bsplines

MAX_DEGREE = 20
MAX_KNOTS = 2_000
MAX_CONTROL_POINTS = 2_000_000  # in a whole domain
MAX_COORDINATE = 1e30
MAX_WEIGHT_RATIO = 1e12
_SAME_KNOT = 1e-10

# Degrees, knots, control points and weights.
Net = tuple[tuple[int, ...], tuple[np.ndarray, ...], np.ndarray, np.ndarray]


def finite(values: ArrayLike, name: str, shape: tuple[int, ...] | None = None) -> np.ndarray:
    """A new array of floats, or an error that calls the values by `name`."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        array = np.array(values, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be given as real numbers, in rows of equal length.") from None
    if shape is not None and array.shape != shape:
        raise InputError(f"{name} must have the shape {shape}, not {array.shape}.")
    if not (np.abs(array) <= MAX_COORDINATE).all():
        raise InputError(f"{name} must be finite and below {MAX_COORDINATE:g}; nan and inf are not allowed.")
    return array


def checked(
    directions: str,
    degrees: Sequence[int],
    knots: Sequence[ArrayLike],
    points: ArrayLike,
    weights: ArrayLike | None,
) -> Net:
    """The same map on open knot vectors over [0, 1]. `directions` has a letter for each parameter."""
    if not isinstance(knots, Sequence | np.ndarray) or len(knots) != len(directions):
        raise InputError(f"give {len(directions)} knot vectors, one for each direction.")
    degrees = tuple(map(_degree, finite(degrees, "the degrees", (len(directions),))))
    vectors = [_unit_knots(*args) for args in zip(directions, degrees, knots, strict=True)]
    counts = tuple(len(t) - p - 1 for t, p in zip(vectors, degrees, strict=True))
    points = finite(points, "the control points for these knots and degrees", (*counts, 3))
    weights = np.ones(counts) if weights is None else finite(weights, "the weights", counts)
    if weights.min() <= 0:
        raise InputError(f"the weights must be positive, but one is {weights.min():g}.")
    if weights.max() > MAX_WEIGHT_RATIO * weights.min() or weights.max() < 1 / MAX_COORDINATE:
        raise InputError(f"the weights run from {weights.min():g} to {weights.max():g}. Keep them nearer 1.")
    for d, p in enumerate(degrees):
        t = vectors[d]
        if t[0] < 0 or t[-1] > 1 or len(jumps(t, p)):
            vectors[d], net = _opened(directions[d], p, t, homogeneous(points, weights).swapaxes(0, d))
            points, weights = cartesian(net.swapaxes(0, d))
    return degrees, tuple(vectors), points, weights


def _degree(value: float) -> int:
    if value != int(value) or not 1 <= value <= MAX_DEGREE:
        raise InputError(f"a degree must be a whole number from 1 to {MAX_DEGREE}, not {value:g}.")
    return int(value)


def _unit_knots(direction: str, degree: int, knots: ArrayLike) -> np.ndarray:
    """The knots, shifted and scaled so that the parameter runs from 0 to 1."""
    name = f"the knots along {direction}"
    t = finite(knots, name)
    if t.ndim != 1 or len(t) < 2 * degree + 2:
        raise InputError(f"{name} must be a list of at least {2 * degree + 2} for degree {degree}.")
    if len(t) > MAX_KNOTS:
        raise InputError(f"{name} number {len(t):,}, and the limit is {MAX_KNOTS:,}. Use a coarser patch.")
    steps, length = np.diff(t), t[-degree - 1] - t[degree]
    if steps.min() < -_SAME_KNOT * abs(length):
        i = steps.argmin()
        raise InputError(f"{name} must not decrease, but {t[i]:g} is followed by {t[i + 1]:g}.")
    if length <= _SAME_KNOT * (t[-1] - t[0]):
        raise InputError(f"{name} leave no interval for the parameter at degree {degree}.")
    distinct = np.concatenate([[True], steps > _SAME_KNOT * length])
    t = t[distinct][np.cumsum(distinct) - 1]
    if t[-degree - 1] <= t[degree]:
        raise InputError(f"{name} are too close together.")
    return (t - t[degree]) / (t[-degree - 1] - t[degree])


def jumps(knots: np.ndarray, degree: int) -> np.ndarray:
    """The control points after which the spline may jump, since a knot repeats more often than the degree."""
    return np.flatnonzero(knots[1 : -degree - 1] == knots[degree + 1 : -1])


def _opened(direction: str, p: int, t: np.ndarray, net: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Along axis 0: clamp the ends, and repeat no inner knot more than p times."""
    alive = np.minimum(t[p + 1 :], 1) > np.maximum(t[: -p - 1], 0)
    t, net = np.delete(t, _dead_knots(t, p, alive)), net[alive]
    cuts = jumps(t, p)
    points, weights = cartesian(net)
    for i in cuts:
        ratio = weights[i] / weights[i + 1]
        size = np.ptp(points.reshape(-1, 3), axis=0).max()
        if np.abs(points[i] - points[i + 1]).max() > 1e-6 * size or np.ptp(ratio) > 1e-6 * ratio.max():
            raise InputError(
                f"the knot {t[i + 1]:g} along {direction} is repeated more than {p} times, and the map is "
                "torn there. Split the patch in two."
            )
        net[i + 1 :] *= ratio.mean()
    t, net = np.delete(t, cuts + 1), np.delete(net, cuts + 1, axis=0)
    clamped = np.concatenate([np.zeros(p + 1), t[p + 1 : -p - 1], np.ones(p + 1)])
    return clamped, refit(net, 0, p, t, p, clamped)


def _dead_knots(t: np.ndarray, p: int, alive: np.ndarray) -> np.ndarray:
    """For each B-spline that vanishes on [0, 1], a knot that goes with it."""
    dead = np.flatnonzero(~alive)
    return np.where(t[dead] >= 1, dead + p + 1, dead)


def homogeneous(points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.concatenate([points * weights[..., None], weights[..., None]], axis=-1)


def cartesian(net: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return net[..., :3] / net[..., 3:], net[..., 3].copy()


def refit(
    net: np.ndarray, axis: int, degree: int, knots: np.ndarray, new_degree: int, new_knots: np.ndarray
) -> np.ndarray:
    """The coefficients of the same spline in a space that contains it: interpolation there is exact."""
    from scipy.interpolate import BSpline, make_interp_spline

    sites = bsplines.greville(new_knots[None], new_degree)[0]
    values = BSpline(knots, net.swapaxes(0, axis), degree)(sites)
    return make_interp_spline(sites, values, new_degree, new_knots).c.swapaxes(0, axis)


def arc(angle: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Knots, control points (n, 2) and weights of the unit circle from 0 to `angle` degrees, at degree 2."""
    angle = float(finite(angle, "the angle", ()))
    if not 0 < abs(angle) <= 360 + 1e-9:
        raise InputError(f"the angle is in degrees, not 0 and at most 360 either way; it is {angle:g}.")
    pieces = max(1, int(np.ceil(abs(angle) / 90 - 1e-9)))
    turns = np.radians(np.linspace(0, angle, 2 * pieces + 1) % 360)
    weights = np.ones(len(turns))
    weights[1::2] = np.cos(turns[1])
    knots = np.concatenate([[0], np.repeat(np.linspace(0, 1, pieces + 1), 2), [1]])
    return knots, np.column_stack([np.cos(turns), np.sin(turns)]) / weights[:, None], weights


def unit(vector: ArrayLike, name: str) -> np.ndarray:
    vector = finite(vector, name, (3,))
    if not (length := np.linalg.norm(vector)):
        raise InputError(f"{name} must not be zero.")
    return vector / length
