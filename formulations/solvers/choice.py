"""Which solver to use."""

import warnings

import numpy as np

from cellcomplex import InputWarning
from formulations.forms import Formulation
from formulations.forms.system import Basis, WeakForm
from formulations.model.model import Model
from formulations.problem import Discretization
from formulations.solvers.direct import solve_directly
from formulations.solvers.factor import SolverError
from formulations.solvers.iterative import solve_iteratively
from formulations.solvers.pencil import Pencil
from formulations.solvers.team import team_for


class Solver:
    """Assembles a weak form once, and solves it at any frequencies. `basis` saves finding it again."""

    def __init__(
        self,
        model: Model,
        formulation: Formulation,
        form: WeakForm,
        basis: Basis | None,
        settings: Discretization,
    ) -> None:
        self._model, self._formulation, self._form, self._basis = model, formulation, form, basis
        self._settings, self._direct = settings, settings.solver == "direct"
        self._pencil = self._assemble()
        self.iterations = 0

    def solve(self, omegas: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        """The fields u, (frequencies, 2, edges, sources), and the stationary values Q at each frequency."""
        x = self._less_lifting(omegas)
        if not np.isfinite(x).all():
            raise SolverError("the solution is not finite. Check that the materials and sizes are plausible.")
        return x + self._form.lifting, list(map(self._pencil.stationary_values, x, omegas))

    def _assemble(self) -> Pencil:
        if self._direct:
            columns = self._formulation.basis(self._model) if self._basis is None else self._basis
        else:
            columns = self._formulation.spanning_set(self._model)
        return Pencil.assemble(team_for(self._settings.solver), self._model.space, self._form, columns)

    def _less_lifting(self, omegas: np.ndarray) -> np.ndarray:
        if not self._direct:
            try:
                x, iterations = solve_iteratively(self._pencil, omegas, self._settings.residual)
            except SolverError as error:
                if self._settings.solver != "auto":
                    raise
                warnings.warn(f"{error} Doing so.", InputWarning, stacklevel=2)
                self._direct = True
                self._pencil = self._assemble()
            else:
                self.iterations = max(self.iterations, iterations)
                return x
        return solve_directly(self._pencil, omegas)
