"""Features together: walls with open space, iron, ports and uniform fields."""

import numpy as np
import pytest
from problems import ALL, COPPER, MU0, box, coil, cylinder, frame, ring

from cellcomplex import InputWarning
from formulations import Problem, solve

COARSE = {"degree": 2, "element_size": 1.5}
IRON = {"metal": {"relative_permeability": 1e5}}


def slab(kind):
    return [{"kind": kind, "zmin": 0, "zmax": 10}]


def feed(x):
    return {"name": "feed", "through": [x, 0, 5], "direction": [0, 0, 1], "current": 1}


def plate_loss(conductivity, permeability, frequency, B, thickness, area):
    """Of a plate with H = B/μ0 on both faces."""
    k = np.sqrt(2j * np.pi * frequency * MU0 * permeability * conductivity)
    return area * (B / MU0) ** 2 * (k * np.tanh(k * thickness / 2)).real / conductivity


@pytest.mark.parametrize("formulation", ALL)
def test_an_endless_steel_plate_in_open_space(formulation):
    problem = Problem(
        unit="mm",
        materials={"metal": {"conductivity": 2e6, "relative_permeability": 100}},
        solids=[box("plate", [0, 0, -5], [10, 10, 5])],
        uniform_field={"B": [0.01, 0, 0]},
        walls=[
            {"kind": "flux-normal", "xmin": 0, "xmax": 10},
            {"kind": "flux-parallel", "ymin": 0, "ymax": 10},
        ],
    )
    loss = solve(problem, frequency=50, formulation=formulation).loss
    assert loss == pytest.approx(plate_loss(2e6, 100, 50, 0.01, 0.01, 1e-4), rel=1e-3)


@pytest.mark.parametrize("formulation", ["t-omega", "a-phi"])
def test_an_endless_solenoid_on_an_iron_rod_in_open_space(formulation):
    problem = Problem(
        unit="mm",
        materials=IRON,
        solids=[cylinder("rod", 0, 5, 0, 10)],
        coils=[coil(18, 20, 0, 10)],
        walls=slab("flux-normal"),
    )
    solution = solve(problem, frequency=0, formulation=formulation, **COARSE)
    assert solution.B([0, 0, 0.005])[2] == pytest.approx(1e5 * MU0 / 0.01, rel=1e-2)


@pytest.mark.parametrize("formulation", ["t-omega", "a-phi"])
def test_endless_wires_in_open_space_are_each_others_return(formulation):
    wires = [cylinder("go", 0, 2, 0, 10, x=-10), cylinder("back", 0, 2, 0, 10, x=10)]
    problem = Problem(
        unit="mm", materials=COPPER, solids=wires, ports=[feed(-10)], walls=slab("flux-parallel")
    )
    impedance = solve(problem, frequency=1, formulation=formulation).impedance[0, 0]
    assert impedance.real == pytest.approx(2 * 0.01 / (5.8e7 * np.pi * 4e-6), rel=1e-3)
    assert impedance.imag == pytest.approx(2 * MU0 * 0.01 * (np.log(10) + 0.25), rel=1e-2)


def test_a_lone_endless_wire_has_a_resistance_but_no_inductance_to_speak_of():
    problem = Problem(
        unit="mm",
        materials=COPPER,
        solids=[box("bar", [-2, -2, 0], [2, 2, 10])],
        ports=[feed(0)],
        walls=slab("flux-parallel"),
    )
    with pytest.warns(InputWarning, match="no way back"):
        solution = solve(problem, frequency=0, **COARSE)
    assert solution.impedance[0, 0] == pytest.approx(0.01 / (5.8e7 * 16e-6))


@pytest.mark.parametrize("frequency", [1, 1e5])
@pytest.mark.parametrize("formulation", ALL)
def test_a_skin_forms_at_a_wall_that_imposes_the_field(formulation, frequency):
    problem = Problem(
        unit="mm",
        materials=COPPER,
        solids=[box("plate", [0, 0, 0], [10, 10, 10])],
        uniform_field={"B": [0.01, 0, 0]},
        walls=[
            {"kind": "flux-normal", "xmin": 0, "xmax": 10, "zmin": 0, "zmax": 10},
            {"kind": "flux-parallel", "ymin": 0, "ymax": 10},
        ],
    )
    loss = solve(problem, frequency=frequency, formulation=formulation).loss
    assert loss == pytest.approx(plate_loss(5.8e7, 1, frequency, 0.01, 0.01, 1e-4), rel=1e-2)


@pytest.mark.parametrize(
    ("coils", "zmin", "message"),
    [
        ([coil(18, 20, -25, -15)], -10, "every coil lies beyond"),
        ([coil(18, 20, 15, 25)], 10, "no body is left"),
    ],
)
def test_walls_that_drop_all_coils_or_all_bodies_get_a_warning(coils, zmin, message):
    with pytest.warns(InputWarning, match=message):
        solve(ring(coils=coils, walls=[{"kind": "flux-parallel", "zmin": zmin}]), degree=1, element_size=2)


def test_a_body_that_a_later_one_replaces_gets_a_warning():
    solids = [cylinder("inner", 10, 15, -5, 5), cylinder("outer", 9, 16, -6, 6)]
    with pytest.warns(InputWarning, match='nothing is left of "inner"'):
        solve(ring(solids=solids), degree=1, element_size=2)


@pytest.mark.parametrize("permeability", [1e-12, 1e15])
def test_an_extreme_permeability_is_sent_to_a_phi(permeability, recwarn):
    problem = ring(materials={"metal": {"relative_permeability": permeability}})
    solve(problem, degree=1, element_size=4, formulation="a-phi")
    assert not recwarn
    with pytest.warns(InputWarning, match='permeability of "ring".*Use the formulation a-phi'):
        solve(problem, degree=1, element_size=4)


@pytest.mark.parametrize(("problem", "middle"), [(ring(), [0, 0, 0]), (frame(), [0, 0, 0.002])])
def test_a_hole_is_reported_at_its_middle(problem, middle):
    assert solve(problem, **COARSE).holes[0].position == pytest.approx(middle, abs=1e-6)


def test_a_wall_holds_the_normal_field_under_iron():
    problem = Problem(
        unit="mm",
        materials={"metal": {"relative_permeability": 100}},
        solids=[cylinder("rod", 0, 5, 0, 10)],
        uniform_field={"B": [0, 0, 0.01]},
        walls=[{"kind": "flux-parallel", "zmin": 0}],
    )
    assert solve(problem, frequency=0).B([0, 0, 0])[2] == pytest.approx(0.01, rel=1e-2)
