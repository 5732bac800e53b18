"""Mending curved tetrahedra that fold over, as coarse ones do beside a tight curve.

The mesher bends only what lies on a surface. Here the nodes around a folded tetrahedron follow that bend, as the
smoothest displacement from the straight mesh. One that still folds is made stiffer, and the rest tried again.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from simplicial.quadrature import Quadrature
from simplicial.spaces import Spaces
from simplicial.tetrahedra import SAMPLES, Tetrahedra, determinants

LEAST_RATIO = 0.05  # of the smallest Jacobian in a tetrahedron to the straight one's
ROUNDS, STIFFER = 3, 8


def unfolded(tetrahedra: Tetrahedra, labels: np.ndarray) -> Tetrahedra:
    """The outer surface stays as it is, and so do those between labels."""
    straight = Tetrahedra(tetrahedra.corners, tetrahedra.straightened)
    volumes = determinants(straight.vertices[:, 1:] - straight.vertices[:, :1])
    folded = _ratios(tetrahedra, volumes) < LEAST_RATIO
    if not folded.any():
        return tetrahedra
    spaces = Spaces(straight, tetrahedra.order)
    nodes, bends = spaces.cells[0], np.zeros((spaces.sizes[0], 3))
    bends[nodes] = tetrahedra.nodes - straight.nodes
    is_fixed = spaces.cells_on(0, np.argwhere(tetrahedra.borders(labels)))

    is_free, stiffness, best = (
        np.zeros(len(bends), bool),
        abs(volumes) ** (-1 / 3),
        (folded.sum(), tetrahedra),
    )
    for _ in range(ROUNDS):
        stiffness[folded] *= STIFFER
        is_free[nodes[folded]] = True
        is_free &= ~is_fixed
        laplacian = _laplacian(spaces, np.flatnonzero(is_free[nodes].any(axis=1)), stiffness)[is_free]
        bends[is_free] = splu(laplacian[:, is_free].tocsc()).solve(-laplacian[:, ~is_free] @ bends[~is_free])
        trial = Tetrahedra(tetrahedra.corners, straight.nodes + bends[nodes])
        folded = _ratios(trial, volumes) < LEAST_RATIO
        best = min(best, (folded.sum(), trial), key=lambda attempt: attempt[0])
        if not folded.any():
            break
    return best[1]


def _ratios(tetrahedra: Tetrahedra, volumes: np.ndarray) -> np.ndarray:
    return (determinants(tetrahedra.jacobians(slice(None), SAMPLES)) / volumes[:, None]).min(axis=1)


def _laplacian(spaces: Spaces, rows: np.ndarray, stiffness: np.ndarray) -> sparse.csr_array:
    where = Quadrature(spaces, spaces.degree, rows)
    return where.stiffness(0, stiffness[spaces.cell_tetrahedra[where.cells]])
