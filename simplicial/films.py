"""Films: sheets of metal and gaps of air that are too thin for the mesher.

The mesher is given a thick volume in place of a film. Here the film is cut from under that volume's face, by
splitting the edges that lead away from it. So the mesh is the same however thin the film is.
"""

from collections.abc import Sequence

import numpy as np

from cellcomplex.io.rows import find_rows
from simplicial.job import Film
from simplicial.splitting import split
from simplicial.tetrahedra import SIDES, Tetrahedra

LEAST_SLOPE = 0.02  # an edge that rises less from the face, as one beyond its rim, counts as this steep
MOST_SHARE = 0.9


def with_films(
    tetrahedra: Tetrahedra, pieces: np.ndarray, labels: np.ndarray, films: Sequence[Film]
) -> tuple[Tetrahedra, np.ndarray]:
    """The new mesh and its labels. `pieces` and `labels` are those of the old tetrahedra."""
    for film in films:
        inwards = _inwards(tetrahedra, pieces, film)
        # An edge that joins two places of the face through the volume must first get a vertex off the face.
        chords = _chords(tetrahedra, pieces, film, np.count_nonzero(inwards, axis=1) > 0)
        finer = split(tetrahedra, chords, np.full(len(chords), 0.5))
        tetrahedra, pieces, labels = finer.tetrahedra, pieces[finer.parents], labels[finer.parents]

        inwards = np.pad(inwards, [(0, len(chords)), (0, 0)])
        on_face, edges = np.count_nonzero(inwards, axis=1) > 0, _edges_of(tetrahedra, pieces == film.piece)
        edges = np.vstack([edges, edges[:, ::-1]])
        edges = edges[on_face[edges[:, 0]] & ~on_face[edges[:, 1]]]
        rises = (np.diff(tetrahedra.points[edges], axis=1)[:, 0] * inwards[edges[:, 0]]).sum(axis=1)
        shares = film.thickness / np.maximum(rises, LEAST_SLOPE * tetrahedra.lengths(edges))
        finer = split(tetrahedra, edges, np.minimum(shares, MOST_SHARE))
        tetrahedra, pieces, labels = finer.tetrahedra, pieces[finer.parents], labels[finer.parents]

        in_film = (pieces == film.piece) & np.isin(tetrahedra.corners, np.flatnonzero(on_face)).any(axis=1)
        labels[in_film], pieces[in_film] = film.label, -1
    return tetrahedra, labels


def _face(tetrahedra: Tetrahedra, pieces: np.ndarray, film: Film) -> np.ndarray:
    """The sides under which the film lies."""
    sides = np.argwhere(tetrahedra.borders(pieces) & (pieces == film.piece)[:, None])
    if film.facing is not None:
        beyond = tetrahedra.neighbours[*sides.T]
        return sides[(beyond >= 0) & (pieces[beyond] == film.facing)]
    middles = np.eye(4)[SIDES[sides[:, 1]]].mean(axis=1, keepdims=True)
    return sides[tetrahedra.normals(sides, middles)[:, 0] @ film.outwards > 0.999]


def _inwards(tetrahedra: Tetrahedra, pieces: np.ndarray, film: Film) -> np.ndarray:
    """For each vertex on the face the unit normal that points into the volume, and 0 for all others."""
    sides, sums = _face(tetrahedra, pieces, film), np.zeros_like(tetrahedra.points)
    if len(sides):
        local = SIDES[sides[:, 1]]
        np.add.at(sums, tetrahedra.corners[sides[:, :1], local], -tetrahedra.normals(sides, np.eye(4)[local]))
    return sums / np.maximum(np.linalg.norm(sums, axis=1, keepdims=True), 1e-300)


def _chords(tetrahedra: Tetrahedra, pieces: np.ndarray, film: Film, on_face: np.ndarray) -> np.ndarray:
    if film.facing is None:  # The face is flat.
        return np.zeros((0, 2), int)
    sides, edges = _face(tetrahedra, pieces, film), _edges_of(tetrahedra, pieces == film.piece)
    of_face = tetrahedra.corners[sides[:, :1], SIDES[sides[:, 1]]][:, [[0, 1], [0, 2], [1, 2]]].reshape(-1, 2)
    edges = edges[on_face[edges].all(axis=1)]
    return edges[find_rows(edges, of_face) < 0] if len(edges) else edges


def _edges_of(tetrahedra: Tetrahedra, chosen: np.ndarray) -> np.ndarray:
    return tetrahedra.edges[np.unique(tetrahedra.entities(1)[chosen])]
