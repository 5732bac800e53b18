"""Which boxes of one set meet which of another, however much their sizes and shapes differ."""

from collections.abc import Iterator

import numpy as np

_PAIRS_AT_ONCE = 200_000


def meeting(boxes: np.ndarray, queries: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of the numbers (box, query) that intersect. A box is (lower corner, upper corner), (2, 3)."""
    from scipy.spatial import KDTree

    # A complete binary tree over the boxes in k-d order. With the upper corners negated, a node is the
    # minimum of its two children, and the leaves that only fill up the tree are infinite.
    order = KDTree(boxes.mean(axis=1), leafsize=1).indices
    levels = [np.full((2 ** (len(boxes) - 1).bit_length(), 6), np.inf)]
    leaves = np.arange(len(boxes)) * len(levels[0]) // len(boxes)
    levels[0][leaves] = np.hstack([boxes[order, 0], -boxes[order, 1]])
    while len(levels[-1]) > 1:
        levels.append(np.minimum(levels[-1][::2], levels[-1][1::2]))

    limits = np.hstack([queries[:, 1], -queries[:, 0]])
    waiting = [(len(levels) - 1, np.zeros(len(queries), int), np.arange(len(queries)))]
    while waiting:
        level, node, query = waiting.pop()
        if len(node) > _PAIRS_AT_ONCE:
            waiting += [(level, node[half], query[half]) for half in np.array_split(np.arange(len(node)), 2)]
            continue
        hit = (levels[level][node] <= limits[query]).all(axis=1)
        node, query = node[hit], query[hit]
        if level:
            waiting.append((level - 1, (2 * node[:, None] + (0, 1)).ravel(), np.repeat(query, 2)))
        else:
            yield order[np.searchsorted(leaves, node)], query
