"""Whether the maps of a plan are one to one, how distorted they are, and whether they follow an outline."""

from math import comb

import numpy as np

from iga.solids.curves import SLACK, bulge, coordinates, cross
from iga.solids.outline import Outline
from iga.solids.plan import Plan
from iga.solids.scene import Scene

# The numerator of the Jacobian determinant has degree 5 in each parameter, so 6 × 6 values determine it.
_T = np.linspace(0, 1, 6)


def _bernstein(degree: int, t: np.ndarray = _T) -> np.ndarray:
    return np.column_stack([comb(degree, k) * t**k * (1 - t) ** (degree - k) for k in range(degree + 1)])


def _to_coefficients(parts: int) -> np.ndarray:
    """From the 36 values to the Bernstein coefficients on each of parts × parts squares."""
    inverse = np.linalg.inv(_bernstein(5))
    along = np.vstack([inverse @ _bernstein(5, (k + _T) / parts) @ inverse for k in range(parts)])
    return np.kron(along, along).T


_VALUE, _SLOPE = _bernstein(2), 2 * _bernstein(1) @ np.diff(np.eye(3), axis=0)
# From 3 × 3 control points to the 36 values, then the 36 derivatives along u and those along v.
_SAMPLE = np.vstack([np.kron(_VALUE, _VALUE), np.kron(_SLOPE, _VALUE), np.kron(_VALUE, _SLOPE)]).T
_COARSE, _FINE = _to_coefficients(1), _to_coefficients(4)


def _corners(width: int) -> list[int]:
    """The flat numbers of the corners of a square array."""
    return [0, width - 1, width * (width - 1), width**2 - 1]


def distortion(plan: Plan, cusps: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The sine of the angle between the parameter lines, and the ratio of their speeds, each (n, 36).

    The sines of a quadrilateral are 0 unless all Bernstein coefficients of its Jacobian are positive, which
    proves that it is positive everywhere. Corners of no angle at vertices marked in `cusps` are let pass.
    """
    nets = plan.nets.reshape(-1, 9, 2)
    z, z_u, z_v = np.split(nets[..., 0] @ _SAMPLE, 3, axis=1)
    w, w_u, w_v = np.split(nets[..., 1].real @ _SAMPLE, 3, axis=1)
    a, b = z_u * w - z * w_u, z_v * w - z * w_v
    area, speed_a, speed_b = cross(a, b), np.abs(a), np.abs(b)
    sines = area / (speed_a * speed_b)
    is_cusp = np.abs(sines[:, _corners(6)]) < SLACK
    is_cusp &= False if cusps is None else cusps[plan.quads]
    sines[:, _corners(6)] += is_cusp
    is_valid = (sines > SLACK).all(axis=1)
    doubtful = np.flatnonzero(is_valid & ((area / w) @ _COARSE <= 0).any(axis=1))
    is_positive = (area / w)[doubtful] @ _FINE > 0
    is_positive[:, _corners(24)] = True
    is_valid[doubtful] = is_positive.all(axis=1)
    return np.where(is_valid[:, None], sines, 0), speed_a / speed_b


def wall_numbers(plan: Plan, scene: Scene) -> np.ndarray:
    """For each free side of a plan, the limit of the room that it lies on, from 0 to 3, or −1."""
    ends = coordinates(plan.vertices[plan.ends[plan.free]])
    gaps = np.abs(ends[..., None] - scene.room.limits[:2])
    is_on = (gaps <= 2 * scene.tolerance).all(axis=1).reshape(-1, 4)
    return np.where(is_on.any(axis=1) & (plan.sweeps.ravel()[plan.free] == 0), is_on.argmax(axis=1), -1)


def follows(plan: Plan, outline: Outline, scene: Scene) -> bool:
    """Whether a plan ends on walls or far away, and has edges along the bodies and the round walls."""
    tolerance = scene.tolerance
    rest = plan.ends[plan.free[wall_numbers(plan, scene) < 0]]
    off_wall = np.abs(np.abs(plan.vertices[rest] - complex(*scene.room.center))[..., None] - scene.room.radii)
    if not ((plan.weights[rest] < 1) | (off_wall.min(axis=-1) < 4 * tolerance)).all():
        return False
    edges = np.append(plan.free, plan.shared[:, 0])
    (start, end), sweeps = plan.vertices[plan.ends[edges].T], plan.sweeps.ravel()[edges]
    middle = (start + end) / 2 + bulge(end - start, sweeps)
    lengths = np.abs(end - start) / np.sinc(sweeps / (2 * np.pi))
    by_x = np.argsort(middle.real)
    sorted_x = middle.real[by_x]
    for curve in outline.curves:
        if curve.is_material or curve.sweep:
            (left, right), _ = curve.bounds
            on = by_x[slice(*np.searchsorted(sorted_x, [left - 8 * tolerance, right + 8 * tolerance]))]
            on = on[curve.distance(middle[on]) < 4 * tolerance]
            on = on[np.maximum(curve.distance(start[on]), curve.distance(end[on])) < 4 * tolerance]
            if abs(lengths[on].sum() - curve.length) > 16 * tolerance:
                return False
    return True
