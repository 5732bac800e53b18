"""Default settings against independent solvers. benchmarks/validation.py runs every case in every formulation."""

import numpy as np
import pytest
import validation
from problems import ALL, MU0, box, coil, cylinder, ring
from scipy.special import ive

from formulations import InputError, Problem, SolverError, solve, sweep

CASES = validation.cases()
BOUNDS = {"loss": 0.01, "B": 0.01, "J": 0.03, "impedance": 0.01, "force": 0.01}
QUICK = [
    *(("t-omega", name) for name in ("team7_50_open", "unlike_rings", "tight_wall", "ring_on_core")),
    *((f, "hollow_cylinder_1000") for f in ALL),
    ("t-omega", "coil_over_disc"),
]
SLOW = [
    ("t-omega", "team7_0_flux_normal"),
    ("t-omega", "team7_50_flux_parallel"),
    ("a-phi", "coil_over_disc"),
]


@pytest.mark.parametrize(
    ("formulation", "name"), [*QUICK, *(pytest.param(*case, marks=pytest.mark.slow) for case in SLOW)]
)
def test_default_settings_meet_the_bounds(formulation, name):
    errors = CASES[name].errors(solve(CASES[name].problem, formulation=formulation))
    assert {key: error for key, error in errors.items() if not error < BOUNDS[key]} == {}


@pytest.mark.slow
def test_refining_and_raising_the_degree_converge():
    case = CASES["hollow_cylinder_1000"]
    coarse = case.problem.replace(discretization={"degree": 2, "element_size": 2})
    first, *finer = (
        case.errors(solve(coarse, **more))["loss"] for more in ({}, {"refine": 1}, {"degree": 4})
    )
    assert max(finer) < first / 4


def test_a_job_that_cannot_fit_is_refused_with_the_estimate():
    with pytest.raises(InputError, match=r"would need about [\d,.]+ GB"):
        solve(ring(), refine=6, degree=8)


def test_an_iteration_that_fails_is_an_error_or_falls_back(monkeypatch):
    monkeypatch.setattr("formulations.linalg.krylov.MOST_ITERATIONS", 4)
    with pytest.raises(SolverError, match="did not converge"):
        solve(ring(), degree=2, frequency=1000, solver="iterative")
    with pytest.warns(UserWarning, match="direct"):
        rescued = solve(ring(), degree=2, frequency=1000)
    assert rescued.loss == pytest.approx(6.924676e-3, rel=1e-2)


@pytest.mark.slow
def test_a_sweep_agrees_with_direct_solves():
    frequencies = [3, 1e4, 0, 170, 0.01, 2000]
    coarse = ring(discretization={"degree": 2, "element_size": 1.5})
    for ours, direct in zip(
        sweep(coarse, frequencies), sweep(coarse, frequencies, solver="direct"), strict=True
    ):
        assert ours.frequency == direct.frequency
        assert ours.loss == pytest.approx(direct.loss, rel=1e-6, abs=0)


@pytest.mark.slow
def test_the_force_on_iron_is_the_change_of_the_coils_inductance():
    """With two irons that touch, so that the forces between them must cancel."""

    def at(height):
        return Problem(
            unit="mm",
            frequency=1,
            materials={"metal": {"relative_permeability": 1000}, "soft": {"relative_permeability": 5}},
            solids=[cylinder("core", 0, 6, 0, 10), cylinder("cap", 0, 4, 10, 13, "soft")],
            coils=[coil(8, 11, height - 3, height + 3, current=100)],
        )

    lower, middle, upper = (solve(at(height)) for height in (-1.2, -1, -0.8))
    slope = (upper.impedance_change - lower.impedance_change)[0, 0].imag / (2 * np.pi) / 0.4e-3
    total = middle.regions["core"].force + middle.regions["cap"].force
    assert total == pytest.approx([0, 0, -(100**2) / 4 * slope], abs=1e-2 * abs(total[2]))


def test_a_uniform_flux_passes_through_iron_and_pulls_both_ways_alike():
    problem = Problem(
        frequency=0,
        materials={"metal": {"relative_permeability": 1e5}},
        solids=[box("pole", [0, 0, 0], [0.1, 0.2, 0.03])],
        uniform_field={"B": [0, 0, 0.5]},
        walls=[{"kind": "flux-parallel", "box": [[0, 0, 0], [0.1, 0.2, 0.05]]}],
    )
    solution = solve(problem)
    assert solution.B([[0.05, 0.1, 0.01], [0.05, 0.1, 0.04]])[:, 2] == pytest.approx([0.5, 0.5], rel=1e-6)
    assert solution.regions["pole"].force == pytest.approx([0, 0, 0], abs=1e-6 * 0.5**2 / MU0 * 0.02)


def test_each_hole_of_a_plate_is_reported_in_its_place():
    centres = [(x, y) for x in (-9, 0, 9) for y in (-4, 5)]
    holes = [box(f"hole {x} {y}", [x - 3, y - 3, 0], [x + 3, y + 3, 2], "air") for x, y in centres]
    problem = ring(solids=[box("plate", [-14, -9, 0], [14, 10, 2]), *holes], coils=[coil(2, 5, 6, 9, x=9)])
    solution = solve(problem, degree=2, element_size=1.5)
    found = {tuple((hole.position[:2] * 1e3).round()): hole for hole in solution.holes}
    assert sorted(found) == centres
    # All the current through the outer bar at x = 12 to 14 mm circles the hole beside it.
    x, z = np.meshgrid(*(start + 0.002 * (np.arange(30) + 0.5) / 30 for start in (0.012, 0)))
    current = solution.J(np.column_stack([x.ravel(), 0 * x.ravel() - 0.004, z.ravel()]))[:, 1].mean() * 4e-6
    assert (found[9, -4].region, found[9, -4].normal) == ("plate", pytest.approx([0, 0, 1], abs=0.05))
    assert found[9, -4].current == pytest.approx(current, rel=1e-3)


@pytest.mark.parametrize("formulation", ["t-omega", "a-phi"])
@pytest.mark.slow
def test_each_frequency_of_a_sweep_is_as_accurate_as_alone(formulation):
    radius, length, sigma, mu = 0.005, 0.01, 5e6, 200
    problem = Problem(
        materials={"metal": {"conductivity": sigma, "relative_permeability": mu}},
        solids=[cylinder("rod", 0, radius, 0, length)],
        walls=[{"kind": "flux-parallel", "cylinder": cylinder("", 0, 2 * radius, 0, length)["cylinder"]}],
        ports=[{"name": "feed", "through": [0, 0, length / 2], "direction": [0, 0, 1], "current": 1}],
    )
    for frequencies in ([50, 1e4, 1e6], [1e3, 1e5, 1e6]):
        k = np.sqrt(2j * np.pi * np.array(frequencies) * MU0 * mu * sigma)
        expected = length * k * ive(0, k * radius) / (2 * np.pi * radius * sigma * ive(1, k * radius))
        found = [s.impedance[0, 0].real for s in sweep(problem, frequencies, formulation=formulation)]
        assert found == pytest.approx(expected.real, rel=1e-3)
