"""Which boxes of one set meet which of another, however much their sizes and shapes differ."""

from collections.abc import Iterator

import numpy as np

_PAIRS_AT_ONCE = 200_000


def meeting(boxes: np.ndarray, queries: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of the numbers (box, query) that intersect. A box is (lower corner, upper corner), (2, 3)."""
    # A complete binary tree over the boxes. With the upper corners negated, a node is the minimum of its
    # two children, and the leaves that only fill up the tree are infinite.
    leaves = _leaves(boxes.mean(axis=1))
    first = np.unique(leaves, return_index=True)[1]
    levels = [np.full((len(leaves), 6), np.inf)]
    levels[0][first] = np.hstack([boxes[:, 0], -boxes[:, 1]])
    while len(levels[-1]) > 1:
        levels.append(np.minimum(levels[-1][::2], levels[-1][1::2]))

    limits = np.hstack([queries[:, 1], -queries[:, 0]])
    waiting = [(len(levels) - 1, np.zeros(len(queries), int), np.arange(len(queries)))]
    while waiting:
        level, node, query = waiting.pop()
        if len(node) > _PAIRS_AT_ONCE:
            waiting += [(level, node[half], query[half]) for half in np.array_split(np.arange(len(node)), 2)]
            continue
        hit = (levels[level].take(node, axis=0) <= limits.take(query, axis=0)).all(axis=1)
        node, query = node[hit], query[hit]
        if level:
            waiting.append((level - 1, (2 * node[:, None] + (0, 1)).ravel(), np.repeat(query, 2)))
        else:
            yield leaves[node], query


def _leaves(middles: np.ndarray) -> np.ndarray:
    """The box in each leaf. Each node halves its boxes across their longest extent; some are there twice."""
    depth = (len(middles) - 1).bit_length()
    leaves = np.arange(2**depth) * len(middles) // 2**depth
    for level in range(depth):
        nodes = leaves.reshape(2**level, -1)
        places = middles.T[:, nodes]
        keys = places[np.ptp(places, axis=2).argmax(axis=0), np.arange(len(nodes))]
        leaves = np.take_along_axis(nodes, keys.argpartition(nodes.shape[1] // 2), axis=1).ravel()
    return leaves
