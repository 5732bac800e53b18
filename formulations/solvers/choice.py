"""Solving weak forms, each by the method that suits it."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from cellcomplex.notices import warn
from formulations.forms import T_OMEGA, Formulation
from formulations.forms.basis import free_nodes
from formulations.forms.floating import LEVEL_RATIO
from formulations.forms.weak_form import WeakForm
from formulations.linalg import multigrid
from formulations.linalg.factor import SolverError
from formulations.linalg.processes import processes_for
from formulations.materials import MU0, Linear
from formulations.model.model import Model
from formulations.model.symmetry import Symmetry
from formulations.solvers import skins
from formulations.solvers.assembly import Assembler
from formulations.solvers.condensed import Condensed
from formulations.solvers.coupled import Coupled
from formulations.solvers.direct import Direct
from formulations.solvers.goals import Goals
from formulations.solvers.iterative import Equations, Iterated, iterate
from formulations.solvers.laplacian import (
    Inverse,
    Laplacian,
    by_factors,
    by_iteration,
    by_multigrid,
    by_shortcut,
)
from formulations.solvers.matrix_free import with_cuts, without_matrices
from formulations.solvers.preconditioners import Preconditioner, factorised, gauss_seidel
from formulations.solvers.symmetric import pays, symmetric_system
from formulations.solvers.system import System
from formulations.space import Operator

Method = Direct | Iterated | skins.Solved
# Where bodies are hollow, the inverse for empty space serves while their permeance is below that of so much air,
# in units of the shortest edge on their surface.
MOST_PERMEANCE = 3
FEW_SOURCES = 4


@dataclass(frozen=True, eq=False)
class Responses:
    """To a unit amplitude of each source, at some shifts."""

    shifts: np.ndarray
    fields: np.ndarray  # u, (shifts, 2, edges, sources)
    stationary: list[np.ndarray]  # Q, (sources, sources) for each shift
    slopes: np.ndarray | None  # dQ/ds at s = 0, if that is among the shifts
    iterations: int


class Solver:
    """`wish` is the setting `solver`. Models that are solved one after another share the inverse of an equal L.

    A single shift may keep `slack` times the residual, unless a small part of its solution matters.
    On the model of a `symmetry`, which its sources must have too, only the symmetric fields are iterated.
    """

    def __init__(
        self,
        formulation: Formulation,
        wish: str = "auto",
        residual: float = 1e-8,
        slack: float = 1,
        symmetry: Symmetry | None = None,
    ) -> None:
        self.formulation, self.wish = formulation, wish
        self._residual, self._slack, self._symmetry = residual, slack, symmetry
        self._last: Inverse | None = None

    def solve(self, model: Model, form: WeakForm, shifts: np.ndarray, batch: int = 1) -> Iterator[Responses]:
        """For so many shifts at a time. They are all real and not negative, or all imaginary."""
        method = self.method(model, form, shifts)
        for start in range(0, len(shifts), batch):
            yield _responses(method, slice(start, start + batch))

    def method(self, model: Model, form: WeakForm, shifts: np.ndarray) -> Method:
        """With its system, and its solutions for the shifts."""
        try:
            return self._choose(self.wish, model, form, shifts)
        except SolverError as error:
            if self.wish != "auto":
                raise SolverError(f"{error} Try the direct solver.") from None
            warn(f"{error} The direct solver takes over.")
            return self._choose("direct", model, form, shifts)

    def _choose(self, wish: str, model: Model, form: WeakForm, shifts: np.ndarray) -> Method:
        """Every choice of method is made here. Iterating is the faster way on all but the smallest models."""
        symmetry = self._symmetry
        if symmetry and symmetry.model is model and wish in ("auto", "iterative") and pays(symmetry):
            return self._by_factors(model, symmetric_system(symmetry, form), shifts)
        basis = (self.formulation.basis if wish == "direct" else self.formulation.spanning_set)(model)
        assembler = Assembler(model.space, model.patches, processes_for(wish))
        L = Laplacian(assembler, form.beta, basis.nodes, basis.cocycles)
        if form.surface is not None:
            with_skins = skins.Equations(System(form, basis, L), form.surface)
            if wish == "direct":
                return skins.by_factors(with_skins, shifts)
            goals = self._goals(model, with_skins.system)
            return skins.by_iteration(with_skins, _of_empty_space(model, L, abs(shifts).min()), shifts, goals)
        if wish == "direct":
            return Direct(System(form, basis, L), shifts, self._advice(model))

        is_serial, shortcuts = wish != "petsc", model.space.shortcuts
        system = System(form, basis, L)
        with ThreadPoolExecutor(1) as second_core:
            if is_serial and not (shortcuts and shortcuts.matrix_free):
                second_core.submit(system.assemble)
            # With no conductors, L is solved just once for each source.
            is_brief = is_serial and not system.T.shape[1] and form.lifting.shape[2] <= FEW_SOURCES
            inverse = by_iteration(L, 10 * self._residual) if is_brief else None
            inverse = inverse or self._inverse(L, is_serial)

        equations: Equations
        if inverse.grid and system.T.shape[1]:
            equations = Coupled(Condensed(system, inverse.solve), inverse.grid)
            preconditioner: Preconditioner = partial(gauss_seidel, equations)
        elif is_serial and (found := without_matrices(system, abs(shifts).max())):
            system, on_edges = found
            equations = Condensed(system, inverse.solve)
            preconditioner = with_cuts(equations, on_edges)
        else:
            equations = Condensed(system, inverse.solve)
            preconditioner = partial(factorised, system)
        return iterate(equations, preconditioner, shifts, self._goals(model, system))

    def _by_factors(self, model: Model, system: System, shifts: np.ndarray) -> Method:
        """Iterating with none of the front end's shortcuts."""
        goals, L = self._goals(model, system), system.laplacian
        if system.form.surface is not None:
            return skins.by_iteration(skins.Equations(system, system.form.surface), None, shifts, goals)
        return iterate(
            Condensed(system, by_factors(L, L.matrix()).solve), partial(factorised, system), shifts, goals
        )

    def _goals(self, model: Model, system: System) -> Goals:
        return Goals.of(self._residual, system.alpha_range, bool(model.screened.any()), self._slack)

    def _inverse(self, L: Laplacian, is_serial: bool) -> Inverse:
        """Under MPI no process holds a whole matrix, which multigrid needs, as does a shortcut that has factors."""
        shortcuts = L.assembler.space.shortcuts
        inverse = self._last if self._last and self._last.laplacian.same_as(L) else None
        self._last = None
        if inverse is None and (is_serial or (shortcuts and shortcuts.matrix_free)):
            inverse = by_shortcut(L)
        if inverse is None:
            matrix = L.matrix()
            is_large = is_serial and matrix.shape[0] >= multigrid.FEWEST_FOR_MULTIGRID
            inverse = (by_multigrid(L, matrix, self._residual) if is_large else None) or by_factors(L, matrix)
        self._last = inverse
        return inverse

    def _advice(self, model: Model) -> str:
        """For when the direct solver fails."""
        advice = "Try the t-omega formulation."
        if self.formulation is T_OMEGA:
            advice = "Check that the materials and sizes are plausible."
        contrast = model.materials.contrast
        if contrast > LEVEL_RATIO and self.wish == "direct":
            advice += f" The conductivities differ by a factor of {contrast:.0e}: try the iterative solver."
        return advice


def _of_empty_space(model: Model, L: Laplacian, slowest: float) -> Operator | None:
    """The front end's inverse, as if the hollow bodies were air, if it has one and that is close to the true one."""
    assert model.skin is not None
    tails, heads = model.points[model.mesh.subcomplex(model.skin.faces, 2).edges.T]
    shortest = np.quantile(np.linalg.norm(heads - tails, axis=1), 0.05)
    if model.iron.counts[0] or model.skin.flat_permeance(slowest).max() > MOST_PERMEANCE * MU0 * shortest:
        return None
    free = free_nodes(model.mesh, model.flux_normal)
    inverse = by_shortcut(Laplacian(L.assembler, Linear(np.full(len(model.labels), MU0)), free, L.cocycles))
    if inverse is None or (L.nodes & ~free).any():
        return None
    spread = sparse.eye_array(free.sum(), format="csc")[:, L.nodes[free]]
    return lambda loads: spread.T @ inverse.solve(spread @ loads)


def _responses(method: Method, some: slice) -> Responses:
    shifts, fields = method.shifts[some], method.solutions(some)
    if not np.isfinite(fields).all():
        raise SolverError("the solution is not finite. Check that the materials and sizes are plausible.")
    stationary = list(map(method.system.stationary_values, fields, shifts))
    slopes = None if shifts.all() else method.system.steady_slopes(fields[abs(shifts).argmin()])
    form = method.system.form
    fields += form.lifting
    if form.surface is not None:
        for values, u, s in zip(stationary, fields, shifts, strict=True):
            values += form.surface.stationary_values(form.lifting.sum(axis=0), u.sum(axis=0), s)
    return Responses(shifts, fields, stationary, slopes, method.iterations)
