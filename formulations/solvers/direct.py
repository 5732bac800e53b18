"""One factorisation of the whole system for each frequency.

The matrix is Pᵀ (K + iω M) P, where the columns P = [T | Ω] are the formulation's own basis.
"""

from functools import partial

import numpy as np
from scipy import sparse

from formulations.solvers.factor import Solve, SolverError, factorise
from formulations.solvers.pencil import Pencil

# Refinement ends with a correction this small beside the solution, or with one that is no longer half the last.
# If none was less than MOST_ERROR, the solution is refused.
NEGLIGIBLE, MOST_ERROR = 1e-8, 1e-3


def solve_directly(pencil: Pencil, omegas: np.ndarray) -> np.ndarray:
    """The solutions less their liftings, (frequencies, 2, edges, sources)."""
    T, Omega, (g0, g1) = pencil.T, pencil.laplacian.Omega, pencil.loads
    laplacian = pencil.laplacian.matrix()
    stiffness, coupling = pencil.on_T(pencil.K), sparse.csr_array(T.T) @ pencil.M @ Omega
    mass = sparse.block_array([[pencil.on_T(pencil.M), coupling], [coupling.T, laplacian]], format="csr")
    padded = sparse.block_diag([stiffness, sparse.csr_array(laplacian.shape)], format="csr")
    b0, b1 = -np.vstack([T.T @ g0, pencil.forced]), -np.vstack([T.T @ g1, Omega.T @ g1])

    def apply_stiffness(t: np.ndarray) -> np.ndarray:
        return T.T @ pencil.apply_K(T @ t)

    def apply_whole(omega: float, x: np.ndarray) -> np.ndarray:
        image = 1j * omega * (mass @ x)
        image[: T.shape[1]] += apply_stiffness(x[: T.shape[1]])
        return image

    solutions = np.empty((len(omegas), 2, *g0.shape), complex)
    for i, omega in enumerate(omegas):
        if omega == 0:
            t = _refined(stiffness, apply_stiffness, pencil.right_sides[0])
            solutions[i] = pencil.completed(t[:, None], np.zeros(1))[0]
        else:
            x = _refined(padded + 1j * omega * mass, partial(apply_whole, omega), b0 + 1j * omega * b1)
            solutions[i] = T @ x[: T.shape[1]], Omega @ x[T.shape[1] :]
    return solutions


def _refined(matrix: sparse.csr_array, apply: Solve, right: np.ndarray) -> np.ndarray:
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
