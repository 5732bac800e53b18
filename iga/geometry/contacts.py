"""Cracks and overlaps: what lies just beyond, and just behind, each side that is glued to nothing.

Points of the side are looked for in all patches nearby, so neither knots nor parameters need to agree.
"""

from collections.abc import Sequence

import numpy as np

from cellcomplex.numbering import ranges
from iga.geometry.atlas import OUTWARD, Atlas, normalised
from iga.geometry.group import PatchGroup
from iga.geometry.sides import OWN_DIRECTIONS, Sides, describe, position, side_numbers

# A slit narrower than this part of the width of a side is taken for a mistake.
GAP = 0.05
_FACING = 0.97  # the least cosine between the normals of two sides that face each other
_BEHIND = 0.11  # how far behind a side its second points lie, in the parameter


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
    atlas, extents = Atlas(groups), _extents(sides)
    reach = GAP * extents.min(axis=1)
    side, x, normal = _probes(atlas, np.flatnonzero(free), extents)
    probe, patch, u = atlas.nearby(x, x + reach[side, None] * normal, side // 6)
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
    atlas: Atlas, numbers: np.ndarray, extents: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Side, position and outward normal of points on these sides; then points behind, with normal 0."""
    aspects = extents[numbers] / extents[numbers].min(axis=1, keepdims=True)
    counts = np.minimum(np.round(2 * aspects), 60).astype(int) + 3
    sizes = counts.prod(axis=1)
    which = np.repeat(np.arange(len(numbers)), sizes)
    index = np.column_stack(divmod(ranges(np.zeros_like(sizes), sizes), counts[which, 1]))
    side = numbers[which]
    u = np.repeat(side[:, None] % 2, 3, axis=1).astype(float)
    # Close to the edges, for sides that share only a strip; lopsided, to stay off the knots.
    np.put_along_axis(u, OWN_DIRECTIONS[side % 6], 0.004 + 0.991 * index / (counts[which] - 1), axis=1)
    across = np.arange(len(side)), side % 6 // 2
    x, inverse = atlas.map(side // 6, u)
    normal = normalised(inverse[across]) * OUTWARD[side % 6, None]
    u[across] = np.abs(u[across] - _BEHIND)
    return np.tile(side, 2), np.vstack([x, atlas.map(side // 6, u)[0]]), np.vstack([normal, 0 * normal])
