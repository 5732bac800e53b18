"""The cells of a mesh file as tetrahedra.

Every face is cut into triangles from its corner of the lowest number, and every cell into cones from its own over
those triangles. Neighbours thus cut their shared face alike, and no vertex is added.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from cellcomplex.io.reference import CORNERS, FACES, shape_functions
from cellcomplex.io.rows import find_rows
from cellcomplex.io.volumes import HIGHEST_ORDER, mesh_order, pyramids
from cellcomplex.mesh import Block, Mesh
from simplicial.control_cells import control_cells
from simplicial.tetrahedra import SIDES, Tetrahedra
from simplicial.unfolding import following


@dataclass(frozen=True, eq=False)
class CutMesh:
    mesh: Mesh
    tetrahedra: Tetrahedra  # in the mesh's unit
    cells: np.ndarray  # the cell that each is a part of
    vertices: np.ndarray  # for each of their vertices, its row in the mesh's points

    @classmethod
    def of(cls, mesh: Mesh) -> "CutMesh":
        # A trilinear map is a cubic one.
        least_order = 1 if all(block.kind == "tetra" for block in mesh.blocks) else 3
        lattice = control_cells(min(max(mesh_order(mesh), least_order), HIGHEST_ORDER)).nodes
        parts, first = [], 0
        for block in mesh.blocks:
            rows, local = _cones(block)
            for cone in np.unique(local, axis=0):
                own = rows[(local == cone).all(axis=1)]
                shapes = _shape_functions(block, lattice @ CORNERS[block.kind][cone])
                parts.append(
                    (block.corners[own][:, cone], shapes @ mesh.points[block.nodes[own]], first + own)
                )
            first += len(block)
        corners, nodes, cells = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(cells, kind="stable")
        tetrahedra, cells = Tetrahedra.sorted(corners[order], nodes[order]), cells[order]
        is_pyramid = pyramids(mesh)
        if is_pyramid.any():  # They are read as straight, and their neighbours may be curved.
            tetrahedra = following(tetrahedra, is_pyramid[cells])
        return cls(mesh, tetrahedra, cells, np.unique(corners))

    def describe(self, row: int) -> str:
        """The cell of a tetrahedron, as a message names it."""
        return self.mesh.describe(self.cells[row])

    def surfaces(self) -> tuple[dict[str, np.ndarray], list[str]]:
        """The sides on each, and the names of those with cells that are no faces."""
        triangles = self.vertices[self.tetrahedra.corners[:, SIDES]].reshape(-1, 3)
        surfaces, loose = {}, []
        for name, faces in self.mesh.surfaces.items():
            wanted = np.vstack([np.zeros((0, 3), int), *map(_triples, faces.values())])
            near = np.flatnonzero(np.isin(triangles[:, 0], wanted[:, 0]))
            found = near[find_rows(triangles[near], wanted) >= 0] if len(near) else near
            if len(found):
                surfaces[name] = np.column_stack(np.divmod(found, 4))
            needed = sum(len(np.unique(np.sort(c), axis=0)) * (c.shape[1] - 2) for c in faces.values())
            if len(np.unique(triangles[found], axis=0)) < needed:
                loose.append(name)
        return surfaces, loose


def _triples(corners: np.ndarray) -> np.ndarray:
    """All the triangles that triangles or quadrilaterals could be cut into, with rising corners."""
    return np.sort(corners)[:, list(combinations(range(corners.shape[1]), 3))].reshape(-1, 3)


def _cones(block: Block) -> tuple[np.ndarray, np.ndarray]:
    """For each tetrahedron its cell, and its corners (n, 4) among those of the cell."""
    if block.kind == "tetra":
        return np.arange(len(block)), np.tile(np.arange(4), (len(block), 1))
    apexes, rows, local = block.corners.argmin(axis=1), [], []
    for face in map(np.array, FACES[block.kind]):
        opposite = np.flatnonzero(~np.isin(apexes, face))
        lowest = block.corners[opposite][:, face].argmin(axis=1)
        for step in range(1, len(face) - 1):
            triangles = face[(lowest[:, None] + [0, step, step + 1]) % len(face)]
            rows.append(opposite)
            local.append(np.column_stack([apexes[opposite], triangles]))
    return np.concatenate(rows), np.vstack(local)


def _shape_functions(block: Block, places: np.ndarray) -> np.ndarray:
    """A pyramid is the cone from its tip over a bilinear base."""
    if block.kind != "pyramid":
        return shape_functions(block.kind, block.sites, places)
    u, v, w = places.T
    twist = u * v / np.maximum(1 - w, 1e-12)
    return np.column_stack([1 - u - v - w + twist, u - twist, twist, v - twist, w])
