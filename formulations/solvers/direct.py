"""One factorisation of the whole system for each frequency."""

import numpy as np
from scipy import sparse

from formulations.solvers.factor import SolverError, factorise
from formulations.solvers.pencil import Pencil


def solve_directly(pencil: Pencil, omegas: np.ndarray) -> np.ndarray:
    """The solutions less their liftings, (frequencies, 2, edges, sources)."""
    T, Omega, (g0, g1) = pencil.T, pencil.laplacian.Omega, pencil.loads
    laplacian = pencil.laplacian.matrix()
    stiffness, coupling = pencil.on_T(pencil.K), sparse.csr_array(T.T) @ pencil.M @ Omega
    mass = sparse.block_array([[pencil.on_T(pencil.M), coupling], [coupling.T, laplacian]], format="csr")
    padded = sparse.block_diag([stiffness, sparse.csr_array(laplacian.shape)], format="csr")
    b0, b1 = -np.vstack([T.T @ g0, pencil.forced]), -np.vstack([T.T @ g1, Omega.T @ g1])
    solutions = np.empty((len(omegas), 2, *g0.shape), complex)
    for i, omega in enumerate(omegas):
        if omega == 0:
            t = _refined(stiffness, pencil.right_sides[0])
            solutions[i] = pencil.completed(t[:, None], np.zeros(1))[0]
        else:
            x = _refined(padded + 1j * omega * mass, b0 + 1j * omega * b1)
            solutions[i] = T @ x[: T.shape[1]], Omega @ x[T.shape[1] :]
    return solutions


def _refined(matrix: sparse.csr_array, right: np.ndarray) -> np.ndarray:
    """The solution, with a step of refinement that also shows whether the factors can be trusted."""
    solve = factorise(matrix)
    x = solve(right)
    step = solve(right - matrix @ x)
    weights = np.sqrt(abs(matrix.diagonal()))[:, None]
    if not (np.linalg.norm(weights * step, axis=0) <= 1e-3 * np.linalg.norm(weights * x, axis=0)).all():
        raise SolverError("the linear system is too ill-conditioned to solve. Try the t-omega formulation.")
    return x + step
