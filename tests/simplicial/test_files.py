"""CAD files, good and bad, and a mesher that fails."""

import json
import shutil
import sys
from pathlib import Path

import meshio
import numpy as np
import pytest
from command_runs import saved, thickcut
from problems import COPPER

from formulations import InputError, Problem, solve
from formulations.api import check
from simplicial import meshing

occ = pytest.importorskip("netgen.occ")
pytestmark = pytest.mark.filterwarnings("error::cellcomplex.InputWarning")

EXAMPLE = Path(__file__).parents[2] / "examples" / "cad_part"
CORNERS = np.array([[0, 0, 0], [6, 0, 0], [0, 4, 0], [0, 0, 2]], float)  # of a tetrahedron of volume 8
FACES = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]


def problem_of(*solids, unit="mm"):
    return Problem(unit=unit, frequency=1, materials=COPPER, uniform_field={"B": [0, 0, 1e-3]}, solids=solids)


def part(path, **more):
    return {"name": "part", "material": "metal", "file": path, **more}


def cubic_millimetres(problem):
    return 1e9 * check(problem, degree=2).model.in_conductor.weights.sum()


def write_stl(path, faces, binary=True):
    meshio.write(path, meshio.Mesh(CORNERS, [("triangle", np.array(faces))]), "stl", binary=binary)
    return path


@pytest.fixture
def two_blocks(tmp_path):
    blocks = [occ.Box((0, 0, 0), (1, 2, 3)), occ.Box((5, 0, 0), (7, 2, 3))]
    blocks[0].name, blocks[1].name = "small", "large"
    occ.Compound(blocks).WriteStep(str(tmp_path / "blocks.step"))
    occ.Compound(blocks).WriteBrep(str(tmp_path / "blocks.brep"))
    return tmp_path / "blocks.step"


@pytest.mark.parametrize(
    ("declared", "factor"), [("SI_UNIT(.MILLI.,.METRE.)", 1), ("SI_UNIT($,.METRE.)", 1e9)], ids=["mm", "m"]
)
def test_a_step_file_has_its_own_unit_whatever_its_name(two_blocks, declared, factor):
    path = two_blocks.with_name("Teil ä.P21")
    path.write_text(two_blocks.read_text().replace("SI_UNIT(.MILLI.,.METRE.)", declared))
    assert cubic_millimetres(problem_of(part(path, part="large"), unit="in")) == pytest.approx(12 * factor)


@pytest.mark.slow
def test_a_brep_file_is_in_the_unit_of_the_problem(two_blocks):
    assert cubic_millimetres(
        problem_of(part(two_blocks.with_suffix(".brep"), part=1), unit="cm")
    ) == pytest.approx(6e3)


@pytest.mark.parametrize("binary", [True, False])
def test_flipped_and_repeated_triangles_are_mended(tmp_path, binary):
    path = write_stl(tmp_path / "part.stl", [FACES[0][::-1], *FACES[1:], FACES[2]], binary)
    assert cubic_millimetres(problem_of(part(path))) == pytest.approx(8)


def test_a_bad_file_gets_one_line_with_its_name_and_the_cause(two_blocks, tmp_path):
    (tmp_path / "cut.step").write_bytes(two_blocks.read_bytes()[:5000])
    (tmp_path / "empty.step").touch()
    (tmp_path / "notes.step").write_text("no part")
    occ.Box((0, 0, 0), (1, 1, 1)).faces[0].WriteStep(str(tmp_path / "sheet.step"))
    write_stl(tmp_path / "open.stl", FACES[:3])
    causes = {
        "cut.step": "ends too early",
        "empty.step": "is empty",
        "notes.step": "format is unknown.* STEP, IGES",
        "absent.step": "no such file",
        "sheet.step": "surfaces and no solid",
        "open.stl": "has a hole at",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=rf"{name}: [^\n]*{cause}"):
            check(problem_of(part(tmp_path / name)))
    with pytest.raises(InputError, match=r'no part "big". It has "small", "large"'):
        check(problem_of(part(two_blocks, part="big")))


def test_a_new_problem_solves_as_it_stands(two_blocks, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = thickcut("new", "blocks.step").out
    monkeypatch.chdir(tmp_path.parent)
    regions = json.loads(thickcut("check", saved(tmp_path, text), "--json", "--degree", 2).out)["regions"]
    assert {name: 1e9 * region["volume"] for name, region in regions.items()} == pytest.approx(
        {"small": 6, "large": 12}
    )


@pytest.mark.parametrize(
    ("code", "message"),
    [("import os; os.abort()", "failed while"), ("import time; time.sleep(60)", "was stopped after")],
)
@pytest.mark.slow
def test_a_mesher_that_crashes_or_hangs_gives_one_line(monkeypatch, code, message):
    monkeypatch.setattr(meshing, "COMMAND", [sys.executable, "-c", code])
    monkeypatch.setattr(meshing, "MOST_SECONDS", 2)
    with pytest.raises(InputError, match=f'the mesher {message}.*"part"'):
        check(problem_of(part(EXAMPLE / "bracket.step")))


def test_without_the_mesher_a_part_says_what_to_install(monkeypatch):
    monkeypatch.setattr(meshing, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="pip install netgen-mesher"):
        check(problem_of(part(EXAMPLE / "bracket.step")))


@pytest.mark.slow
def test_the_example_has_its_three_holes(tmp_path):
    shutil.copytree(EXAMPLE, tmp_path / "copy")
    assert len(solve(Problem.load(tmp_path / "copy" / "bracket.toml")).holes) == 3


@pytest.mark.slow
@pytest.mark.parametrize("name", ["foxtrot_cube_hole.step", "mpt_tetra.step", "occtjs_cube.igs"])
def test_other_peoples_parts_have_their_losses(corpus, name):
    expected = json.loads((corpus / "cad" / "expected.json").read_text())[name]
    materials = {"metal": {"conductivity": expected["sigma"], "relative_permeability": expected["mu_r"]}}
    problem = problem_of(part(corpus / "cad" / name)).replace(
        materials=materials, uniform_field={"B": expected["B"]}
    )
    solution = solve(problem, expected["frequency"])
    assert solution.loss == pytest.approx(expected["loss_W"], rel=0.01)
    assert len(solution.holes) == expected["holes"]
