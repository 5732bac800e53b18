"""Solids and walls in one form, with coordinates that differ by round-off made equal.

Here and in the layouts, a point of the plane is the complex number x + iy.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np

from cellcomplex import InputError
from iga.solids.shapes import Box, Cylinder

SIDES = ("xmin", "xmax", "ymin", "ymax", "zmin", "zmax")
AIR, OUTSIDE = 0, -1
ROUND_OFF = 1e-9
UNIT_CUBE = Box((0, 0, 0), (1, 1, 1))


@dataclass(frozen=True, eq=False)
class Prism:
    """What a box and an endless ring along z have in common. Either may be all of space."""

    limits: np.ndarray  # (3, 2)
    center: np.ndarray  # (2,)
    radii: np.ndarray  # (2,)

    @classmethod
    def of(cls, shape: Box | Cylinder | None) -> "Prism":
        endless, center, radii = (-np.inf, np.inf), (0.0, 0.0), (0.0, np.inf)
        limits = [endless] * 3
        if isinstance(shape, Box):
            limits = list(zip(shape.lower, shape.upper, strict=True))
        elif shape is not None:
            limits[2] = shape.center[2] - shape.height / 2, shape.center[2] + shape.height / 2
            center, radii = shape.center[:2], shape.radii
        return cls(np.array(limits), np.array(center), np.array(radii))

    @property
    def is_round(self) -> bool:
        return math.isfinite(self.radii[1])

    @cached_property
    def bounds(self) -> np.ndarray:
        """A box around the prism, (3, 2)."""
        return bounds_of([self])[0]

    def covers(self, points: np.ndarray) -> np.ndarray:
        """Which points of the plane lie in the cross-section."""
        (x0, x1), (y0, y1), _ = self.limits.tolist()
        x, y = points.real, points.imag
        in_box = (x0 <= x) & (x <= x1) & (y0 <= y) & (y <= y1)
        if not self.is_round:
            return in_box
        r = np.abs(points - complex(*self.center))
        return in_box & (self.radii[0] <= r) & (r <= self.radii[1])

    def spans(self, z: np.ndarray) -> np.ndarray:
        return (self.limits[2, 0] <= z) & (z <= self.limits[2, 1])


def bounds_of(prisms: Sequence[Prism]) -> np.ndarray:
    """A box around each prism, (n, 3, 2)."""
    bounds = np.reshape([prism.limits for prism in prisms], (-1, 3, 2))
    centers = np.reshape([prism.center for prism in prisms], (-1, 2, 1))
    radii = np.reshape([prism.radii[1] for prism in prisms], (-1, 1, 1))
    bounds[:, :2] = np.clip(centers + radii * np.array([-1, 1]), bounds[:, :2, :1], bounds[:, :2, 1:])
    return bounds


@dataclass(frozen=True, eq=False)
class Scene:
    """Labelled solids in a room, which is all that the walls leave."""

    solids: tuple[Prism, ...]
    labels: tuple[int, ...]
    room: Prism
    wall_names: tuple[str, ...]  # for each of SIDES, the name of the surface on that limit of the room
    tolerance: float

    @property
    def bodies(self) -> list[Prism]:
        return [solid for solid, label in zip(self.solids, self.labels, strict=True) if label != AIR]

    def paint(self, points: np.ndarray, z: np.ndarray) -> np.ndarray:
        """The labels at heights z, (k,), above n points of the plane, as (n, k)."""
        labels = np.full((len(points), len(z)), AIR)
        for solid, label in zip(self.solids, self.labels, strict=True):
            labels[np.ix_(solid.covers(points), solid.spans(z))] = label
        return np.where(np.outer(self.room.covers(points), self.room.spans(z)), labels, OUTSIDE)

    def levels(self, axis: int) -> np.ndarray:
        """The positions in the room of all flat faces normal to an axis, the walls included."""
        values = np.clip([prism.limits[axis] for prism in (self.room, *self.solids)], *self.room.limits[axis])
        return np.unique(values[np.isfinite(values)])


def compose(
    shapes: Sequence[Box | Cylinder],
    labels: Sequence[int],
    enclosure: Box | Cylinder | None,
    cuts: Mapping[str, float],
) -> Scene:
    """The scene for the arguments of `build`."""
    solids, outer = [Prism.of(shape) for shape in shapes], Prism.of(enclosure)
    planes = _planes(cuts)
    limits = np.column_stack([np.maximum(outer.limits, planes)[:, 0], np.minimum(outer.limits, planes)[:, 1]])
    room = Prism(limits, outer.center, outer.radii)
    bodies = [solid for solid, label in zip(solids, labels, strict=True) if label != AIR]
    tolerance = _tolerance(bodies or solids or [Prism.of(enclosure or UNIT_CUBE)], room)
    is_cut = np.isfinite(planes) & (limits - tolerance <= planes) & (planes <= limits + tolerance)
    is_enclosed = np.isfinite(limits)
    names = np.where(is_cut.ravel(), SIDES, np.where(is_enclosed.ravel(), "enclosure", "far"))
    room, *solids = _snap([room, *solids], tolerance)
    _refuse_empty(room, cuts, enclosure, tolerance)
    for shape, solid, label in zip(shapes, solids, labels, strict=True):
        if label != AIR and any(low == high for low, high in [*solid.limits.tolist(), solid.radii]):
            raise InputError(f"{shape} is too thin for a model in which {tolerance:.2g} m is round-off")
    return Scene(tuple(solids), tuple(labels), room, tuple(names.tolist()), tolerance)


def _planes(cuts: Mapping[str, float]) -> np.ndarray:
    """The cuts as limits, (3, 2), infinite where there is none."""
    for name, position in cuts.items():
        if name not in SIDES or not isinstance(position, Real) or not math.isfinite(position):
            raise InputError(f"{name} = {position} is no wall: give a number for one of {', '.join(SIDES)}")
    nowhere = np.tile([-np.inf, np.inf], 3)
    return np.reshape([cuts.get(name, end) for name, end in zip(SIDES, nowhere, strict=True)], (3, 2))


def _tolerance(bodies: Sequence[Prism], room: Prism) -> float:
    """The distance below which two coordinates are one. A huge cutter or enclosure has no say in it."""
    bounds = bounds_of(bodies)
    kept = np.clip(bounds, room.bounds[:, :1], room.bounds[:, 1:])
    has_volume = (kept[..., 0] < kept[..., 1]).all(axis=1)
    if has_volume.any():
        bounds = kept[has_volume]
    return float(max(ROUND_OFF * np.ptp(bounds, axis=(0, 2)).max(), 64 * np.spacing(np.abs(bounds).max())))


def _snap(prisms: Sequence[Prism], tolerance: float) -> list[Prism]:
    limits = np.array([prism.limits for prism in prisms])
    centers = np.array([prism.center for prism in prisms])
    is_round = np.array([prism.is_round for prism in prisms])
    for axis in range(2):
        merged = merge(np.append(limits[:, axis], centers[is_round, axis]), tolerance)
        limits[:, axis] = merged[: 2 * len(prisms)].reshape(-1, 2)
        centers[is_round, axis] = merged[2 * len(prisms) :]
    limits[:, 2] = merge(limits[:, 2].ravel(), tolerance).reshape(-1, 2)
    radii = merge(np.append(0, [prism.radii for prism in prisms]), tolerance)[1:].reshape(-1, 2)
    return [Prism(*parts) for parts in zip(limits, centers, radii, strict=True)]


def merge(values: np.ndarray, tolerance: float) -> np.ndarray:
    """Replace each run of nearly equal values by the one that comes first in the array."""
    distinct, first, inverse = np.unique(values, return_index=True, return_inverse=True)
    starts = np.append(True, np.diff(distinct) > tolerance)
    leaders = np.minimum.reduceat(first, np.flatnonzero(starts))
    return values[leaders[np.cumsum(starts) - 1][inverse]]


def _refuse_empty(
    room: Prism, cuts: Mapping[str, float], enclosure: Box | Cylinder | None, tolerance: float
) -> None:
    offsets = room.limits[:2] - room.center[:, None]
    nearest = np.hypot(*np.clip(0, *offsets.T))
    farthest = np.hypot(*np.abs(offsets).max(axis=1))
    is_flat = (room.limits[:, 0] >= room.limits[:, 1]).any()
    if is_flat or min(farthest, room.radii[1]) <= max(nearest, room.radii[0]) + tolerance:
        walls = [f"{name} = {position:g} m" for name, position in cuts.items()]
        walls += ["the enclosure"] if enclosure else []
        raise InputError(f"the walls leave nothing of the model ({', '.join(walls)}): move or remove one")
