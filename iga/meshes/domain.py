"""From a mesh to a domain."""

from dataclasses import replace

import numpy as np

from cellcomplex.io.rows import row_labels
from cellcomplex.io.volumes import pyramids, refuse_cells, remarks, volume_mesh
from cellcomplex.mesh import Mesh
from cellcomplex.notices import warn
from cellcomplex.numbering import entries
from iga.geometry.domain import Domain
from iga.geometry.group import PatchGroup
from iga.meshes.defects import defects_of
from iga.meshes.gluing import glue
from iga.meshes.hexahedra import Hexahedra, hexahedra_of


def domain_from_mesh(mesh: Mesh) -> Domain:
    """A domain with one Bézier patch for each hexahedron, of the mesh's order and in its unit.

    If any cell is a tetrahedron or a prism, all edges are halved: a tetrahedron gives 4 patches, a prism 6
    and a hexahedron 8. A surface lists both sides of a face that lies inside. Tangled cells, faces that do
    not conform and cracks are listed in `defects`, and each gives a warning.
    """
    mesh = volume_mesh(mesh)
    refuse_cells(mesh, pyramids(mesh), "is a pyramid", "Splines take tetrahedra, prisms and hexahedra only.")
    hexahedra = hexahedra_of(mesh)
    gluing = glue(hexahedra.vertices)
    firsts = np.searchsorted(hexahedra.cells, np.arange(len(mesh) + 1))
    regions = {name: entries(firsts, cells)[0] for name, cells in mesh.regions.items()}
    surfaces, loose = _surfaces(mesh, hexahedra)
    domain = Domain((_group(hexahedra.points),), gluing.interfaces, regions=regions, surfaces=surfaces)
    defects = defects_of(mesh, hexahedra, gluing, domain)
    for message in [*remarks(mesh, loose), *defects]:
        warn(message)
    return replace(domain, defects=defects)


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
            loose.append(name)
    return surfaces, loose
