"""Iterating on (K + iω S) t = b₀ + iω b₁. All sources, and all frequencies of a band, share a preconditioner."""

from dataclasses import dataclass

import numpy as np

from formulations.solvers.coupled import Coupled
from formulations.solvers.factor import Solve, SolverError
from formulations.solvers.krylov import cocg, dot, norms
from formulations.solvers.pencil import Pencil
from formulations.solvers.preconditioners import Preconditioner, bands

SLACK = 500  # the frequencies of a sweep may keep this many times the residual of a single one
POOR_SLACK = 1e4  # and the poorest conductor this many times, relative to its own field
SHIELD_SLACK = 1e-2  # a field behind a shield this many times
LAG_SLACK = (
    1e5  # and the part of a current that lags by two quarter periods this many times, relative to itself
)
ATTAINABLE = 1e-10  # none of these asks for less
MOST_FOR_FORCES = 80  # further steps
SOURCES_AT_ONCE = 4


@dataclass(frozen=True)
class Goals:
    """The residuals to reach, relative to the right side's: for a single frequency, and for those of a sweep."""

    residual: float
    single: float
    in_sweep: float

    @classmethod
    def of(cls, residual: float, alpha_range: float, shielded: bool) -> "Goals":
        """A residual measures the error in the whole energy. A poor conductor's share is about 1/`alpha_range`."""
        slack = min(POOR_SLACK / np.sqrt(alpha_range), SHIELD_SLACK if shielded else np.inf)
        for_weakest = max(residual * slack, ATTAINABLE)
        in_sweep = min(SLACK * residual, max(residual, 1e-4))
        return cls(residual, min(residual, for_weakest), min(in_sweep, for_weakest))

    def for_forces(self, omega: float, right: np.ndarray, solutions: np.ndarray) -> np.ndarray:
        """For each column, the residual that mean forces need, given a rough solution.

        At a low frequency they come from the current's term in (ωτ)², and ωτ is the phase of the stationary value.
        """
        value = dot(right, solutions)
        lag = np.where(omega * abs(value) > 0, abs(np.sin(np.angle(value))), 1)
        return np.maximum(self.residual * LAG_SLACK * lag**2, ATTAINABLE)


def solve_iteratively(pencil: Pencil | Coupled, omegas: np.ndarray, goals: Goals) -> tuple[np.ndarray, int]:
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
                solutions, count = _single(pencil, highest, precondition, right, goals)
                t[:, band[:, None], some] = solutions[:, None]
                counts.append(count)
        else:
            for source in sources:
                sides = np.column_stack([b0[:, source], b1[:, source]])
                t[:, band, source], count = _sweep(pencil, omegas[band], preconditioner, sides, goals)
                counts.append(count)
    return t, max(counts)


def _single(
    pencil: Pencil | Coupled, omega: float, precondition: Solve, right: np.ndarray, goals: Goals
) -> tuple[np.ndarray, int]:
    """Several sources at one frequency."""
    matrix, sizes = _matrix(pencil, omega), norms(precondition, right)
    solutions, count = cocg(matrix, precondition, right, goals.single * sizes)
    closer = goals.for_forces(omega, right, solutions)
    if (closer >= goals.single).all():
        return solutions, count
    step, more = _if_attainable(matrix, precondition, right - matrix(solutions), closer * sizes)
    return solutions + step, count + more


def _sweep(
    pencil: Pencil | Coupled,
    omegas: np.ndarray,
    preconditioner: Preconditioner,
    sides: np.ndarray,
    goals: Goals,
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
        size, matrix = norms(precondition, right[:, None]), _matrix(pencil, omegas[i])
        step, count, left = np.zeros_like(residual), 0, norms(precondition, residual)
        if left > goals.in_sweep * size:
            # Going further than is needed spares the neighbouring frequencies a correction.
            left = max(goals.in_sweep / 4, min(goals.in_sweep, ATTAINABLE)) * size
            step, count = cocg(matrix, precondition, residual, left)
        closer = goals.for_forces(omegas[i], right[:, None], t[i, :, None] + step) * size
        if left > closer:
            further, more = _if_attainable(matrix, precondition, residual - matrix(step), closer)
            step, count = step + further, count + more
        if count:
            t[i], total = t[i] + step[:, 0], total + count
            for new in (step.real, step.imag):
                rows = np.array([new, *pencil.images(new)])[:, :, 0]
                before = rows[0] @ (rows[1] + middle * rows[2])
                rows -= np.array([V @ (rows[1] + middle * rows[2]) @ part for part in (V, VK, VS)])
                if (kept := rows[0] @ (rows[1] + middle * rows[2])) > 1e-12 * before > 0:
                    V, VK, VS = (
                        np.vstack([part, row / np.sqrt(kept)])
                        for part, row in zip((V, VK, VS), rows, strict=True)
                    )
            K, S, projected = V @ VK.T, V @ VS.T, V @ sides
    return t.T, total


def _if_attainable(
    matrix: Solve, precondition: Solve, residual: np.ndarray, goals: np.ndarray
) -> tuple[np.ndarray, int]:
    """A further correction, or none if round-off keeps the iteration from the goals."""
    try:
        return cocg(matrix, precondition, residual, goals, MOST_FOR_FORCES)
    except SolverError:
        return np.zeros_like(residual), 0


def _matrix(pencil: Pencil | Coupled, omega: float) -> Solve:
    def apply(columns: np.ndarray) -> np.ndarray:
        stiffness, mass = pencil.images(columns)
        return stiffness + 1j * omega * mass

    return apply


def _spread_out(count: int) -> np.ndarray:
    """The numbers below `count`: both ends first, and then those between at ever finer strides."""
    numbers = np.arange(count)
    return np.argsort(-np.where(numbers % (count - 1) == 0, count, numbers & -numbers), kind="stable")


def _combined(coefficients: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """A complex combination of real rows, with no complex copy of them."""
    return coefficients.real @ rows + 1j * (coefficients.imag @ rows)
