"""Joining bodies that touch face to face, but each have their own nodes there."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cellcomplex.io.coincidence import components, places
from cellcomplex.io.reference import FACES
from cellcomplex.io.rows import is_single, row_labels
from cellcomplex.io.tidy import tidied
from cellcomplex.mesh import Mesh

_FOLDED = 0.9  # the cosine of the angle below which two faces at an edge lie on each other


class _Faces(NamedTuple):
    corners: np.ndarray  # (n, 3 or 4)
    inward: np.ndarray  # (n, 3) the normal that points into the face's cell


def renumbered(mesh: Mesh, new: np.ndarray) -> Mesh:
    """The mesh with node `new[i]` in place of node i."""
    blocks = tuple(replace(block, nodes=new[block.nodes]) for block in mesh.blocks)
    surfaces = {
        name: {kind: new[corners] for kind, corners in surface.items()}
        for name, surface in mesh.surfaces.items()
    }
    return tidied(replace(mesh, blocks=blocks, surfaces=surfaces))


def shared_nodes(mesh: Mesh) -> np.ndarray:
    """For each node, the one that takes its place when the bodies are joined.

    A body is a set of cells that shared nodes connect. A slit within one may be meant, and stays. Bodies
    whose faces match in only a part of their contact stay apart, since joining them would leave false cavities.
    """
    nodes = np.arange(len(mesh.points))
    if mesh.periodic or mesh.blocks[0].kind not in FACES:
        return nodes
    firsts = np.concatenate([block.nodes[:, 0].repeat(block.nodes.shape[1]) for block in mesh.blocks])
    body = components(firsts, np.concatenate([block.nodes.ravel() for block in mesh.blocks]), len(nodes))
    if (body[firsts] == body[firsts[0]]).all():
        return nodes
    place = places(mesh.points, mesh.blocks)
    if (place == nodes).all():
        return nodes
    links, loose = [], []
    for faces in _outer_faces(mesh):
        a, b = _facing(faces, place)
        links.append(body[faces.corners[[a, b], 0]])
        loose.append(np.delete(faces.corners, np.r_[a, b], axis=0))
    first, second = np.hstack(links)
    whole = components(first, second, len(nodes))[body]
    spot = row_labels(np.column_stack([place, whole]))
    is_cracked = np.isin(whole, whole[_folded(loose, mesh.points, spot, body)])
    leader = np.unique(spot, return_index=True)[1][spot]
    is_contact = np.isin(spot, spot[body != body[leader]])
    return np.where(is_contact & ~is_cracked, leader, nodes)


def _outer_faces(mesh: Mesh) -> list[_Faces]:
    """The triangles, and the quadrilaterals, that have only one cell."""
    result = []
    for size in (3, 4):
        parts = [(block, face) for block in mesh.blocks for face in FACES[block.kind] if len(face) == size]
        if not parts:
            continue
        corners = np.vstack([block.nodes[:, face] for block, face in parts])
        behind = np.concatenate([block.nodes[:, min({0, 1, 2, 3, 4} - {*face})] for block, face in parts])
        is_outer = is_single(corners)
        x = mesh.points[corners[is_outer]]
        normals = np.cross(x[:, 2] - x[:, 0], x[:, -1] - x[:, 1])
        side = np.sign(np.vecdot(normals, mesh.points[behind[is_outer]] - x.mean(axis=1)))
        result.append(_Faces(corners[is_outer], side[:, None] * normals))
    return result


def _facing(faces: _Faces, place: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of faces at the same place whose cells lie on opposite sides."""
    a, b = _equal_pairs(row_labels(np.sort(place[faces.corners], axis=1)))
    is_facing = np.vecdot(faces.inward[a], faces.inward[b]) < 0
    return a[is_facing], b[is_facing]


def _folded(faces: list[np.ndarray], points: np.ndarray, spot: np.ndarray, body: np.ndarray) -> np.ndarray:
    """A node of each edge from which faces of two bodies would leave in the same direction, once joined."""
    edges = np.vstack([np.stack([part, np.roll(part, 1, axis=1)], axis=2).reshape(-1, 2) for part in faces])
    middles = np.vstack([points[part].mean(axis=1).repeat(part.shape[1], axis=0) for part in faces])
    a, b = _equal_pairs(row_labels(np.sort(spot[edges], axis=1)))
    start, end = points[edges[a].T]
    # The normals of two such faces agree if both are taken along the same edge.
    normal_a, normal_b = (np.cross(end - start, middles[rows] - start) for rows in (a, b))
    lengths = np.linalg.norm(normal_a, axis=1) * np.linalg.norm(normal_b, axis=1)
    is_folded = np.vecdot(normal_a, normal_b) > _FOLDED * lengths
    return edges[a[is_folded & (body[edges[a, 0]] != body[edges[b, 0]])], 0]


def _equal_pairs(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of rows with the same label: all of them, where up to four rows have it."""
    order = np.argsort(labels, kind="stable")
    a, b = np.concatenate([order[:-step] for step in (1, 2, 3)]), np.r_[order[1:], order[2:], order[3:]]
    return a[labels[a] == labels[b]], b[labels[a] == labels[b]]
