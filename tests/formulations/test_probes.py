"""B at a probe is right to 2% of its own magnitude, or a warning names the probe."""

import numpy as np
import pytest
import validation
from problems import ALL, MU0, box, coil, cylinder, ring
from scipy.special import ive, kve

from formulations import InputWarning, Problem, solve, sweep

pytestmark = pytest.mark.filterwarnings("error::cellcomplex.InputWarning")

CASES = validation.cases()
QUARTER = [{"kind": "flux-parallel", "xmin": 0, "ymin": 0}]
EIGHTH = [*QUARTER, {"kind": "flux-normal", "zmin": 0}]


def magnitudes(solution):
    (probe,) = solution.probes.values()
    return np.linalg.norm(probe.B, axis=1)


def probe(*points):
    return [{"name": "p", "points": points}]


@pytest.mark.slow
def test_the_field_in_a_closed_can_is_right_at_every_frequency_of_a_sweep():
    """The values are an axisymmetric solver's. At 500 kHz the can takes off 104 dB."""
    problem = CASES["shield_500k"].problem.replace(walls=EIGHTH)
    slow, fast = sweep(problem, [1e5, 5e5])
    assert magnitudes(slow) == pytest.approx([2.7024e-6, 2.0169e-6], rel=0.01)
    assert magnitudes(fast) == pytest.approx([12.356e-9, 9.190e-9], rel=0.01)
    assert 8 * fast.loss == pytest.approx(validation.coaxial()["shield_500k"]["loss"]["can"], rel=0.01)


@pytest.mark.slow
def test_a_shield_of_iron_gives_its_field_its_force_and_its_change_of_impedance():
    case = CASES["mu_metal"]
    solution = solve(case.problem.replace(walls=QUARTER))
    assert case.errors(solution)["B"] < 0.01
    expected = validation.coaxial()["mu_metal"]
    assert 4 * solution.regions["can"].force[2] == pytest.approx(expected["force_z"]["can"], rel=0.01)
    assert 4 * solution.impedance_change[0, 0].imag == pytest.approx(
        expected["impedance_change"][1], rel=0.005
    )


@pytest.mark.parametrize("formulation", ALL)
def test_an_endless_tube_in_a_uniform_field_takes_off_120_decibels(formulation):
    inner, outer, sigma, frequency = 0.009, 0.01, 5.8e7, 4.2e5
    problem = Problem(
        frequency=frequency,
        materials={"metal": {"conductivity": sigma}},
        solids=[cylinder("tube", inner, outer, 0, 0.002)],
        uniform_field={"B": [0, 0, 1]},
        walls=[*QUARTER, {"kind": "flux-normal", "zmin": 0, "zmax": 0.002}],
        probes=probe([0, 0, 0.001], [0.005, 0.006, 0.001]),
    )
    k = np.sqrt(2j * np.pi * frequency * MU0 * sigma)
    a, b = k * inner, k * outer
    # Bessel's functions, scaled: I(b) K(a) outweighs I(a) K(b) by exp(2 k t).
    growth = np.exp(b.real - a)
    expected = 2 / (a**2 * ive(0, b) * kve(2, a) * growth)
    assert 0.5e-6 < abs(expected) < 2e-6
    assert solve(problem, formulation=formulation).probes["p"].B[:, 2] == pytest.approx(
        [expected] * 2, rel=0.01
    )


@pytest.mark.slow
def test_the_field_a_tenth_of_a_millimetre_from_iron():
    solution = solve(CASES["beside_rod"].problem.replace(walls=EIGHTH))
    assert magnitudes(solution) == pytest.approx([19.367e-6], rel=0.02)


@pytest.mark.slow
def test_the_field_deep_in_metal_dies_away_as_it_should():
    sigma, frequency, half = 5.8e7, 1e4, 0.005
    depths = np.array([0.005])
    problem = Problem(
        frequency=frequency,
        materials={"metal": {"conductivity": sigma}},
        solids=[box("plate", [0, 0, -half], [0.01, 0.01, half])],
        uniform_field={"B": [1, 0, 0]},
        walls=[
            {"kind": "flux-normal", "xmin": 0, "xmax": 0.01, "zmin": -0.01, "zmax": 0.01},
            {"kind": "flux-parallel", "ymin": 0, "ymax": 0.01},
        ],
        probes=probe(*([0.004, 0.005, half - depth] for depth in depths)),
    )
    k = np.sqrt(2j * np.pi * frequency * MU0 * sigma)
    expected = np.cosh(k * (half - depths)) / np.cosh(k * half)
    assert solve(problem).probes["p"].B[:, 0] == pytest.approx(expected, rel=0.02)


def test_a_field_that_cannot_be_resolved_names_its_probe():
    problem = ring(
        frequency=0,
        materials={"metal": {"relative_permeability": 1000}},
        solids=[box("block", [-4, -4, -4], [4, 4, 4])],
        walls=EIGHTH,
        probes=[{"name": "corner", "points": [[4, 4, 4]]}, {"name": "above", "points": [[0, 0, 12]]}],
    )
    with pytest.warns(InputWarning, match='B at the probe "corner"') as given:
        solve(problem, degree=3)
    assert len(given) == 1


def test_coarse_settings_are_obeyed_and_a_drowned_field_is_named():
    problem = CASES["shield_500k"].problem.replace(walls=EIGHTH)
    with pytest.warns(InputWarning, match='B at the probe "points" may be far off'):
        solution = solve(problem, degree=2, element_size=2)
    assert solution.degree == 2
    with pytest.warns(InputWarning, match="Put a probe there"):
        solution.B([0, 0, 0])


def test_a_field_that_symmetry_cancels_is_no_cause_for_doubt():
    coils = [coil(18, 20, 6, 9, name="up"), coil(18, 20, -9, -6, name="down", current=-1)]
    solution = solve(ring(coils=coils, probes=probe([0, 0, 0])))
    assert magnitudes(solution)[0] < 1e-12


@pytest.mark.slow
def test_a_flat_looking_face_of_a_round_wall_is_no_mirror():
    """At degree 2, the nodes of some faces of the wall lie in planes."""
    case = CASES["tight_can"]
    assert case.errors(solve(case.problem, degree=2))["B"] < 0.03
