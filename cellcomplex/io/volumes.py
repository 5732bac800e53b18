"""What any discretization asks of a mesh's cells, and what it has to say of them."""

from collections.abc import Collection

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io.conformity import others, position
from cellcomplex.io.reference import DIMENSION, order_of
from cellcomplex.io.tidy import has_repeats, tidied
from cellcomplex.io.topology import loose_surfaces
from cellcomplex.mesh import Mesh

HIGHEST_ORDER = 4  # of a cell's map
HOW_TO_JOIN = "Mesh all parts together, so that they share faces; in Gmsh, use BooleanFragments or Coherence."


def volume_mesh(mesh: Mesh) -> Mesh:
    """The tidied mesh, if it is made of solid cells."""
    if not len(mesh):
        raise InputError(f"{mesh.source}: there are no cells.")
    mesh = tidied(mesh)
    if (dimension := DIMENSION[mesh.blocks[0].kind]) < 3:
        raise InputError(
            f"{mesh.source}: this is a {'surface' if dimension == 2 else 'line'} mesh, not a volume mesh. "
            "In Gmsh, mesh with -3, and if there are physical groups, put the volumes in some too."
        )
    if mesh.periodic:
        raise InputError(
            f"{mesh.source}: a periodic mesh cannot be solved on. Save it with its ends unjoined."
        )
    refuse_cells(
        mesh,
        np.concatenate([has_repeats(block.corners) for block in mesh.blocks]),
        "repeats nodes, but is no prism or tetrahedron",
        "Mesh with tetrahedra, prisms and hexahedra only.",
    )
    return mesh


def refuse_cells(mesh: Mesh, faulty: np.ndarray, fault: str, cure: str) -> None:
    """Name the first of the cells in a mask, if there is any."""
    if faulty.any():
        cell = int(faulty.argmax())
        middles = np.vstack([mesh.points[block.corners].mean(axis=1) for block in mesh.blocks])
        raise InputError(
            f"{mesh.source}: {mesh.describe(cell)} at {position(middles[cell])} {fault}"
            f"{others(int(faulty.sum()), 'cells')}, and cannot be solved on. {cure}"
        )


def pyramids(mesh: Mesh) -> np.ndarray:
    """A mask of the cells."""
    return np.concatenate([np.full(len(block), block.kind == "pyramid") for block in mesh.blocks])


def mesh_order(mesh: Mesh) -> int:
    return max(order_of(block.sites) for block in mesh.blocks)


def remarks(mesh: Mesh, loose: Collection[str]) -> list[str]:
    """What is not taken as the file has it. `loose` names the surfaces with cells that are no faces."""
    found = [loose_surfaces([f'"{name}"' for name in loose])] if loose else []
    if any(block.straightened for block in mesh.blocks):
        found.append(
            "some cells have higher-order nodes of a kind that is not read, and are taken as straight."
        )
    if (order := mesh_order(mesh)) > HIGHEST_ORDER:
        found.append(f"the cells of order {order} are approximated by cells of order {HIGHEST_ORDER}.")
    return [f"{mesh.source}: {remark}" for remark in found]
