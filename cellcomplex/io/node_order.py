"""The order of higher-order nodes, found from their positions, since writers disagree on it."""

import numpy as np

from cellcomplex.io.numbers import MAX_COORDINATE
from cellcomplex.io.reference import CORNERS, EDGES, corner_weights, lattice, without_corners

_SAMPLE = 200  # cells


def nearest_sites(kind: str, points: np.ndarray, nodes: np.ndarray) -> np.ndarray | None:
    """The sites of the nodes after the corners of a Lagrange or serendipity cell; None if it is neither."""
    if not len(nodes) or nodes.min() < 0 or not (np.abs(points) < MAX_COORDINATE).all():
        return None
    if nodes.shape[1] == len(CORNERS[kind]) + len(EDGES[kind]):
        sites = CORNERS[kind][EDGES[kind]].mean(axis=1)
    elif order := next((p for p in range(2, 11) if len(lattice(kind, p)) == nodes.shape[1]), None):
        sites = without_corners(kind, lattice(kind, order) / order)
    else:
        return None
    return sites[_assignment(_misfits(kind, points, nodes, sites))]


def better_sites(kind: str, points: np.ndarray, nodes: np.ndarray, sites: np.ndarray) -> np.ndarray | None:
    """The same sites in another order, if the nodes fit that far better than the order of their format."""
    misfits = _misfits(kind, points, nodes, sites)
    if (misfits.argmin(axis=1) == np.arange(len(sites))).all():
        return None
    order = _assignment(misfits)
    return sites[order] if misfits[:, order].trace() < misfits.trace() / 10 else None


def _misfits(kind: str, points: np.ndarray, nodes: np.ndarray, sites: np.ndarray) -> np.ndarray:
    """The squared distance of node i from site j of the straight cell, summed over a sample of cells."""
    cells = points[nodes[:: 1 + len(nodes) // _SAMPLE]].astype(float)
    cells -= cells[:, :1]
    cells /= np.abs(cells).max(axis=(1, 2), keepdims=True, initial=1e-300)
    corners, actual = np.split(cells, [len(CORNERS[kind])], axis=1)
    straight = corner_weights(kind, sites) @ corners
    products = np.einsum("nix,njx->ij", actual, straight, optimize=True)
    return np.maximum(
        (actual**2).sum(axis=(0, 2))[:, None] + (straight**2).sum(axis=(0, 2)) - 2 * products, 0
    )


def _assignment(misfits: np.ndarray) -> np.ndarray:
    """Least squares is blind to a shift that nodes share, so a thin curved cell does not mislead it."""
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment(misfits)[1]
