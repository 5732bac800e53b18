"""Classes of things that are declared equal in pairs, possibly with opposite orientation."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components


def identify(count: int, a: np.ndarray, b: np.ndarray, opposite: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each of `count` things, the first of its class and its sign against that one.

    Thing a[i] equals thing b[i], or its negative where opposite[i]. What equals its own negative has sign 0.
    """
    first, sign = np.arange(count), np.ones(count, np.int8)
    involved = np.zeros(count, bool)
    involved[a] = involved[b] = True
    members, rank = np.flatnonzero(involved), np.cumsum(involved, dtype=np.int32) - 1
    # Node 2i of the graph is member i, and node 2i + 1 its negative.
    tail, head = 2 * rank[a], 2 * rank[b] + opposite.astype(np.int32)
    links = np.concatenate([tail, tail ^ 1]), np.concatenate([head, head ^ 1])
    graph = sparse.coo_array((np.ones(2 * len(a), bool), links), shape=(2 * len(members),) * 2)
    pieces, piece = connected_components(graph, directed=False)
    lowest = np.full(pieces, len(piece))
    np.minimum.at(lowest, piece, np.arange(len(piece)))
    plus, minus = lowest[piece].reshape(-1, 2).T
    first[members], sign[members] = members[plus // 2], np.sign(minus - plus)
    return first, sign
