"""Solving a weak form that has a surface impedance.

With the tangential traces E, the matrix is Pᵀ (K + s M + s Eᵀ W(s) E) P. The skin's permeance W is complex, and no
polynomial in s, so Ω cannot be eliminated once for all shifts. The unknowns are those of T and of Ω together.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from formulations.forms.weak_form import SurfaceTerm
from formulations.linalg.columns import in_parts
from formulations.linalg.factor import factorise
from formulations.linalg.krylov import cocg, norms
from formulations.linalg.products import product
from formulations.solvers.direct import whole_matrices
from formulations.solvers.goals import Goals
from formulations.solvers.iterative import spread_out
from formulations.solvers.preconditioners import bands, factorised
from formulations.solvers.reduced import ReducedModel
from formulations.solvers.system import System
from formulations.space import Operator


@dataclass(frozen=True, eq=False)
class Equations:
    system: System
    surface: SurfaceTerm

    @cached_property
    def traces(self) -> sparse.csr_array:
        """E P."""
        return sparse.hstack(
            [self.surface.skin.traces @ part for part in (self.system.T, self.system.Omega)], "csr"
        )

    @cached_property
    def right_sides(self) -> tuple[np.ndarray, np.ndarray]:
        """b₀ and b₁, of the volume."""
        system, (f0, f1) = self.system, self.system.loads
        return -np.vstack([system.T.T @ f0, system.forced]), -np.vstack(
            [system.T.T @ f1, system.Omega.T @ f1]
        )

    def images(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The products by the volume's terms without s, and with it."""
        system, count = self.system, self.system.T.shape[1]
        by_K, by_M = np.zeros_like(x), np.zeros_like(x)
        by_M[count:] = self._apply_L(x[count:])
        if count:
            rotational = system.T @ x[:count]
            by_K[:count] = system.T.T @ system.apply_K(rotational)
            by_M[:count] = system.T.T @ system.apply_M(rotational) + self.coupling @ x[count:]
            by_M[count:] += self.coupling.T @ x[:count]
        return by_K, by_M

    @cached_property
    def L(self) -> sparse.csr_array:
        return self.system.laplacian.matrix()

    @cached_property
    def coupling(self) -> sparse.csr_array:
        return self.system.coupling()

    @cached_property
    def _apply_L(self) -> Operator:
        system, shortcuts = self.system, self.system.space.shortcuts
        if "L" in vars(self) or not (shortcuts and shortcuts.matrix_free):
            return in_parts(product(self.L))
        Omega, mass = system.Omega, shortcuts.matrix_free.mass(1, system.form.beta.slopes)
        return in_parts(lambda columns: Omega.T @ mass(Omega @ columns))

    def preconditioner(self, filled: Operator | None, r: float) -> Operator:
        """About the inverse of K + r (M + Eᵀ |W| E), by blocks. `filled` may stand for the inverse on Ω."""
        skin, count = self.surface.skin, self.system.T.shape[1]
        weights = sparse.diags_array((skin.on.weights * abs(skin.flat_permeance(r))).repeat(3))
        of_surface = sparse.csr_array(self.traces.T @ weights @ self.traces)
        on_Omega = filled or factorise(self.L + of_surface[count:, count:])
        if not count:
            return lambda residuals: on_Omega(residuals) / r
        on_T, coupling = factorised(self.system, r), self.coupling + of_surface[:count, count:]

        def precondition(residuals: np.ndarray) -> np.ndarray:
            potentials = on_Omega(residuals[count:])
            t = on_T(residuals[:count] - coupling @ potentials)
            return np.vstack([t, potentials / r - on_Omega(coupling.T @ t)])

        return precondition


@dataclass(frozen=True, eq=False)
class _Shifted:
    equations: Equations
    s: complex

    @cached_property
    def impedances(self) -> sparse.bsr_array:
        return self.equations.surface.impedances(self.s)

    @cached_property
    def right(self) -> np.ndarray:
        equations, (b0, b1) = self.equations, self.equations.right_sides
        known = equations.surface.known + equations.surface.skin.traces @ equations.system.form.lifting.sum(
            axis=0
        )
        return b0 + self.s * b1 - equations.traces.T @ (self.impedances @ known)

    def of_surface(self, x: np.ndarray) -> np.ndarray:
        traces = self.equations.traces
        return in_parts(traces.T.dot)(self.impedances @ in_parts(traces.dot)(x))

    def apply(self, x: np.ndarray) -> np.ndarray:
        by_K, by_M = self.equations.images(x)
        return by_K + self.s * by_M + self.of_surface(x)

    def guess(self, reduced: ReducedModel, source: int) -> tuple[np.ndarray, np.ndarray]:
        """The best solution in a span, and its residual, as columns."""
        images = reduced.VK.T + self.s * reduced.VM.T + self.of_surface(reduced.V.T)
        right = self.right[:, [source]]
        y = np.linalg.solve(reduced.V @ images, reduced.V @ right)
        return reduced.V.T @ y, right - images @ y


@dataclass(frozen=True, eq=False)
class Solved:
    system: System
    shifts: np.ndarray
    unknowns: np.ndarray  # (shifts, unknowns, sources)
    iterations: int

    def solutions(self, some: slice) -> np.ndarray:
        """For some of the shifts, the solutions less their liftings, (shifts, 2, edges, sources)."""
        T, Omega = self.system.T, self.system.Omega
        return np.array([[T @ x[: T.shape[1]], Omega @ x[T.shape[1] :]] for x in self.unknowns[some]])


def by_factors(equations: Equations, shifts: np.ndarray) -> Solved:
    """One factorisation of the whole matrix for each shift."""
    (stiffness, mass), traces, unknowns = whole_matrices(equations.system), equations.traces, []
    for shifted in (_Shifted(equations, s) for s in shifts):
        solve = factorise(stiffness + shifted.s * mass + traces.T @ shifted.impedances.tocsr() @ traces)
        x = solve(shifted.right)
        unknowns.append(x + solve(shifted.right - shifted.apply(x)))
    return Solved(equations.system, shifts, np.array(unknowns), 0)


def by_iteration(equations: Equations, filled: Operator | None, shifts: np.ndarray, goals: Goals) -> Solved:
    """With COCG. In a sweep, a few solutions of each source span all the others."""
    b0, count = equations.right_sides[0], 0
    unknowns = np.zeros((len(shifts), *b0.shape), complex)
    for band, preconditioner in bands(partial(equations.preconditioner, filled), abs(shifts)):
        precondition = preconditioner(abs(shifts[band[0]]))
        if len(band) == 1:
            shifted = _Shifted(equations, shifts[band[0]])
            goal = goals.single * norms(precondition, shifted.right)
            unknowns[band], steps = cocg(shifted.apply, precondition, shifted.right, goal)
        else:
            unknowns[band], steps = _sweep(equations, shifts[band], precondition, goals)
        count = max(count, steps)
    return Solved(equations.system, shifts, unknowns, count)


def _sweep(
    equations: Equations, shifts: np.ndarray, precondition: Operator, goals: Goals
) -> tuple[np.ndarray, int]:
    b0, b1 = equations.right_sides
    typical = float(np.sqrt(abs(shifts[0] * shifts[-1])))
    spans = [ReducedModel.empty(equations.images, *sides, typical) for sides in zip(b0.T, b1.T, strict=True)]
    unknowns, counts = np.zeros((len(shifts), *b0.shape), complex), np.zeros(len(spans), int)
    for i in spread_out(len(shifts)):
        shifted = _Shifted(equations, shifts[i])
        sizes = norms(precondition, shifted.right)
        for source, size in enumerate(sizes[:, None]):
            x, residual = shifted.guess(spans[source], source)
            if norms(precondition, residual) > goals.in_sweep * size:
                correction, steps = cocg(shifted.apply, precondition, residual, goals.of_a_correction * size)
                x, spans[source] = x + correction, spans[source].extended(correction[:, 0])
                counts[source] += steps
            unknowns[i, :, source] = x[:, 0]
    return unknowns, int(counts.max())
