"""What can be counted of a layout before it is made, so that one that is too large need never be."""

from dataclasses import dataclass

import numpy as np

from iga.solids.scene import AIR, OUTSIDE, Scene, bounds_of

INSET = 1e-4  # a flat face is tested this far from a corner, as a part of its size, where holes are rare
QUARTERS = np.pi / 2 * np.arange(4) + 0.7  # a round one is tested at these angles


@dataclass(frozen=True, eq=False)
class Faces:
    """The flat faces normal to one axis that lie between unlike labels. Each array has a value for each."""

    positions: np.ndarray
    labels: np.ndarray  # of the solid whose face it is
    thicknesses: np.ndarray  # of that solid, or infinite if it is air or only a part of a body


@dataclass(frozen=True, eq=False)
class Census:
    """It errs on the low side: a face counts only if it shows at the point where it is tested."""

    faces: tuple[Faces, ...]  # normal to x, y and z
    ends: np.ndarray  # (3, 2): the walls, or where open space has grown as wide as half the model
    quadrilaterals: int | None  # in the plane, or None if the layout is a grid of the faces
    workspace: float  # the bytes that tracing the outline takes

    def along(self, axis: int, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where patches end along an axis, and the least there of some `sizes` that are given for its faces."""
        breaks, which = np.unique(np.append(self.faces[axis].positions, self.ends[axis]), return_inverse=True)
        least = np.full(len(breaks), np.inf)
        np.minimum.at(least, which[:-2], sizes)
        return breaks, least


def take_census(scene: Scene) -> Census:
    bounds = bounds_of(scene.solids)
    radii = np.reshape([solid.radii for solid in scene.solids], (-1, 2))
    labels, is_round = np.array(scene.labels, int), np.isfinite(radii[:, 1])
    points, normals = _test_points(bounds, radii, is_round)
    step = scene.tolerance / 2 * normals
    inside, outside = _labels_at(scene, bounds, np.stack([points - step, points + step]))

    shows = (inside != outside) & (inside != OUTSIDE) & (outside != OUTSIDE)
    is_alone = (labels != AIR) & ((outside != labels[:, None]) & (outside != OUTSIDE)).all(axis=1)
    thicknesses = np.where(is_alone, _thicknesses(bounds, radii, is_round), np.inf)
    faces = []
    for axis in range(3):
        is_flat = ~is_round | (axis == 2)
        solid, end = np.nonzero(shows[:, 2 * axis : 2 * axis + 2] & is_flat[:, None])
        faces.append(Faces(bounds[solid, axis, end], labels[solid], thicknesses[solid]))

    # A quarter of a circle takes one quadrilateral, and the core of concentric circles one more.
    solid, quarter = np.nonzero(shows[:, :4] & is_round[:, None])
    arcs = np.column_stack([quarter, bounds[solid, :2].mean(axis=2), radii[solid, 1]])
    arcs = np.unique(np.round(arcs / [1, *[scene.tolerance] * 3]), axis=0)
    # A grid has one for each pair of lines, and any other layout one for each line at least.
    x, y = (len(np.unique(faces[axis].positions)) for axis in range(2))
    around_arcs = len(arcs) + len(np.unique(arcs[:, :3], axis=0))
    quadrilaterals = around_arcs + x + y if is_round.any() or scene.room.is_round else None
    ends = _ends(scene, bounds[shows.any(axis=1) & (labels != AIR)])
    return Census(tuple(faces), ends, quadrilaterals, _workspace(scene))


def _ends(scene: Scene, bounds: np.ndarray) -> np.ndarray:
    """See `Census.ends`. The bounds are those of the bodies that show."""
    room = scene.room.bounds
    if not len(bounds):
        return np.zeros((3, 2))
    kept = np.clip(bounds, room[:, :1], room[:, 1:])
    around = np.column_stack([kept[..., 0].min(axis=0), kept[..., 1].max(axis=0)])
    beyond = around + np.ptp(around, axis=1).max() / 2 * np.array([-1, 1])
    return np.where(np.isfinite(room), room, beyond)


def _test_points(
    bounds: np.ndarray, radii: np.ndarray, is_round: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Six points on each solid, (solids, 6, 3), and the outward normals. The last two are on its bottom and top."""
    near_corner = bounds[..., 0] + INSET * (bounds[..., 1] - bounds[..., 0])
    points, normals = np.repeat(near_corner[:, None], 6, axis=1), np.zeros((len(bounds), 6, 3))
    for axis, end in np.ndindex(3, 2):
        points[:, 2 * axis + end, axis] = bounds[:, axis, end]
        normals[:, 2 * axis + end, axis] = 2 * end - 1
    centers, (inner, outer) = bounds[is_round, :2].mean(axis=2)[:, None], radii[is_round].T[:, :, None, None]
    spokes = np.column_stack([np.cos(QUARTERS), np.sin(QUARTERS)])
    points[is_round, :4, :2] = centers + outer * spokes
    points[is_round, 4:, :2] = centers + (outer - INSET * (outer - inner)) * spokes[0]
    points[is_round, :4, 2] = bounds[is_round, 2].mean(axis=1, keepdims=True)
    normals[is_round, :4, :2] = spokes
    return points, normals


def _labels_at(scene: Scene, bounds: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The labels at points (..., 3). Each solid looks only at the slab around it that holds the fewest of them."""
    rows = points.reshape(-1, 3)
    planar, z = rows[:, 0] + 1j * rows[:, 1], rows[:, 2].copy()
    orders = np.argsort(rows.T, axis=1)
    slabs = np.stack([np.searchsorted(rows[orders[d], d], bounds[:, d]) for d in range(3)], axis=1)
    narrowest = np.ptp(slabs, axis=2).argmin(axis=1)
    labels = np.full(len(rows), AIR)
    for solid, label, slab, axis in zip(scene.solids, scene.labels, slabs, narrowest, strict=True):
        near = orders[axis, slice(*slab[axis])]
        near = near[solid.spans(z[near])]
        labels[near[solid.covers(planar[near])]] = label
    is_in_room = scene.room.covers(planar) & scene.room.spans(z)
    return np.where(is_in_room, labels, OUTSIDE).reshape(points.shape[:-1])


def _thicknesses(bounds: np.ndarray, radii: np.ndarray, is_round: np.ndarray) -> np.ndarray:
    """Twice the volume over the area. For a box that is 1/Σ(1/side), and for a ring the same in two directions."""
    sides = np.ptp(bounds, axis=2)
    sides[is_round, 0], sides[is_round, 1] = np.ptp(radii[is_round], axis=1), np.inf
    with np.errstate(divide="ignore"):
        return 1 / (1 / sides).sum(axis=1)


def _workspace(scene: Scene) -> float:
    """Tracing crosses all lines and circles, hidden ones too, and labels both sides of each piece in each layer."""
    x, y, layers = (len(scene.levels(axis)) for axis in range(3))
    circles = len({(*solid.center, r) for solid in scene.solids if solid.is_round for r in solid.radii if r})
    pieces = 2 * (x * y + circles)
    return float(pieces * (200 + 50 * layers) + 50 * circles * (circles + x + y))
