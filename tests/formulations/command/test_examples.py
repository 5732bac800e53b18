import pytest
from command_runs import saved, thickcut

from formulations import Problem
from formulations.command.examples import bundled


def test_the_list_names_every_example():
    names = [line.split()[0] for line in thickcut("example").out.splitlines()]
    assert names == list(bundled())
    assert {"team7", "hollow_cylinder", "ring_port"} <= set(names)


@pytest.mark.parametrize("name", bundled())
def test_a_printed_example_is_a_problem_in_any_locale(tmp_path, name):
    text = thickcut("example", name).out
    assert text == bundled()[name].read_text("ascii")
    problem = Problem.load(saved(tmp_path, text))
    assert problem.frequencies or problem.kind != "harmonic"


def test_an_unknown_name_lists_the_known():
    run = thickcut("example", "../pyproject")
    assert (run.status, run.out) == (2, "")
    assert "team7" in run.err
    assert thickcut("example", "Hollow-Cylinder.toml").status == 0


def test_version():
    assert thickcut("--version").out.startswith("thickcut 0.")
