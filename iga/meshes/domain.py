"""From a mesh to a domain."""

from dataclasses import replace

import numpy as np

from cellcomplex import InputError
from cellcomplex.io.conformity import others, position
from cellcomplex.io.reference import CURVED_KINDS, DIMENSION
from cellcomplex.io.rows import row_labels
from cellcomplex.io.tidy import has_repeats, tidied
from cellcomplex.io.topology import loose_surfaces
from cellcomplex.mesh import Mesh
from cellcomplex.notices import warn
from cellcomplex.numbering import entries
from iga.geometry.domain import Domain
from iga.geometry.group import PatchGroup
from iga.meshes.defects import defects_of
from iga.meshes.gluing import glue
from iga.meshes.hexahedra import MAX_DEGREE, Hexahedra, hexahedra_of, mesh_order


def domain_from_mesh(mesh: Mesh) -> Domain:
    """A domain with one Bézier patch for each hexahedron, of the mesh's order and in its unit.

    If any cell is a tetrahedron or a prism, all edges are halved: a tetrahedron gives 4 patches, a prism 6
    and a hexahedron 8. A surface lists both sides of a face that lies inside. Tangled cells, faces that do
    not conform and cracks are listed in `defects`, and each gives a warning.
    """
    if not len(mesh):
        raise InputError(f"{mesh.source}: there are no cells.")
    mesh = tidied(mesh)
    _check_cells(mesh)
    hexahedra = hexahedra_of(mesh)
    gluing = glue(hexahedra.vertices)
    firsts = np.searchsorted(hexahedra.cells, np.arange(len(mesh) + 1))
    regions = {name: entries(firsts, cells)[0] for name, cells in mesh.regions.items()}
    surfaces, loose = _surfaces(mesh, hexahedra)
    domain = Domain((_group(hexahedra.points),), gluing.interfaces, regions=regions, surfaces=surfaces)
    defects = defects_of(mesh, hexahedra, gluing, domain)
    for message in [*(f"{mesh.source}: {remark}" for remark in _remarks(mesh, loose)), *defects]:
        warn(message)
    return replace(domain, defects=defects)


def _check_cells(mesh: Mesh) -> None:
    if (dimension := DIMENSION[mesh.blocks[0].kind]) < 3:
        raise InputError(
            f"{mesh.source}: this is a {'surface' if dimension == 2 else 'line'} mesh, not a volume mesh. "
            "In Gmsh, mesh with -3, and if there are physical groups, put the volumes in some too."
        )
    if mesh.periodic:
        raise InputError(
            f"{mesh.source}: a periodic mesh cannot be solved on. Save it with its ends unjoined."
        )
    start = 0
    for block in mesh.blocks:
        is_pyramid = block.kind not in CURVED_KINDS
        if len(rows := np.flatnonzero(has_repeats(block.corners) | is_pyramid)):
            place = position(mesh.points[block.corners[rows[0]]].mean(axis=0))
            fault = "is a pyramid" if is_pyramid else "repeats nodes, but is no prism or tetrahedron"
            raise InputError(
                f"{mesh.source}: {mesh.describe(start + rows[0])} at {place} {fault}"
                f"{others(len(rows), 'cells')}, and cannot be solved on. "
                "Mesh with tetrahedra, prisms and hexahedra only."
            )
        start += len(block)


def _remarks(mesh: Mesh, loose: list[str]) -> list[str]:
    remarks = [loose_surfaces(loose)] if loose else []
    if any(block.straightened for block in mesh.blocks):
        remarks.append(
            "some cells have higher-order nodes of a kind that is not read, and are taken as straight."
        )
    if (order := mesh_order(mesh)) > MAX_DEGREE:
        remarks.append(f"the cells of order {order} are approximated by cells of order {MAX_DEGREE}.")
    return remarks


def _group(points: np.ndarray) -> PatchGroup:
    size = points.shape[1]
    breaks, multiplicities = np.array([[0.0, 1.0]]), np.array([size, size])
    weights = np.ones(points.shape[:-1])
    return PatchGroup(
        np.arange(len(points)), (size - 1,) * 3, (breaks,) * 3, (multiplicities,) * 3, points, weights
    )


def _as_faces(corners: np.ndarray) -> np.ndarray:
    """Triangles or quadrilaterals in the form of `Hexahedra.faces`."""
    return np.pad(np.sort(corners, axis=1) + 1, ((0, 0), (4 - corners.shape[1], 0)))


def _surfaces(mesh: Mesh, hexahedra: Hexahedra) -> tuple[dict[str, np.ndarray], list[str]]:
    """The rows (patch, side) of each surface, and the names of those with cells that are no faces."""
    wanted = {
        name: np.vstack([_as_faces(corners) for corners in surface.values()])
        for name, surface in mesh.surfaces.items()
        if surface
    }
    if not wanted:
        return {}, []
    faces, keys = hexahedra.faces.reshape(-1, 4), np.vstack(list(wanted.values()))
    # Two corners rule out most sides, before whole rows are compared.
    sides = np.flatnonzero(np.isin(faces[:, 1], keys[:, 1]) & np.isin(faces[:, 3], keys[:, 3]))
    labels = row_labels(np.vstack([faces[sides], keys]))
    of_sides, *of_surfaces = np.split(labels, np.cumsum([len(sides), *map(len, wanted.values())])[:-1])
    sides = sides[np.argsort(of_sides, kind="stable")]
    firsts = np.r_[0, np.cumsum(np.bincount(of_sides, minlength=labels.max() + 1))]
    surfaces, loose = {}, []
    for name, own in zip(wanted, of_surfaces, strict=True):
        found, counts = entries(firsts, np.unique(own))
        if counts.any():
            surfaces[name] = np.column_stack(divmod(np.sort(sides[found]), 6))
        if not counts.all():
            loose.append(f'"{name}"')
    return surfaces, loose
