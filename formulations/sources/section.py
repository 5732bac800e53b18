"""The cross-section of some metal at a port: a set of faces of the mesh, oriented along the port's direction."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from formulations.model.model import Model
from formulations.problem import Port


@dataclass(frozen=True, eq=False)
class Section:
    metal: np.ndarray  # the mask of the solids that it may span
    rim: np.ndarray  # over the edges: the cycle around it, so that the current is rim · h
    step: np.ndarray  # over the edges: a field that rises by one volt across it, with no curl in its metal


def cut_through(model: Model, port: Port, cell: int, metal: np.ndarray) -> Section | None:
    """The port's section, or None if a wall shorts it. `cell` is the solid at the port's point."""
    mesh = model.mesh
    inner_edges = ~(mesh.subcomplex(~metal) | model.flux_normal).mask(1)
    ahead, wall_ahead, whole_cut = _cut_by_plane(model, port, metal)
    faces = _nearest_piece(model, port, cell, whole_cut, inner_edges)
    rim = mesh.boundary(2) @ faces
    if rim[inner_edges].any():
        return None

    # The step is the gradient of the section's nodes, kept on one side: ahead, or behind if a wall is ahead.
    gradient = model.space.derivative(0) @ mesh.subcomplex(faces != 0, 2).mask(0).astype(float)
    if faces[wall_ahead].any():
        return Section(metal, rim, gradient * mesh.subcomplex(metal & ~ahead).mask(1))
    return Section(metal, rim, -gradient * mesh.subcomplex(ahead).mask(1))


def _cut_by_plane(model: Model, port: Port, metal: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The metal ahead of the port's plane, the faces of walls with metal ahead beyond them, and the cut's faces.

    The cut is where the boundary of the metal ahead meets more metal. Beyond a flux-parallel wall, the mirror image
    stands in for that. Each face of the cut is ±1, by its orientation.
    """
    boundary = model.mesh.boundary(3)
    through, direction = port.arrow
    solid_heights, face_heights = ((model.centres(k) - through) @ direction for k in (3, 2))
    tie = 1e-9 * abs(solid_heights[metal]).max()
    ahead = metal & (solid_heights > tie)

    metal_beside = abs(boundary) @ metal
    on_wall = model.flux_parallel.mask(2) & (metal_beside > 0)
    image_heights = 2 * face_heights - abs(boundary) @ solid_heights
    wall_ahead = on_wall & (image_heights > tie)
    outward = boundary.sum(axis=1)
    cut = wall_ahead * outward - boundary @ ahead.astype(int)
    return ahead, wall_ahead, cut * ((metal_beside == 2) | on_wall)


def _nearest_piece(
    model: Model, port: Port, cell: int, cut: np.ndarray, inner_edges: np.ndarray
) -> np.ndarray:
    """A plane may cut the metal in several places. The port is the one nearest to its point, in its own region."""
    mesh, faces = model.mesh, np.flatnonzero(cut)
    beside_region = abs(mesh.boundary(3)) @ (model.labels == model.labels[cell]) > 0
    result = np.zeros(len(cut))
    if not beside_region[faces].any():
        return result
    edges_of_faces = abs(sparse.csr_array(mesh.boundary(2)[:, faces])[inner_edges])
    _, piece = connected_components(edges_of_faces.T @ edges_of_faces, directed=False)
    distances = np.linalg.norm(model.centres(2)[faces] - port.arrow[0], axis=1)
    nearest = np.where(beside_region[faces], distances, np.inf).argmin()
    kept = faces[piece == piece[nearest]]
    result[kept] = cut[kept]
    return result
