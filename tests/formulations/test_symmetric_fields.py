"""Where that saves work, only the symmetric fields are solved for. That must change nothing."""

from dataclasses import replace

import numpy as np
import one_dimensional
import pytest
from problems import box, coil, cylinder

from formulations import Discretization, Problem, solve
from formulations.analyses import setting
from formulations.analyses.clock import Clock
from formulations.analyses.newton import Newton
from formulations.analyses.system_in_time import SystemInTime
from formulations.layouts.sizes import Resolution
from formulations.model.symmetry import Symmetry
from formulations.solvers import symmetric as symmetric_solver

STEEL = {"conductivity": 2e6, "bh": [[0, 0], [500, 1], [5000, 1.6], [100000, 2]]}
MATERIALS = {"steel": STEEL, "metal": {"conductivity": 5e7}, "fibres": {"conductivity": [5e7, 1e6, 1e6]}}
MATERIALS["perfect"] = {"conductivity": 1e12, "skin": "impedance"}
CUBE = box("cube", [-2, -2, -2], [2, 2, 2], "steel")
ALONG_Z, AROUND = {"uniform_field": {"B": [0, 0, 0.3]}}, coil(5, 6, -1, 1, current=900)
slow = pytest.mark.slow


def problem(*solids, **tables):
    return Problem(unit="mm", time={"end": 1}, materials=MATERIALS, solids=solids, **tables)


def pair(material):
    return [box(name, [-1, -1, z], [1, 1, z + 1], material) for name, z in (("below", -4), ("above", 3))]


CASES = {
    "a cube in a coil": (16, problem(CUBE, coils=AROUND)),
    "a slab between walls": (4, one_dimensional.slab(STEEL, 0.01, time={"end": 1})),
    "a wire with a port": (16, one_dimensional.wire(STEEL, 30, time={"end": 1})),
    "a ring": (16, problem(cylinder("ring", 2, 4, -1, 1, "steel"), **ALONG_Z)),
    "a ring across the field": (
        8,
        problem(cylinder("ring", 2, 4, -1, 1, "steel"), uniform_field={"B": [1, 0, 0]}),
    ),
    "a cavity": (16, problem(CUBE, box("cavity", [-1, -1, -1], [1, 1, 1], "air"), **ALONG_Z)),
    "regions that change places": (16, problem(CUBE, *pair("metal"), **ALONG_Z)),
    "a tensor": (8, problem(CUBE, *pair("fibres"), **ALONG_Z)),
    "a magnet": (4, problem(CUBE | {"remanence": [1, 0, 0]}, box("foot", [-2, -2, -3], [2, 2, -2]))),
    "a coil off the axis": (4, problem(CUBE, coils=coil(5, 6, -1, 1, x=0.01, current=900))),
    "a wall that disturbs the coil": (
        8,
        problem(CUBE, coils=AROUND, walls=[{"kind": "flux-normal", "zmin": -2}]),
    ),
    "only half a turn": (
        2,
        problem(
            box("one", [1, 0, 0], [3, 1, 1], "steel"),
            box("other", [-3, -1, 0], [-1, 0, 1], "steel"),
            coils=coil(5, 6, 1, 3, current=900),
        ),
    ),
}
QUICK = "a slab between walls", "a wire with a port", "only half a turn"


def prepared_for(problem):
    return setting.Setting(problem.in_metres(), Clock()).prepared(Resolution(2, scale=30, growth=30))


def after_a_step(prepared):
    """H in the steel, the fluxes and the losses."""
    system = SystemInTime.of(prepared, Discretization(), (1.0,))
    newton = Newton(system.dynamics, system.wiring, system.processes)
    instant = newton.solve(
        1e4, system.driven_by({})(0, True), newton.instant(np.zeros(newton.size)), 1e-13, 50
    )
    H = system.dynamics.expansion.forms(instant.w[: system.dynamics.size, None]).whole.at(
        prepared.model.in_iron
    )
    return H, instant.q[system.dynamics.unknowns :], system.losses(instant)


@pytest.mark.parametrize(
    "name", [name if name in QUICK else pytest.param(name, marks=slow) for name in CASES]
)
def test_the_symmetric_fields_hold_the_whole_solution(name):
    order, its_problem = CASES[name]
    prepared = prepared_for(its_problem)
    assert prepared.symmetry.order == order
    whole = after_a_step(replace(prepared, symmetry=Symmetry(prepared.model)))
    for ours, expected in zip(after_a_step(prepared), whole, strict=True):
        assert abs(ours - expected).max() <= 1e-5 * abs(expected).max()


@slow
def test_symmetric_sources_differ_only_by_the_error_of_their_interpolation(monkeypatch):
    _, its_problem = CASES["a wall that disturbs the coil"]
    symmetric = after_a_step(prepared_for(its_problem))
    monkeypatch.setattr(setting, "symmetry_of", lambda model, *_: Symmetry(model))
    for ours, expected in zip(symmetric, after_a_step(prepared_for(its_problem)), strict=True):
        assert abs(ours - expected).max() <= 1e-3 * abs(expected).max()


LINEAR = {
    "a ring": CASES["a ring"][1],
    "a ring across the field": CASES["a ring across the field"][1],
    "regions that change places": CASES["regions that change places"][1],
    "a wall that disturbs the coil": CASES["a wall that disturbs the coil"][1],
    "a ring with a port on a core": problem(
        cylinder("core", 0, 1, -3, 3, "steel"),
        cylinder("ring", 2, 4, -1, 1),
        ports=[{"name": "feed", "through": [3, 0, 0], "direction": [0, 1, 0], "voltage": 1}],
        coils=AROUND,
    ),
    "a hollow ring on a core": problem(
        cylinder("core", 0, 1, -3, 3, "steel"), cylinder("ring", 2, 4, -1, 1, "perfect"), coils=AROUND
    ),
    "two cavities that change places": problem(
        cylinder("can", 0, 3, -4, 4, "perfect"),
        cylinder("below", 0, 2, -3, -1, "air"),
        cylinder("above", 0, 2, 1, 3, "air"),
        **ALONG_Z,
    ),
    "a rod between walls": problem(
        cylinder("rod", 0, 2, -3, 3, "steel"),
        ports=[{"name": "feed", "through": [0, 0, 0], "direction": [0, 0, 1], "current": 1}],
        walls=[{"kind": "flux-parallel", "cylinder": {"radii": [0, 5], "height": 6}}],
    ),
}


@pytest.mark.filterwarnings("ignore::cellcomplex.InputWarning")  # of the coarse elements
@pytest.mark.parametrize("name", LINEAR)
def test_iterating_on_the_symmetric_fields_agrees_with_the_direct_solver(name, monkeypatch):
    materials = MATERIALS | {"steel": {"conductivity": 2e6, "relative_permeability": 100}}
    harmonic = LINEAR[name].replace(time=None, frequency=500, materials=materials)
    monkeypatch.setattr(symmetric_solver, "FEWEST_UNKNOWNS", 0)
    assert prepared_for(harmonic).symmetry.order >= 4
    ours, expected = (solve(harmonic, solver=its, degree=2, element_size=20) for its in ("auto", "direct"))
    for region, result in expected.regions.items():
        assert ours.regions[region].loss == pytest.approx(result.loss, rel=1e-6)
    if expected.matrix:
        assert ours.matrix.inductance == pytest.approx(expected.matrix.inductance, rel=1e-6)
