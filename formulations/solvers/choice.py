"""Which solver to use."""

from collections.abc import Callable, Iterator

import numpy as np

from cellcomplex.notices import warn
from formulations.forms import Formulation
from formulations.forms.contrast import LEVEL_RATIO, contrast
from formulations.forms.system import Basis, WeakForm
from formulations.model.model import Model
from formulations.problem import Discretization
from formulations.solvers.coupled import Coupled
from formulations.solvers.direct import solve_directly
from formulations.solvers.factor import SolverError
from formulations.solvers.iterative import Goals, solve_iteratively
from formulations.solvers.laplacian import Laplacian
from formulations.solvers.pencil import Pencil
from formulations.solvers.team import Alone, Team, team_for

COLUMNS_AT_ONCE = 16  # completing a solution takes several times its own memory


class Solver:
    """Iterates unless told otherwise, since that is the faster way on all but the smallest models.

    Models that are solved one after another share the inverse of their Laplacian, if it is the same.
    """

    def __init__(self, formulation: Formulation, settings: Discretization) -> None:
        self._formulation, self._settings = formulation, settings
        self._laplacian: Laplacian | None = None
        self.iterations = 0

    def solve(
        self, model: Model, form: WeakForm, omegas: np.ndarray, batch: int = 1
    ) -> Iterator[tuple[np.ndarray, list[np.ndarray]]]:
        """For each batch of frequencies, the fields u (frequencies, 2, edges, sources) and the stationary values."""
        pencil, solutions = self._prepared(model, form, omegas)
        for start in range(0, len(omegas), batch):
            some = slice(start, start + batch)
            yield _with_lifting(pencil, solutions(some), omegas[some])

    def _prepared(
        self, model: Model, form: WeakForm, omegas: np.ndarray
    ) -> tuple[Pencil, Callable[[slice], np.ndarray]]:
        """A pencil, and its solutions less their liftings for some of the frequencies."""
        solver, residual = self._settings.solver, self._settings.residual
        if solver != "direct":
            try:
                pencil = self._pencil(
                    team_for(solver), model, form, self._formulation.spanning_set(model), residual
                )
                pencil = pencil if solver == "petsc" else pencil.without_matrices(omegas.max())
                grid = pencil.laplacian.grid
                system = Coupled(pencil, grid) if grid and pencil.T.shape[1] else pencil
                goals = Goals.of(residual, pencil.alpha_range, shielded=bool(model.screened.any()))
                t, self.iterations = solve_iteratively(system, omegas, goals)
                return pencil, lambda some: _completed(system, form, t[:, some], omegas[some])
            except SolverError as error:
                if solver != "auto":
                    raise SolverError(f"{error} Try the direct solver.") from None
                warn(f"{error} The direct solver takes over.")
        pencil = self._pencil(Alone(), model, form, self._formulation.basis(model), None)
        return pencil, lambda some: self._directly(pencil, model, omegas[some])

    def _directly(self, pencil: Pencil, model: Model, omegas: np.ndarray) -> np.ndarray:
        try:
            return solve_directly(pencil, omegas)
        except SolverError as error:
            advice = "Check that the materials and sizes are plausible."
            if self._settings.formulation in ("h-phi", "a-phi"):
                advice = "Try the t-omega formulation."
            if contrast(model) > LEVEL_RATIO and self._settings.solver == "direct":
                advice += f" The conductivities differ by a factor of {contrast(model):.0e}: try the iterative solver."
            raise SolverError(f"{error} {advice}") from None

    def _pencil(
        self, team: Team, model: Model, form: WeakForm, basis: Basis, tolerance: float | None
    ) -> Pencil:
        laplacian = Laplacian(team, model.space, form.beta, basis.nodes, basis.cocycles, tolerance)
        if self._laplacian is None or not laplacian.same_as(self._laplacian):
            self._laplacian = laplacian
        return Pencil(team, model.space, form, basis, self._laplacian)


def _completed(system: Pencil | Coupled, form: WeakForm, t: np.ndarray, omegas: np.ndarray) -> np.ndarray:
    """The system's `completed`, for a few frequencies at a time."""
    step = max(1, COLUMNS_AT_ONCE // t.shape[2])
    if len(omegas) <= step:
        return system.completed(t, omegas)
    x = np.empty((len(omegas), *form.lifting.shape), complex)
    for start in range(0, len(omegas), step):
        some = slice(start, start + step)
        x[some] = system.completed(t[:, some], omegas[some])
    return x


def _with_lifting(pencil: Pencil, x: np.ndarray, omegas: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """The fields u, which take the place of x, and the stationary values."""
    if not np.isfinite(x).all():
        raise SolverError("the solution is not finite. Check that the materials and sizes are plausible.")
    stationary = list(map(pencil.stationary_values, x, omegas))
    x += pencil.form.lifting
    return x, stationary
