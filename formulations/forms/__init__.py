"""The three formulations. Each is a weak form and a basis in which to solve it."""

from collections.abc import Callable
from dataclasses import dataclass

from formulations.forms import a_phi, h_phi, magnetic, t_omega
from formulations.forms.system import Basis, WeakForm
from formulations.model.model import Model
from formulations.sources.drive import Drive


@dataclass(frozen=True)
class Formulation:
    weak_form: Callable[[Model, Drive], WeakForm]
    basis: Callable[[Model], Basis]
    # Columns that span the same fields, but with the conductors' edges left ungauged. Iterations need that.
    spanning_set: Callable[[Model], Basis]
    lowest_frequency: Callable[[Model], float]


FORMULATIONS = {
    "h-phi": Formulation(magnetic.weak_form, h_phi.basis, t_omega.spanning_set, h_phi.lowest_frequency),
    "t-omega": Formulation(magnetic.weak_form, t_omega.basis, t_omega.spanning_set, lambda _: 0.0),
    "a-phi": Formulation(a_phi.weak_form, a_phi.basis, a_phi.spanning_set, a_phi.lowest_frequency),
}
