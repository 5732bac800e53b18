"""The three formulations. Each is a weak form and a basis in which to solve it."""

from collections.abc import Callable
from dataclasses import dataclass

from formulations.forms import a_phi, h_phi, magnetic, t_omega
from formulations.forms.contrast import warn_of_drowned_currents, with_floating_potentials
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


def _magnetic_form(model: Model, drive: Drive) -> WeakForm:
    warn_of_drowned_currents(model)
    return magnetic.weak_form(model, drive)


FORMULATIONS = {
    # The two span the same fields. Only the direct solver uses the basis of H–φ: its iteration is that of T–Ω.
    "h-phi": Formulation(_magnetic_form, h_phi.basis, t_omega.spanning_set, h_phi.lowest_frequency),
    "t-omega": Formulation(_magnetic_form, t_omega.basis, t_omega.spanning_set, lambda _: 0.0),
    "a-phi": Formulation(
        a_phi.weak_form,
        lambda model: with_floating_potentials(a_phi.basis(model), model),
        lambda model: with_floating_potentials(a_phi.spanning_set(model), model),
        a_phi.lowest_frequency,
    ),
}
