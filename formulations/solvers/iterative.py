"""Iterating on (K + iω S) t = b₀ + iω b₁. All sources, and all frequencies of a band, share a preconditioner."""

import numpy as np

from formulations.solvers.factor import Solve, SolverError
from formulations.solvers.pencil import Pencil
from formulations.solvers.preconditioners import Preconditioner, bands

SLACK = 500  # the frequencies of a sweep may keep this many times the residual of a single one
MOST_ITERATIONS = 2000
SOURCES_AT_ONCE = 4


def solve_iteratively(pencil: Pencil, omegas: np.ndarray, tolerance: float) -> tuple[np.ndarray, int]:
    """The solutions t, (columns of T, frequencies, sources), and the most iterations that any source took."""
    b0, b1 = pencil.right_sides
    t, counts = np.zeros((len(b0), len(omegas), b0.shape[1]), complex), [0]
    for band, preconditioner in bands(pencil, omegas):
        highest, lowest = omegas[band[0]], omegas[band[-1]]
        sources = np.flatnonzero((b0 + 1j * highest * b1).any(axis=0))
        if not len(sources):
            continue
        if highest == lowest:
            precondition = preconditioner(highest)
            for some in np.array_split(sources, -(-len(sources) // SOURCES_AT_ONCE)):
                right = b0[:, some] + 1j * highest * b1[:, some]
                solutions, count = _cocg(
                    pencil, highest, precondition, right, tolerance * _norms(precondition, right)
                )
                t[:, band[:, None], some] = solutions[:, None]
                counts.append(count)
        else:
            for source in sources:
                sides = np.column_stack([b0[:, source], b1[:, source]])
                t[:, band, source], count = _sweep(pencil, omegas[band], preconditioner, sides, tolerance)
                counts.append(count)
    return t, max(counts)


def _sweep(
    pencil: Pencil, omegas: np.ndarray, preconditioner: Preconditioner, sides: np.ndarray, tolerance: float
) -> tuple[np.ndarray, int]:
    """One source at many frequencies.

    Each is first solved in the real span of the solutions so far, by Galerkin's method. If that is not enough,
    COCG goes on from there, and its correction joins the span. A few such corrections serve a whole band.
    """
    V, VK, VS = np.zeros((3, 0, len(sides)))
    t, total = np.empty((len(omegas), len(sides)), complex), 0
    middle = np.sqrt(omegas[0] * omegas[omegas > 0][-1])
    K, S, projected = np.zeros((0, 0)), np.zeros((0, 0)), np.zeros((0, 2))
    for i in _spread_out(len(omegas)):
        factors, precondition = np.array([1, 1j * omegas[i]]), preconditioner(omegas[i])
        right, y = sides @ factors, np.linalg.solve(K + factors[1] * S, projected @ factors)
        t[i], residual = _combined(y, V), (right - _combined(y, VK) - _combined(factors[1] * y, VS))[:, None]
        goal = min(SLACK * tolerance, max(tolerance, 1e-4)) * _norms(precondition, right[:, None])
        if _norms(precondition, residual) > goal:
            step, count = _cocg(pencil, omegas[i], precondition, residual, goal / 4)
            t[i], total = t[i] + step[:, 0], total + count
            for new in (step.real, step.imag):
                rows = np.array([new, *pencil.images(new)])[:, :, 0]
                before = rows[0] @ (rows[1] + middle * rows[2])
                rows -= np.array([V @ (rows[1] + middle * rows[2]) @ part for part in (V, VK, VS)])
                if (left := rows[0] @ (rows[1] + middle * rows[2])) > 1e-12 * before > 0:
                    V, VK, VS = (
                        np.vstack([part, row / np.sqrt(left)])
                        for part, row in zip((V, VK, VS), rows, strict=True)
                    )
            K, S, projected = V @ VK.T, V @ VS.T, V @ sides
    return t.T, total


def _spread_out(count: int) -> np.ndarray:
    """The numbers below `count`: both ends first, and then those between at ever finer strides."""
    numbers = np.arange(count)
    return np.argsort(-np.where(numbers % (count - 1) == 0, count, numbers & -numbers), kind="stable")


def _combined(coefficients: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """A complex combination of real rows, with no complex copy of them."""
    return coefficients.real @ rows + 1j * (coefficients.imag @ rows)


def _norms(precondition: Solve, residuals: np.ndarray) -> np.ndarray:
    return np.sqrt(abs(_dot(residuals.conj(), precondition(residuals))))


def _cocg(
    pencil: Pencil, omega: float, precondition: Solve, right: np.ndarray, goals: np.ndarray
) -> tuple[np.ndarray, int]:
    """COCG, which is conjugate gradients for a complex symmetric matrix, on each column."""
    solutions, active = np.zeros_like(right), np.arange(right.shape[1])
    residual, direction = right.copy(), np.zeros_like(right)
    last = np.ones(len(active), complex)
    for count in range(MOST_ITERATIONS):
        z = precondition(residual)
        norms = np.sqrt(abs(_dot(residual.conj(), z)))
        going = ~(norms <= goals[active])
        if not going.any():
            return solutions, count
        if not going.all():
            residual, direction, z = (a.compress(going, axis=1) for a in (residual, direction, z))
            active, last, norms = active[going], last[going], norms[going]
        product = _dot(residual, z)
        direction = z + product / last * direction
        stiffness, schur = pencil.images(direction)
        image = stiffness + 1j * omega * schur
        step, last = product / _dot(direction, image), product
        solutions[:, active] += step * direction
        residual -= step * image
    raise SolverError(
        f"the iterative solver did not converge: after {MOST_ITERATIONS} steps the residual is "
        f"{(norms / goals[active]).max():.2g} times too large."
    )


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->j", a, b)
