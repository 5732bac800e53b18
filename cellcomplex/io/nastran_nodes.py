"""Nastran's grid points, which may be given in rectangular, cylindrical or spherical systems of their own."""

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io.nastran_cards import Cards
from cellcomplex.io.rows import grouped

SYSTEMS = ("CORD2R", "CORD2C", "CORD2S")
_MAX_NESTING = 100

# By a system's number: its card, the system in which it is given, and its three points (3, 3) in that.
Systems = dict[int, tuple[str, int, np.ndarray]]


def grid_points(cards: Cards) -> tuple[np.ndarray, np.ndarray]:
    """The points in the basic system, and their numbers."""
    grids = cards.named("GRID")
    default = int(cards.integers(cards.named("GRDSET"), range(1, 2), "GRDSET").max(initial=0))
    labels, own_systems = cards.integers(grids, range(2), "GRID", blank=default).T
    points = cards.reals(grids, range(2, 5), "GRID")
    systems = _systems(cards) if own_systems.any() else {}
    for number, rows in grouped(own_systems):
        with np.errstate(all="ignore"):
            points[rows] = _in_basic_system(points[rows], number, systems)
    return points, labels


def _systems(cards: Cards) -> Systems:
    systems: Systems = {}
    for name in SYSTEMS:
        numbers = cards.integers(cards.named(name), range(2), name).tolist()
        points = cards.reals(cards.named(name), range(2, 11), name).reshape(-1, 3, 3)
        systems |= {own: (name, parent, abc) for (own, parent), abc in zip(numbers, points, strict=True)}
    return systems


def _in_basic_system(points: np.ndarray, number: int, systems: Systems, depth: int = 0) -> np.ndarray:
    """A system's points are its origin, one on its z axis, and one in its xz plane."""
    if number == 0:
        return points
    if number not in systems:
        raise InputError(
            f"coordinate system {number} has no CORD2R, CORD2C or CORD2S card. "
            "Export the nodes in the basic system."
        )
    if depth > _MAX_NESTING:
        raise InputError(f"coordinate system {number} is defined in terms of itself.")
    name, parent, defining = systems[number]
    origin, on_axis, in_plane = _in_basic_system(defining, parent, systems, depth + 1)
    z = on_axis - origin
    y = np.cross(z, in_plane - origin)
    if not y.any():
        raise InputError(f"{name} {number}: its three points lie on a line.")
    axes = np.array([np.cross(y, z), y, z])
    return origin + _cartesian(points, name) @ (axes / np.linalg.norm(axes, axis=1, keepdims=True))


def _cartesian(points: np.ndarray, name: str) -> np.ndarray:
    """From (r, θ, z) or (r, θ, φ), with angles in degrees."""
    r, theta, phi = points[:, 0], np.radians(points[:, 1]), np.radians(points[:, 2])
    if name == "CORD2C":
        return np.column_stack([r * np.cos(theta), r * np.sin(theta), points[:, 2]])
    if name == "CORD2S":
        from_axis = r * np.sin(theta)
        return np.column_stack([from_axis * np.cos(phi), from_axis * np.sin(phi), r * np.cos(theta)])
    return points
