"""The order of higher-order nodes, found from their positions, for formats whose writers disagree on it."""

import numpy as np

from cellcomplex.io.draft import MAX_COORDINATE
from cellcomplex.io.reference import CORNERS, corner_weights, lattice

_SAMPLE = 200


def nearest_sites(kind: str, points: np.ndarray, nodes: np.ndarray) -> np.ndarray | None:
    """The sites of the nodes after the corners, in complete Lagrange cells; None if there are no such sites.

    Each column of nodes gets the site where, over many cells, the straight cell comes closest to it.
    """
    from scipy.optimize import linear_sum_assignment

    corner_count = len(CORNERS[kind])
    order = next((p for p in range(2, 11) if len(lattice(kind, p)) == nodes.shape[1]), None)
    if order is None or not len(nodes) or nodes.min() < 0 or not (np.abs(points) < MAX_COORDINATE).all():
        return None
    sites = lattice(kind, order) / order
    sites = sites[corner_weights(kind, sites).max(axis=1) < 1 - 1e-9]
    cells = points[nodes[:: 1 + len(nodes) // _SAMPLE]].astype(float)
    cells -= cells[:, :1]
    # Distances are taken along the cell's own axes, so that its thin direction counts in full.
    centred = CORNERS[kind] - CORNERS[kind].mean(axis=0)
    cells = cells @ np.linalg.pinv(np.linalg.pinv(centred) @ cells[:, :corner_count])
    straight = corner_weights(kind, sites) @ cells[:, :corner_count]
    nearness = np.einsum("nix,njx->ij", cells[:, corner_count:], straight)
    return sites[linear_sum_assignment(nearness, maximize=True)[1]]
