"""The paper's three experiments, at a small size."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from formulations import Problem
from formulations.api import check


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "examples")
    return lambda name: import_module(f"paper_{name}")


def figures(folder):
    return {
        path.stem.removeprefix("paper_")
        for path in folder.iterdir()
        if path.read_bytes().startswith(b"\x89PNG")
    }


@pytest.mark.slow
def test_the_hollow_cylinder(example, tmp_path):
    solutions = example("hollow_cylinder").main(str(tmp_path), degree=2, element_size=2)
    for solution in solutions.values():
        assert solution.loss == pytest.approx(1.348558e-4, rel=0.03)
        assert solution.generators == 1
    assert solutions["h-phi"].loss == pytest.approx(solutions["t-omega"].loss, rel=1e-8, abs=0)
    assert solutions["h-phi"].unknowns == solutions["t-omega"].unknowns < solutions["a-phi"].unknowns
    assert figures(tmp_path) == {"cylinder_currents", "cylinder_generator"}


@pytest.mark.slow
def test_team_7(example, tmp_path):
    results = example("team7").main(str(tmp_path), degrees=(2,), element_size=1.5)
    assert len(results) == 3
    for loss, deviation in results.values():
        assert loss == pytest.approx(4.738, rel=0.05)
        assert deviation < 0.1  # The exact solution is 0.021 from the measurements.
    assert figures(tmp_path) == {"team7_currents", "team7_generator", "team7_jy"}


@pytest.mark.parametrize(
    ("name", "degree", "in_the_paper"), [("hollow_cylinder", 3, 337), ("team7", 3, 81), ("team7", 4, 100)]
)
def test_algorithm_2_gives_no_more_edges_than_in_the_paper(name, degree, in_the_paper):
    problem = Problem.load(Path(__file__).parents[1] / "examples" / f"{name}.toml")
    generator = check(problem, degree=degree, cuts="interface").model.generators
    assert 0 < generator.nnz <= in_the_paper


@pytest.mark.slow
def test_many_holes(example, tmp_path):
    module = example("many_holes")
    solutions, times = module.main(str(tmp_path), runs=2, halvings=1, degree=2)
    assert {holes: solution.generators for holes, solution in solutions.items()} == {1: 1, 4: 4}
    # The frame's current opposes the coil's, which is anticlockwise.
    assert solutions[1].holes[0].current.real < 0
    assert {holes: np.shape(table) for holes, table in times.items()} == dict.fromkeys((1, 2, 4), (2, 8))
    assert figures(tmp_path) == {"holes_currents", "holes_times"}


def test_the_full_plate_has_the_papers_patches_and_bars(example):
    module = example("many_holes")
    domain = module.patches(module.grid_lines(8))
    assert domain.grid == (19, 19, 3)
    for count in (1, 2, 8):
        metal = [
            domain.patches[i].points.reshape(-1, 3) for i in np.flatnonzero(module.plate(8, count, count))
        ]
        volume = sum(np.ptp(corners, axis=0).prod() for corners in metal)
        assert volume == pytest.approx(0.019 * (0.294**2 - (0.294 - 0.018 * (count + 1)) ** 2))
