"""Copper beside, in and around conductors that are up to 1e12 times poorer."""

import numpy as np
import pytest
from problems import ALL, COPPER, box, coil, cylinder

from cellcomplex.io.vtu import write_vtu
from formulations import InputWarning, Problem, SolverError, solve, sweep

pytestmark = [
    pytest.mark.filterwarnings("ignore::cellcomplex.InputWarning"),
    pytest.mark.usefixtures("one_solve"),
]
ACROSS, UP = [-50.0, -14, -10, -5, 5, 10, 14, 50], [-30.0, -3, 0, 4, 7, 40]


def materials(poor):
    return COPPER | {"poor": {"conductivity": poor}}


@pytest.fixture
def meshed(tmp_path):
    """Region 2 is copper and region 3 is poor: in a frame's hole, around a frame, or shut in a block."""

    def meshed(arrangement, poor, frequency=50):
        points = np.stack(np.meshgrid(ACROSS, ACROSS, UP, indexing="ij"), axis=-1)
        corners = np.arange(points[..., 0].size).reshape(points.shape[:3])[:-1, :-1, :-1].reshape(-1, 1)
        x, y, z = len(ACROSS) * len(UP), len(UP), 1
        points, cells = (
            points.reshape(-1, 3),
            corners + np.array([0, x, x + y, y, z, x + z, x + y + z, y + z]),
        )
        middles = points[cells].mean(axis=1)
        out, height = abs(middles[:, :2]).max(axis=1), abs(middles[:, 2] - 2)
        core, block = (height < 2) & (out < 5), (height < 5) & (out < 14)
        frame = (height < 2) & (out < 10) & ~core
        copper, others = {"core": (frame, core), "bath": (frame, block), "drop": (block & ~core, core)}[
            arrangement
        ]
        regions = np.where(copper, 2, np.where(others, 3, 1))
        write_vtu(tmp_path / "mesh.vtu", points, {"hexahedron": cells}, {}, {"region": regions})
        return Problem(
            unit="mm",
            frequency=frequency,
            materials=materials(poor),
            geometry=tmp_path / "mesh.vtu",
            regions=[{"name": "2", "material": "metal"}, {"name": "3", "material": "poor"}],
            coils=[coil(6, 10, 10, 15)],
        )

    return meshed


def losses(solution):
    return [region.loss for region in solution.regions.values()]


@pytest.mark.parametrize("formulation", ALL)
@pytest.mark.parametrize(("arrangement", "poor"), [("core", 0.5), ("bath", 1e-4), ("drop", 5e-3)])
@pytest.mark.slow
def test_a_poor_conductor_on_a_mesh_costs_no_iterations(meshed, arrangement, poor, formulation):
    problem = meshed(arrangement, poor)
    solution = solve(problem, solver="iterative", formulation=formulation)
    alone = solve(problem.replace(regions=problem.regions[:1]), solver="iterative", formulation=formulation)
    assert solution.iterations <= alone.iterations + 4
    direct = solve(problem, solver="direct", formulation="a-phi" if formulation == "a-phi" else "t-omega")
    assert losses(solution) == pytest.approx(losses(direct), rel=1e-4, abs=0)


@pytest.mark.parametrize("formulation", ["t-omega", "a-phi"])
@pytest.mark.parametrize("fewest", [1, 10**9], ids=["multigrid", "factorised"])
@pytest.mark.slow
def test_a_sweep_does_not_drown_a_drop_in_copper(meshed, monkeypatch, fewest, formulation):
    monkeypatch.setattr("formulations.linalg.multigrid.FEWEST_FOR_MULTIGRID", fewest)
    problem, frequencies = meshed("drop", 1e-4), np.geomspace(10, 1e6, 9)
    swept = sweep(problem, frequencies, solver="iterative", formulation=formulation)
    for i in (1, 4, 7):
        direct = solve(problem, frequencies[i], solver="direct", formulation=formulation)
        assert losses(swept[i]) == pytest.approx(losses(direct), rel=2e-3, abs=0)


@pytest.mark.parametrize(("formulation", "poor"), [*((name, 1e-4) for name in ALL), ("a-phi", 1e-12)])
def test_a_ring_in_a_bath_has_the_losses_of_a_weak_field(formulation, poor):
    """With no reaction, E = ω B r / 2, and a ring of height h loses π σ ω² B² h (r₁⁴ − r₀⁴) / 16."""
    problem = Problem(
        unit="mm",
        frequency=0.1,
        materials=materials(poor),
        solids=[cylinder("bath", 0, 25, -10, 10, "poor"), cylinder("ring", 10, 20, -5, 5)],
        uniform_field={"B": [0, 0, 1e-3]},
    )
    solution = solve(problem, formulation=formulation, degree=2, element_size=2, solver="iterative")
    factor = np.pi * (2 * np.pi * 0.1 * 1e-3) ** 2 / 16
    ring, whole = 0.01 * (0.02**4 - 0.01**4), 0.02 * 0.025**4
    expected = [factor * poor * (whole - ring), factor * 5.8e7 * ring]
    assert losses(solution) == pytest.approx(expected, rel=3e-3, abs=0)
    assert solution.iterations < 10


@pytest.mark.parametrize("formulation", ["t-omega", "a-phi"])
def test_three_levels_of_conductivity_in_boxes(formulation):
    problem = Problem(
        unit="mm",
        frequency=3000,
        materials=materials(1e-3) | {"middling": {"conductivity": 100}},
        solids=[
            box("bath", [-10, -6, -2], [10, 6, 6], "poor"),
            box("shell", [-10, -6, 0], [0, 6, 4], "middling"),
            box("bar", [-6, -6, 0], [-2, 6, 4]),
            box("other bar", [2, -6, 0], [6, 6, 4]),
        ],
        coils=[coil(6, 10, 10, 15)],
        discretization={"degree": 1, "element_size": 2, "formulation": formulation},
    )
    solution = solve(problem, solver="iterative")
    assert solution.iterations < 30
    assert losses(solution) == pytest.approx(losses(solve(problem, solver="direct")), rel=1e-4, abs=0)


def test_a_current_below_round_off_is_named(meshed):
    problem = meshed("core", 1e-10)
    with pytest.warns(InputWarning, match='"3" conducts over 1e.13 times less'):
        solution = solve(problem, solver="iterative")
    assert solution.loss == pytest.approx(
        solve(problem.replace(regions=problem.regions[:1])).loss, rel=1e-6, abs=0
    )
    with pytest.raises(SolverError, match="try the iterative solver"):
        solve(problem, solver="direct")
