"""Where points lie in relation to many patches at once: inside them, or how far outside which side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cellcomplex import InputError
from iga import bsplines
from iga.geometry.box_tree import meeting
from iga.geometry.group import PatchGroup

OUTWARD = np.array([-1, 1] * 3)  # the sense of each side's parameter that leads out of the patch
_AT_ONCE = 200_000
_MAX_BREAKS = 33
_MAX_PAIRS = 5_000_000


@dataclass(frozen=True)
class Atlas:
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
                rows = np.searchsorted(group.numbers, patches[part])
                x[part], jacobian[part] = group.map_points(rows, u[part])
        # The inverse is that of damped least squares, with the columns scaled to unit length.
        lengths = np.maximum(np.linalg.norm(jacobian, axis=1, keepdims=True), 1e-100)
        unit = (jacobian / lengths).swapaxes(1, 2)
        inverse = np.linalg.solve(unit @ unit.swapaxes(1, 2) + 1e-12 * np.eye(3), unit)
        return x, inverse / lengths.swapaxes(1, 2)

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
        gradients = np.repeat(inverse, 2, axis=1) * OUTWARD[:, None]
        slopes = np.maximum(np.linalg.norm(gradients, axis=2), 1e-100)
        heights = (np.repeat(u + step, 2, axis=1) - (OUTWARD > 0)) * OUTWARD / slopes
        arrived = np.abs((u + step).clip(0, 1) - u).max(axis=1) < 1e-2
        # Where the map is singular, a short step does not mean that the target is near.
        arrived &= np.linalg.norm(targets - x, axis=1) <= 10 * heights.max(axis=1).clip(0) + tolerances
        return np.where(arrived[:, None], heights, np.inf), normalised(gradients)

    def nearby(
        self, starts: np.ndarray, ends: np.ndarray, owners: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The patches that each segment may reach: the segment, the patch, and parameters to search from.

        Any other patch is searched from its nearest piece. The segment's owner is searched from every
        piece in reach, because the nearest only leads back to where the segment starts.
        """
        pieces = (piece for group in self.groups for piece in _pieces(group))
        patch, parameters, middle, boxes, frames, slabs = map(np.concatenate, zip(*pieces, strict=True))
        segments = np.stack([starts, ends], axis=1)
        found, count = [], 0
        for piece, segment in meeting(boxes, np.sort(segments, axis=1)):
            seen = segments[segment] @ frames[piece]
            hit = ((seen.min(axis=1) <= slabs[piece, 1]) & (slabs[piece, 0] <= seen.max(axis=1))).all(axis=1)
            piece, segment = piece[hit], segment[hit]
            order = np.argsort(np.linalg.norm(middle[piece] - starts[segment], axis=1))
            piece, segment = piece[order], segment[order]
            keep = patch[piece] == owners[segment]
            keep[np.unique(patch[piece] * len(starts) + segment, return_index=True)[1]] = True
            found.append((piece[keep], segment[keep]))
            if (count := count + keep.sum()) > _MAX_PAIRS:
                raise InputError("too many patches lie close together to check. Are some listed many times?")
        piece, segment = np.hstack(found)
        return segment, patch[piece], parameters[piece]


def normalised(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-100)


def _pieces(group: PatchGroup) -> Iterator[tuple[np.ndarray, ...]]:
    """Small pieces that cover the patches.

    Each has its patch, the parameters and position of its middle, and a box around it. A slanted needle
    fills little of its box, so it also has three normals, as columns, and its extent along them.
    """
    curved = [d for d in range(3) if group.degrees[d] > 1 or group.breaks[d].shape[1] > _MAX_BREAKS]
    grid = []
    for breaks, degree in zip(group.breaks, group.degrees, strict=True):
        breaks = breaks[:, np.unique(np.linspace(0, breaks.shape[1] - 1, _MAX_BREAKS).round().astype(int))]
        grid.append(bsplines.subdivide(breaks, 2 * min(degree, 1 + 8 // breaks.shape[1])))
    grid = [np.broadcast_to(u, (len(group), u.shape[1])) for u in grid]
    step = max(1, _AT_ONCE // int(np.prod([u.shape[1] for u in grid])))
    for start in range(0, len(group), step):
        rows = slice(start, start + step)
        x, jacobian = group[rows].map([u[rows] for u in grid])
        cells = np.lib.stride_tricks.sliding_window_view(x, (3, 3, 3), axis=(1, 2, 3))[:, ::2, ::2, ::2]
        row, *cell = np.indices(cells.shape[:4]).reshape(4, -1)
        parameters = np.column_stack([u[rows][row, 2 * i + 1] for u, i in zip(grid, cell, strict=True)])
        points = cells.reshape(-1, 3, 27).swapaxes(1, 2)
        tangents = jacobian[:, 1::2, 1::2, 1::2].reshape(-1, 3, 3)
        frames = np.cross(np.roll(tangents, 1, axis=2), np.roll(tangents, 2, axis=2), axis=1)
        box, slabs = _extent(points, curved), _extent(points @ frames, curved)
        middles = points[:, 27 // 2]
        yield group.numbers[rows][row], parameters, middles, box, frames, slabs


def _extent(points: np.ndarray, curved: Sequence[int]) -> np.ndarray:
    """Bounds (n, 2, 3) of pieces given by points (n, 27, 3), with room to bulge in the curved directions."""
    grid = points.reshape(-1, 3, 3, 3, 3)
    margin = sum(0.1 * np.ptp(grid, axis=d + 1).max(axis=(1, 2)) for d in curved)
    return np.stack([points.min(axis=1) - margin, points.max(axis=1) + margin], axis=1)
