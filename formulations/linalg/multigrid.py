"""A two-grid cycle for the scalar stiffness L, whose cost grows almost in proportion to its size.

The coarse grid has every second node each way, and is factorised. The rest of the error is smoothed in the front
end's network of conductances. Nodes that flat cells tie together are relaxed at once, in whole lines or sheets.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from formulations.linalg.columns import dot, with_zero_rows
from formulations.linalg.factor import SolverError, factorise
from formulations.linalg.krylov import cocg, largest_eigenvalue, norms
from formulations.linalg.products import product
from formulations.space import CoarseSpace, Operator

FEWEST_FOR_MULTIGRID = 250_000  # with fewer nodes, a factorisation is faster
TRIAL_GAIN, TRIAL_STEPS = 1e-3, 25  # a cycle is used only if it gains this much in so many steps


@dataclass(frozen=True, eq=False)
class TwoGrid:
    """The matrix, its product with real columns, and a symmetric, positive approximation to its inverse."""

    matrix: sparse.csr_array
    apply: Operator
    cycle: Operator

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
    matrix: sparse.csr_array,
    coarse: CoarseSpace,
    gradient: sparse.csr_array,
    weight: np.ndarray,
    nodes: np.ndarray,
) -> TwoGrid | None:
    """The cycle for a matrix on the `nodes` and then a few more columns, or None if it would not serve."""
    prolongation = coarse.prolongation()
    is_coarse = prolongation.diagonal() > 0
    prolongation = prolongation[nodes][:, nodes & is_coarse]
    if 2 * prolongation.shape[1] > prolongation.shape[0]:
        return None
    further_columns = sparse.eye_array(matrix.shape[0] - prolongation.shape[0])
    prolongation = sparse.block_diag([prolongation, further_columns], format="csr")
    noise = np.sqrt(matrix.diagonal())[:, None] * np.random.default_rng(0).normal(size=(matrix.shape[0], 1))
    try:
        grid = _cycle(matrix, prolongation, _smoother(coarse, gradient, weight, nodes), noise)
        grid.solve(noise, TRIAL_GAIN, TRIAL_STEPS)
    except SolverError:
        return None
    return grid


def _cycle(
    matrix: sparse.csr_array, prolongation: sparse.csr_array, smooth: Operator, noise: np.ndarray
) -> TwoGrid:
    """Smooth, correct on the coarse grid, and smooth again."""
    restriction, apply = sparse.csr_array(prolongation.T), product(matrix)
    restricted = restriction @ matrix
    solve_coarse, apply_restricted = factorise(restricted @ prolongation), product(restricted)
    # Below 2 / λ the cycle is positive. The rest is a margin, since λ is estimated from below.
    damping = 1.7 / largest_eigenvalue(apply, smooth, noise)

    def cycle(residuals: np.ndarray) -> np.ndarray:
        x = damping * smooth(residuals)
        x += prolongation @ solve_coarse(restriction @ residuals - apply_restricted(x))
        return x + damping * smooth(residuals - apply(x))

    return TwoGrid(matrix, apply, cycle)


def _smoother(
    coarse: CoarseSpace, gradient: sparse.csr_array, weight: np.ndarray, nodes: np.ndarray
) -> Operator:
    """The inverse of the network of conductances, with its long edges kept on the diagonal alone."""
    conductances, is_short = coarse.conductances(weight)
    across_short = gradient[is_short][:, nodes].astype(float)
    of_short = across_short.T @ sparse.diags_array(conductances[is_short]) @ across_short
    of_long = (abs(gradient).T @ (conductances * ~is_short))[nodes]
    solve, free = factorise(of_short + sparse.diags_array(of_long), planar=True), np.flatnonzero(nodes)

    def on_free(operator: Operator, columns: np.ndarray) -> np.ndarray:
        """The front end's operators take one vector over all the nodes."""
        vectors = np.zeros((columns.shape[1], len(nodes)))
        vectors[:, free] = columns.T
        return np.column_stack([operator(vector).take(free) for vector in vectors])

    def smooth(residuals: np.ndarray) -> np.ndarray:
        values = solve(on_free(coarse.site_loads, residuals[: len(free)]))
        return with_zero_rows(on_free(coarse.coefficients, values), len(residuals))

    return smooth
