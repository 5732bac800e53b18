"""A spanning tree that keeps out of narrow places, so that the cuts which it leaves lie in them.

Each vertex first joins its neighbour farthest from the boundary. That splits the complex into basins, which
meet in sheets of edges across the necks between them. The basins then merge across their largest sheets,
and the sheets that are never crossed become the generators of H¹.

All this is a matter of size only: any spanning tree gives a correct basis.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from cellcomplex.complex import CellComplex
from cellcomplex.numbering import Integers, Mask, marked, positions
from cellcomplex.trees import components, graph, pieces

_SMOOTHING_STEPS = 6
_CREASE_WEIGHT = 1 / 64
_LEVELS_PER_EDGE = 1024  # heights are rounded to so many steps, so that round-off decides nothing


def wide_tree(K: CellComplex, root: CellComplex | None) -> Mask:
    """A spanning forest of K with all of `root` shrunk to one node, as a mask over the edges."""
    if K.counts[1] == 0:
        return np.zeros(0, bool)
    grounded = K.shared_with(root, 0)
    neighbours = graph(np.concatenate([K.edge_rows, K.edge_rows[::-1]], axis=1), K.counts[0])
    shore, crease = (vertices & ~grounded for vertices in _shores(K))
    height = _clearance(neighbours, shore, crease)
    height[grounded] = height.max() + 1
    # Ties go by a breadth-first order. Then a plateau has few summits, however the mesh is numbered.
    order = csgraph.reverse_cuthill_mckee(neighbours, symmetric_mode=True)
    basin, climbs = _basins(
        K.edge_rows, (height * _LEVELS_PER_EDGE).round().astype(np.int64), order, grounded
    )
    return marked(np.concatenate([climbs, *_crossings(K, basin, shore)]), K.counts[1])


def _shores(K: CellComplex) -> tuple[Mask, Mask]:
    """The vertices to keep away from: those of the boundary, and those where it has a crease.

    Spheres, such as the box around the air, have no necks. They are left out if other boundary remains.
    """
    boundary = K.boundary_complex()
    shore, crease = K.shared_with(boundary, 0), np.zeros(K.counts[0], bool)
    if boundary.dimension == 2:
        piece = components(boundary)
        of_edge, sides = piece[boundary.edge_rows[0]], boundary.boundary(2)
        of_face = of_edge[sides.indices[sides.indptr[:-1][np.diff(sides.indptr) > 0]]]
        v, e, f = (np.bincount(p, minlength=piece.max() + 1) for p in (piece, of_edge, of_face))
        is_sphere = v - e + f == 2
        if not is_sphere.all():
            shore[shore] = ~is_sphere[piece]
        # Three faces meet at an edge in a flat wall of hexahedra.
        bent = np.bincount(K.boundary(2).indices, minlength=K.counts[1]) != 3
        crease[K.edge_rows[:, bent & K.shared_with(boundary, 1)]] = True
    return shore, crease & shore


def _clearance(neighbours: sparse.csr_array, shore: Mask, crease: Mask) -> NDArray[np.float64]:
    """The distance of each vertex from the shore, smoothed.

    A thin plate is all shore. There the rims are told by their few neighbours and by their creases.
    """
    weight = 1 + neighbours @ np.ones(len(shore))
    height = _distances(neighbours, shore) + weight / weight.max()
    height += _CREASE_WEIGHT * _distances(neighbours, crease)
    for _ in range(_SMOOTHING_STEPS):
        height = (height + neighbours @ height) / weight
    return height


def _distances(neighbours: sparse.csr_array, sources: Mask) -> NDArray[np.float64]:
    """The number of edges from each vertex to the nearest source, or 0 if there is no path."""
    # One more node, linked to every source, lets a single search start from all of them.
    count, starts = len(sources), np.flatnonzero(sources).astype(np.int32)
    columns = np.concatenate([neighbours.indices, starts])
    pointers = np.append(neighbours.indptr, len(columns)).astype(np.int32)
    links = sparse.csr_array((np.ones(len(columns)), columns, pointers), shape=(count + 1, count + 1))
    order, parent = csgraph.breadth_first_order(links, count)
    # A front of the search ends with the last vertex whose parent is in the front before.
    parents = positions(order, count + 1).take(parent.take(order[1:]))
    front_ends = [0]
    while front_ends[-1] < len(parents):
        front_ends.append(int(parents.searchsorted(np.int32(front_ends[-1] + 1))))
    distance = np.zeros(count)
    distance[order[1:]] = np.arange(len(front_ends) - 1).repeat(np.diff(front_ends))
    return distance


def _basins(ends: Integers, level: Integers, order: Integers, grounded: Mask) -> tuple[Integers, Integers]:
    """The basin of each vertex under steepest ascent, and the edges climbed. The grounded are one summit."""
    count, (tails, heads) = len(level), ends
    rank = level * count + positions(order, count)
    tail_rank, head_rank = rank.take(tails), rank.take(heads)
    lower, upper_rank = np.where(tail_rank < head_rank, tails, heads), np.maximum(tail_rank, head_rank)
    np.maximum.at(rank, lower, upper_rank)  # now the highest rank among a vertex and its neighbours
    steepest = np.flatnonzero(rank.take(lower) == upper_rank)
    climb = np.full(count, -1)
    np.maximum.at(climb, lower[steepest], steepest)
    summit = order.take(rank % count)
    summit[grounded], climb[grounded] = grounded.argmax(), -1
    while not np.array_equal(higher := summit.take(summit), summit):
        summit = higher
    return positions(np.flatnonzero(marked(summit, count)), count).take(summit), climb[climb >= 0]


def _crossings(K: CellComplex, basin: Integers, shore: Mask) -> list[Integers]:
    """Edges that join the basins into one for each piece of K: Borůvka's algorithm, largest sheet first.

    At first each edge is a sheet. A side is an entry of B2: one edge of one face. Each round keeps only the
    sheets that still lie between basins, and the sides of the faces in which they branch.
    """
    ends, count = basin.take(K.edge_rows), int(basin.max()) + 1
    # A sheet has the basins at its `ends`, one `edge` that stands for it, and an `area` in edges.
    edge, area = np.arange(K.counts[1]), np.ones(K.counts[1], int)
    sheet_of_side, face_starts = K.boundary(2).indices, K.boundary(2).indptr
    edge_of_side = sheet_of_side
    crossings = []
    while len(between := np.flatnonzero(ends[0] != ends[1])):
        sides = np.flatnonzero(marked(between, len(edge)).take(sheet_of_side))
        face = face_starts.searchsorted(sides, side="right") - 1
        sheet_of_side = positions(between, len(edge)).take(sheet_of_side.take(sides))
        sizes = np.bincount(face).take(face)
        # A face with two sides between basins makes one sheet of them; with more, sheets branch there.
        sheet = pieces(sheet_of_side[sizes == 2].reshape(-1, 2).T, len(between))
        face, edge_of_side = face[sizes > 2], edge_of_side[sides[sizes > 2]]
        sheet_of_side = sheet.take(sheet_of_side[sizes > 2])
        face_starts = np.flatnonzero(np.diff(face, prepend=-1))
        member = between[_largest(sheet, area[between], sheet.max() + 1)]
        ends, edge, area = ends[:, member], edge[member], np.bincount(sheet, area[between]).astype(int)

        # A sheet that does not branch is a whole cut already, and one that branches only at the shore is
        # nearly so. Those are spared for as long as possible.
        inland = ~np.isin(face, face[shore[K.edge_rows[:, edge_of_side]].any(axis=0)])
        tiers = sheet_of_side[inland], sheet_of_side, np.arange(len(edge))
        candidates = np.unique(next(tier for tier in tiers if len(tier)))
        choice = _largest(ends[:, candidates].T.ravel(), area[candidates].repeat(2), count)
        crossed = candidates[np.unique(choice // 2)]
        crossings.append(edge[crossed])
        merged = pieces(ends[:, crossed], count)
        ends, count = merged.take(ends), int(merged.max()) + 1
    return crossings


def _largest(group: Integers, size: Integers, count: int) -> Integers:
    """For each group that has members, the position of its largest; of equal ones, the last."""
    best = np.full(count, -1)
    np.maximum.at(best, group, size * len(size) + np.arange(len(size)))
    return best[best >= 0] % len(size)
