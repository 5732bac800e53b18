"""Conjugate gradients, for real positive definite and for complex symmetric matrices."""

import numpy as np

from formulations.linalg.columns import dot
from formulations.linalg.factor import SolverError
from formulations.space import Operator

MOST_ITERATIONS = 2000


def cocg(
    apply: Operator, precondition: Operator, right: np.ndarray, goals: np.ndarray, most: int | None = None
) -> tuple[np.ndarray, int]:
    """The solution for each column, once the `norms` of the residuals are down to the goals, and the steps taken.

    The columns are iterated together, and each drops out when it has reached its goal.
    """
    solutions, active = np.zeros_like(right), np.arange(right.shape[1])
    residual, direction = right.copy(), np.zeros_like(right)
    last_product = np.ones(len(active), right.dtype)
    for count in range(most or MOST_ITERATIONS):
        correction = precondition(residual)
        sizes = np.sqrt(abs(dot(residual.conj(), correction)))
        going = ~(sizes <= goals[active])
        if not going.any():
            return solutions, count
        if not going.all():
            residual, direction, correction = (
                a.compress(going, axis=1) for a in (residual, direction, correction)
            )
            active, last_product, sizes = active[going], last_product[going], sizes[going]
        product = dot(residual, correction)
        direction = correction + product / last_product * direction
        image = apply(direction)
        step = product / dot(direction, image)
        solutions[:, active] += step * direction
        residual -= step * image
        last_product = product
    raise SolverError(
        f"the iterative solver did not converge: after {count + 1} steps the residual is "
        f"{(sizes / goals[active]).max():.2g} times too large."
    )


def solve_perturbed(
    invert: Operator, perturb: Operator, right: np.ndarray, residual: float, most: int
) -> np.ndarray:
    """Of (A + D) x = b for real columns, by conjugate gradients with the inverse of A, and no product with A."""
    solutions, left = np.zeros_like(right), right.copy()
    direction, by_A = np.zeros((2, *right.shape))
    first = last = np.full(right.shape[1], np.inf)
    for count in range(most):
        correction = invert(left)
        squares = dot(left, correction)
        first = first if count else squares
        going = squares > residual**2 * first
        if not going.any():
            return solutions
        direction = correction + squares / last * direction
        by_A = left + squares / last * by_A
        image = by_A + perturb(direction)
        step = np.divide(squares, dot(direction, image), out=np.zeros_like(squares), where=going)
        solutions += step * direction
        left -= step * image
        last = np.where(going, squares, np.inf)
    raise SolverError(f"the iteration for the iron did not converge in {most} steps.")


def norms(precondition: Operator, residuals: np.ndarray) -> np.ndarray:
    """Of each column. With a good preconditioner, this is about the energy norm of the error."""
    return np.sqrt(abs(dot(residuals.conj(), precondition(residuals))))


def largest_eigenvalue(apply: Operator, precondition: Operator, start: np.ndarray) -> float:
    """Of the preconditioner times the matrix, from below, by ten steps of Lanczos's method."""
    diagonal, off_diagonal = [], []
    residual, previous = start, np.zeros_like(start)
    for _ in range(10):
        vector = precondition(residual)
        length = np.sqrt(np.vdot(residual, vector))
        residual, vector = residual / length, vector / length
        image = apply(vector)
        energy = np.vdot(image, vector)
        residual, previous = image - energy * residual - length * previous, residual
        diagonal.append(energy)
        off_diagonal.append(length)
    return float(np.linalg.eigvalsh(np.diag(diagonal) + np.diag(off_diagonal[1:], -1))[-1])
