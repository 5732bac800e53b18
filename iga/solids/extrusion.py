"""From a plan and the layers along z to a domain. Layer k above quadrilateral q is patch q·layers + k."""

import numpy as np

from iga.geometry.domain import Domain
from iga.geometry.group import PatchGroup
from iga.solids.axis import Axis
from iga.solids.curves import coordinates
from iga.solids.plan import Plan, as_rows
from iga.solids.quality import wall_numbers
from iga.solids.scene import Scene


def extrude(plan: Plan, z: Axis, scene: Scene) -> Domain:
    numbers = np.arange(len(plan) * len(z)).reshape(len(plan), len(z))
    degrees = plan.degrees
    groups = tuple(
        _group(plan, np.flatnonzero((degrees == kind).all(axis=1)), z, numbers)
        for kind in np.unique(degrees, axis=0)
    )
    return Domain(groups, _interfaces(plan, numbers), surfaces=_surfaces(plan, scene, numbers))


def _group(plan: Plan, rows: np.ndarray, z: Axis, numbers: np.ndarray) -> PatchGroup:
    """The patches above quadrilaterals of equal degrees."""
    p, q = plan.degrees[rows[0]].tolist()
    nets = plan.nets[rows, :: 2 // p, :: 2 // q]
    corners = plan.vertices[plan.quads[rows]].reshape(-1, 2, 2)
    flat = corners[:, :1, :1] + nets[..., 0] / nets[..., 1].real
    flat[:, ::p, ::q] = corners
    ends = (np.arange(len(z))[:, None] + np.arange(2))[:, None, None]
    weights = nets[:, None, :, :, None, 1].real * z.weights[ends]
    points = np.empty((*weights.shape, 3))
    points[..., :2], points[..., 2] = coordinates(flat)[:, None, :, :, None], z.breaks[ends]
    return PatchGroup(
        numbers[rows].ravel(),
        (p, q, 1),
        (np.array([[0.0, 1.0]]),) * 3,
        tuple(np.full(2, degree + 1) for degree in (p, q, 1)),
        points.reshape(-1, p + 1, q + 1, 2, 3),
        weights.reshape(-1, p + 1, q + 1, 2),
    )


def _interfaces(plan: Plan, numbers: np.ndarray) -> np.ndarray:
    a, b = plan.shared.T
    flip = plan.ends[a, 0] != plan.ends[b, 0]
    upright = as_rows(numbers[a // 4], a[:, None] % 4, numbers[b // 4], b[:, None] % 4, 0, flip[:, None], 0)
    level = as_rows(numbers[:, :-1], 5, numbers[:, 1:], 4, 0, 0, 0)
    return np.vstack([upright, level])


def _surfaces(plan: Plan, scene: Scene, numbers: np.ndarray) -> dict[str, np.ndarray]:
    free = plan.free
    elsewhere = "enclosure" if scene.room.is_round else "far"
    rim = np.array([*scene.wall_names[:4], elsewhere])[wall_numbers(plan, scene)]
    upright = as_rows(numbers[free // 4], free[:, None] % 4)
    sides = np.vstack([upright, as_rows(numbers[:, 0], 4), as_rows(numbers[:, -1], 5)])
    names = np.append(np.repeat(rim, numbers.shape[1]), np.repeat(scene.wall_names[4:], len(plan)))
    return {str(name): sides[names == name] for name in sorted(set(names))}
