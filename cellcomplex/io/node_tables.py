"""Cells of first and second order whose nodes a table describes.

A table such as "0 01 1 12 2 20" has a word for each node in the file's order: the corner that it is, or the
corners in whose middle it lies.
"""

import numpy as np

from cellcomplex.io.draft import Draft
from cellcomplex.io.reference import CORNERS, EDGES, corner_lists

# The order of the corners that turns a solid into its mirror image.
_MIRROR = {
    "tetra": [0, 2, 1, 3],
    "pyramid": [0, 3, 2, 1, 4],
    "wedge": [0, 2, 1, 3, 5, 4],
    "hexahedron": [0, 3, 2, 1, 4, 7, 6, 5],
}


def after_corners(kind: str, middles: str = "") -> str:
    """The table of a cell that lists its corners first."""
    return " ".join([*map(str, range(len(CORNERS[kind]))), middles])


def add_cells(
    draft: Draft, kind: str, table: str, nodes: np.ndarray, numbers: np.ndarray, mirrored: bool = False
) -> np.ndarray:
    """Add cells, and return their places in the draft. Their nodes are the first ones of the table.

    `mirrored` says that the format's solids are mirror images of VTK's. Cells with too few nodes for second
    order are taken as straight.
    """
    count = len(CORNERS[kind])
    corner = np.array(_MIRROR[kind]) if mirrored and kind in _MIRROR else np.arange(count)
    words = [corner[word].tolist() for word in corner_lists(table)[: nodes.shape[1]]]
    corners = [words.index([i]) for i in range(count)]
    middles = [i for i, word in enumerate(words) if len(word) > 1]
    if len(middles) < len(EDGES[kind]):
        return draft.add(
            kind, nodes[:, corners + [i for i in range(nodes.shape[1]) if i not in corners]], numbers
        )
    sites = np.array([CORNERS[kind][words[i]].mean(axis=0) for i in middles])
    return draft.add(kind, nodes[:, corners + middles], numbers, sites)
