"""Solving on meshes that Gmsh makes, through problem files."""

import cmath
import re
import runpy
from pathlib import Path

import pytest
from problems import ALL, MU0

from formulations import InputError, InputWarning, Problem, solve

try:
    import gmsh  # noqa: F401
except (ImportError, OSError):
    pytest.skip("gmsh, or a system library that it needs, is absent", allow_module_level=True)
pytestmark = [
    pytest.mark.filterwarnings("ignore::cellcomplex.InputWarning"),
    pytest.mark.usefixtures("one_solve"),
]
EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "gmsh_part" / "run.py"))

# The part x, y, z > 0 of the paper's ring, in its can.
EIGHTH = """
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 5, 15, Pi/2};
Cylinder(2) = {0, 0, 0, 0, 0, 5, 10, Pi/2};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Cylinder(4) = {0, 0, 0, 0, 0, 55, 60, Pi/2};
BooleanFragments{Volume{3, 4}; Delete;}{}
Physical Volume("ring", 7) = {3};
Physical Volume("air", 8) = {4};
Physical Surface("midplane", 21) = Surface In BoundingBox{-1, -1, -1, 61, 61, 1};
Physical Surface("skin", 22) = Boundary{Volume{3};};
MeshSize{PointsOf{Volume{:};}} = 50;
MeshSize{PointsOf{Volume{3};}} = 8;
Mesh.ElementOrder = 2;
Mesh.HighOrderOptimize = 2;
"""
RING = """
unit = "mm"
frequency = 50
materials.metal.conductivity = 3.256e7
geometry.file = "part.msh"
regions = [{ name = "ring", material = "metal" }]
walls = [{ kind = "flux-normal", surface = "midplane" }]
coils = [{ name = "coil", current = 20, circular = { center = [0, 0, 0], radii = [18, 20], height = 10 } }]
probes = [{ name = "centre", points = [[0, 0, 0]] }]
"""
# From an axisymmetric finite element solution.
LOSS, CENTRE = 1.284216e-4, 6.067204e-4 - 1.019752e-4j


@pytest.fixture
def load(tmp_path):
    def load(script=EIGHTH, text=RING):
        (tmp_path / "part.geo").write_text(script)
        (tmp_path / "part.toml").write_text(text)
        EXAMPLE["mesh"](tmp_path / "part.geo", tmp_path / "part.msh", 1)
        return Problem.load(tmp_path / "part.toml")

    return load


@pytest.mark.parametrize("formulation", ALL)
@pytest.mark.parametrize(
    ("wish", "elements", "degree"), [("auto", "tetrahedra", 3), ("splines", "splines", 2)]
)
@pytest.mark.slow
def test_an_eighth_of_the_ring_in_curved_tetrahedra(load, formulation, wish, elements, degree):
    solution = solve(load(), formulation=formulation, elements=wish)
    assert (solution.elements, solution.degree) == (elements, degree)
    assert solution.loss == pytest.approx(LOSS / 8, rel=0.02)
    assert solution.probes["centre"].B[0, 2] == pytest.approx(CENTRE, rel=0.01)


def test_numbers_choose_the_same_regions_and_walls_as_names(load):
    by_name = solve(load(), degree=1)
    by_number = solve(load(text=RING.replace('"ring"', "7").replace('"midplane"', "21")), degree=1)
    assert by_number.regions["7"].loss == pytest.approx(by_name.regions["ring"].loss, rel=1e-9, abs=0)


@pytest.mark.parametrize("formulation", ALL)
@pytest.mark.parametrize("cells", ["", "Recombine Surface{1};"], ids=["prisms", "hexahedra"])
def test_a_slab_gives_the_solution_in_one_dimension(load, cells, formulation):
    """The half z > 0 of a plate 8 mm thick, in a field along x: H = H0 cosh(kz) / cosh(kd/2)."""
    script = f"""
        SetFactory("OpenCASCADE");
        Rectangle(1) = {{0, 0, 0, 6, 5}};
        Transfinite Curve{{:}} = 3; Transfinite Surface{{1}}; {cells}
        metal() = Extrude{{0, 0, 4}}{{Surface{{1}}; Layers{{4}}; Recombine;}};
        air() = Extrude{{0, 0, 3}}{{Surface{{metal(0)}}; Layers{{1}}; Recombine;}};
        Physical Volume("plate") = {{metal(1)}};
        Physical Volume("air") = {{air(1)}};
    """
    text = """
        unit = "mm"
        frequency = 500
        materials.metal.conductivity = 5.8e7
        geometry.file = "part.msh"
        regions = [{ name = "plate", material = "metal" }]
        walls = [{ kind = "flux-normal", xmin = 0, xmax = 6, zmax = 7 }]
        uniform_field.B = [0.01, 0, 0]
    """
    k = cmath.sqrt(2j * cmath.pi * 500 * MU0 * 5.8e7)
    loss = 0.5 * (0.01 / MU0) ** 2 * (k * cmath.tanh(0.004 * k)).real / 5.8e7 * 30e-6
    assert solve(load(script, text), formulation=formulation).loss == pytest.approx(loss, rel=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"ring"', '"rung"', 'no region "rung". It has .*"air".*Did you mean "ring"'),
        ('"midplane"', '"lid"', 'no surface "lid". It has .*"midplane"'),
        ('"midplane"', '"skin"', '"skin" lies inside the domain'),
        ('"ring",', '"ring", patches = [1],', "a mesh has no patches"),
        ('"part.msh"', '"other.msh"', "other.msh"),
    ],
)
def test_what_the_mesh_lacks_is_refused(load, old, new, message):
    with pytest.raises(InputError, match=f"part.toml: .*{message}"):
        solve(load(text=RING.replace(old, new)))


@pytest.mark.parametrize(
    "instead",
    ["", "BooleanDifference(5) = {Volume{4}; Delete;}{Volume{3};};\nTranslate{0, 0, -1e-3}{Volume{3};}"],
    ids=["overlapping", "side by side"],
)
def test_a_conductor_that_shares_no_nodes_with_its_air_is_refused(load, instead):
    script = EIGHTH.replace("BooleanFragments{Volume{3, 4}; Delete;}{}", instead)
    with pytest.raises(InputError, match=r'cannot be solved on.*"ring".*BooleanFragments'):
        solve(load(script.replace("8) = {4}", "8) = {5}") if instead else script))


def test_a_tangled_cell_is_refused(load):
    problem = load(EIGHTH + "Mesh.MshFileVersion = 2.2;")
    text = problem.geometry.file.read_text()
    problem.geometry.file.write_text(re.sub(r"(?m)^(\d+) 0 0 55$", r"\1 20 20 -30", text, count=1))
    with pytest.raises(
        InputError, match=r'cannot be solved on.*cell \d+ of region "air" is tangled.*near \('
    ):
        solve(problem)


def test_millimetres_read_as_metres_give_a_warning(load):
    with pytest.warns(InputWarning, match="m across.*`unit`"):
        solve(
            load(
                EIGHTH + "Mesh.ScalingFactor = 2;",
                RING.replace('unit = "mm"', "").replace("[18, 20]", "[36, 40]"),
            ),
            degree=1,
            frequency=0,
        )


def test_the_example_goes_from_the_script_to_a_result(tmp_path):
    solution = EXAMPLE["main"](str(tmp_path), size_factor=4)
    assert solution.loss == pytest.approx(LOSS, rel=0.02)
