"""From a mesh to its cell complex, which is glued by node numbers."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from cellcomplex.complex import CellComplex
from cellcomplex.errors import InputError
from cellcomplex.io.conformity import split_quadrilaterals, touching_points
from cellcomplex.io.reference import DIMENSION
from cellcomplex.mesh import Mesh
from cellcomplex.notices import warn


def complex_of(mesh: Mesh) -> CellComplex:
    """The closure of the mesh's cells, with its regions and surfaces. Suspect places give warnings."""
    corners = defaultdict(list)
    for block in mesh.blocks:
        corners[block.kind].append(block.corners)
    try:
        K = CellComplex.from_cells({kind: np.vstack(parts) for kind, parts in corners.items()}, mesh.points)
    except InputError as error:
        raise InputError(f"{mesh.source}: {error}") from None
    k = DIMENSION[mesh.blocks[0].kind]
    if k == 3 and K.counts[3] == len(mesh) and len(corners) == len(mesh.blocks):
        cells = np.arange(len(mesh))  # no solid was dropped or moved, so none need be looked up
    else:
        cells = np.concatenate([K.find(block.kind, block.corners) for block in mesh.blocks])
    regions = {name: (k, _present(cells[members])) for name, members in mesh.regions.items()}
    sides = _sides(K, mesh.surfaces)
    messages = [*split_quadrilaterals(mesh), *(() if mesh.periodic else touching_points(K))]
    if loose := [f'"{name}"' for name, found in sides.items() if (found < 0).any()]:
        messages.append(loose_surfaces(loose))
    for message in messages:
        warn(f"{mesh.source}: {message}")
    surfaces = {name: (k - 1, _present(found)) for name, found in sides.items() if (found >= 0).any()}
    return K.with_names(regions, surfaces)


def loose_surfaces(names: list[str]) -> str:
    """The warning about surfaces, given by their quoted names, that are not made of faces."""
    listed = ", ".join(names[:5]) + (", ..." if len(names) > 5 else "")
    return f"some cells of lower dimension in {listed} are not sides of the mesh's cells, and are left out."


def _present(cells: np.ndarray) -> np.ndarray:
    return cells[cells >= 0]


def _sides(K: CellComplex, surfaces: Mapping[str, Mapping[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """The numbers of each surface's cells, or −1. All are looked up at once, since each search scans K."""
    found: dict[str, list[np.ndarray]] = {name: [np.zeros(0, int)] for name in surfaces}
    for kind in ("quad", "triangle", "line"):
        if parts := {name: surface[kind] for name, surface in surfaces.items() if kind in surface}:
            numbers = K.find(kind, np.vstack(list(parts.values())))
            ends = np.cumsum([*map(len, parts.values())])
            for name, part in zip(parts, np.split(numbers, ends[:-1]), strict=True):
                found[name].append(part)
    return {name: np.concatenate(parts) for name, parts in found.items()}
