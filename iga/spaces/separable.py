"""The scalar stiffness on a Cartesian grid of patches, inverted by fast diagonalisation.

There it is Kx ⊗ My ⊗ Mz + Mx ⊗ Ky ⊗ Mz + Mx ⊗ My ⊗ Kz, which the eigenvectors of the three pencils (K, M)
turn into a diagonal matrix (Lynch, Rice and Thomas, 1964).
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import linalg

from iga import bsplines
from iga.geometry.domain import Domain
from iga.spaces.block import Block
from iga.tensor import contract


def laplace_inverse(
    domain: Domain, blocks: Sequence[Block], count: int, free: np.ndarray
) -> Callable[[np.ndarray], np.ndarray] | None:
    """The inverse of the unweighted stiffness on the `free` nodes, for columns (free nodes, m).

    The other nodes must be whole sides of the grid, or a single node. If not, there is no such inverse.
    """
    if domain.grid is None:
        return None
    numbers = np.arange(len(domain)).reshape(domain.grid)
    lines = [
        [blocks[group][row : row + 1] for group, row in domain.places[np.moveaxis(numbers, d, 0)[:, 0, 0]]]
        for d in range(3)
    ]
    starts = [np.cumsum([0, *(patch.shape[d] - 1 for patch in line)]) for d, line in enumerate(lines)]
    nodes = np.empty([start[-1] + 1 for start in starts], int)
    for block in blocks:
        corner = np.unravel_index(block.geometry.numbers, domain.grid)
        i, j, k = (starts[d][corner[d], None] + np.arange(block.shape[d]) for d in range(3))
        nodes[i[:, :, None, None], j[:, None, :, None], k[:, None, None, :]] = block.cells[0][0]

    kept = [np.moveaxis(free[nodes], d, 0).max(axis=(1, 2)) for d in range(3)]
    nodes = nodes[np.ix_(*kept)]
    pinned = nodes[~free[nodes]]
    if len(pinned) != all(k.all() for k in kept):
        return None
    values, vectors = zip(*(_modes(lines[d], d, count, kept[d]) for d in range(3)), strict=True)
    eigenvalues = values[0][:, None, None] + values[1][:, None] + values[2]
    if len(pinned):
        eigenvalues[0, 0, 0] = np.inf

    def solve(load: np.ndarray) -> np.ndarray:
        whole = np.zeros((len(free), load.shape[1]), load.dtype)
        whole[free], whole[pinned] = load, -load.sum(axis=0)
        amplitudes = contract([v.T[None] for v in vectors], whole[nodes][None]) / eigenvalues[..., None]
        whole[nodes] = contract([v[None] for v in vectors], amplitudes)[0]
        return whole[free] - whole[pinned].sum(axis=0)

    return solve


def _modes(line: Sequence[Block], d: int, count: int, kept: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues of the 1D stiffness in increasing order, and the eigenvectors with unit mass."""
    # Rows are Gauss points, so that K = slopesᵀ slopes and M = valuesᵀ values.
    value_rows, slope_rows, start = [], [], 0
    for patch in line:
        u, w = bsplines.gauss(patch.breaks[d], count)
        _, jacobian = patch.geometry.map([u if i == d else np.zeros((1, 1)) for i in range(3)])
        speed = jacobian[..., d, d].ravel()
        b, curry_schoenberg = bsplines.basis(patch.knots(d), patch.degree, u)
        margins = (0, 0), (start, len(kept) - start - patch.shape[d])
        value_rows.append(np.pad(b[0] * np.sqrt(w[0] * speed)[:, None], margins))
        slope_rows.append(
            np.pad(bsplines.derivatives(curry_schoenberg[0]) * np.sqrt(w[0] / speed)[:, None], margins)
        )
        start += patch.shape[d] - 1
    values, slopes = np.vstack(value_rows)[:, kept], np.vstack(slope_rows)[:, kept]
    # Graded knots spread the eigenvalues over many decades. Working with square roots keeps the small ones.
    root = linalg.cholesky(values.T @ values)
    _, singular, right = linalg.svd(linalg.solve_triangular(root, slopes.T, trans="T").T, full_matrices=False)
    return singular[::-1] ** 2, linalg.solve_triangular(root, right[::-1].T)
