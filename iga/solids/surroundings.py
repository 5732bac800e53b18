"""The air between a plan that fills a rectangle and the walls, or open space."""

import numpy as np

from iga.solids.axis import Axis, span
from iga.solids.curves import coordinates, cross
from iga.solids.plan import Plan, join, lattice, product
from iga.solids.scene import Scene


def _rectangle(plan: Plan) -> np.ndarray:
    points = coordinates(plan.vertices[plan.quads.ravel()])
    return np.column_stack([points.min(axis=0), points.max(axis=0)])


def to_flat_walls(plan: Plan, scene: Scene, stretch: float) -> Plan:
    """Add a strip along each side that is not on a wall, and a cell at each corner between two strips."""
    rectangle = _rectangle(plan)
    for axis in range(2):
        border = np.unique(plan.ends[plan.free])
        points = coordinates(plan.vertices[border])
        across = span(rectangle[axis], scene.room.limits[axis], stretch)
        parts = [plan]
        for end, cell in enumerate([slice(2), slice(-2, None)]):
            if rectangle[axis, end] != scene.room.limits[axis, end]:
                on = np.flatnonzero(points[:, axis] == rectangle[axis, end])
                on = on[np.argsort(points[on, 1 - axis])]
                normal = Axis(across.breaks[cell], across.weights[cell])
                along = Axis(points[on, 1 - axis], plan.weights[border[on]])
                parts.append(product(along, normal) if axis else product(normal, along))
        plan = join(parts)
    return plan


def to_round_wall(plan: Plan, scene: Scene) -> Plan | None:
    """Add a ring out to the round wall, or its part between flat walls. None if there is no room for it."""
    center, (inner, radius) = complex(*scene.room.center), scene.room.radii
    limits, middles = scene.room.limits[:2], coordinates(plan.middles)
    plan = plan[np.flatnonzero(((limits[:, 0] < middles) & (middles < limits[:, 1])).all(axis=1))]
    if inner or not len(plan) or np.abs(plan.vertices[plan.quads] - center).max() >= radius:
        return None
    rectangle = _rectangle(plan)
    is_cut = np.abs(rectangle - limits) <= scene.tolerance
    if is_cut.all(axis=1).any():
        return None
    # Rays leave a pivot as if the rectangle were a square. Flat walls run through the pivot, as rays.
    pivot = complex(*np.where(is_cut.any(axis=1), (rectangle * is_cut).sum(axis=1), scene.room.center))
    if abs(pivot - center) >= radius:
        return None
    square = np.where(is_cut, 0, [-1, 1])
    ends = plan.vertices[plan.ends[plan.free]]
    ends = np.where(np.isin(plan.free % 4, [0, 3])[:, None], ends[:, ::-1], ends)  # all anticlockwise
    x, y = (np.interp(coordinates(ends)[..., d], rectangle[d], square[d]) for d in range(2))
    is_open = np.abs(cross(x[:, 0] + 1j * y[:, 0], x[:, 1] + 1j * y[:, 1])) > 1e-12
    ends, rays = ends[is_open], (x + 1j * y)[is_open]
    rays /= np.abs(rays)
    offset = (pivot - center) / rays
    feet = pivot + rays * (np.sqrt(radius**2 - offset.imag**2) - offset.real)
    sweeps = np.angle((feet[:, 1] - center) / (feet[:, 0] - center)) % (2 * np.pi)
    ring = [
        lattice(np.array([near, far]), sweeps=np.array([[0], [sweep]]))
        for near, far, sweep in zip(ends, feet, sweeps, strict=True)
    ]
    return join([plan, *ring])
