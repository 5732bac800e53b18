"""Cracks and overlaps: what lies just beyond, and just behind, each side that is glued to nothing.

Points are put there and looked for in all patches, so neither knots nor parameters need to agree.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from iga import bsplines
from iga.geometry.group import PatchGroup
from iga.geometry.sides import OWN_DIRECTIONS, Sides, describe, position, side_numbers, within

# A slit narrower than this part of the width of a side is taken for a mistake.
GAP = 0.05
_FACING = 0.97  # the least cosine between the normals of two sides that face each other
_AT_ONCE = 4096


@dataclass(frozen=True)
class _Atlas:
    """The maps of all patches, by patch number."""

    groups: Sequence[PatchGroup]

    def map(self, patches: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Positions (m, 3), and inverse Jacobians (m, 3, 3) that stay finite where a map is singular."""
        x, jacobian = np.empty((len(u), 3)), np.empty((len(u), 3, 3))
        for group in self.groups:
            mine = np.flatnonzero(np.isin(patches, group.numbers))
            for start in range(0, len(mine), _AT_ONCE):
                part = mine[start : start + _AT_ONCE]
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
    atlas = _Atlas(groups)
    side, u, width = _sample(sides, np.flatnonzero(free))
    patch, across, every = side // 6, side % 6 // 2, np.arange(len(side))
    x, inverse = atlas.map(patch, u)
    normal = _unit(inverse[every, across]) * (2 * (side % 2) - 1)[:, None]
    behind = u.copy()
    behind[every, across] = np.abs(u[every, across] - 0.11)
    # The short step does not jump over a neighbour that is as thin as this patch.
    short = np.minimum(GAP * width / 8, sides.lengths[patch, across] / 2)
    probes = np.vstack(
        [atlas.map(patch, behind)[0], *(x + s[:, None] * normal for s in (short, GAP * width))]
    )

    probe, other, v = _locate(atlas, probes, np.tile(patch, 3), len(side), sides.tolerances, sound)
    i, inner = probe % len(side), probe < len(side)
    tolerance = np.maximum(sides.tolerances[patch[i]], sides.tolerances[other])
    targets = np.where(inner[:, None], probes[probe], x[i])
    v = atlas.approach(other, v, targets, tolerance)
    y, inverse = atlas.map(other, v)
    apart = np.linalg.norm(y - targets, axis=1)
    # To first order: how far the point found is from each side of its patch, and those sides' normals.
    slopes = np.repeat(np.maximum(np.linalg.norm(inverse, axis=2), 1e-100), 2, axis=1)
    depths = np.abs(np.repeat(v, 2, axis=1) - [0, 1] * 3) / slopes
    facing = np.repeat(np.einsum("mdi,mi->md", _unit(inverse), normal[i]), 2, axis=1) * ([1, -1] * 3)
    facing[depths > tolerance[:, None]] = 0
    other_side = 6 * other + facing.argmax(axis=1)
    overlap = (apart <= tolerance) & (depths.min(axis=1) > tolerance)
    crack = ~inner & (facing.max(axis=1) > _FACING) & free[other_side] & (apart <= 2 * GAP * width[i])

    size = sides.lengths.max(axis=1)
    defects = {}
    for k in _one_for_each_pair(patch[i], other, overlap, -depths.min(axis=1)):
        a, b = sorted((patch[i[k]], other[k]))
        who = f"patch {a + 1} overlaps itself" if a == b else f"patch {a + 1} and patch {b + 1} overlap"
        defects[a, b, 0, 0] = f"{who} near {position(y[k], size[a])}. Patches may meet only in whole sides."
    for k in _one_for_each_pair(side[i], other_side, crack, apart):
        a, b = sorted((side[i[k]], other_side[k]))
        if (a // 6, b // 6, 0, 0) not in defects:
            gap = apart[k] if apart[k] > tolerance[k] else 0
            defects[a // 6, b // 6, a, b] = _crack(a, b, gap, position(y[k], size[a // 6]))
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


def _sample(sides: Sides, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Points on these sides, more along a long one: each one's side, parameters, and side's width."""
    steps = (np.linalg.norm(np.diff(sides.samples[numbers], axis=d), axis=-1) for d in (1, 2))
    extents = np.column_stack([step.sum(axis=d).max(axis=1) for d, step in enumerate(steps, start=1)])
    width = np.maximum(extents.min(axis=1), 1e-100)
    counts = np.minimum(np.round(2 * extents / width[:, None]), 60).astype(int) + 3
    sizes = counts.prod(axis=1)
    which = np.repeat(np.arange(len(numbers)), sizes)
    index = np.column_stack(
        divmod(np.arange(len(which)) - (np.cumsum(sizes) - sizes)[which], counts[which, 1])
    )
    side = numbers[which]
    u = np.repeat(side[:, None] % 2, 3, axis=1).astype(float)
    # Close to the edges, for sides that share only a strip; lopsided, to stay off the knots.
    np.put_along_axis(u, OWN_DIRECTIONS[side % 6], 0.004 + 0.991 * index / (counts[which] - 1), axis=1)
    return side, u, width[which]


def _boxes(group: PatchGroup) -> Iterator[tuple[np.ndarray, ...]]:
    """Small pieces that cover the patches: patch, parameters of the middle, and lower and upper corner."""
    grid = []
    for breaks, degree in zip(group.breaks, group.degrees, strict=True):
        breaks = breaks[:, np.unique(np.linspace(0, breaks.shape[1] - 1, 33).round().astype(int))]
        grid.append(bsplines.subdivide(breaks, 2 * min(degree, 1 + 8 // breaks.shape[1])))
    grid = [np.broadcast_to(u, (len(group), u.shape[1])) for u in grid]
    step = max(1, 50 * _AT_ONCE // int(np.prod([u.shape[1] for u in grid])))
    for start in range(0, len(group), step):
        rows = slice(start, start + step)
        x = group[rows].map([u[rows] for u in grid])[0]
        cells = np.lib.stride_tricks.sliding_window_view(x, (3, 3, 3), axis=(1, 2, 3))[:, ::2, ::2, ::2]
        lower, upper = (bound(cells, axis=(-3, -2, -1)).reshape(-1, 3) for bound in (np.min, np.max))
        row, *cell = np.indices(cells.shape[:4]).reshape(4, -1)
        middle = np.column_stack([u[rows][row, 2 * i + 1] for u, i in zip(grid, cell, strict=True)])
        margin = 0.1 * (upper - lower)  # a piece bulges between the points at which it is known
        yield group.numbers[rows][row], middle, lower - margin, upper + margin


def _locate(
    atlas: _Atlas,
    probes: np.ndarray,
    owners: np.ndarray,
    behind: int,
    tolerances: np.ndarray,
    sound: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each probe with each sound patch that holds it, and its parameters there.

    The first `behind` probes lie in the patches that own them, and are looked for only in the others.
    """
    pieces = (piece for group in atlas.groups for piece in _boxes(group))
    patch, middle, lower, upper = map(np.concatenate, zip(*pieces, strict=True))
    center, half = (lower + upper) / 2, (upper - lower) / 2
    box, probe = within(probes, center, np.linalg.norm(half, axis=1))
    keep = (np.abs(probes[probe] - center[box]) <= half[box]).all(axis=1) & sound[patch[box]]
    keep &= (probe >= behind) | (patch[box] != owners[probe])
    box, probe = box[keep], probe[keep]
    patch = patch[box]
    u = atlas.approach(patch, middle[box], probes[probe], tolerances[patch])
    inside = np.linalg.norm(atlas.map(patch, u)[0] - probes[probe], axis=1) <= tolerances[patch]
    return probe[inside], patch[inside], u[inside]
