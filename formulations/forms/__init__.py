"""The three formulations. Each is a weak form and a basis in which to solve it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cellcomplex import InputError
from formulations.forms import a_phi, h_phi, magnetic, t_omega
from formulations.forms.basis import Basis
from formulations.forms.weak_form import WeakForm
from formulations.materials import Materials
from formulations.model.model import Model
from formulations.sources.sources import Sources


@dataclass(frozen=True)
class Formulation:
    name: str
    weak_form: Callable[[Model, Sources], WeakForm]
    basis: Callable[[Model], Basis]
    # Columns that span the same fields, but with the conductors' edges left ungauged. Iterations need that.
    spanning_set: Callable[[Model], Basis]
    # Its limits: the slowest change that it can follow, in hertz, and a warning of regions that it does not suit.
    slowest: Callable[[Model], float] = lambda model: 0.0
    review_materials: Callable[[Sequence[str], Materials], None] = lambda names, materials: None

    def require_reach(self, model: Model, frequencies: Sequence[float]) -> None:
        lowest = self.slowest(model)
        if min(frequencies, default=lowest) < lowest:
            raise InputError(
                f"{min(frequencies):g} Hz is too low for {self.name}, which here needs {lowest:.2g} Hz or more. "
                "Use the formulation t-omega, which holds down to 0 Hz."
            )


T_OMEGA = Formulation(
    "t-omega",
    magnetic.weak_form,
    t_omega.basis,
    t_omega.spanning_set,
    review_materials=magnetic.review_materials,
)
# The two span the same fields. Only the direct solver uses the basis of H–φ: its iteration is that of T–Ω.
H_PHI = Formulation(
    "h-phi", magnetic.weak_form, h_phi.basis, t_omega.spanning_set, h_phi.slowest, magnetic.review_materials
)
A_PHI = Formulation("a-phi", a_phi.weak_form, a_phi.basis, a_phi.spanning_set, a_phi.slowest)


def formulation_named(name: str | None) -> Formulation:
    return {formulation.name: formulation for formulation in (T_OMEGA, H_PHI, A_PHI)}[name or T_OMEGA.name]
