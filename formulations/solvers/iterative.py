"""Iterating with COCG. All sources, and all shifts of a band, share a preconditioner."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from formulations.linalg.factor import SolverError
from formulations.linalg.krylov import cocg, norms
from formulations.linalg.processes import Serial
from formulations.linalg.threads import side_by_side
from formulations.solvers.condensed import Condensed
from formulations.solvers.coupled import Coupled
from formulations.solvers.goals import Goals
from formulations.solvers.preconditioners import Preconditioner, bands
from formulations.solvers.reduced import ReducedModel
from formulations.solvers.system import System
from formulations.space import Operator

Equations = Condensed | Coupled

MOST_FOR_FORCES = 80  # further steps
SOURCES_AT_ONCE = 4
COLUMNS_AT_ONCE = 16  # completing a solution takes several times its own memory


@dataclass(frozen=True, eq=False)
class Iterated:
    """The unknowns of the equations for all shifts. They are far smaller than the fields, which are made on demand."""

    equations: Equations
    shifts: np.ndarray
    unknowns: np.ndarray  # (unknowns, shifts, sources)
    iterations: int  # the most that any source took

    @property
    def system(self) -> System:
        return self.equations.system

    def solutions(self, some: slice) -> np.ndarray:
        """For some of the shifts, the solutions less their liftings, (shifts, 2, edges, sources)."""
        shifts, unknowns = self.shifts[some], self.unknowns[:, some]
        step = max(1, COLUMNS_AT_ONCE // unknowns.shape[2])
        if len(shifts) <= step:
            return self.equations.completed(unknowns, shifts)
        solutions = np.empty((len(shifts), *self.system.form.lifting.shape), unknowns.dtype)
        for start in range(0, len(shifts), step):
            few = slice(start, start + step)
            solutions[few] = self.equations.completed(unknowns[:, few], shifts[few])
        return solutions


def iterate(equations: Equations, approximate: Preconditioner, shifts: np.ndarray, goals: Goals) -> Iterated:
    b0, b1 = equations.right_sides
    # With no matrices there are no factors, and a preconditioner costs nothing to make for each shift.
    in_one_band = [(np.argsort(-abs(shifts)), approximate)]
    unknowns, counts = np.zeros((len(b0), len(shifts), b0.shape[1]), np.result_type(shifts, b0, b1)), [0]
    for band, preconditioner in (
        in_one_band if equations.system.matrix_free else bands(approximate, abs(shifts))
    ):
        largest, smallest = shifts[band[0]], shifts[band[-1]]
        loaded = np.flatnonzero((b0 + largest * b1).any(axis=0))
        if largest != smallest:
            for source in loaded.tolist():
                unknowns[:, band, source], count = _sweep(
                    equations, source, shifts[band], preconditioner, goals
                )
                counts.append(count)
        elif len(loaded):
            shifted = _Shifted(equations, largest, preconditioner(abs(largest)))
            unknowns[:, band[:, None], loaded], count = _at_one_shift(
                shifted, (b0 + largest * b1)[:, loaded], goals
            )
            counts.append(count)
            del shifted  # The next band needs the memory of its factors.
    return Iterated(equations, shifts, unknowns, max(counts))


@dataclass(frozen=True, eq=False)
class _Shifted:
    """The equations at one shift. Goals here are absolute."""

    equations: Equations
    s: complex
    precondition: Operator

    def apply(self, columns: np.ndarray) -> np.ndarray:
        stiffness, mass = self.equations.images(columns)
        return stiffness + self.s * mass

    def sizes(self, residuals: np.ndarray) -> np.ndarray:
        return norms(self.precondition, residuals)

    def solve(self, right: np.ndarray, goals: np.ndarray) -> tuple[np.ndarray, int]:
        return cocg(self.apply, self.precondition, right, goals)

    def polished(self, solutions: np.ndarray, right: np.ndarray, goals: np.ndarray) -> tuple[np.ndarray, int]:
        """Better solutions, or the same if round-off keeps the iteration from the goals."""
        try:
            step, count = cocg(
                self.apply, self.precondition, right - self.apply(solutions), goals, MOST_FOR_FORCES
            )
        except SolverError:
            return solutions, 0
        return solutions + step, count


def _at_one_shift(shifted: _Shifted, right: np.ndarray, goals: Goals) -> tuple[np.ndarray, int]:
    """The solutions (unknowns, 1, sources), in groups of a few. Many sources are solved as far as a sweep is."""
    groups = np.array_split(right, np.ceil(right.shape[1] / SOURCES_AT_ONCE), axis=1)
    solve = partial(
        _single, shifted, goals=goals if len(groups) == 1 else replace(goals, single=goals.in_sweep)
    )
    # The ranks of MPI must all take the same steps in the same order.
    is_serial = isinstance(shifted.equations.system.assembler.processes, Serial)
    solutions, counts = zip(*(side_by_side(solve, groups) if is_serial else map(solve, groups)), strict=True)
    return np.hstack(solutions)[:, None], max(counts)


def _single(shifted: _Shifted, right: np.ndarray, goals: Goals) -> tuple[np.ndarray, int]:
    """Several sources at one shift."""
    sizes = shifted.sizes(right)
    solutions, count = shifted.solve(right, goals.single * sizes)
    for_forces = goals.for_forces(shifted.s, right, solutions)
    if (for_forces >= goals.single).all():
        return solutions, count
    solutions, more = shifted.polished(solutions, right, for_forces * sizes)
    return solutions, count + more


def _sweep(
    equations: Equations, source: int, shifts: np.ndarray, preconditioner: Preconditioner, goals: Goals
) -> tuple[np.ndarray, int]:
    """One source at many shifts, largest first. A few corrections make a reduced model that serves them all."""
    b0, b1 = (np.ascontiguousarray(side[:, source]) for side in equations.right_sides)
    sizes = abs(shifts[shifts != 0])
    reduced = ReducedModel.empty(equations.images, b0, b1, typical=np.sqrt(sizes[0] * sizes[-1]))
    solutions, total = np.empty((len(shifts), len(b0)), np.result_type(shifts, b0, b1)), 0
    for i in spread_out(len(shifts)):
        s = shifts[i]
        guess, residual = reduced.solve(s)
        shifted = _Shifted(equations, s, preconditioner(abs(s)))
        correction, count = _correction(
            shifted, (b0 + s * b1)[:, None], guess[:, None], residual[:, None], goals
        )
        solutions[i] = guess + correction[:, 0]
        if count:
            reduced, total = reduced.extended(correction[:, 0]), total + count
    return solutions.T, total


def _correction(
    shifted: _Shifted, right: np.ndarray, guess: np.ndarray, residual: np.ndarray, goals: Goals
) -> tuple[np.ndarray, int]:
    """What a guess of one column still lacks, and the steps that it took to find. Mostly both are 0."""
    size, left = shifted.sizes(right), shifted.sizes(residual)
    correction, count = np.zeros_like(residual), 0
    if left > goals.in_sweep * size:
        left = goals.of_a_correction * size
        correction, count = shifted.solve(residual, left)
    for_forces = goals.for_forces(shifted.s, right, guess + correction) * size
    if left <= for_forces:
        return correction, count
    correction, more = shifted.polished(correction, residual, for_forces)
    return correction, count + more


def spread_out(count: int) -> list[int]:
    """The numbers below `count`: both ends first, and then those between at ever finer strides."""
    order, stride = [0, count - 1], 2 ** count.bit_length()
    while stride >= 1:
        order += range(stride, count - 1, 2 * stride)
        stride //= 2
    return order
