"""The reasons why no field can be solved for on a mesh. Each names cells as the file does, and a position."""

from collections.abc import Iterator

import numpy as np

from cellcomplex.io.conformity import others, position, split_quadrilaterals
from cellcomplex.io.rows import grouped
from cellcomplex.io.volumes import HOW_TO_JOIN
from cellcomplex.mesh import Mesh
from iga.geometry.domain import Domain
from iga.geometry.jacobians import handedness
from iga.geometry.sides import ORIENTATIONS, is_folded, oriented, side_numbers
from iga.meshes import cracks
from iga.meshes.frames import Frames, frames_of
from iga.meshes.gluing import Gluing
from iga.meshes.hexahedra import Hexahedra, on_sides

_MISFIT = 1e-3  # of a side's size: its two cells may differ by so much, as rounded nodes make them


def defects_of(mesh: Mesh, hexahedra: Hexahedra, gluing: Gluing, domain: Domain) -> tuple[str, ...]:
    frames = frames_of(hexahedra.points)
    signs, tangles = _tangles(mesh, hexahedra, domain, frames)
    messages = [*tangles, *_bad_faces(mesh, hexahedra, gluing, signs), *split_quadrilaterals(mesh)]
    # A tangled cell pushes into its neighbours. That is no crack, so those cells get no probes.
    is_suspect = np.isin(hexahedra.vertices, hexahedra.vertices[signs == 0]).reshape(-1, 8)
    probed = gluing.outer[~is_suspect[gluing.outer // 6].any(axis=1)]
    messages += _cracks(mesh, hexahedra, domain, frames, probed)
    return tuple(f"{mesh.source}: {message}" for message in messages)


def _tangles(
    mesh: Mesh, hexahedra: Hexahedra, domain: Domain, frames: Frames
) -> tuple[np.ndarray, list[str]]:
    """The sign of det J in each patch, or 0 throughout a tangled or flat cell; and a message for those."""
    doubtful = np.flatnonzero(~frames.is_untangled)
    if not len(doubtful):
        return frames.signs, []
    volumes, changes_sign, places = handedness(domain.groups[0][doubtful])
    signs = frames.signs.copy()
    signs[doubtful] = np.sign(volumes) * ~changes_sign * (frames.signs[doubtful] != 0)
    if not len(bad := np.flatnonzero(signs[doubtful] == 0)):
        return signs, []
    cells, first = np.unique(hexahedra.cells[doubtful[bad]]), bad[0]
    signs[np.isin(hexahedra.cells, cells)] = 0
    if changes_sign[first]:
        cause = f"is tangled: its Jacobian changes sign near {position(places[first])}"
    else:
        cause = f"is flat: it has no volume near {position(hexahedra.points[doubtful[first], 0, 0, 0])}"
    cure = "; in Gmsh, set Mesh.HighOrderOptimize = 2" if domain.groups[0].degrees[0] > 1 else ""
    subject, count = mesh.describe(cells[0]), others(len(cells), "cells")
    return signs, [f"{subject} {cause}{count}. Smooth or refine the mesh there{cure}."]


def _bad_faces(mesh: Mesh, hexahedra: Hexahedra, gluing: Gluing, signs: np.ndarray) -> Iterator[str]:
    sides = side_numbers(gluing.interfaces)
    folded = sides[is_folded(gluing.interfaces, signs)]
    for pairs, fault, cure in (
        (gluing.crowded, "share a face with a third cell", "Remove the cells that overlap."),
        (
            gluing.twisted,
            "are not conforming: their face has the same corners but other edges",
            "Check the order of their nodes.",
        ),
        (folded, "are tangled: they lie on the same side of their face", "Smooth the mesh there."),
        (
            sides[_misfits(hexahedra, gluing.interfaces)],
            "are not conforming: their face is curved differently in each",
            "Give them the same order, and the same nodes on that face.",
        ),
    ):
        if len(pairs):
            a, b = (mesh.describe(cell) for cell in hexahedra.cells[pairs[0] // 6])
            patch, side = divmod(pairs[0, 0], 6)
            middle = on_sides(hexahedra.points[patch, None])[side].mean(axis=(0, 1))
            count = len(np.unique(hexahedra.cells[pairs // 6], axis=0))
            yield f"{a} and {b} {fault}, at {position(middle)}{others(count, 'faces')}. {cure}"


def _misfits(hexahedra: Hexahedra, interfaces: np.ndarray) -> np.ndarray:
    """The interfaces whose two sides are different surfaces. Straight ones are fixed by their corners."""
    is_apart = np.zeros(len(interfaces), bool)
    if hexahedra.points.shape[1] > 2:
        nets, sides = on_sides(hexahedra.points), side_numbers(interfaces)
        for way, rows in grouped(interfaces[:, 4:] @ [4, 2, 1]):
            a, b = nets[sides[rows, 0]], oriented(nets[sides[rows, 1]], ORIENTATIONS[way])
            sizes = np.linalg.norm(a[:, -1, -1] - a[:, 0, 0], axis=1)
            is_apart[rows] = np.abs(a - b).reshape(len(rows), -1).max(axis=1) > _MISFIT * sizes
    return is_apart


def _cracks(
    mesh: Mesh, hexahedra: Hexahedra, domain: Domain, frames: Frames, outer: np.ndarray
) -> Iterator[str]:
    pairs, places = cracks.contacts(domain, hexahedra, frames, outer)
    if len(pairs):
        a, b = (mesh.describe(cell) for cell in hexahedra.cells[pairs[0]])
        count = len(np.unique(hexahedra.cells[pairs[:, 0]]))
        is_joined = np.intersect1d(*hexahedra.vertices[pairs[0]]).size
        yield (
            f"the mesh {'is not conforming, and ' if is_joined else ''}has a crack: {a} and {b} touch or "
            f"overlap near {position(places[0])}, but share no {'face' if is_joined else 'nodes'}"
            f"{others(count, 'cells')}. {HOW_TO_JOIN}"
        )
    elif island := next(cracks.islands(domain, hexahedra), None):
        a, b = (mesh.describe(hexahedra.cells[patch]) for patch in island)
        place = position(hexahedra.points[island[0], 0, 0, 0])
        yield (
            f"the mesh has a crack: the piece with {a}, near {place}, "
            f"lies within the piece with {b}, but shares no nodes with it. {HOW_TO_JOIN}"
        )
