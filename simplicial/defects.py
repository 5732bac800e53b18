"""The reasons why no field can be solved for on a mesh. Each names cells as the file does, and a position."""

from collections.abc import Callable, Iterator

import numpy as np

from cellcomplex.io.conformity import others, position
from cellcomplex.io.volumes import HOW_TO_JOIN
from cellcomplex.trees import pieces
from simplicial.locate import locate
from simplicial.spaces import Spaces
from simplicial.tetrahedra import SAMPLES, SIDES, Tetrahedra, determinants

FLAT = 1e-13  # of the cube of its longest edge, a tetrahedron has more volume
MISFIT = 1e-3  # of its size, a face may differ between its two cells, as rounded nodes make it
GAP = 0.01  # how far off an outer side a probe stands, in heights of that side
# The probes stand over the middle of a side and near its corners. There they find only wedges sharper than 10°.
PROBES = np.vstack([np.full(3, 1 / 3), 0.06 + 0.82 * np.eye(3)])

Describe = Callable[[int], str]  # a tetrahedron's cell, as a message names it


def tangles(tetrahedra: Tetrahedra, describe: Describe) -> Iterator[str]:
    """Of cells, and then of faces. Each defect may also show as a later one, so only the first is sure."""
    yield from _bad_cells(tetrahedra, describe)
    yield from _bad_faces(tetrahedra, describe)


def _bad_cells(tetrahedra: Tetrahedra, describe: Describe) -> Iterator[str]:
    curved = np.flatnonzero(tetrahedra.is_curved)
    jacobians = determinants(tetrahedra.jacobians(curved, SAMPLES))
    tangled = curved[(jacobians.min(axis=1) < 0) & (jacobians.max(axis=1) > 0)]
    volumes = determinants(tetrahedra.jacobians(slice(None), np.full((1, 4), 0.25)))[:, 0]
    flat = np.flatnonzero(abs(volumes) <= FLAT * tetrahedra.balls[1] ** 3)
    for rows, fault, cure in (
        (tangled, "is tangled: its Jacobian changes sign", "; in Gmsh, set Mesh.HighOrderOptimize = 2"),
        (flat, "is flat: it has no volume", ""),
    ):
        for row in rows[:1]:
            where = f"near {position(tetrahedra.balls[0][row])}{others(len(rows), 'cells')}"
            yield f"{describe(row)} {fault} {where}. Smooth or refine the mesh there{cure}."


def _bad_faces(tetrahedra: Tetrahedra, describe: Describe) -> Iterator[str]:
    faces, every = tetrahedra.entities(2), np.argwhere(np.ones((len(tetrahedra), 4)))
    # With rising corners, two tetrahedra that lie on opposite sides of a face give it opposite signs.
    signs = tetrahedra.orientations[:, None] * (-1) ** np.arange(4)
    spaces = Spaces(tetrahedra, tetrahedra.order)
    shared = np.empty((spaces.sizes[0], 3))
    shared[spaces.cells[0]] = tetrahedra.nodes
    apart = (
        abs(shared[spaces.cells[0]] - tetrahedra.nodes).max(axis=2) > MISFIT * tetrahedra.balls[1][:, None]
    )
    misfits = np.column_stack([apart[:, spaces.on_side(0, side)].any(axis=1) for side in range(4)])
    uses = np.bincount(faces.ravel())
    for is_bad, fault, cure in (
        (uses > 2, "share a face with a third cell", "Remove the cells that overlap."),
        (
            abs(np.bincount(faces.ravel(), signs.ravel())) == 2,
            "are tangled: they lie on the same side of their face",
            "Smooth the mesh there.",
        ),
        (
            (np.bincount(faces.ravel(), misfits.ravel()) > 0) & (uses == 2),
            "are not conforming: their face is curved differently in each",
            "Give them the same order, and the same nodes on that face.",
        ),
    ):
        for face in np.flatnonzero(is_bad)[:1]:
            (one, side), (other, _), *_ = every[faces.ravel() == face]
            where = position(tetrahedra.vertices[one, SIDES[side]].mean(axis=0))
            yield f"{describe(one)} and {describe(other)} {fault}, at {where}{others(is_bad.sum(), 'faces')}. {cure}"


def cracks(tetrahedra: Tetrahedra, describe: Describe) -> Iterator[str]:
    """In a sound mesh, no probe just off an outer side is in a cell."""
    sides = tetrahedra.outer_sides
    places = PROBES @ np.eye(4)[SIDES[sides[:, 1]]]
    corners = tetrahedra.vertices[sides[:, :1], SIDES[sides[:, 1]]]
    edges = corners - np.roll(corners, 1, axis=1)
    heights = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1) / np.linalg.norm(edges, axis=2).max(
        axis=1
    )
    probes = tetrahedra.positions(sides[:, 0], places)
    probes = (probes + GAP * heights[:, None, None] * tetrahedra.normals(sides, places)).reshape(-1, 3)
    found = locate(tetrahedra, probes, np.zeros(len(tetrahedra), int), slack=False)[0]
    hits = np.flatnonzero(found >= 0)
    owners = sides[hits // len(PROBES), 0]
    for hit, one in zip(hits[:1], owners, strict=False):
        is_joined = np.intersect1d(*tetrahedra.corners[[one, found[hit]]]).size
        yield (
            f"the mesh {'is not conforming, and ' if is_joined else ''}has a crack: {describe(one)} and "
            f"{describe(found[hit])} touch or overlap near {position(probes[hit])}, but share no "
            f"{'face' if is_joined else 'nodes'}{others(len(np.unique(owners)), 'cells')}. {HOW_TO_JOIN}"
        )


def islands(tetrahedra: Tetrahedra, describe: Describe) -> Iterator[str]:
    """In a mesh with its air: a body in a cavity that is too large for it, which no probe finds."""
    piece = pieces(tetrahedra.edges.T, len(tetrahedra.points))
    lower, upper = np.full((2, piece.max() + 1, 3), [[[np.inf]], [[-np.inf]]])
    np.minimum.at(lower, piece, tetrahedra.points)
    np.maximum.at(upper, piece, tetrahedra.points)
    largest = (upper - lower).prod(axis=1).argmax()
    is_within = ((lower >= lower[largest]) & (upper <= upper[largest])).all(axis=1)
    for island in np.setdiff1d(np.flatnonzero(is_within), largest)[:1]:
        one, other = (
            int((piece[tetrahedra.corners[:, 0]] == number).argmax()) for number in (island, largest)
        )
        yield (
            f"the mesh has a crack: the piece with {describe(one)}, near {position(tetrahedra.balls[0][one])}, "
            f"lies within the piece with {describe(other)}, but shares no nodes with it. {HOW_TO_JOIN}"
        )
