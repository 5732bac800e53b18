"""Mending curved tetrahedra that fold over, as coarse ones do beside a tight curve.

The mesher bends only what lies on a surface. Here the nodes around a folded tetrahedron follow that bend, as the
smoothest displacement from the straight mesh. One that still folds is made stiffer, and the rest tried again.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from simplicial.control_cells import control_cells
from simplicial.quadrature import Quadrature
from simplicial.spaces import Spaces
from simplicial.splitting import Refined, split
from simplicial.tetrahedra import EDGES, SAMPLES, Tetrahedra, determinants

LEAST_RATIO = 0.05  # of the smallest Jacobian in a tetrahedron to the straight one's
CAP = 0.1  # of the smallest Jacobian in a tetrahedron to its largest
ROUNDS, STIFFER = 3, 8


def without_caps(tetrahedra: Tetrahedra, labels: np.ndarray) -> Refined:
    """A tetrahedron with two sides on one smooth surface is flat along their shared edge, however its nodes move.

    Its opposite edge is split, which leaves each half with one such side.
    """
    is_border = tetrahedra.borders(labels)
    sizes = abs(determinants(tetrahedra.jacobians(slice(None), SAMPLES)))
    caps = (is_border.sum(axis=1) == 2) & (sizes.min(axis=1) < CAP * sizes.max(axis=1))
    # The side i leaves out the corner 3 − i.
    opposite = np.unique(tetrahedra.corners[caps][is_border[caps, ::-1]].reshape(-1, 2), axis=0)
    return split(tetrahedra, opposite, np.full(len(opposite), 0.5))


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


def following(tetrahedra: Tetrahedra, yielding: np.ndarray) -> Tetrahedra:
    """The `yielding` tetrahedra, bent to fit the others. A face follows its edges, if no other tetrahedron has it."""
    spaces, lattice = Spaces(tetrahedra, tetrahedra.order), control_cells(tetrahedra.order).nodes
    numbers = spaces.cells[0]
    points, is_given = np.empty((spaces.sizes[0], 3)), np.zeros(spaces.sizes[0], bool)
    points[numbers[yielding]] = tetrahedra.nodes[yielding]
    points[numbers[~yielding]], is_given[numbers[~yielding]] = tetrahedra.nodes[~yielding], True
    moves = np.zeros_like(points)
    moves[numbers[yielding]] = points[numbers[yielding]] - tetrahedra.nodes[yielding]
    # An edge's bend fades across the tetrahedron as the product of the coordinates of its two ends.
    spread = np.zeros((len(lattice), len(lattice)))
    for a, b in EDGES:
        bubble = lattice[:, a] * lattice[:, b]
        on_edge = bubble * np.isclose(lattice[:, a] + lattice[:, b], 1)
        spread += np.outer(bubble, on_edge) / max(on_edge @ on_edge, 1e-300)
    spread[np.count_nonzero(lattice, axis=1) < 3] = 0
    followed = np.zeros_like(points)
    followed[numbers[yielding]] = spread @ moves[numbers[yielding]]
    nodes = tetrahedra.nodes.copy()
    nodes[yielding] = (points + followed * ~is_given[:, None])[numbers[yielding]]
    return Tetrahedra(tetrahedra.corners, nodes)


def _ratios(tetrahedra: Tetrahedra, volumes: np.ndarray) -> np.ndarray:
    return (determinants(tetrahedra.jacobians(slice(None), SAMPLES)) / volumes[:, None]).min(axis=1)


def _laplacian(spaces: Spaces, rows: np.ndarray, stiffness: np.ndarray) -> sparse.csr_array:
    where = Quadrature(spaces, spaces.degree, rows)
    return where.stiffness(0, stiffness[spaces.cell_tetrahedra[where.cells]])
