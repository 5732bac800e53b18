"""Outer sides that are not outside: the cells there touch or overlap without being glued.

Probes stand on the vertices of the outer sides, and just off those sides. In a sound mesh, no probe is in
a cell but those that own its vertex. Coinciding faces, different meshes of the same surface, hanging nodes
and a body inside another's cells all put probes into other cells.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from cellcomplex.io.rows import grouped
from iga.geometry.domain import Domain
from iga.geometry.group import PatchGroup
from iga.geometry.sides import OWN_DIRECTIONS
from iga.locate import boxes, project
from iga.meshes.frames import Frames
from iga.meshes.hexahedra import Hexahedra, on_sides

_GAP = 0.01  # how far off its side a probe stands, in widths of that side
_TOUCH = 1e-3  # how near a vertex counts as touching, in thicknesses of the thinner cell
_PROBES_AT_ONCE = 20_000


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
    tree = _box_tree(*boxes(domain))
    pairs, places = [np.zeros((0, 2), int)], [np.zeros((0, 3))]
    for start in range(0, len(probes.points), _PROBES_AT_ONCE):
        rows = slice(start, start + _PROBES_AT_ONCE)
        probe, patch = _in_boxes(tree, probes.points[rows], probes.reach[rows])
        probe += start
        is_own = (hexahedra.vertices.reshape(-1, 8)[patch] == probes.vertices[probe, None]).any(axis=1)
        is_other = ~is_own & (hexahedra.cells[patch] != hexahedra.cells[probes.patches[probe]])
        probe, patch = probe[is_other], patch[is_other]
        local = np.einsum("mi,mij->mj", probes.points[probe] - frames.origins[patch], frames.inverses[patch])
        is_near = ((local > frames.lower[patch] - _TOUCH) & (local < frames.upper[patch] + _TOUCH)).all(
            axis=1
        )
        probe, patch = probe[is_near], patch[is_near]
        distances = project(domain, patch, probes.points[probe])[1]
        is_hit = distances <= np.minimum(probes.reach[probe], _TOUCH * frames.thickness[patch])
        pairs.append(np.column_stack([probes.patches[probe], patch])[is_hit])
        places.append(probes.points[probe[is_hit]])
    return np.vstack(pairs), np.vstack(places)


def islands(domain: Domain, hexahedra: Hexahedra) -> Iterator[tuple[int, int]]:
    """A patch each of two pieces that share no vertex, where the first lies within the other's bounds.

    This finds a body in a cavity that is too large for it, which no probe can.
    """
    vertices = hexahedra.vertices.reshape(-1, 8)
    links = vertices[:, :1].repeat(7), vertices[:, 1:].ravel()
    graph = sparse.coo_array((np.ones(len(links[0]), bool), links), shape=(vertices.max() + 1,) * 2)
    count, labels = csgraph.connected_components(graph, directed=False)
    if count == 1:
        return
    members = [patches for _, patches in grouped(labels[vertices[:, 0]])]
    order, starts = np.concatenate(members), np.cumsum([0, *map(len, members[:-1])])
    lower, upper = boxes(domain)
    lower, upper = np.minimum.reduceat(lower[order], starts), np.maximum.reduceat(upper[order], starts)
    slack = 1e-6 * (upper - lower)
    inner, outer = _in_boxes(_box_tree(lower, upper), (lower + upper) / 2, np.zeros(count))
    is_within = ((lower[inner] >= (lower - slack)[outer]) & (upper[inner] <= (upper + slack)[outer])).all(
        axis=1
    )
    for i, j in zip(inner[is_within & (inner != outer)], outer[is_within & (inner != outer)], strict=True):
        yield members[i][0], members[j][0]


def _probes(domain: Domain, hexahedra: Hexahedra, frames: Frames, outer: np.ndarray) -> _Probes:
    points, patches = [np.zeros((0, 3))], [np.zeros(0, int)]
    for side, rows in grouped(outer % 6):
        patch = outer[rows] // 6
        points.append(_off_side(domain.groups[0][patch], side).reshape(-1, 3))
        patches.append(patch.repeat(5))
    corners = on_sides(np.arange(8).reshape(1, 2, 2, 2)).reshape(6, 4)[outer % 6] + 8 * (outer[:, None] // 6)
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
    x, jacobian = x.reshape(-1, 9, 3)[:, [1, 7, 3, 5, 4]], jacobian.reshape(-1, 9, 3, 3)[:, [1, 7, 3, 5, 4]]
    s, t = (jacobian[..., i] for i in OWN_DIRECTIONS[side])
    lengths = np.maximum(np.linalg.norm([s, t], axis=-1, keepdims=True), 1e-300)
    normals = np.cross(s, t) / lengths.max(axis=0)  # as long as the side's smaller width
    along_s, along_t = np.cross(t / lengths[1], normals), np.cross(normals, s / lengths[0])
    inward = np.c_[[1, -1, 0, 0, 0]] * along_s + np.c_[[0, 0, 1, -1, 0]] * along_t
    outward = normals * np.sign((normals * jacobian[..., d]).sum(axis=-1, keepdims=True)) * (2 * end - 1)
    return x + _GAP * (outward + 2 * inward)


def _box_tree(lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """The box in each leaf of a balanced binary tree, and the bounds (lower, −upper) of each level's nodes.

    Unlike a search by radius, it stays quick among long thin cells.
    """
    depth = (len(lower) - 1).bit_length()
    leaves = np.arange(2**depth) * len(lower) // 2**depth  # some boxes are there twice
    middles = (lower + upper).T
    for level in range(depth):
        nodes = leaves.reshape(2**level, -1)
        places = middles[:, nodes]
        keys = places[np.ptp(places, axis=2).argmax(axis=0), np.arange(len(nodes))]
        leaves = np.take_along_axis(nodes, keys.argpartition(nodes.shape[1] // 2), axis=1).ravel()
    levels = [np.hstack([lower, -upper])[leaves]]
    levels[0][np.setdiff1d(np.arange(len(leaves)), np.unique(leaves, return_index=True)[1])] = np.inf
    for _ in range(depth):
        levels.insert(0, np.minimum(levels[0][::2], levels[0][1::2]))
    return leaves, levels


def _in_boxes(
    tree: tuple[np.ndarray, list[np.ndarray]], points: np.ndarray, reach: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """All pairs of a point and a box within its reach, as two arrays of their numbers."""
    leaves, levels = tree
    limits = np.hstack([points, -points]) + reach[:, None]
    point, node = np.arange(len(points)), np.zeros(len(points), int)
    for level, bounds in enumerate(levels):
        if level:
            point, node = point.repeat(2), (2 * node[:, None] + [0, 1]).ravel()
        is_inside = (bounds.take(node, axis=0) <= limits.take(point, axis=0)).all(axis=1)
        point, node = point[is_inside], node[is_inside]
    return point, leaves[node]
