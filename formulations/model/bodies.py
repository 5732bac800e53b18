"""The conductors as an engineer sees them: pieces of metal, to which a far poorer conductor is mere surroundings."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cellcomplex import CellComplex
from cellcomplex.trees import pieces

CONTRAST = 1000  # what conducts this many times less than a metal that it touches is not part of that metal


@dataclass(frozen=True, eq=False)
class Bodies:
    """Arrays over the solids of the mesh, with −1 where nothing conducts."""

    piece: np.ndarray  # the number of the conductor, whose solids hang together by their faces
    grade: np.ndarray  # by how many whole factors of CONTRAST it conducts less than the best of its piece

    def down_to(self, grade: int) -> np.ndarray:
        """The solids of this grade or a better one."""
        return (self.grade >= 0) & (self.grade <= grade)


def find_bodies(mesh: CellComplex, conductivity: np.ndarray) -> Bodies:
    metal = conductivity > 0
    piece, grade = connected_solids(mesh, metal), np.full(len(metal), -1)
    best = np.zeros(piece.max(initial=0) + 1)
    np.maximum.at(best, piece[metal], conductivity[metal])
    grade[metal] = np.log(best[piece[metal]] / conductivity[metal]) / np.log(CONTRAST) + 1e-9
    return Bodies(piece, grade)


def connected_solids(mesh: CellComplex, solids: np.ndarray) -> np.ndarray:
    """For each chosen solid the number of its piece, and −1 for the others. Only faces connect."""
    at_faces = sparse.csr_array(mesh.boundary(3)[:, solids])
    neighbours = at_faces[np.diff(at_faces.indptr) == 2].indices.reshape(-1, 2)
    piece = np.full(len(solids), -1)
    piece[solids] = pieces(neighbours.T, int(solids.sum()))
    return piece


def kept_apart(mesh: CellComplex, solids: np.ndarray) -> list[np.ndarray]:
    """The solids in groups of whole pieces, of which no two share a node. Usually there is just one group.

    No current passes between pieces that meet at an edge or a corner, but their subcomplex would join them.
    """
    piece = connected_solids(mesh, solids)
    count = piece.max() + 1
    if count == 1:
        return [solids]
    members = sparse.csc_array(
        (np.ones(solids.sum()), (np.flatnonzero(solids), piece[solids])), shape=(len(solids), count)
    )
    nodes = abs(mesh.boundary(1)) @ (abs(mesh.boundary(2)) @ (abs(mesh.boundary(3)) @ members))
    earlier = sparse.tril(nodes.T @ nodes, -1, format="csr")
    group = np.zeros(count, int)
    for number in np.flatnonzero(np.diff(earlier.indptr)):
        taken = group[earlier.indices[earlier.indptr[number] : earlier.indptr[number + 1]]]
        group[number] = np.setdiff1d(np.arange(len(taken) + 1), taken)[0]
    return [solids & (group[piece] == number) for number in range(group.max() + 1)]
