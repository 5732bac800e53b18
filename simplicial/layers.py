"""Thin layers of tetrahedra under the surfaces of bodies.

A body's own tetrahedra are drawn back from its surface, and the gap is filled with prisms, each cut into three.
Every new tetrahedron is a part of an old one, or of its side, plus a linear displacement. So the layers follow a
curved surface, and the mesh outside stays as it is. Where there is no room for a layer, it thins out to nothing.
"""

from dataclasses import dataclass

import numpy as np

from simplicial.control_cells import control_cells
from simplicial.tetrahedra import SAMPLES, SIDES, Tetrahedra, determinants

ROOM = 0.45  # the layers may take this share of the way to the deepest neighbouring vertex
NEEDED = 0.65  # a layer is made if there is room for this share of its depth
WIDE = 14  # the first layer pays only under sides that are so many times wider than it is deep
LEAST_LEFT = 0.15  # of its Jacobian, a tetrahedron keeps at least this much everywhere
RETREAT, MOST_RETREATS = 0.7, 8  # where one does not, the room shrinks by this factor, so many times
# The three tetrahedra of a prism, as (corner of the triangle, outer or inner level). With the corners in rising order,
# neighbours cut their shared side alike.
PRISM = np.array(
    [[(0, 0), (1, 0), (2, 0), (2, 1)], [(0, 0), (1, 0), (1, 1), (2, 1)], [(0, 0), (0, 1), (1, 1), (2, 1)]]
)


def with_layers(
    tetrahedra: Tetrahedra, bodies: np.ndarray, depths: np.ndarray
) -> tuple[Tetrahedra, np.ndarray, float]:
    """The new mesh, the old tetrahedron that each new one takes its material from, and how many layers had to be
    given up at a mean vertex, for the sake of tetrahedra that they would fold.

    `bodies` numbers each tetrahedron's body. `depths`, (bodies, levels), rise from the surface to where each layer
    ends, and are infinite for a level that is not wanted.
    """
    skin = _Skin.of(tetrahedra, bodies, np.isfinite(depths[:, 0])[bodies])
    if not len(skin.sides):
        return tetrahedra, np.arange(len(tetrahedra)), 0.0
    room, before = ROOM * skin.heights, determinants(tetrahedra.jacobians(slice(None), SAMPLES))
    wanted, retreats = depths[skin.bodies], 0
    wanted[skin.widths < WIDE * wanted[:, 0], 0] = np.inf
    planned = np.count_nonzero(np.diff(_fitted(wanted, room)))
    while True:
        fitted = _fitted(wanted, room)
        cells = skin.cells(fitted)
        spoiled = cells.spoiled(tetrahedra, before)
        if not spoiled.any():
            lost = (planned - np.count_nonzero(np.diff(fitted))) / len(room)
            return Tetrahedra.sorted(cells.corners, cells.nodes(tetrahedra, slice(None))), cells.parents, lost
        crowded = np.setdiff1d(cells.roots[spoiled], -1)
        used = np.minimum(room, np.where(np.isfinite(depths), depths, 0).max(axis=1)[skin.bodies])
        room[crowded] = used[crowded] * (RETREAT if retreats < 2 * MOST_RETREATS else 0)
        room[room < RETREAT**MOST_RETREATS * np.minimum(ROOM * skin.heights, depths[skin.bodies, 0])] = 0
        retreats += 1


def _fitted(wanted: np.ndarray, room: np.ndarray) -> np.ndarray:
    """The depths (roots, levels + 1), from 0. A level with much too little room falls on the one before."""
    depths = np.zeros((len(room), wanted.shape[1] + 1))
    for level, depth in enumerate(wanted.T):
        is_useful = (room > NEEDED * depth) & (room > 1.5 * depths[:, level])
        depths[:, level + 1] = np.where(is_useful, np.minimum(depth, room), depths[:, level])
    return depths


@dataclass(frozen=True, eq=False)
class _Cells:
    """New tetrahedra. The other arrays have a row for each of their four corners."""

    parents: np.ndarray
    signs: np.ndarray  # of a layer's Jacobian, and 0 for a tetrahedron that is only drawn back
    corners: np.ndarray
    roots: np.ndarray  # or −1
    places: np.ndarray  # barycentric, in the parent
    shifts: np.ndarray

    def nodes(self, old: Tetrahedra, rows: np.ndarray | slice) -> np.ndarray:
        lattice = control_cells(old.order).nodes
        return old.positions(self.parents[rows], lattice @ self.places[rows]) + lattice @ self.shifts[rows]

    def spoiled(self, old: Tetrahedra, before: np.ndarray) -> np.ndarray:
        """Which are folded, or squeezed too much."""
        moved = np.flatnonzero(self.shifts.any(axis=(1, 2)))
        after = determinants(
            Tetrahedra(self.corners[moved], self.nodes(old, moved)).jacobians(slice(None), SAMPLES)
        )
        signs = self.signs[moved, None]
        usual = np.where(
            signs == 0, before[self.parents[moved]], signs * abs(after).max(axis=1, keepdims=True)
        )
        spoiled = np.zeros(len(self.parents), bool)
        spoiled[moved] = ~((after / usual).min(axis=1) > LEAST_LEFT)
        return spoiled


@dataclass(frozen=True, eq=False)
class _Skin:
    """The surfaces of the bodies. A root is a vertex there, as seen from one body."""

    tetrahedra: Tetrahedra
    sides: np.ndarray
    roots: np.ndarray  # (tetrahedra, 4): the root at each corner, or −1
    bodies: np.ndarray  # for each root, as are the next three
    inwards: np.ndarray  # the step that goes one unit deep under all its sides
    heights: np.ndarray  # how deep its tetrahedra reach
    widths: np.ndarray  # of its widest side

    @classmethod
    def of(cls, tetrahedra: Tetrahedra, bodies: np.ndarray, chosen: np.ndarray) -> "_Skin":
        sides = np.argwhere(chosen[:, None] & tetrahedra.borders(bodies))
        rows, local = sides[:, :1], SIDES[sides[:, 1]]
        stride = int(tetrahedra.corners.max()) + 1
        keys = bodies[:, None].astype(np.int64) * stride + tetrahedra.corners
        known = np.unique(keys[rows, local])
        roots = np.where(np.isin(keys, known), np.searchsorted(known, keys), -1)

        normals = -tetrahedra.normals(sides, np.eye(4)[local])
        inwards = _inwards(roots[rows, local].ravel(), normals.reshape(-1, 3), len(known))

        row, corner = np.nonzero(roots >= 0)
        steps, own = (
            tetrahedra.vertices[row] - tetrahedra.vertices[row, corner, None],
            inwards[roots[row, corner]],
        )
        reach = np.einsum("nai,ni->na", steps, own).max(axis=1) / np.maximum((own**2).sum(axis=1), 1e-300)
        heights = np.zeros(len(known))
        np.maximum.at(heights, roots[row, corner], reach)
        triangles, widths = tetrahedra.vertices[rows, local], np.zeros(len(known))
        longest = np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2).max(axis=1, keepdims=True)
        np.maximum.at(widths, roots[rows, local], longest)
        return cls(tetrahedra, sides, roots, known // stride, inwards, heights, widths)

    def cells(self, depths: np.ndarray) -> _Cells:
        old, count = self.tetrahedra, len(self.tetrahedra)
        shifts = depths[:, :, None] * self.inwards[:, None]
        # The vertex at each level of each root. A level of no thickness has none of its own.
        numbers = np.zeros(depths.shape, int)
        numbers[self.roots[self.roots >= 0], 0] = old.corners[self.roots >= 0]
        fresh = old.corners.max() + 1 + np.arange(depths.size).reshape(depths.shape)
        for level in range(1, depths.shape[1]):
            numbers[:, level] = np.where(
                depths[:, level] > depths[:, level - 1], fresh[:, level], numbers[:, level - 1]
            )

        on_surface = self.roots >= 0
        corners = np.where(on_surface, numbers[self.roots, -1], old.corners)
        drawn_back = on_surface[..., None] * shifts[self.roots, -1]
        parts = [
            (
                np.arange(count),
                np.zeros(count),
                corners,
                self.roots,
                np.tile(np.eye(4), (count, 1, 1)),
                drawn_back,
            )
        ]
        rows, sides = self.sides.T
        for outer in range(depths.shape[1] - 1):
            for corner, level in PRISM.mT:
                local = SIDES[sides][:, corner]
                roots, places = self.roots[rows[:, None], local], np.eye(4)[local]
                # In the parent's coordinates, inwards is towards the opposite corner.
                lifted = (
                    places + level[:, None] * (np.eye(4)[3 - sides] - np.eye(4)[SIDES[sides, 0]])[:, None]
                )
                signs = np.sign(np.linalg.det(lifted)) * old.orientations[rows]
                part = rows, signs, numbers[roots, outer + level], roots, places, shifts[roots, outer + level]
                has_volume = (np.diff(np.sort(part[2], axis=1), axis=1) > 0).all(axis=1)
                parts.append(tuple(array[has_volume] for array in part))
        return _Cells(*map(np.concatenate, zip(*parts, strict=True)))


def _inwards(roots: np.ndarray, normals: np.ndarray, count: int) -> np.ndarray:
    """For each root the step d with n · d ≈ 1 for all its normals, or 0 if none leads inside."""
    gram, sums = np.zeros((count, 3, 3)), np.zeros((count, 3))
    np.add.at(gram, roots, normals[:, :, None] * normals[:, None])
    np.add.at(sums, roots, normals)
    # Where the normals nearly agree, their differences must not push the step sideways.
    damping = 0.02 * np.bincount(roots, minlength=count)[:, None, None] * np.eye(3)
    steps = np.linalg.solve(gram + damping, sums[:, :, None])[:, :, 0]
    least = np.full(count, np.inf)
    np.minimum.at(least, roots, (normals * steps[roots]).sum(axis=1))
    return steps * (least > 0.2)[:, None]
