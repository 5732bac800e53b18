"""Magnets, tensors, saturating steel and superconductors."""

import numpy as np
import one_dimensional
import pytest
import time_cases
from one_dimensional import HALF, SIDE, slab
from problems import MU0, box, coil, cylinder
from scipy.integrate import simpson

from formulations import InputError, InputWarning, Problem, SolverError, solve, sweep
from formulations.analyses import newton
from formulations.api import check

OERSTED = 1e3 / (4 * np.pi)
STEEL = np.array([[0, 1, 2, 5, 10, 100, 1000], [0, 5, 9, 13, 15, 18, 21]]).T * [OERSTED, 0.1]
ELEMENTS = ["splines", pytest.param("tetrahedra", marks=pytest.mark.slow)]
SINE = {"sine": {"frequency": 50}}


def magnet(name, middle):
    return cylinder(name, 0, 5, middle - 2.5, middle + 2.5, "magnet") | {"remanence": [0, 0, 1.2]}


def magnets(*solids, **tables):
    return Problem(unit="mm", analysis="static", materials={"magnet": {}}, solids=solids, **tables)


def superconductor(exponent):
    return {"superconductor": {"critical_current_density": 1e8, "exponent": exponent}}


@pytest.fixture
def few_fronts(monkeypatch, one_solve):
    monkeypatch.setattr("formulations.analyses.first_elements.FRONTS", (16,))


@pytest.mark.parametrize("elements", ELEMENTS)
def test_the_field_in_a_magnet(elements):
    solution = solve(
        magnets(magnet("one", 0), probes={"name": "centre", "points": [0, 0, 0]}), elements=elements
    )
    assert solution.probes["centre"].B[0] == pytest.approx([0, 0, 0.53666], abs=3e-3)
    on_axis = 0.6 * (22.5 / np.hypot(22.5, 5) - 17.5 / np.hypot(17.5, 5))
    assert solution.B([0, 0, 0.02])[2] == pytest.approx(on_axis, rel=3e-3)


@pytest.mark.parametrize("elements", ELEMENTS)
@pytest.mark.parametrize(("gap", "force"), [pytest.param(2, 10.948, marks=pytest.mark.slow), (45, 13.059e-3)])
def test_two_magnets_attract(gap, force, elements):
    regions = solve(magnets(magnet("low", 0), magnet("high", 5 + gap)), elements=elements).regions
    assert [region.force[2] for region in regions.values()] == pytest.approx([force, -force], rel=1e-2)


def test_a_uniform_field_turns_a_magnet():
    cube = box("cube", [-5, -5, -5], [5, 5, 5], "magnet") | {"remanence": [1, 0, 0]}
    solution = solve(magnets(cube, uniform_field={"B": [0, 0.01, 0]}), degree=2)
    assert solution.regions["cube"].torque == pytest.approx([0, 0, 1e-6 * 0.01 / MU0])


@pytest.mark.slow
def test_remanence_turns_with_each_copy():
    """On their common axis, four cubes that point outwards from it have no field across it, and twice that of two."""
    cube = box("ring", [10, -2, -2], [14, 2, 2], "magnet") | {"remanence": [1, 0, 0]}
    ring = solve(magnets(cube | {"copies": {"count": 4, "rotate": {"axis": [0, 0, 1], "degrees": 90}}}))
    opposite = box("ring", [-14, -2, -2], [-10, 2, 2], "magnet") | {"remanence": [-1, 0, 0]}
    pair = solve(magnets(cube, opposite))
    assert list(ring.regions) == ["ring"]
    assert ring.B([0, 0, 0.01]) == pytest.approx(
        2 * pair.B([0, 0, 0.01]), abs=2e-2 * abs(pair.B([0, 0, 0.01])[2])
    )


@pytest.mark.parametrize("formulation", ["t-omega", "a-phi"])
def test_a_slab_feels_only_the_conductivity_along_its_current_and_the_permeability_along_its_field(
    formulation,
):
    sigma, mu, frequency, B = 2e6, 30, 5e3, 1e-3
    tensors = {"conductivity": [5 * sigma, sigma, 0], "relative_permeability": [mu, 2, 100]}
    solution = solve(slab(tensors, B, frequency=frequency), formulation=formulation)
    k = np.sqrt(2j * np.pi * frequency * MU0 * mu * sigma)
    loss = (B / MU0) ** 2 / (2 * sigma) * (k * np.tanh(k * HALF)).real * SIDE**2
    assert solution.loss == pytest.approx(loss, rel=2e-3)
    assert solution.probes["middle"].B[0, 0] == pytest.approx(mu * B / np.cosh(k * HALF), rel=5e-3)


@pytest.mark.parametrize("elements", ELEMENTS)
@pytest.mark.parametrize(("current", "B"), [(20, 0.9889), pytest.param(500, 1.6889, marks=pytest.mark.slow)])
def test_a_core_round_a_wire_lies_on_its_curve(current, B, elements):
    far = 3000
    path = {"points": [[0, 0, -far], [0, 0, far], [far, 0, far], [far, 0, -far]], "radius": 1}
    problem = Problem(
        unit="mm",
        analysis="static",
        materials={"steel": {"bh": STEEL}},
        solids=[cylinder("core", 10, 20, -5, 5, "steel")],
        coils={"name": "wire", "current": current, "path": path},
    )
    solution = solve(problem, elements=elements)
    assert solution.B([0, 0.015, 0])[0] == pytest.approx(-B, rel=5e-3)


@pytest.mark.slow
def test_a_straight_table_gives_the_linear_results():
    mu, common = 200, {"conductivity": 5e6}
    linear = solve(slab(common | {"relative_permeability": mu}, 1e-3, frequency=500))
    table = solve(slab(common | {"bh": [[0, 0], [1e6, mu * MU0 * 1e6]]}, 1e-3, frequency=500))
    assert table.loss == pytest.approx(linear.loss, rel=1e-2)
    assert table.probes["middle"].B[0] == pytest.approx(linear.probes["middle"].B[0], abs=1e-2 * mu * 1e-3)
    assert table.regions["slab"].force == pytest.approx(linear.regions["slab"].force, rel=2e-2)


@pytest.mark.slow
def test_a_front_crosses_a_saturating_slab(few_fronts):
    H0, sigma, times = 2e4, 4e6, np.linspace(0, 4e-4, 9)
    waveform, material = {"exponential": {"time_constant": 1e-4}}, {"conductivity": sigma, "bh": STEEL}
    solutions = sweep(slab(material, MU0 * H0, waveform, time={"end": times[-1], "outputs": 8}))
    heat, middle = one_dimensional.diffusion(
        lambda B: np.interp(B, STEEL[:, 1], STEEL[:, 0]),
        lambda J: J / sigma,
        lambda t: H0 * (1 - np.exp(-t / 1e-4)),
        times,
    )
    assert [s.regions["slab"].dissipated for s in solutions] == pytest.approx(heat, abs=1e-2 * heat[-1])
    assert solutions[-1].probes["middle"].B[0, 0] == pytest.approx(middle[-1], rel=1e-2)


@pytest.mark.slow
def test_a_voltage_saturates_a_core_and_the_energy_balances():
    """What the source gives in a pulse is in the end all heat, in the coil and in the core."""
    drive = {"current": None, "voltage": 20, "resistance": 2, "turns": 100, "waveform": "pulse"}
    problem = Problem(
        unit="mm",
        time={"end": 2e-2, "outputs": 800},
        waveforms={"pulse": {"points": [[0, 0], [1e-3, 1], [2e-3, 0]]}},
        materials={"steel": {"conductivity": 2e6, "bh": STEEL}},
        solids=[cylinder("rod", 0, 3, -20, 20, "steel")],
        coils=coil(4, 8, -10, 10, **drive),
        walls=[{"kind": "flux-normal", "zmin": 0}, {"kind": "flux-parallel", "xmin": 0, "ymin": 0}],
        discretization={"element_size": 4},
    )
    solutions = sweep(problem)
    coils, times = [s.coils["coil"] for s in solutions], [s.time for s in solutions]
    # The core takes 0.4% of all, and at the crest the trapezoidal rule would be off by 2% of that.
    given = simpson([c.voltage * c.current - c.loss for c in coils], x=times)
    assert solutions[-1].regions["rod"].dissipated == pytest.approx(given, rel=2e-2)


@pytest.mark.slow
def test_a_superconducting_slab_loses_what_finite_volumes_say(few_fronts):
    H, time = 1.5e5, {"end": 0.025, "outputs": [0.015, 0.025]}
    trough, crest = (
        s.regions["slab"].dissipated for s in sweep(slab(superconductor(20), MU0 * H, SINE, time=time))
    )
    assert 2 * (crest - trough) == pytest.approx(
        one_dimensional.cycle_loss(1e8, 20, H, 50, False, 50), rel=2e-2
    )


@pytest.mark.slow
def test_the_periodic_loss_of_a_slab_nears_that_of_bean(one_solve):
    """The excess falls a little more slowly than 1/n. At 1 Hz the electric field is near Ec."""
    low, high = (solve(slab(superconductor(n), MU0 * 3e4, frequency=1)).loss for n in (25, 50))
    assert high == pytest.approx(one_dimensional.cycle_loss(1e8, 50, 3e4, 1, False), rel=2e-2)
    assert low == pytest.approx(one_dimensional.cycle_loss(1e8, 25, 3e4, 1, False), rel=2e-2)
    bean = one_dimensional.bean(1e8, 3e4)
    assert 0 < high - bean < (low - bean) / 1.5


def test_a_superconductor_starts_with_no_current():
    cooled_in_a_field = solve(slab(superconductor(25), 0.01, time={"end": 1, "outputs": [1]}))
    assert cooled_in_a_field.probes["middle"].B[0] == pytest.approx([0.01, 0, 0], abs=1e-8)
    with pytest.raises(InputError, match='"wire" starts with no current'):
        sweep(one_dimensional.wire(superconductor(25), 100, time={"end": 1}), element_size=10)


def test_a_failure_names_the_time_and_the_body_and_keeps_the_results(monkeypatch, few_fronts):
    solve_a_step = newton.Newton.solve

    def failing_above_half(self, s, b, guess, *more, **options):
        instant = solve_a_step(self, s, b, guess, *more, **options)
        if instant.w[self.dynamics.unknowns] > 0.5:
            raise newton.Diverged(int(self.dynamics.terms[0].where.cells[0]))
        return instant

    monkeypatch.setattr(newton.Newton, "solve", failing_above_half)
    problem = slab({"bh": STEEL}, 1e-4, {"points": [[0, 0], [1, 1]]}, time={"end": 1, "outputs": 7})
    with pytest.raises(SolverError, match=r'did not converge at t = 0\.(5|4999)\d* s, in "slab"') as failure:
        sweep(problem)
    assert [s.time for s in failure.value.solutions] == pytest.approx(np.arange(4) / 7)


@pytest.mark.slow
def test_the_line_search_alone_converges_from_zero(monkeypatch, one_solve):
    (problem,) = time_cases.problems("magnet_and_steel")
    walls = [{"kind": "flux-parallel", "xmin": 0, "ymin": 0}]
    problem = problem.replace(walls=walls, discretization={"degree": 2, "element_size": 2})
    usual = solve(problem).regions["sheet"].force[2]
    monkeypatch.setattr(newton, "UNGUARDED", 1)
    assert solve(problem).regions["sheet"].force[2] == pytest.approx(usual, rel=1e-3)
    assert 4 * usual == pytest.approx(39.136, rel=2e-2)


@pytest.mark.slow
@pytest.mark.parametrize("elements", ["splines", "tetrahedra"])
def test_a_magnet_saturates_a_sheet(elements):
    (problem,) = time_cases.problems("magnet_and_steel")
    errors = time_cases.errors("magnet_and_steel", sweep(problem, elements=elements))
    assert max(error for output, error in errors.items() if "force" in output) < 0.01


@pytest.mark.slow
def test_a_phi_gives_the_field_of_magnets_and_their_pull_and_flux():
    pickup, probes = coil(6, 7, -1, 1, current=0), [{"name": "centre", "points": [0, 0, 0]}]
    magnetic, electric = (
        solve(magnets(magnet("one", 0), coils=pickup, probes=probes), formulation=formulation)
        for formulation in ("t-omega", "a-phi")
    )
    assert electric.probes["centre"].B[0, 2] == pytest.approx(0.53666, rel=1e-2)
    assert electric.coils["coil"].flux_linkage == pytest.approx(magnetic.coils["coil"].flux_linkage, rel=3e-3)
    both = solve(magnets(magnet("one", 0), magnet("other", 7)), formulation="a-phi")
    assert both.regions["one"].force[2] == pytest.approx(10.948, rel=1e-2)


@pytest.mark.slow
def test_a_probe_that_a_front_passes_gets_a_warning(few_fronts):
    steel, time = {"conductivity": 4e6, "bh": STEEL}, {"end": 4e-4, "outputs": 200}
    with pytest.warns(InputWarning, match='"middle" may be far off at t = .* front of saturation'):
        sweep(slab(steel, MU0 * 2e4, {"exponential": {"time_constant": 1e-4}}, time=time))


@pytest.mark.slow
def test_the_periodic_power_into_a_saturating_core_is_lost_in_its_coil():
    winding = {"center": [15, 0, 0], "radii": [1, 4], "height": 16, "straight": [10, 10]}
    problem = Problem(
        unit="mm",
        frequency=50,
        materials={"steel": {"bh": time_cases.REFERENCE["steel"]}},
        solids=[
            box("core", [-20, -5, -20], [20, 5, 20], "steel"),
            box("window", [-10, -5, -10], [10, 5, 10], "air"),
        ],
        coils={"name": "coil", "turns": 400, "voltage": 24, "resistance": 4, "racetrack": winding},
    )
    found = solve(problem, element_size=4).coils["coil"]
    assert found.loss == pytest.approx(24 * found.current.real / 2, rel=3e-3)


def test_a_thin_skin_of_saturating_steel_is_never_replaced_by_an_impedance():
    problem = Problem(
        unit="mm",
        frequency=1000,
        materials={"steel": {"conductivity": 5e6, "bh": STEEL}},
        solids=[cylinder("billet", 0, 15, -30, 30, "steel")],
        coils=coil(20, 26, -25, 25, current=4800),
    )
    assert not check(problem, element_size=8).model.materials.is_hollow.any()
