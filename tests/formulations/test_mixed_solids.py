"""Solids that share no axis, against NGSolve and against their own symmetry."""

import json
from pathlib import Path

import numpy as np
import pytest

from formulations import Problem, Wall, solve

pytestmark = pytest.mark.usefixtures("one_solve")

TABLE = json.loads((Path(__file__).parents[2] / "benchmarks/references/mixed_solids.json").read_text())
CASES = TABLE["cases"]


# The offset rings need ten times the unknowns of the others, and are left to the benchmark.
@pytest.fixture(params=[name for name in CASES if name != "offset_rings"])
def case(request, tmp_path):
    """The problem, read from a file, and what is known of it."""
    keys = TABLE["common"] | {"solids": CASES[request.param]["solids"]}
    lines = [f"{key} = {json.dumps(value, separators=(', ', ' = '))}" for key, value in keys.items()]
    (tmp_path / "part.toml").write_text("\n".join(lines))
    return Problem.load(tmp_path / "part.toml"), CASES[request.param]


def half(problem):
    return problem.replace(walls=[*problem.walls, Wall(kind="flux-parallel", ymin=0)])


@pytest.mark.parametrize("formulation", ["h-phi", "a-phi"])
@pytest.mark.slow
def test_one_half_has_half_the_loss_that_ngsolve_finds(case, formulation):
    problem, known = case
    solution = solve(half(problem), formulation=formulation, degree=2)
    assert 2 * solution.loss == pytest.approx(known["loss"], rel=0.01)


def test_the_whole_has_its_holes_and_the_symmetric_field_that_ngsolve_finds(case):
    problem, known = case
    solution = solve(problem, formulation="t-omega", degree=2)
    assert solution.generators == len(solution.holes) == known["generators"]
    assert solution.loss == pytest.approx(known["loss"], rel=0.01)
    probe, mirror = solution.probes["points"], np.array([1, -1, 1])
    expected = np.array(known["B"]) @ [1, 1j]
    assert (np.linalg.norm(probe.B - expected, axis=1) < 0.01 * np.linalg.norm(expected, axis=1)).all()
    np.testing.assert_allclose(
        solution.B(probe.points * mirror) * mirror, probe.B, atol=1e-3 * abs(probe.B).max()
    )
