"""Circuits around the field, and what holds for every passive model."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from problems import COPPER, box, coil, cylinder

from formulations import InputError, InputWarning, Problem, solve, sweep

pytestmark = [
    pytest.mark.usefixtures("one_solve"),
    pytest.mark.filterwarnings("error::cellcomplex.InputWarning"),
]

OMEGA = 2e3 * np.pi


def element(name, first, second, **value):
    return {"name": name, "nodes": [first, second], **value}


def coils(count, **more):
    return [
        coil(12, 20, 10 * i, 10 * i + 8, name="abc"[i], turns=100, current=None, **more) for i in range(count)
    ]


def in_air(coils, *circuit, frequency=1e3):
    problem = Problem(unit="mm", frequency=frequency, coils=coils, circuit=circuit)
    return solve(problem, degree=1, element_size=4)


def impedances(solution):
    return solution.matrix.resistance + 2j * np.pi * solution.frequency * solution.matrix.inductance


def test_signs_and_laws_are_those_of_spice():
    """324.86 µH is an axisymmetric solver's value."""
    solution = in_air(
        coils(1, resistance=2),
        element("V", "in", 0, voltage=3, phase=90),
        element("R", "in", "x", resistor=1),
        element("L", "x", "y", inductor=1e-3),
        element("C", "y", "z", capacitor=1e-4),
        element("W", "0", "z", coil="a"),
        element("I", "0", "u", current=2),
        element("load", "u", "0", resistor=5),
    )
    current = 3j / (3 + 1j * OMEGA * 1324.86e-6 + 1 / (1j * OMEGA * 1e-4))
    found = {name: (part.current, part.voltage) for name, part in solution.circuit.items()}
    assert found["V"] == pytest.approx((-current, 3j), rel=1e-4)
    assert found["C"] == pytest.approx((current, current / (1j * OMEGA * 1e-4)), rel=1e-4)
    assert found["W"] == pytest.approx((-current, -current * (2 + 1j * OMEGA * 324.86e-6)), rel=1e-4)
    assert found["W"] == pytest.approx((solution.coils["a"].current, solution.coils["a"].voltage))
    assert found["I"] == pytest.approx((2, -10))


@pytest.mark.parametrize(
    ("first", "second", "inductance"),
    [
        (("in", "x"), ("x", "0"), lambda L, M: 2 * (L + M)),
        (("in", "x"), ("0", "x"), lambda L, M: 2 * (L - M)),
        (("in", "0"), ("in", "0"), lambda L, M: (L + M) / 2),
    ],
)
def test_turns_in_series_and_in_parallel(first, second, inductance):
    feed = element("I", "0", "in", current=1)
    solution = in_air(coils(2), feed, element("A", *first, coil="a"), element("B", *second, coil="b"))
    assert -solution.circuit["I"].voltage == pytest.approx(
        1j * OMEGA * inductance(*solution.matrix.inductance[0])
    )


def test_a_floating_star_point_shifts_until_the_currents_sum_to_zero():
    phases = [element(f"V{n}", n, "0", voltage=1, phase=-120 * i) for i, n in enumerate("abc")]
    solution = in_air(coils(3, resistance=1), *phases, *(element(n, n, "star", coil=n) for n in "abc"))
    Y, V = np.linalg.inv(impedances(solution)), np.exp(-2j * np.pi / 3 * np.arange(3))
    shift = (Y @ V).sum() / Y.sum()
    assert abs(shift) > 0.01
    assert [part.current for part in solution.coils.values()] == pytest.approx(Y @ (V - shift))


def test_a_huge_resistor_grounds_a_secondary():
    solution = in_air(
        coils(2),
        element("I", "0", "in", current=1),
        element("A", "in", "0", coil="a"),
        element("B", "x", "y", coil="b"),
        element("short", "x", "y", resistor=0),
        element("leak", "y", "0", resistor=1e12),
    )
    L, M = solution.matrix.inductance[0]
    assert solution.coils["b"].current == pytest.approx(-M / L)


def test_at_zero_hertz_a_capacitor_is_open_and_an_inductor_a_short():
    circuit = [
        element("V", "in", "0", voltage=6),
        element("L", "in", "x", inductor=1),
        element("C", "x", "0", capacitor=1),
        element("A", "x", "0", coil="a"),
    ]
    solution = in_air(coils(1, resistance=2), *circuit, frequency=0)
    assert (solution.circuit["C"].current, solution.circuit["C"].voltage) == pytest.approx((0, 6))
    assert solution.coils["a"].flux_linkage == pytest.approx(3 * 324.86e-6, rel=1e-4)


@pytest.mark.parametrize(
    ("more", "frequency", "words"),
    [
        ([element("R", "x", "y", resistor=1)], 50, 'the node "x" of "R" has no path to ground'),
        ([element("I", "x", "0", current=1)], 50, '"x" of "I" has no path to ground, and a current source'),
        ([element("V2", "in", "0", voltage=1)], 50, '"V" and "V2" is not determined'),
        ([element("L", "in", "0", inductor=1)], 0, '"V" and "L" .* no impedance at 0 Hz'),
        (
            [element(n, n2, "x", capacitor=1) for n, n2 in (("C1", "in"), ("C2", "0"))],
            0,
            '"C1" and "C2" has no path',
        ),
        ([element("B", "in", "0", coil="a")], 50, '"a" is already the element "A"'),
        ([element("B", "in", "0", coil="aa")], 50, 'no coil "aa". Did you mean "a"'),
        ([element("B", "in", "0", port="a")], 50, 'no port "a"'),
        ([element("A", "in", "0", resistor=1)], 50, r"also the name of circuit\[2\]"),
        ([element("R", "in", "0", resistor=1, capacitor=1)], 50, 'has "resistor" and "capacitor"'),
        ([element("R", "in", "0", resistor=1, phase=9)], 50, "phase: belongs to a source"),
        ([{"name": "R", "nodes": ["in"], "resistor": 1}], 50, "expected two names"),
    ],
)
def test_a_fault_names_its_elements(more, frequency, words):
    circuit = [element("V", "in", "0", voltage=1), element("A", "in", "0", coil="a"), *more]
    with pytest.raises(InputError, match=words):
        in_air(coils(1, resistance=1), *circuit, frequency=frequency)


def test_a_coil_in_a_circuit_has_no_drive_of_its_own():
    with pytest.raises(InputError, match=r'coils\[1\].current: the coil "a" is the circuit.s element "A"'):
        in_air([coils(1)[0] | {"current": 1}], element("A", "in", "0", coil="a"))


def test_coils_that_coincide_cannot_share_a_current():
    twins = [*coils(1), coils(1)[0] | {"name": "b"}]
    circuit = [element("V", "in", "0", voltage=1), *(element(n.upper(), "in", "0", coil=n) for n in "ab")]
    with pytest.raises(InputError, match='at 1000 Hz nothing limits the current in "a", "b", "A" and "B"'):
        in_air(twins, *circuit)


@pytest.mark.slow
def test_a_sharp_resonance_is_warned_of():
    circuit = [
        element("V", "in", "0", voltage=1),
        element("C", "in", "x", capacitor=1 / (OMEGA**2 * 410e-6)),
        element("A", "x", "0", coil="a"),
    ]
    core = {
        "materials": {"iron": {"relative_permeability": 100}},
        "solids": [box("core", [-30, -30, -9], [30, 30, -6], "iron")],
    }
    problem = Problem(unit="mm", frequency=1e3, coils=coils(1), circuit=circuit, **core)
    inductance = solve(
        problem.replace(circuit=[], coils=[coils(1)[0] | {"current": 1}]), degree=1, element_size=4
    ).matrix.inductance[0, 0]
    circuit[1]["capacitor"] = 1.001 / (OMEGA**2 * inductance)
    with pytest.warns(InputWarning, match="at 1000 Hz, where a sharp resonance"):
        solve(problem.replace(circuit=circuit), degree=1, element_size=4)


def test_ports_on_one_loop_in_series_take_equal_shares():
    ports = [{"name": n, "through": [15 * s, 0, 0], "direction": [0, s, 0]} for n, s in (("a", 1), ("b", -1))]
    circuit = [
        element("V", "in", "0", voltage=1e-3),
        element("A", "in", "x", port="a"),
        element("B", "x", "0", port="b"),
    ]
    ring = [cylinder("ring", 10, 20, -5, 5)]
    solution = solve(
        Problem(unit="mm", frequency=0, materials=COPPER, solids=ring, ports=ports, circuit=circuit), degree=2
    )
    assert solution.matrix is None
    assert solution.ports["a"].voltage == pytest.approx(0.5e-3)
    assert solution.ports["b"].current == pytest.approx(
        1e-3 * 5.8e7 * 0.01 * np.log(2) / (2 * np.pi), rel=0.005
    )


def everything(seed, **changes):
    """A frame with a port and with terminals, beside two coils, in a circuit. All values are random."""
    random = np.random.default_rng(seed)
    x, R, C = random.uniform(-5, 5), 10 ** random.uniform(-4, 0, 3), 10 ** random.uniform(-4, -1)
    pancake = {
        "center": [x, 1, -9],
        "radii": [3, 8],
        "height": 2,
        "axis": [0.2, random.uniform(-0.3, 0.3), 1],
    }
    return Problem(
        unit="mm",
        frequency=[0, 10 ** random.uniform(1, 3)],
        materials=COPPER,
        solids=[box("frame", [-10, -10, 0], [10, 10, 4]), box("hole", [-5, -5, 0], [5, 5, 4], "air")],
        ports=[
            {"name": "ends", "terminals": [[-10, 0, 2], [5, 0, 2]]},
            {"name": "loop", "through": [0, 7, 2], "direction": [1, 0, 0]},
        ],
        coils=[
            coil(
                6,
                10,
                10,
                15,
                name="a",
                turns=9,
                current=None,
                voltage=0.01,
                phase=360 * x,
                wire={"diameter": 1},
            ),
            {"name": "b", "turns": 4, "circular": pancake, "resistance": R[0]},
        ],
        circuit=[
            element("I", "0", "x", current=1),
            element("B", "x", "y", coil="b"),
            element("ends", "y", "0", port="ends"),
            element("C", "x", "z", capacitor=C),
            element("loop", "z", "y", port="loop"),
            element("R1", "z", "0", resistor=R[1]),
            element("R2", "x", "z", resistor=R[2]),
        ],
        discretization={"degree": 2, "element_size": 6},
    ).replace(**changes)


def check_power_and_reciprocity(solution):
    def power(part):
        return (part.voltage * part.current.conjugate()).real / 2

    given = power(solution.coils["a"]) - power(solution.circuit["I"])
    lost = solution.loss + sum(c.loss for c in solution.coils.values())
    assert given == pytest.approx(
        lost + power(solution.circuit["R1"]) + power(solution.circuit["R2"]), rel=1e-5
    )
    # The voltages are found from the responses as they are, so they obey a symmetric matrix only if those do.
    parts = [*solution.ports.values(), *solution.coils.values()]
    Z, currents = impedances(solution), np.array([part.current for part in parts])
    assert (abs(Z @ currents - [part.voltage for part in parts]) <= 1e-4 * abs(Z) @ abs(currents)).all()
    for matrix in (solution.matrix.resistance, solution.matrix.inductance):
        assert (matrix == matrix.T).all()
        assert np.linalg.eigvalsh(matrix).min() > 0


@settings(max_examples=2)
@given(st.integers(0, 10**6))
def test_the_sources_give_what_is_lost_and_the_matrix_is_passive_and_reciprocal(seed):
    for solution in sweep(everything(seed)):
        check_power_and_reciprocity(solution)


@pytest.mark.slow
def test_all_formulations_and_elements_agree_on_the_matrix():
    problem = everything(1, frequency=500, discretization={})
    first = solve(problem)
    for other in (
        {"formulation": "h-phi", "solver": "direct", "degree": 2},
        {"formulation": "a-phi"},
        {"elements": "tetrahedra"},
    ):
        solution = solve(problem, **other)
        check_power_and_reciprocity(solution)
        for part in ("resistance", "inductance"):
            expected, found = getattr(first.matrix, part), getattr(solution.matrix, part)
            assert (abs(found - expected) < 0.03 * np.sqrt(np.outer(*[expected.diagonal()] * 2))).all(), (
                other,
                found,
                expected,
            )


@pytest.mark.slow
def test_the_matrix_at_zero_hertz_is_the_limit():
    still, slow = sweep(everything(2, frequency=[0, 1e-3]))
    scale = np.sqrt(np.outer(*[slow.matrix.inductance.diagonal()] * 2))
    assert (abs(still.matrix.inductance - slow.matrix.inductance) < 1e-4 * scale).all()
    assert still.coils["b"].flux_linkage == pytest.approx(slow.coils["b"].flux_linkage, rel=1e-4)
