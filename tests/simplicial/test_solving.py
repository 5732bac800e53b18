"""Solving on tetrahedra with no settings. Lengths are in millimetres."""

import json
import pickle

import awkward_shapes
import meshio
import numpy as np
import pytest
import validation
from command_runs import BAR, BAR_RESISTANCE, saved, thickcut
from problems import ALL, COPPER, MU0, box, coil, cylinder

from formulations import Problem, solve, sweep
from formulations.api import check
from formulations.layouts.tetrahedra import lay_out
from formulations.sources.applied import Applied
from simplicial.tetrahedra import SAMPLES, determinants

pytest.importorskip("netgen")
pytestmark = pytest.mark.filterwarnings("error::cellcomplex.InputWarning")

CASES = validation.cases()
OCTANT = [{"kind": "flux-parallel", "xmin": 0, "ymin": 0}, {"kind": "flux-normal", "zmin": 0}]


def in_a_field(*solids, frequency=1, **more):
    problem = Problem(
        unit="mm", frequency=frequency, materials=COPPER, solids=solids, uniform_field={"B": [0, 0, 1e-3]}
    )
    return problem.replace(**more)


def ball(depths, permeability, **more):
    """A sphere whose radius is so many skin depths, and its loss from its magnetic moment."""
    radius, sigma = 0.01, 5.8e7
    omega = 2 * (depths / radius) ** 2 / (MU0 * permeability * sigma)
    x = (1 + 1j) * depths
    g = x * x / (x / np.tanh(x) - 1) - 1
    polarisability = 2 * np.pi * radius**3 * (2 * permeability - g) / (permeability + g)
    materials = {"metal": {"conductivity": sigma, "relative_permeability": permeability}}
    solid = {"name": "ball", "material": "metal", "sphere": {"radii": [0, 10]}}
    problem = in_a_field(solid, frequency=omega / (2 * np.pi), materials=materials, **more)
    return problem, -omega / 2 * polarisability.imag * 1e-6 / MU0


@pytest.mark.parametrize("formulation", ALL)
def test_an_eighth_of_a_sphere_has_its_loss_in_each_formulation(formulation):
    problem, loss = ball(3, 1, walls=OCTANT)
    solution = solve(problem, formulation=formulation)
    assert solution.elements == "tetrahedra"
    assert 8 * solution.loss == pytest.approx(loss, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("depths", "permeability"), [(0.1, 1), (20, 1), (100, 1), (0.1, 100), (20, 100), (50, 1000)]
)
def test_a_sphere_has_its_loss_at_any_skin_depth(depths, permeability):
    problem, loss = ball(depths, permeability)
    assert solve(problem).loss == pytest.approx(loss, rel=0.01)


@pytest.mark.slow
def test_a_sweep_has_layers_for_each_of_its_skins():
    problems, losses = zip(*(ball(depths, 1, walls=OCTANT) for depths in (0.3, 2, 6, 40)), strict=True)
    solutions = sweep(problems[0], [problem.frequency for problem in problems])
    assert [8 * solution.loss for solution in solutions] == pytest.approx(losses, rel=0.01)


@pytest.mark.slow
def test_a_tolerance_is_met():
    problem, loss = ball(2, 1, walls=OCTANT)
    solution = solve(problem, tolerance=2e-3)
    assert 8 * solution.loss == pytest.approx(loss, rel=2e-3)
    assert solution.error_estimate < 2e-3


def test_a_ring_turned_about_a_skew_axis_and_moved_far_away_has_the_same_loss():
    turned = {"rotate": {"axis": [1, 1, 1], "degrees": 120}, "translate": [1e5, 0, 0]}
    solution = solve(in_a_field(cylinder("ring", 10, 20, -5, 5) | turned, uniform_field={"B": [1e-3, 0, 0]}))
    assert solution.loss == pytest.approx(674.4e-9, rel=0.01)
    (hole,) = solution.holes
    assert hole.position == pytest.approx([100, 0, 0], abs=2e-3)
    assert hole.normal == pytest.approx([1, 0, 0], abs=0.05)
    points = [[100, 0.015, 0], [100.02, 0, 0]]
    assert pickle.loads(pickle.dumps(solution)).B(points) == pytest.approx(solution.B(points))


@pytest.mark.slow
def test_a_thin_torus_has_its_inductance():
    torus = {"name": "loop", "material": "metal", "torus": {"radius": 50, "wire_radius": 1}}
    port = {"name": "feed", "through": [30, 40, 0], "direction": [-0.8, 0.6, 0], "current": 1}
    Z = solve(in_a_field(torus, uniform_field=None, ports=[port])).impedance[0, 0]
    assert Z.imag / (2 * np.pi) == pytest.approx(MU0 * 0.05 * (np.log(8 * 50) - 1.75), rel=0.01)
    assert Z.real == pytest.approx(2 * 0.05 / (5.8e7 * 1e-6), rel=0.01)


@pytest.mark.slow
def test_scattered_cubes_go_to_tetrahedra():
    """A cube loses σ ω² B² J a / 8, where J = 0.1406 a⁴ is the torsion constant of its section."""
    corners = np.random.default_rng(0).uniform(0, 190, (10, 3))
    solution = solve(in_a_field(*(box("cubes", corner, corner + 10) for corner in corners)))
    assert solution.elements == "tetrahedra"
    assert solution.loss == pytest.approx(10 * 5.8e7 * (2e-3 * np.pi) ** 2 * 0.1406e-10 / 8, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "hollow_cylinder_50",
        "driven_ring",
        "coil_over_disc",
        "beside_rod",
        "tight_wall",
        "team7_50_flux_normal",
    ],
)
def test_reference_cases_are_within_their_bounds(name):
    errors = CASES[name].errors(solve(CASES[name].problem, elements="tetrahedra"))
    assert {kind: error for kind, error in errors.items() if error > validation.BOUNDS[kind]} == {}


def test_planes_of_symmetry_do_not_spoil_the_air():
    """The change of impedance is that of splines, which agree with the axisymmetric references."""
    problem = in_a_field(
        cylinder("rod", 0, 10, -20, 0),
        frequency=1000,
        uniform_field=None,
        coils=[coil(8, 12, 2, 5)],
        walls=[{"kind": "flux-parallel", "xmin": 0, "ymin": 0}],
    )
    expected = solve(problem, elements="splines").impedance_change
    assert solve(problem, elements="tetrahedra").impedance_change == pytest.approx(expected, rel=0.005)


def test_no_cell_of_a_coarse_rod_lies_flat_on_its_surface():
    problem = in_a_field(cylinder("rod", 0, 5, -20, 20)).in_metres()
    mesh = lay_out(problem, Applied.of(problem)).coarse
    sizes = abs(determinants(mesh.tetrahedra.jacobians(slice(None), SAMPLES)))
    has_two_sides = mesh.tetrahedra.borders(mesh.labels).sum(axis=1) == 2
    assert (sizes.min(axis=1) / sizes.max(axis=1))[has_two_sides].min() > 0.05


def test_the_edges_of_the_metal_are_told_from_its_faces():
    model = check(in_a_field(box("foot", [0, 0, 0], [20, 10, 5]), box("leg", [0, 0, 5], [5, 10, 20]))).model
    inside, on_a_face, in_air, on_an_edge, in_the_bend = [9, 5, 2], [9, 5, 5], [9, 5, 9], [9, 0, 0], [5, 5, 5]
    points = 1e-3 * np.array([inside, on_a_face, in_air, on_an_edge, in_the_bend])
    assert model.at_an_edge(points).tolist() == [False, False, False, True, True]


@pytest.mark.slow
def test_a_surface_impedance_does_not_get_worse_with_the_degree():
    case = CASES["thin_skin_rod"]
    errors = case.errors(solve(case.problem, elements="tetrahedra", degree=5))
    assert errors["loss"] < 0.002 and errors["B"] < 0.01


@pytest.mark.slow
def test_the_cells_at_the_ends_of_a_long_bar_keep_a_volume():
    problem = awkward_shapes.bar(2000).in_metres()
    cells = lay_out(problem, Applied.of(problem)).coarse.tetrahedra
    assert (cells.volumes / np.ptp(cells.vertices, axis=1).max(axis=1) ** 3).min() > 1e-12


def test_a_long_bar_takes_few_more_unknowns_than_a_short_one():
    short, long = (check(awkward_shapes.bar(length)).unknowns for length in (200, 10_000))
    assert long < 1.5 * short


@pytest.mark.slow
def test_the_command_writes_all_its_files(tmp_path):
    run = thickcut(
        "solve", saved(tmp_path, BAR), "--elements", "tetrahedra", "--json", "--out", tmp_path / "out"
    )
    record = json.loads(run.out)
    assert record["elements"] == "tetrahedra"
    assert record["results"][0]["impedance"][0][0][0] == pytest.approx(BAR_RESISTANCE)
    fields = meshio.read(tmp_path / "out" / "fields.vtu")
    assert [block.type for block in fields.cells] == ["tetra"]
    assert fields.point_data["J_magnitude"].max() == pytest.approx(2 / 4e-6, rel=1e-5)
    assert {"plane.png", "currents.png"} <= {path.name for path in (tmp_path / "out").iterdir()}
