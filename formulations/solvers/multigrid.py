"""A two-grid cycle for the scalar stiffness L, whose cost grows almost in proportion to its size.

The coarse grid has every second node each way, and is factorised. The rest of the error is smoothed in the front
end's network of conductances. Nodes that flat cells tie together are relaxed at once, in whole lines or sheets.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from formulations.model.seam import FrontEnd, Network
from formulations.solvers.factor import Solve, SolverError, factorise
from formulations.solvers.krylov import cocg, dot, norms
from formulations.solvers.products import product

TRIAL_GAIN, TRIAL_STEPS = 1e-3, 25  # a cycle is used only if it gains this much in so many steps


@dataclass(frozen=True, eq=False)
class TwoGrid:
    """The matrix, its product with real columns, and a symmetric, positive approximation to its inverse."""

    matrix: sparse.csr_array
    apply: Solve
    cycle: Solve

    def solve(self, loads: np.ndarray, tolerance: float, most: int | None = None) -> np.ndarray:
        return cocg(self.apply, self.cycle, loads, tolerance * norms(self.cycle, loads), most)[0]

    def improved(self, guess: np.ndarray, loads: np.ndarray, tolerance: float) -> np.ndarray:
        """As `solve`, from a guess. It is first scaled to fit, so that a bad one does no harm."""
        image = self.apply(guess)
        energy = dot(guess, image)
        scale = np.divide(dot(guess, loads), energy, out=np.zeros_like(energy), where=energy > 0)
        goals = tolerance * norms(self.cycle, loads)
        return scale * guess + cocg(self.apply, self.cycle, loads - scale * image, goals)[0]


def two_grid(
    matrix: sparse.csr_array, space: FrontEnd, weight: np.ndarray, nodes: np.ndarray
) -> TwoGrid | None:
    """The cycle for a matrix on the `nodes` and then a few more columns, or None if it would not serve."""
    network = space.network
    if network is None:
        return None
    hats = network.hats()
    hats = hats[nodes][:, nodes & (hats.diagonal() > 0)]
    if 2 * hats.shape[1] > hats.shape[0]:
        return None
    noise = np.sqrt(matrix.diagonal())[:, None] * np.random.default_rng(0).normal(size=(matrix.shape[0], 1))
    try:
        grid = _combined(matrix, hats, _relaxation(network, space.derivative(0), weight, nodes), noise)
        grid.solve(noise, TRIAL_GAIN, TRIAL_STEPS)
    except SolverError:
        return None
    return grid


def _combined(matrix: sparse.csr_array, hats: sparse.csr_array, relax: Solve, noise: np.ndarray) -> TwoGrid:
    """Relax, correct on the hats and the further columns, and relax again."""
    prolong = sparse.block_diag([hats, sparse.eye_array(matrix.shape[0] - hats.shape[0])], format="csr")
    restrict, apply = sparse.csr_array(prolong.T), product(matrix)
    restricted = restrict @ matrix
    solve_coarse, apply_restricted = factorise(restricted @ prolong), product(restricted)
    # Below 2 / λ the cycle is positive. The rest is a margin, since λ is estimated from below.
    damping = 1.7 / _largest_eigenvalue(apply, relax, noise)

    def cycle(residuals: np.ndarray) -> np.ndarray:
        x = damping * relax(residuals)
        coarse = solve_coarse(restrict @ residuals - apply_restricted(x))
        x += prolong @ coarse
        return x + damping * relax(residuals - apply(x))

    return TwoGrid(matrix, apply, cycle)


def _relaxation(network: Network, gradient: sparse.csr_array, weight: np.ndarray, nodes: np.ndarray) -> Solve:
    """The inverse of the network, with its long edges kept on the diagonal alone."""
    conductances, short = network.conductances(weight)
    tying, free = gradient[short][:, nodes].astype(float), np.flatnonzero(nodes)
    diagonal = (abs(gradient).T @ (conductances * ~short))[nodes]
    solve = factorise(
        tying.T @ sparse.diags_array(conductances[short]) @ tying + sparse.diags_array(diagonal), planar=True
    )

    def on_free(operator: Solve, columns: np.ndarray) -> np.ndarray:
        whole = np.zeros((columns.shape[1], len(nodes)))
        whole[:, free] = columns.T
        return np.column_stack([operator(row).take(free) for row in whole])

    def relax(residuals: np.ndarray) -> np.ndarray:
        values = solve(on_free(network.site_loads, residuals[: len(free)]))
        return np.pad(on_free(network.coefficients, values), [(0, len(residuals) - len(free)), (0, 0)])

    return relax


def _largest_eigenvalue(apply: Solve, relax: Solve, residual: np.ndarray) -> float:
    """Of the relaxation times the matrix, from below, by a few steps of Lanczos's method."""
    diagonal, beside, before = [], [], np.zeros_like(residual)
    for _ in range(10):
        z = relax(residual)
        beside.append(np.sqrt(np.vdot(residual, z)))
        residual, z = residual / beside[-1], z / beside[-1]
        image = apply(z)
        diagonal.append(np.vdot(image, z))
        residual, before = image - diagonal[-1] * residual - beside[-1] * before, residual
    return float(np.linalg.eigvalsh(np.diag(diagonal) + np.diag(beside[1:], -1))[-1])
