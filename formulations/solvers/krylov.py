"""Conjugate gradients, for real positive definite and for complex symmetric matrices."""

import numpy as np

from formulations.solvers.factor import Solve, SolverError

MOST_ITERATIONS = 2000


def cocg(
    apply: Solve, precondition: Solve, right: np.ndarray, goals: np.ndarray, most: int | None = None
) -> tuple[np.ndarray, int]:
    """The solution for each column, once the `norms` of the residuals are down to the goals, and the steps taken."""
    solutions, active = np.zeros_like(right), np.arange(right.shape[1])
    residual, direction = right.copy(), np.zeros_like(right)
    last = np.ones(len(active), right.dtype)
    for count in range(most or MOST_ITERATIONS):
        z = precondition(residual)
        sizes = np.sqrt(abs(dot(residual.conj(), z)))
        going = ~(sizes <= goals[active])
        if not going.any():
            return solutions, count
        if not going.all():
            residual, direction, z = (a.compress(going, axis=1) for a in (residual, direction, z))
            active, last, sizes = active[going], last[going], sizes[going]
        product = dot(residual, z)
        direction = z + product / last * direction
        image = apply(direction)
        step, last = product / dot(direction, image), product
        solutions[:, active] += step * direction
        residual -= step * image
    raise SolverError(
        f"the iterative solver did not converge: after {count + 1} steps the residual is "
        f"{(sizes / goals[active]).max():.2g} times too large."
    )


def norms(precondition: Solve, residuals: np.ndarray) -> np.ndarray:
    """Of each column. With a good preconditioner, this is about the energy norm of the error."""
    return np.sqrt(abs(dot(residuals.conj(), precondition(residuals))))


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Column by column, with neither conjugated."""
    return np.einsum("ij,ij->j", a, b)
