import pickle
import re
import tomllib

import numpy as np
import pytest
from problem_samples import GEOMETRY, SOLIDS

from cellcomplex import InputError
from formulations.problem import Coil, Cylinder, Geometry, Line, Material, Probe, Problem, Solid, Wire


@pytest.fixture
def problem():
    return Problem(**tomllib.loads(SOLIDS))


def test_values_and_defaults(problem):
    assert problem.frequencies == (50, 1000)
    assert problem.material("copper") == Material(conductivity=5.8e7, relative_permeability=1)
    assert problem.material("air") == Material(conductivity=0, relative_permeability=1)
    assert [coil.phasor for coil in problem.coils] == [-1.5j, 2, -1]
    assert [coil.turns for coil in problem.coils] == [20, 1, 1]
    assert problem.ports[0].phasor == -2
    assert problem.coils[0].replace(phase=-120).phasor == pytest.approx(1.5 * np.exp(-2j * np.pi / 3))
    assert [wall.planes for wall in problem.walls] == [{}, {"xmax": 90, "zmin": 0}]
    assert problem.probes[1].coordinates().tolist() == [[x, 0, 25] for x in (0, 10, 20, 30, 40)]
    assert (problem.source, Problem().frequencies, Problem(frequency=0).frequencies) == (None, (), (0,))


def test_in_metres_converts_every_length_and_nothing_else(problem):
    lengths = r"\b(center|radii|height|box|straight|radius|through|from|to|zmin|xmax|points(?= = \[))"
    lengths += r" = (\[[][\d., -]*\]|[\d.]+)"
    text = re.sub(lengths, lambda found: re.sub(r"[\d.]+", r"\g<0>e-3", found[0]), SOLIDS)
    assert problem.in_metres() == Problem(**tomllib.loads(text.replace('"mm"', '"m"')))
    assert problem.in_metres().in_metres() == problem.in_metres()


@pytest.mark.parametrize(("unit", "metres"), [("m", 1), ("cm", 0.01), ("µm", 1e-6), ("IN", 0.0254)])
def test_a_geometry_keeps_its_scale(unit, metres):
    patches = [object()]
    problem = Problem(unit=unit, geometry=patches)
    converted = problem.in_metres().replace(frequency=50).in_metres()
    assert converted.geometry.domain is patches
    assert (problem.geometry.scale, converted.geometry.scale) == pytest.approx((1, metres), rel=1e-15)


def test_a_loaded_problem_knows_its_file(tmp_path):
    path = tmp_path / "pipe.toml"
    path.write_text(GEOMETRY)
    problem = Problem.load(path).in_metres().replace(frequency=[1, 2])
    assert problem.source == str(path)
    assert problem.geometry.file == tmp_path / "meshes" / "new" / "part.msh"
    assert [(region.name, region.patches) for region in problem.regions] == [("7", None), ("pipe", (1, 2))]
    assert pickle.loads(pickle.dumps(problem)) == problem


def test_built_in_code_from_arrays():
    problem = Problem(
        frequency=np.logspace(0, 2, 3),
        materials={"copper": Material(conductivity=np.float32(2))},
        solids=[
            Solid(name="a", material="copper", cylinder=Cylinder(center=np.zeros(3), radii=(0, 1), height=2))
        ],
        coils=Coil(name="c", current=np.int64(3), path=Wire(points=np.eye(3), radius=np.array(0.1))),
        probes=[Probe(name="p", line=Line(from_=[0, 0, 0], to=range(3), points=np.int32(2)))],
        current_density=np.zeros_like,
    )
    assert problem.frequencies == (1, 10, 100)
    assert problem.coils[0].path.points == ((1, 0, 0), (0, 1, 0), (0, 0, 1))
    assert problem.in_metres().current_density is np.zeros_like


def test_tables_are_frozen(problem):
    with pytest.raises(ValueError, match="frozen"):
        problem.unit = "m"


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Material(conductivity=1j), "conductivity: expected a number"),
        (lambda: Material(conductivity=np.True_), "conductivity: expected a number"),
        (lambda: Problem().replace(frequency=-1), "frequency: -1 is negative"),
        (lambda: Problem().replace(frequncy=1), 'Did you mean "frequency"'),
        (lambda: Problem(solids=[Material()]), "solids[1]: expected a table"),
        (lambda: Problem(solids=[{1: 2}]), 'solids[1]: unknown key "1"'),
        (lambda: Problem(current_density=3), "current_density: expected a function"),
        (lambda: Problem(solids=[{}] * 10_001), "solids: has 10,001 entries, and the limit is 10,000"),
        (lambda: Problem(frequency=range(10**9)), "Give from 1 to 10,000 frequencies"),
        (lambda: Geometry(file="a.msh", domain=[]), "Keep only one"),
        (lambda: Probe(name="p", points=np.zeros((4, 2))), "points[1]: expected 3 numbers"),
    ],
)
def test_mistakes_in_code(build, message):
    with pytest.raises(InputError, match=re.escape(message)):
        build()
