"""The surface impedance. Values that are no closed forms come from an independent axisymmetric solver."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from problems import COPPER, MU0, box, coil, cylinder
from scipy.special import ive

from formulations import InputError, InputWarning, Problem, solve, sweep
from formulations.api import check
from formulations.materials import corner
from formulations.output.files import write_results

ROWS = json.loads((Path(__file__).parents[2] / "benchmarks/references/thin_skins.json").read_text())["cases"]
QUARTER = [{"kind": "flux-parallel", "xmin": 0, "ymin": 0}]


def hertz(depth, permeability=1):
    """At which copper has a skin of so many millimetres."""
    return 1 / (np.pi * MU0 * permeability * 5.8e7 * (1e-3 * depth) ** 2)


def metal(permeability=1, skin="auto", **more):
    return {"metal": {"conductivity": 5.8e7, "relative_permeability": permeability, "skin": skin, **more}}


def coaxial(name, **changes):
    row = ROWS[name]
    solids, coils = [cylinder("body", *row["body"])], [coil(*row["coil"])]
    materials = metal(row["permeability"])
    problem = Problem(unit="mm", frequency=row["frequency"], materials=materials, solids=solids, coils=coils)
    return problem.replace(**changes)


def long_rod(frequency, materials, **changes):
    """A quarter of a slice 5 mm long, of radius 10 mm, in 1 A/m along it."""
    walls = [*QUARTER, {"kind": "flux-normal", "zmin": 0, "zmax": 5}]
    solids, field = [cylinder("body", 0, 10, -5, 10)], {"B": [0, 0, MU0]}
    problem = Problem(unit="mm", materials=materials, solids=solids, walls=walls, uniform_field=field)
    return problem.replace(frequency=frequency, **changes)


def loss_of_the_long_rod(depth):
    k = (1 + 1j) / (1e-3 * depth)
    return (k / 5.8e7 * ive(1, k * 0.01) / ive(0, k * 0.01)).real / 2 * (np.pi / 2 * 0.01 * 0.005)


def hollow(problem):
    model = check(problem, degree=1).model
    return {model.regions[label - 1] for label in np.unique(model.labels[model.materials.is_hollow])}


def test_the_overlap_at_a_right_angle_is_that_of_a_square_bar():
    assert corner.overlap(np.array([np.pi / 2, np.pi])) == pytest.approx([4 / np.pi, 0], abs=1e-3)


@pytest.mark.parametrize(
    ("permeability", "settings"), [(1, {}), (500, {"solver": "direct"}), (20, {"formulation": "h-phi"})]
)
def test_a_long_rod_has_the_bessel_loss_which_its_curvature_lowers(permeability, settings):
    solution = solve(long_rod(hertz(0.4, permeability), metal(permeability)), **settings)
    assert solution.regions["body"].skin == "impedance"
    assert solution.loss == pytest.approx(loss_of_the_long_rod(0.4), rel=1e-3)  # A flat skin has 2% more.


def test_a_sweep_changes_over_with_no_step_and_keeps_its_order():
    depths = [0.48, 2, 0.01, 0.52, 0.1]
    solutions = sweep(long_rod([hertz(depth) for depth in depths], metal()))
    assert [s.regions["body"].skin == "impedance" for s in solutions] == [depth < 0.5 for depth in depths]
    assert [s.loss for s in solutions] == pytest.approx(list(map(loss_of_the_long_rod, depths)), rel=2e-3)


def test_the_fields_die_away_under_the_surface_and_give_the_core_loss():
    materials = metal(50, core_loss={"k": 3, "alpha": 1, "beta": 2})
    solution = pickle.loads(pickle.dumps(solve(long_rod(hertz(0.1, 50), materials))))
    r, k = np.array([0.01, 0.0099, 0.0097, 0.003]), (1 + 1j) / 1e-4
    points = np.column_stack([0.6 * r, 0.8 * r, np.full(4, 0.002)])
    H, J = (ive(order, k * r) / ive(0, k * 0.01) * np.exp(k.real * (r - 0.01)) for order in (0, 1))
    assert solution.B(points)[:, 2] / (50 * MU0) == pytest.approx(H, abs=5e-3)
    assert solution.J(points) @ [0.8, -0.6, 0] / k == pytest.approx(J, abs=5e-3)
    in_a_flat_skin = 3 * solution.frequency * (50 * MU0) ** 2 * 1e-4 / 2 * (np.pi / 2 * 0.01 * 0.005)
    assert solution.regions["body"].core_loss == pytest.approx(in_a_flat_skin, rel=1e-3)


def assert_agrees(name, solutions, share, rel):
    row = ROWS[name]
    for s in solutions:
        i = row["frequency"].index(s.frequency)
        change = s.impedance_change[0, 0] / share
        assert s.regions["body"].skin == "impedance"
        assert [s.loss / share, change.real / 2] == pytest.approx([row["loss"][i]] * 2, rel=rel)
        assert change.imag / (2 * np.pi * s.frequency) == pytest.approx(row["inductance_change"][i], rel=rel)
        forces = [s.regions["body"].force[2] / share, -s.coils["coil"].force[2] / share]
        assert forces == pytest.approx([row["force_z"][i]] * 2, rel=rel)


def test_an_edge_under_a_coil_needs_no_elements_as_small_as_the_skin():
    """Most of the loss is at the edge."""
    problem = coaxial("skin_rod_end", walls=QUARTER)
    assert_agrees("skin_rod_end", sweep(problem, problem.frequencies[1:], degree=3), 1 / 4, 4e-3)


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=pytest.mark.slow) for name in ("skin_disc", "skin_ring", "skin_rod_end")],
)
def test_edges_on_tetrahedra(name):
    problem = coaxial(name)
    assert_agrees(name, sweep(problem, problem.frequencies[2:], elements="tetrahedra"), 1, 0.01)


def test_a_port_drives_the_current_around_a_hole():
    port = {"name": "port", "through": [10, 10, 0], "direction": [-1, 1, 0], "current": 1}
    solids = [cylinder("ring", 10, 20, -5, 5)]
    problem = Problem(unit="mm", frequency=hertz(0.05), materials=COPPER, solids=solids, ports=[port])
    solution = solve(problem, degree=2)
    Z = solution.impedance[0, 0]
    assert solution.regions["ring"].skin == "impedance"
    assert [Z.real, 2 * solution.loss, Z.imag] == pytest.approx([1.11388e-3, 1.11388e-3, 0.184007], rel=5e-3)
    assert solution.holes[0].current == pytest.approx(1)


def disc_under_a_coil(material, **changes):
    solids, coils = [cylinder("disc", 0, 30, -2, 2)], [coil(12, 20, 6, 14, turns=100)]
    return Problem(
        unit="mm", frequency=50, materials={"metal": material}, solids=solids, coils=coils, **changes
    )


@pytest.mark.filterwarnings("error::cellcomplex.InputWarning")
@pytest.mark.parametrize(
    "material",
    [{"conductivity": 1e30}, pytest.param({"relative_permeability": 1e-6}, marks=pytest.mark.slow)],
)
def test_a_disc_that_keeps_all_flux_out(material):
    solution = solve(disc_under_a_coil(material))
    assert solution.impedance_change[0, 0].imag / (100 * np.pi) == pytest.approx(-79.84e-6, rel=2e-3)
    assert solution.regions["disc"].force == pytest.approx([0, 0, -3.700e-3], rel=2e-3)


def can(**changes):
    solids = [cylinder("can", 0, 20.035, -20.035, 20.035), cylinder("inside", 0, 20, -20, 20, "air")]
    coils = [coil(25, 30, -5, 5, turns=100)]
    return Problem(unit="mm", materials=COPPER, solids=solids, coils=coils, walls=QUARTER, **changes)


@pytest.mark.slow
def test_a_wall_thinner_than_the_skin_is_resolved():
    solutions = sweep(can(frequency=[1e3, 1e4, 1e5]))
    assert [s.regions["can"].skin for s in solutions] == ["resolve"] * 3
    assert [4 * s.loss for s in solutions] == pytest.approx([92.52e-3, 3.805, 7.459], rel=0.01)


BLOCK = box("block", [0, 0, 0], [20, 20, 20])


@pytest.mark.parametrize(
    ("more", "changes", "expected"),
    [
        ([], {}, {"block"}),
        ([box("fin", [20, 5, 9], [25, 15, 9.2])], {}, set()),
        ([box("slit", [9.9, 0, 10], [10, 20, 20], "air")], {}, set()),
        ([box("foil", [30, 0, 0], [30.1, 20, 20])], {}, {"block"}),
        ([], {"coils": [coil(1, 1.1, 20.1, 20.2, x=10)]}, set()),
        ([], {"materials": metal(skin="resolve")}, set()),
        ([], {"discretization": {"formulation": "a-phi"}}, set()),
        ([], {"discretization": {"tolerance": 1e-3}}, set()),
        ([], {"analysis": "static", "frequency": None}, set()),
    ],
)
def test_the_choice_follows_the_thinnest_detail(more, changes, expected):
    field = {"B": [0, 0, 1e-3]}
    problem = Problem(
        unit="mm", frequency=hertz(0.1), materials=COPPER, solids=[BLOCK, *more], uniform_field=field
    )
    assert hollow(problem.replace(**changes)) == expected


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"frequency": [0, 1e6]}, "at 0 Hz"),
        ({"analysis": "static", "frequency": None}, "in a static analysis"),
        ({"discretization": {"formulation": "a-phi"}}, "a-phi"),
        ({"solids": [BLOCK, box("lid", [0, 0, 20], [20, 20, 21], "other")]}, 'touches "lid"'),
        ({"walls": [{"kind": "flux-normal", "xmin": 5}]}, "a wall drives"),
        ({"materials": {"metal": {"skin": "impedance"}}}, "needs a conductivity"),
        ({"materials": {"metal": {"skin": "impedance", "conductivity": [1, 2, 3]}}}, "linear metal"),
    ],
)
def test_an_impedance_that_cannot_work_is_refused(changes, message):
    materials, field = metal(skin="impedance") | {"other": {"conductivity": 1}}, {"B": [0, 0, 1e-3]}
    problem = Problem(unit="mm", frequency=1e6, materials=materials, solids=[BLOCK], uniform_field=field)
    with pytest.raises(InputError, match=message):
        check(problem.replace(**changes))


def test_an_impedance_for_a_deep_skin_gets_a_warning():
    with pytest.warns(InputWarning, match='skin in "body" is 0.005 m deep'):
        check(long_rod(hertz(5), metal(skin="impedance")))


def test_a_sphere_of_tetrahedra():
    walls = [*QUARTER, {"kind": "flux-normal", "zmin": 0}]
    solids = [{"name": "ball", "material": "metal", "sphere": {"radii": [0, 1]}}]
    problem = Problem(materials=COPPER, solids=solids, walls=walls, uniform_field={"B": [0, 0, MU0]})
    for solution in sweep(problem, [50, 1e6]):
        depth = (np.pi * solution.frequency * MU0 * 5.8e7) ** -0.5
        assert 8 * solution.loss == pytest.approx(3 * np.pi / (5.8e7 * depth) * (1 - depth), rel=5e-3)


@pytest.mark.slow
def test_a_hollow_steel_beside_a_resolved_ring():
    """The two ways agree, in the field and the forces too."""
    solids = [cylinder("steel", 0, 10, -10, 0), cylinder("ring", 5, 12, 6, 7, "copper")]
    problem = Problem(
        unit="mm",
        frequency=2e3,
        solids=solids,
        coils=[coil(14, 18, 0, 5)],
        walls=QUARTER,
        materials=metal() | {"copper": COPPER["metal"]},
    )
    ours, resolved = (
        solve(problem.replace(materials=metal(100, skin) | {"copper": COPPER["metal"]}), degree=3)
        for skin in ("auto", "resolve")
    )
    assert [region.skin for region in ours.regions.values()] == ["impedance", "resolve"]
    for name, region in ours.regions.items():
        assert region.loss == pytest.approx(resolved.regions[name].loss, rel=5e-3)
        assert region.force[2] == pytest.approx(resolved.regions[name].force[2], rel=0.01)
    assert ours.holes[0].current == pytest.approx(resolved.holes[0].current, rel=2e-3)
    assert ours.B([0.012, 0, -0.003]) == pytest.approx(resolved.B([0.012, 0, -0.003]), abs=3e-7)


@pytest.mark.slow
def test_terminals_give_what_a_resolved_skin_does():
    port = {"name": "port", "terminals": [[0, 0, -30], [0, 0, 30]], "current": 1}
    problem = Problem(
        unit="mm",
        frequency=hertz(0.05),
        solids=[box("bar", [-4, -3, -30], [4, 3, 30])],
        ports=[port],
        materials=metal(),
    )
    ours, resolved = (solve(problem.replace(materials=metal(skin=skin))) for skin in ("auto", "resolve"))
    assert ours.regions["bar"].skin == "impedance"
    assert ours.matrix.resistance == pytest.approx(resolved.matrix.resistance, rel=4e-3)
    assert ours.matrix.inductance == pytest.approx(resolved.matrix.inductance, rel=1e-3)
    assert 2 * ours.loss == pytest.approx(ours.matrix.resistance[0, 0], rel=1e-5)
    assert ours.B([0.006, 0, 0.029])[1] == pytest.approx(resolved.B([0.006, 0, 0.029])[1], rel=5e-3)


@pytest.mark.slow
def test_the_files_of_a_sweep_that_changes_over(tmp_path):
    problem = long_rod([hertz(2), hertz(0.1)], metal())
    names = write_results(str(tmp_path / "out"), problem, sweep(problem), most_fields=2)
    results = json.loads((tmp_path / "out" / "results.json").read_text())["results"]
    assert [result["regions"]["body"]["skin"] for result in results] == ["resolve", "impedance"]
    assert sum(name.startswith("fields") for name in names) == 2
