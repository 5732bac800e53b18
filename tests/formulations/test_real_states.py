"""Real shifts and real states, which no harmonic analysis reaches."""

import numpy as np
import pytest
from problems import MU0, box, cylinder, ring

from formulations import Problem, solve
from formulations.api import check
from formulations.circuits.network import load_factors
from formulations.forms import formulation_named
from formulations.forms.state import State
from formulations.results.fields import Fields
from formulations.results.flux_density import flux_density
from formulations.results.forces import forces
from formulations.results.holes import hole_currents
from formulations.results.moments import Moments
from formulations.solvers.choice import Solver
from formulations.sources.names import APPLIED
from formulations.sources.sources import Excitation, Sources

pytestmark = pytest.mark.usefixtures("one_solve")


def growing_as_exponentials(problem, rates, solver="auto"):
    """The fields at t = 0 when every source grows as exp(rate t). A backward Euler step solves the same equations."""
    checked = check(problem)
    model, formulation = checked.model, formulation_named(checked.formulation)
    sources = Sources.on(model, Excitation.of(checked.problem))
    form, names = formulation.weak_form(model, sources), sources.names
    (responses,) = Solver(formulation, solver).solve(model, form, np.array(rates), batch=len(rates))
    amplitudes = np.array([names.amplitudes.real * load_factors(form, names, rate) for rate in rates])
    state = State(*np.einsum("fpes,fs->pef", responses.fields, amplitudes), amplitudes.T)
    forms = form.fields(state, state.times(responses.shifts))
    return Fields(checked.surroundings, sources, forms, amplitudes.T[names.columns(*APPLIED)])


@pytest.mark.parametrize("solver", ["direct", "iterative"])
@pytest.mark.parametrize("formulation", ["t-omega", "a-phi"])
def test_a_growing_field_enters_a_plate_as_a_hyperbolic_cosine(formulation, solver):
    sigma, half, side, B0, rates = 5.8e7, 2e-3, 1e-2, 0.01, [3e3, 1e4, 2e4, 4e4]
    problem = Problem(
        frequency=5e3,
        materials={"metal": {"conductivity": sigma}},
        solids=[box("plate", [0, 0, -half], [side, side, half])],
        walls=[
            {"kind": "flux-normal", "xmin": 0, "xmax": side, "zmin": -2 * half, "zmax": 2 * half},
            {"kind": "flux-parallel", "ymin": 0, "ymax": side},
        ],
        uniform_field={"B": [B0, 0, 0]},
        discretization={"formulation": formulation, "element_size": 0.4},
    )
    fields = growing_as_exponentials(problem, rates, solver)
    k = np.sqrt(np.array(rates) * MU0 * sigma)
    B = fields.B(fields.model.find(np.array([[side / 2, side / 3, 0]])))[0, 0]
    assert B.dtype == float
    assert pytest.approx(B0 / np.cosh(k * half), rel=1e-2) == B
    peak_J = B0 / MU0 * k / np.cosh(k * half)
    loss = side**2 * peak_J**2 / sigma * (np.sinh(2 * k * half) / (2 * k) - half)
    assert fields.losses()[1] == pytest.approx(loss, rel=2e-3)


def test_a_steady_state_has_twice_the_mean_loss_and_force_of_its_phasors():
    problem = ring(
        frequency=0,
        materials={"metal": {"conductivity": 5.8e7}, "iron": {"relative_permeability": 100}},
        solids=[cylinder("ring", 10, 15, -5, 5), cylinder("disc", 0, 15, 12, 16) | {"material": "iron"}],
        ports=[{"name": "feed", "through": [12, 0, 0], "direction": [0, 1, 0], "voltage": 1e-3}],
        probes=[{"name": "axis", "points": [[0, 0, -3], [0, 0, 14]]}],
        discretization={"degree": 2, "element_size": 3},
    )
    fields, phasors = growing_as_exponentials(problem, [0.0]), solve(problem)
    conductance = 5.8e7 * 0.01 * np.log(1.5) / (2 * np.pi)
    assert fields.losses()[1, 0] == pytest.approx(1e-6 * conductance, rel=1e-3)
    assert hole_currents(fields)[0, 0] == pytest.approx(1e-3 * conductance, rel=1e-3)
    applied = fields.applied(fields.model.in_conductor.points)
    force = forces(fields, applied, Moments.of(fields.model)).force.reported[1:, :, 0]
    assert force == pytest.approx(2 * np.array([region.force for region in phasors.regions.values()]))
    B = flux_density(fields, fields.model.find(phasors.probes["axis"].points)).values[:, :, 0]
    assert B.dtype == float
    assert pytest.approx(phasors.probes["axis"].B.real, abs=1e-10) == B
