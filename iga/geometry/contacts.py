"""Cracks and overlaps: what lies just beyond, and just behind, each side that is glued to nothing.

Points of the side are looked for in all patches nearby, so neither knots nor parameters need to agree.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cellcomplex import InputError
from iga import bsplines
from iga.geometry.box_tree import meeting
from iga.geometry.group import PatchGroup
from iga.geometry.sides import OWN_DIRECTIONS, Sides, describe, position, side_numbers

# A slit narrower than this part of the width of a side is taken for a mistake.
GAP = 0.05
_FACING = 0.97  # the least cosine between the normals of two sides that face each other
_AT_ONCE = 200_000
_MAX_PAIRS = 5_000_000
_OUTWARD = np.array([-1, 1] * 3)  # the sense of each side's parameter that leads out of the patch


@dataclass(frozen=True)
class _Atlas:
    """The maps of all patches, by patch number."""

    groups: Sequence[PatchGroup]

    def map(self, patches: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Positions (m, 3), and inverse Jacobians (m, 3, 3) that stay finite where a map is singular."""
        x, jacobian = np.empty((len(u), 3)), np.empty((len(u), 3, 3))
        for group in self.groups:
            mine = np.flatnonzero(np.isin(patches, group.numbers))
            if not len(mine):
                continue
            for part in np.array_split(mine, 1 + len(mine) * (max(group.degrees) + 1) ** 3 // _AT_ONCE):
                x[part], jacobian[part] = group.map_points(
                    np.searchsorted(group.numbers, patches[part]), u[part]
                )
        lengths = np.maximum(np.linalg.norm(jacobian, axis=1, keepdims=True), 1e-100)
        unit = (jacobian / lengths).swapaxes(1, 2)
        return x, np.linalg.solve(unit @ unit.swapaxes(1, 2) + 1e-12 * np.eye(3), unit) / lengths.swapaxes(
            1, 2
        )

    def approach(
        self, patches: np.ndarray, u: np.ndarray, targets: np.ndarray, tolerances: np.ndarray
    ) -> np.ndarray:
        """Newton's method from u towards the targets, held inside the patches."""
        u, active = u.copy(), np.arange(len(u))
        for _ in range(20):
            x, inverse = self.map(patches[active], u[active])
            miss = targets[active] - x
            step = np.einsum("mij,mj->mi", inverse, miss).clip(-0.25, 0.25)
            new = (u[active] + step).clip(0, 1)
            # Against a side, the steps along it die away while the step across it does not.
            moving = np.abs(new - u[active]).max(axis=1) > 1e-4 * np.abs(step).max(axis=1)
            u[active] = new
            active = active[moving & (np.linalg.norm(miss, axis=1) > tolerances[active] / 10)]
            if not len(active):
                break
        return u

    def heights(
        self, patches: np.ndarray, u: np.ndarray, targets: np.ndarray, tolerances: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """How far each target is outside each side, (m, 6), and the outward normals, (m, 6, 3).

        Both are seen from u, to first order. Where u is not yet as close as it can get, the heights are inf.
        """
        x, inverse = self.map(patches, u)
        step = np.einsum("mij,mj->mi", inverse, targets - x)
        gradients = np.repeat(inverse, 2, axis=1) * _OUTWARD[:, None]
        slopes = np.maximum(np.linalg.norm(gradients, axis=2), 1e-100)
        heights = (np.repeat(u + step, 2, axis=1) - (_OUTWARD > 0)) * _OUTWARD / slopes
        arrived = np.abs((u + step).clip(0, 1) - u).max(axis=1) < 1e-2
        # Where the map is singular, a short step does not mean that the target is near.
        arrived &= np.linalg.norm(targets - x, axis=1) <= 10 * heights.max(axis=1).clip(0) + tolerances
        return np.where(arrived[:, None], heights, np.inf), _unit(gradients)


def find_contacts(
    groups: Sequence[PatchGroup], sides: Sides, interfaces: np.ndarray, sound: np.ndarray
) -> list[str]:
    """A defect for each pair of patches that overlap, or of free sides that touch or nearly do.

    Only the patches marked as `sound` are looked at: inside and outside mean nothing for the others.
    """
    free = np.repeat(sound, 6) & ~sides.collapsed
    free[side_numbers(interfaces)] = False
    if not free.any():
        return []
    atlas, extents = _Atlas(groups), _extents(sides)
    reach = GAP * extents.min(axis=1)
    side, x, normal = _probes(atlas, np.flatnonzero(free), extents)
    probe, patch, u = _nearby(groups, x, x + reach[side, None] * normal, side // 6)
    # A point behind a side is in its own patch, of course.
    keep = sound[patch] & (normal[probe].any(axis=1) | (patch != side[probe] // 6))
    probe, patch, u = probe[keep], patch[keep], u[keep]
    side, x, normal = side[probe], x[probe], normal[probe]
    tolerance = np.maximum(sides.tolerances[side // 6], sides.tolerances[patch])
    heights, normals = atlas.heights(patch, atlas.approach(patch, u, x, tolerance), x, tolerance)

    # A point is over a side if it is outside that side of the patch, and inside the five others.
    nearest = heights.argmax(axis=1)
    other = 6 * patch + nearest
    second, height = np.sort(heights, axis=1)[:, -2:].T
    facing = np.einsum("mi,mi->m", normals[np.arange(len(x)), nearest], normal) < -_FACING
    overlap = height < -tolerance
    crack = facing & free[other] & (second < -tolerance) & (height <= np.minimum(reach[side], reach[other]))

    size = sides.lengths.max(axis=1)
    defects = {}
    for k in _one_for_each_pair(side // 6, patch, overlap, height):
        a, b = sorted((side[k] // 6, patch[k]))
        who = f"patch {a + 1} overlaps itself" if a == b else f"patch {a + 1} and patch {b + 1} overlap"
        defects[a, b, 0, 0] = f"{who} near {position(x[k], size[a])}. Patches may meet only in whole sides."
    for k in _one_for_each_pair(side, other, crack, height):
        a, b = sorted((side[k], other[k]))
        if (a // 6, b // 6, 0, 0) not in defects:
            gap = height[k] if height[k] > tolerance[k] else 0
            defects[a // 6, b // 6, a, b] = _crack(a, b, gap, position(x[k], size[a // 6]))
    return [defects[key] for key in sorted(defects)]


def _crack(a: int, b: int, gap: float, where: str) -> str:
    if gap:
        return (
            f"there is a gap of {gap:.3g} between {describe(a)} and {describe(b)}, near {where}. Close it, "
            "or fill it with a patch."
        )
    return (
        f"{describe(a)} and {describe(b)} touch near {where} without matching. Split or rebuild the patches "
        "so that they meet in whole sides, parametrised alike."
    )


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-100)


def _one_for_each_pair(a: np.ndarray, b: np.ndarray, chosen: np.ndarray, rank: np.ndarray) -> np.ndarray:
    """Among the chosen rows with the same a and b, in either order, the one of lowest rank."""
    rows = np.flatnonzero(chosen)
    rows = rows[np.argsort(rank[rows], kind="stable")]
    return rows[np.unique(np.sort(np.column_stack([a, b])[rows]), axis=0, return_index=True)[1]]


def _extents(sides: Sides) -> np.ndarray:
    """The length of every side along its own two directions, (sides, 2)."""
    steps = (np.linalg.norm(np.diff(sides.samples, axis=d), axis=-1).sum(axis=d) for d in (1, 2))
    return np.column_stack([step.max(axis=1) for step in steps]).clip(1e-100)


def _probes(
    atlas: _Atlas, numbers: np.ndarray, extents: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Side, position and outward normal of points on these sides; then points behind, with normal 0."""
    aspects = extents[numbers] / extents[numbers].min(axis=1, keepdims=True)
    counts = np.minimum(np.round(2 * aspects), 60).astype(int) + 3
    sizes = counts.prod(axis=1)
    which = np.repeat(np.arange(len(numbers)), sizes)
    index = np.column_stack(
        divmod(np.arange(len(which)) - (np.cumsum(sizes) - sizes)[which], counts[which, 1])
    )
    side = numbers[which]
    u = np.repeat(side[:, None] % 2, 3, axis=1).astype(float)
    # Close to the edges, for sides that share only a strip; lopsided, to stay off the knots.
    np.put_along_axis(u, OWN_DIRECTIONS[side % 6], 0.004 + 0.991 * index / (counts[which] - 1), axis=1)
    across = np.arange(len(side)), side % 6 // 2
    x, inverse = atlas.map(side // 6, u)
    normal = _unit(inverse[across]) * _OUTWARD[side % 6, None]
    u[across] = np.abs(u[across] - 0.11)
    return np.tile(side, 2), np.vstack([x, atlas.map(side // 6, u)[0]]), np.vstack([normal, 0 * normal])


def _boxes(group: PatchGroup) -> Iterator[tuple[np.ndarray, ...]]:
    """Small pieces that cover the patches: patch, parameters and position of the middle, and a box."""
    grid = []
    for breaks, degree in zip(group.breaks, group.degrees, strict=True):
        breaks = breaks[:, np.unique(np.linspace(0, breaks.shape[1] - 1, 33).round().astype(int))]
        grid.append(bsplines.subdivide(breaks, 2 * min(degree, 1 + 8 // breaks.shape[1])))
    grid = [np.broadcast_to(u, (len(group), u.shape[1])) for u in grid]
    step = max(1, _AT_ONCE // int(np.prod([u.shape[1] for u in grid])))
    for start in range(0, len(group), step):
        rows = slice(start, start + step)
        x = group[rows].map([u[rows] for u in grid])[0]
        cells = np.lib.stride_tricks.sliding_window_view(x, (3, 3, 3), axis=(1, 2, 3))[:, ::2, ::2, ::2]
        lower, upper = (bound(cells, axis=(-3, -2, -1)).reshape(-1, 3) for bound in (np.min, np.max))
        row, *cell = np.indices(cells.shape[:4]).reshape(4, -1)
        middle = np.column_stack([u[rows][row, 2 * i + 1] for u, i in zip(grid, cell, strict=True)])
        margin = 0.1 * (upper - lower)  # a piece bulges between the points at which it is known
        boxes = np.stack([lower - margin, upper + margin], axis=1)
        yield group.numbers[rows][row], middle, cells[..., 1, 1, 1].reshape(-1, 3), boxes


def _nearby(
    groups: Sequence[PatchGroup], starts: np.ndarray, ends: np.ndarray, owners: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The patches that each segment may reach: the segment, the patch, and parameters to search from.

    Any other patch is searched from its nearest piece. The segment's owner is searched from every piece
    in reach, because the nearest only leads back to where the segment starts.
    """
    pieces = (piece for group in groups for piece in _boxes(group))
    patch, parameters, middle, boxes = map(np.concatenate, zip(*pieces, strict=True))
    found, count = [], 0
    for box, segment in meeting(boxes, np.sort(np.stack([starts, ends], axis=1), axis=1)):
        order = np.argsort(np.linalg.norm(middle[box] - starts[segment], axis=1))
        box, segment = box[order], segment[order]
        keep = patch[box] == owners[segment]
        keep[np.unique(patch[box] * len(starts) + segment, return_index=True)[1]] = True
        found.append((box[keep], segment[keep]))
        if (count := count + keep.sum()) > _MAX_PAIRS:
            raise InputError("too many patches lie close together to check. Are some listed many times?")
    box, segment = np.hstack(found)
    return segment, patch[box], parameters[box]
