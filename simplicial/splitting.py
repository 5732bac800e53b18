"""Refining a mesh by splitting some of its edges.

Each tetrahedron splits its own, one after another and the longest first. Neighbours thus cut their shared side alike.
Every new tetrahedron is a part of an old one, so curved surfaces stay as they are.
"""

from dataclasses import dataclass

import numpy as np

from simplicial.control_cells import control_cells
from simplicial.tetrahedra import EDGES, SIDES, Tetrahedra

# In a stretched mesh, halving an edge can make another that passes the same point, until cells have no volume.
MOST_ROUNDS = 12


@dataclass(frozen=True, eq=False)
class Refined:
    """The old vertices keep their numbers."""

    tetrahedra: Tetrahedra
    parents: np.ndarray  # the old tetrahedron that each new one is a part of
    places: np.ndarray  # (n, 4, 4): of its corners, barycentric in the parent

    def then(self, finer: "Refined") -> "Refined":
        """Both steps as one."""
        return Refined(
            finer.tetrahedra, self.parents[finer.parents], finer.places @ self.places[finer.parents]
        )

    def parts_of(self, sides: np.ndarray) -> np.ndarray:
        """The new sides on some old ones."""
        is_chosen = np.zeros((self.parents.max() + 1, 4), bool)
        is_chosen[*sides.T] = True
        # A side lies on the parent's side i if the coordinate 3 − i is 0 at all its corners.
        lies_on = (self.places[:, SIDES, ::-1] == 0).all(axis=2)
        return np.argwhere((lies_on & is_chosen[self.parents, None]).any(axis=2))


def split(tetrahedra: Tetrahedra, edges: np.ndarray, shares: np.ndarray) -> Refined:
    """`edges` are rows (from, to) of vertices, and each is split at its share of the way.

    The new vertices are numbered from the longest edge to the shortest.
    """
    corners, parents = tetrahedra.corners, np.arange(len(tetrahedra))
    places = np.tile(np.eye(4), (len(tetrahedra), 1, 1))
    if not len(edges):
        return Refined(tetrahedra, parents, places)
    longest_first = np.argsort(-tetrahedra.lengths(edges), kind="stable")
    edges, shares = edges[longest_first], shares[longest_first]
    count = len(tetrahedra.points)
    for _ in EDGES:
        due = _numbers(corners[:, EDGES], edges).min(axis=1)
        rows = np.flatnonzero(due < len(edges))
        due = due[rows]
        tail, head = ((corners[rows] == end[:, None]).argmax(axis=1) for end in edges[due].T)
        between = places[rows, tail] + shares[due, None] * (places[rows, head] - places[rows, tail])
        twins = len(corners) + np.arange(len(rows))
        doubled = np.append(np.arange(len(corners)), rows)
        corners, places, parents = corners[doubled], places[doubled], parents[doubled]
        for halves, end in ((rows, head), (twins, tail)):
            corners[halves, end], places[halves, end] = count + due, between
    places = np.take_along_axis(places, np.argsort(corners, axis=1)[:, :, None], axis=1)
    nodes = tetrahedra.nodes[parents]
    parts = np.flatnonzero(corners.max(axis=1) >= count)
    nodes[parts] = tetrahedra.positions(parents[parts], control_cells(tetrahedra.order).nodes @ places[parts])
    return Refined(Tetrahedra(np.sort(corners, axis=1), nodes), parents, places)


def halved(tetrahedra: Tetrahedra) -> Refined:
    """With every edge split in the middle. Each tetrahedron gives eight."""
    return split(tetrahedra, tetrahedra.edges, np.full(len(tetrahedra.edges), 0.5))


def around(
    tetrahedra: Tetrahedra, points: np.ndarray, sizes: np.ndarray, spread: float, most: int
) -> Refined:
    """With edges of at most a size at each point, plus `spread` times the distance, if `most` tetrahedra do."""
    refined = split(tetrahedra, np.zeros((0, 2), int), np.zeros(0))
    if not len(points):
        return refined
    from scipy.spatial import KDTree

    tree = KDTree(points)
    for _ in range(MOST_ROUNDS):
        mesh = refined.tetrahedra
        distances, nearest = tree.query(mesh.points[mesh.edges].mean(axis=1))
        edges = mesh.edges[mesh.lengths(mesh.edges) > sizes[nearest] + spread * distances]
        finer = split(mesh, edges, np.full(len(edges), 0.5))
        if not len(edges) or len(finer.parents) > most:
            return refined
        refined = refined.then(finer)
    return refined


def _numbers(pairs: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The row of `edges` that joins each pair of vertices (..., 2), or else the count of rows."""
    stride = np.int64(max(pairs.max(), edges.max()) + 1)
    known, wanted = (stride * ends.min(axis=-1) + ends.max(axis=-1) for ends in (edges, pairs))
    order = np.argsort(known)
    found = order[np.searchsorted(known, wanted, sorter=order).clip(max=len(edges) - 1)]
    return np.where(known[found] == wanted, found, len(edges))
