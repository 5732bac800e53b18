"""Which nodes of a mesh lie at the same place."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array

from cellcomplex.io.reference import EDGES
from cellcomplex.mesh import Block

NEAR = 1e-4  # of the length of an edge
_NEIGHBOURS = 4  # near points that each one is linked to; the rest of a cluster follows through these


def components(first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    """For each of `count` things, the lowest one that these pairs connect it with."""
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    labels = connected_components(links, directed=False)[1]
    return np.unique(labels, return_index=True)[1][labels]


def places(points: np.ndarray, blocks: Sequence[Block]) -> np.ndarray:
    """For each point, the first one at its place. Points that no cell uses are near to equal ones only."""
    from scipy.spatial import KDTree

    # Equal points are set aside first, because a heap of them makes the tree slow.
    distinct, first, row = np.unique(points + 0.0, axis=0, return_index=True, return_inverse=True)
    row = row.ravel()
    reach = np.full(len(distinct), np.inf)
    for block in blocks:
        shortest = np.full(len(block), np.inf)
        for a, b in EDGES[block.kind]:
            lengths = np.linalg.norm(points[block.nodes[:, a]] - points[block.nodes[:, b]], axis=1)
            shortest = np.where(lengths > 0, np.minimum(shortest, lengths), shortest)
        np.minimum.at(reach, row[block.nodes].ravel(), NEAR * shortest.repeat(block.nodes.shape[1]))
    reach[np.isinf(reach)] = 0
    gaps, near = KDTree(distinct).query(distinct, k=1 + _NEIGHBOURS, distance_upper_bound=reach.max())
    own, neighbour = np.nonzero(gaps < np.minimum(reach[:, None], reach.take(near, mode="clip")))
    ends = np.r_[np.arange(len(points)), first[own]], np.r_[first[row], first[near[own, neighbour]]]
    return components(*ends, len(points))
