"""Which solver to use."""

import warnings
from collections.abc import Iterator

import numpy as np

from cellcomplex import InputWarning
from formulations.forms import Formulation
from formulations.forms.system import WeakForm
from formulations.model.model import Model
from formulations.problem import Discretization
from formulations.solvers.direct import solve_directly
from formulations.solvers.factor import SolverError
from formulations.solvers.iterative import solve_iteratively
from formulations.solvers.pencil import Pencil
from formulations.solvers.team import Alone, team_for


class Solver:
    """Iterates unless told otherwise, since that is the faster way on all but the smallest models."""

    def __init__(
        self,
        model: Model,
        formulation: Formulation,
        form: WeakForm,
        settings: Discretization,
    ) -> None:
        self._model, self._formulation, self._form = model, formulation, form
        self._settings = settings
        self.iterations = 0

    def solve(self, omegas: np.ndarray, batch: int = 1) -> Iterator[tuple[np.ndarray, list[np.ndarray]]]:
        """For each batch of frequencies, the fields u (frequencies, 2, edges, sources) and the stationary values."""
        pencil, t = self._iterate(omegas)
        for start in range(0, len(omegas), batch):
            some = slice(start, start + batch)
            x = (
                solve_directly(pencil, omegas[some])
                if t is None
                else pencil.completed(t[:, some], omegas[some])
            )
            if not np.isfinite(x).all():
                raise SolverError(
                    "the solution is not finite. Check that the materials and sizes are plausible."
                )
            yield x + self._form.lifting, list(map(pencil.stationary_values, x, omegas[some]))

    def _iterate(self, omegas: np.ndarray) -> tuple[Pencil, np.ndarray | None]:
        """A pencil with its solutions t, or with None if it is to be solved directly."""
        model, solver = self._model, self._settings.solver
        if solver != "direct":
            pencil = Pencil(team_for(solver), model.space, self._form, self._formulation.spanning_set(model))
            pencil = pencil if solver == "petsc" else pencil.without_matrices(omegas.max())
            try:
                t, self.iterations = solve_iteratively(pencil, omegas, self._settings.residual)
                return pencil, t
            except SolverError as error:
                if solver != "auto":
                    raise SolverError(f"{error} Try the direct solver.") from None
                warnings.warn(f"{error} The direct solver takes over.", InputWarning, stacklevel=2)
        return Pencil(Alone(), model.space, self._form, self._formulation.basis(model)), None
