"""Outer sides that are not outside: the cells there touch or overlap without being glued.

Probes stand on the vertices of the outer sides, and just off those sides. In a sound mesh, no probe is in
a cell but those that own its vertex. Coinciding faces, different meshes of the same surface, hanging nodes
and a body inside another's cells all put probes into other cells.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cellcomplex.io.rows import grouped
from cellcomplex.trees import pieces
from iga.geometry.box_tree import meeting
from iga.geometry.domain import Domain
from iga.geometry.group import PatchGroup
from iga.geometry.sides import OWN_DIRECTIONS
from iga.locate import boxes, project
from iga.meshes.frames import Frames
from iga.meshes.hexahedra import SIDE_CORNERS, Hexahedra

_GAP = 0.01  # how far off its side a probe stands, in widths of that side
_TOUCH = 1e-3  # how near a vertex counts as touching, in thicknesses of the thinner cell


@dataclass(frozen=True)
class _Probes:
    points: np.ndarray  # (m, 3)
    patches: np.ndarray  # (m,) the patch that each belongs to
    vertices: np.ndarray  # (m,) its vertex, or −1 if it stands off a side
    reach: np.ndarray  # (m,) a cell as near as this is hit


def contacts(
    domain: Domain, hexahedra: Hexahedra, frames: Frames, outer: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of patches (m, 2) that touch where they are not glued, and a point (m, 3) of each contact."""
    probes = _probes(domain, hexahedra, frames, outer)
    around = np.stack([probes.points - probes.reach[:, None], probes.points + probes.reach[:, None]], axis=1)
    hits = [np.zeros((2, 0), int)]
    for patch, probe in meeting(np.stack(boxes(domain), axis=1), around):
        is_own = (hexahedra.vertices.reshape(-1, 8)[patch] == probes.vertices[probe, None]).any(axis=1)
        is_other = ~is_own & (hexahedra.cells[patch] != hexahedra.cells[probes.patches[probe]])
        probe, patch = probe[is_other], patch[is_other]
        local = np.einsum("mi,mij->mj", probes.points[probe] - frames.origins[patch], frames.inverses[patch])
        is_near = (local > frames.lower[patch] - _TOUCH) & (local < frames.upper[patch] + _TOUCH)
        probe, patch = probe[is_near.all(axis=1)], patch[is_near.all(axis=1)]
        distances = project(domain, patch, probes.points[probe])[1]
        is_hit = distances <= np.minimum(probes.reach[probe], _TOUCH * frames.thickness[patch])
        hits.append(np.stack([probe[is_hit], patch[is_hit]]))
    probe, patch = np.unique(np.hstack(hits), axis=1)  # in an order that does not depend on the search
    return np.column_stack([probes.patches[probe], patch]), probes.points[probe]


def islands(domain: Domain, hexahedra: Hexahedra) -> Iterator[tuple[int, int]]:
    """A patch each of two pieces that share no vertex, where the first lies within the other's bounds.

    This finds a body in a cavity that is too large for it, which no probe can.
    """
    vertices = hexahedra.vertices.reshape(-1, 8)
    labels = pieces(np.stack([vertices[:, :1].repeat(7), vertices[:, 1:].ravel()]), vertices.max() + 1)
    if not labels.any():
        return
    members = [patches for _, patches in grouped(labels[vertices[:, 0]])]
    order, starts = np.concatenate(members), np.cumsum([0, *map(len, members[:-1])])
    lower, upper = boxes(domain)
    lower, upper = np.minimum.reduceat(lower[order], starts), np.maximum.reduceat(upper[order], starts)
    slack = 1e-6 * (upper - lower)
    middles = np.stack([(lower + upper) / 2] * 2, axis=1)
    for outer, inner in meeting(np.stack([lower, upper], axis=1), middles):
        is_within = (lower[inner] >= (lower - slack)[outer]) & (upper[inner] <= (upper + slack)[outer])
        for k in np.flatnonzero(is_within.all(axis=1) & (inner != outer)):
            yield members[inner[k]][0], members[outer[k]][0]


def _probes(domain: Domain, hexahedra: Hexahedra, frames: Frames, outer: np.ndarray) -> _Probes:
    points, patches = [np.zeros((0, 3))], [np.zeros(0, int)]
    for side, rows in grouped(outer % 6):
        patch = outer[rows] // 6
        points.append(_off_side(domain.groups[0][patch], side).reshape(-1, 3))
        patches.append(patch.repeat(5))
    corners = SIDE_CORNERS[outer % 6] + 8 * (outer[:, None] // 6)
    vertices, first = np.unique(hexahedra.vertices.ravel()[corners], return_index=True)
    owners, *ends = np.unravel_index(corners.ravel()[first], hexahedra.vertices.shape)
    thinnest = np.full(hexahedra.vertices.max() + 1, np.inf)
    np.minimum.at(thinnest, hexahedra.vertices.ravel(), frames.thickness.repeat(8))
    off = np.concatenate(patches)
    return _Probes(
        np.vstack([*points, hexahedra.points[owners, -ends[0], -ends[1], -ends[2]]]),
        np.r_[off, owners],
        np.r_[np.full(len(off), -1), vertices],
        _TOUCH * np.r_[frames.thickness[off], thinnest[vertices]],
    )


def _off_side(group: PatchGroup, side: int) -> np.ndarray:
    """Five points (n, 5, 3) just outside a side: over its middle, and over the middles of its edges.

    The latter stand twice as far from their edge as from the side, so they find wedges sharper than 26°.
    """
    d, end = divmod(side, 2)
    x, jacobian = group.map([np.array([[end] if i == d else [0, 0.5, 1]], float) for i in range(3)])
    middles = [
        1,
        7,
        3,
        5,
        4,
    ]  # in the 3 × 3 grid: of the edges s = 0, s = 1, t = 0 and t = 1, and of the side
    x, jacobian = x.reshape(-1, 9, 3)[:, middles], jacobian.reshape(-1, 9, 3, 3)[:, middles]
    s, t = (jacobian[..., i] for i in OWN_DIRECTIONS[side])
    lengths = np.maximum(np.linalg.norm([s, t], axis=-1, keepdims=True), 1e-300)
    normals = np.cross(s, t) / lengths.max(axis=0)  # as long as the side's smaller width
    along_s, along_t = np.cross(t / lengths[1], normals), np.cross(normals, s / lengths[0])
    inward = np.c_[[1, -1, 0, 0, 0]] * along_s + np.c_[[0, 0, 1, -1, 0]] * along_t
    outward = normals * np.sign((normals * jacobian[..., d]).sum(axis=-1, keepdims=True)) * (2 * end - 1)
    return x + _GAP * (outward + 2 * inward)
