"""Iron with no conductors, for which the inverse of empty space is iterated."""

import pytest
from problems import box, coil, cylinder

from formulations import Problem, solve
from formulations.solvers import laplacian

CORES = [box("core", [-4, -4, -10], [4, 4, 10], "iron"), cylinder("core", 0, 5, -10, 10, "iron")]


def wound(core, permeability):
    materials = {"iron": {"relative_permeability": permeability}}
    probes = [{"name": "inside", "points": [[1, 1, 2]]}]
    return Problem(
        unit="mm",
        analysis="static",
        materials=materials,
        solids=[core],
        coils=[coil(8, 10, -3, 3)],
        probes=probes,
    )


def assert_agrees_with_the_direct_solver(problem):
    found, expected = (
        solve(problem, solver=solver, degree=2, element_size=2) for solver in ("auto", "direct")
    )
    assert found.matrix.inductance == pytest.approx(expected.matrix.inductance, rel=1e-7)
    B = expected.probes["inside"].B
    assert pytest.approx(B, abs=1e-6 * abs(B).max()) == found.probes["inside"].B


@pytest.mark.parametrize("permeability", [0.5, 20_000])
@pytest.mark.parametrize("core", CORES)
def test_the_iteration_agrees_with_the_direct_solver(core, permeability):
    assert_agrees_with_the_direct_solver(wound(core, permeability))


def test_factors_take_over_from_a_slow_iteration(monkeypatch):
    monkeypatch.setattr(laplacian, "MOST_STEPS", 2)
    assert_agrees_with_the_direct_solver(wound(CORES[0], 1000))
