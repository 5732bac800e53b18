"""One factorisation of the whole system for each shift.

The matrix is Pᵀ (K + s M) P, where the columns P = [T | Ω] are the formulation's own basis.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from formulations.linalg.factor import SolverError, factorise
from formulations.solvers.condensed import Condensed
from formulations.solvers.laplacian import by_factors, by_shortcut
from formulations.solvers.system import System
from formulations.space import Operator

# Refinement ends with a correction this small beside the solution, or with one that is no longer half the last.
# If none was less than MOST_ERROR, the solution is refused.
NEGLIGIBLE, MOST_ERROR = 1e-8, 1e-3


@dataclass(frozen=True, eq=False)
class Direct:
    system: System
    shifts: np.ndarray
    advice: str  # for when it fails
    iterations: int = 0

    def solutions(self, some: slice) -> np.ndarray:
        """For some of the shifts, the solutions less their liftings, (shifts, 2, edges, sources)."""
        system, shifts = self.system, self.shifts[some]
        T, Omega, (f0, f1) = system.T, system.Omega, system.loads
        stiffness, mass = whole_matrices(system)
        b0, b1 = -np.vstack([T.T @ f0, system.forced]), -np.vstack([T.T @ f1, Omega.T @ f1])
        solutions = np.empty((len(shifts), 2, *f0.shape), np.result_type(shifts, b0, b1))
        try:
            for i, s in enumerate(shifts):
                if s == 0:
                    solutions[i] = self._steady
                else:
                    x = _refined(stiffness + s * mass, partial(self._apply, mass, s), b0 + s * b1)
                    solutions[i] = T @ x[: T.shape[1]], Omega @ x[T.shape[1] :]
        except SolverError as error:
            raise SolverError(f"{error} {self.advice}") from None
        return solutions

    @cached_property
    def _steady(self) -> np.ndarray:
        """At s = 0 the whole matrix is singular, and the condensed one is not."""
        system, L = self.system, self.system.laplacian
        condensed = Condensed(system, (by_shortcut(L) or by_factors(L, L.matrix())).solve)
        t = _refined(system.on_T(system.K), self._apply_stiffness, condensed.right_sides[0])
        return condensed.completed(t[:, None], np.zeros(1))[0]

    def _apply_stiffness(self, t: np.ndarray) -> np.ndarray:
        return self.system.T.T @ self.system.apply_K(self.system.T @ t)

    def _apply(self, mass: sparse.csr_array, s: complex, x: np.ndarray) -> np.ndarray:
        count, image = self.system.T.shape[1], s * (mass @ x)
        image[:count] += self._apply_stiffness(x[:count])
        return image


def whole_matrices(system: System) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Pᵀ K P and Pᵀ M P."""
    L, coupling = system.laplacian.matrix(), system.coupling()
    stiffness = sparse.block_diag([system.on_T(system.K), sparse.csr_array(L.shape)], format="csr")
    return stiffness, sparse.block_array([[system.on_T(system.M), coupling], [coupling.T, L]], format="csr")


def _refined(matrix: sparse.csr_array, apply: Operator, right: np.ndarray) -> np.ndarray:
    """The solution, by iterative refinement. `apply` is the product with the matrix, with the least round-off."""
    solve, weights = factorise(matrix), np.sqrt(abs(matrix.diagonal()))[:, None]
    x, last_error = solve(right), np.inf
    while True:
        correction = solve(right - apply(x))
        x = x + correction
        size, change = (np.linalg.norm(weights * columns, axis=0) for columns in (x, correction))
        error = (change / np.where(size == 0, 1, size)).max(initial=0)
        if not NEGLIGIBLE < error < last_error / 2:
            break
        last_error = error
    if not min(error, last_error) <= MOST_ERROR:
        raise SolverError("the linear system is too ill-conditioned to solve.")
    return x
