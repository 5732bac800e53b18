import numpy as np
import pytest
from problems import ALL, COPPER, box, coil, cylinder, frame, ring

from formulations import InputError, InputWarning, Problem, solve, sweep

pytestmark = pytest.mark.usefixtures("one_solve")

# Of an independent axisymmetric solver.
RING_IMPEDANCE = {
    50: 4.761153e-5 + 7.014939e-6j,
    1000: 5.401152e-5 + 1.378649e-4j,
    10000: 1.342087e-4 + 1.212131e-3j,
}


def port(name="feed", through=(12.5, 0, 0), direction=(0, 1, 0), **drive):
    return {"name": name, "through": through, "direction": direction, **drive}


def parts(z):
    return np.array([np.real(z), np.imag(z)]).ravel()


@pytest.mark.parametrize("formulation", ALL)
@pytest.mark.slow
def test_a_ring_has_the_impedance_of_the_reference(formulation):
    for solution in sweep(
        ring(coils=[], ports=[port(voltage=2, phase=30)]), list(RING_IMPEDANCE), formulation=formulation
    ):
        expected, feed = RING_IMPEDANCE[solution.frequency], solution.ports["feed"]
        assert parts(solution.impedance) == pytest.approx(parts(expected), rel=1e-2)
        assert feed.voltage / feed.current == pytest.approx(solution.impedance[0, 0])
        assert (feed.voltage * np.conj(feed.current)).real / 2 == pytest.approx(solution.loss, rel=1e-6)
        assert solution.holes[0].current * solution.holes[0].normal[2] == pytest.approx(
            feed.current, rel=1e-3
        )


@pytest.mark.parametrize("solver", ["direct", "iterative"])
def test_a_ring_at_zero_hertz_has_the_resistance_of_the_formula(solver):
    solution = solve(
        ring(coils=[], ports=[port(current=3, direction=(0, -1, 0.3))]), frequency=0, solver=solver
    )
    resistance = 2 * np.pi / (3.256e7 * 0.01 * np.log(1.5))
    assert solution.impedance[0, 0] == pytest.approx(resistance, rel=1e-4)
    assert solution.loss == pytest.approx(9 * resistance / 2, rel=1e-4)
    assert solution.J([[0, 0.012, 0]])[0] == pytest.approx([3 / (0.012 * 0.01 * np.log(1.5)), 0, 0], abs=100)


@pytest.mark.parametrize(("height", "sense"), [(4, 1), (0, 1), (0, -1), (10, 1)])
@pytest.mark.parametrize("formulation", ALL)
def test_a_wire_in_a_coaxial_wall(formulation, height, sense):
    problem = Problem(
        unit="mm",
        materials=COPPER,
        solids=[cylinder("wire", 0, 1, 0, 10)],
        walls=[{"kind": "flux-parallel", "cylinder": {"center": [0, 0, 5], "radii": [0, 5], "height": 10}}],
        ports=[port(through=(0, 0, height), direction=(0, 0, sense), current=1)],
    )
    solution = solve(problem, frequency=1, formulation=formulation)
    assert parts(solution.impedance) == pytest.approx([54.881e-6, 2 * np.pi * 3.7189e-9], rel=1e-3)
    assert solution.loss == pytest.approx(27.44e-6, rel=1e-3)
    assert solution.B([[0.003, 0, 0.002]])[0] == pytest.approx([0, sense * 2e-7 / 0.003, 0], abs=3e-7)


@pytest.mark.parametrize("formulation", ["t-omega", "a-phi"])
@pytest.mark.slow
def test_two_rings_are_a_reciprocal_network(formulation):
    problem = ring(coils=[], frequency=800, discretization={"formulation": formulation, "degree": 2})
    problem = problem.replace(solids=[*problem.solids, cylinder("upper", 8, 12, 8, 11)])
    first, second = port(current=1), port("second", (0, 10, 9), (-1, 0, 0), current=0)
    opened = solve(problem.replace(ports=[first, second]))
    (z11, z12), (z21, z22) = opened.impedance
    assert z12 == pytest.approx(z21, rel=1e-6)
    assert z12.imag > 0
    assert [opened.ports[name].voltage for name in ("feed", "second")] == pytest.approx([z11, z21])
    shorted = solve(problem.replace(ports=[first]))
    assert shorted.impedance[0, 0] == pytest.approx(z11 - z12**2 / z22, rel=1e-6)


@pytest.mark.parametrize("formulation", ["t-omega", "a-phi"])
def test_a_coil_induces_a_voltage_in_an_open_ring(formulation):
    settings = {"formulation": formulation, "degree": 2}
    shorted = solve(ring(ports=[port(voltage=0)]), **settings)
    opened = solve(ring(ports=[port(current=0)]), **settings)
    assert shorted.ports["feed"].current == pytest.approx(-0.343385 - 2.267413j, rel=5e-3)
    assert opened.ports["feed"].voltage == pytest.approx(
        -shorted.ports["feed"].current * opened.impedance[0, 0]
    )
    assert shorted.impedance_change == pytest.approx(opened.impedance_change)
    assert opened.impedance_change[0, 0].real / 2 == pytest.approx(opened.loss, rel=1e-5)


def test_a_port_on_a_plane_of_symmetry():
    walls = [{"kind": "flux-parallel", "xmin": 0, "ymin": 0}, {"kind": "flux-normal", "zmin": 0}]
    solution = solve(ring(coils=[], ports=[port(through=(12, 0, 0), current=1)], walls=walls))
    assert parts(solution.impedance) == pytest.approx(parts(RING_IMPEDANCE[50] / 2), rel=2e-3)


def test_voltages_on_one_loop_add_up():
    ports = [port(voltage=1), port("other", (-12, 0, 0), (0, -1, 0), voltage=2)]
    solution = solve(ring(coils=[], ports=ports), degree=2)
    assert solution.impedance is None
    assert solution.ports["other"].current == pytest.approx(3 / RING_IMPEDANCE[50], rel=5e-3)


def immersed(conductivity, ports, top=15):
    """A copper ring in a cylinder of another conductor."""
    return Problem(
        unit="mm",
        frequency=1,
        materials={**COPPER, "liquid": {"conductivity": conductivity}},
        solids=[cylinder("bath", 0, 30, -15, top, "liquid"), cylinder("ring", 10, 20, -5, 5)],
        ports=ports,
    )


def three_bars(phases=(0, -120, -240)):
    """Three thin bars that stand on a wall, joined at the top by a far better conductor."""
    bars = [box(name, [10 * i, 0, 0], [10 * i + 4, 4, 20]) for i, name in enumerate("abc")]
    return Problem(
        unit="mm",
        frequency=1,
        materials={"metal": {"conductivity": 1e5}, "joint": {"conductivity": 5.8e7}},
        solids=[*bars, box("star point", [0, 0, 20], [24, 4, 24], "joint")],
        walls=[{"kind": "flux-parallel", "zmin": 0}],
        ports=[
            port(name, (10 * i + 2, 2, 10), (0, 0, 1), current=100, phase=phase)
            for i, (name, phase) in enumerate(zip("abc", phases, strict=True))
        ],
    )


COPPER_RING = 2 * np.pi / (5.8e7 * 0.01 * np.log(2))  # ohms, at a low frequency
COARSE = {"degree": 2, "element_size": 2.5}


@pytest.mark.parametrize(
    ("formulation", "drive", "top"),
    [("t-omega", {"current": 2}, 15), ("h-phi", {"voltage": 1e-5}, 0), ("a-phi", {"current": 2}, 15)],
)
def test_water_around_a_ring_leaves_its_resistance(formulation, drive, top):
    problem = immersed(0.3, [port(through=(15, 0, 0), **drive)], top)
    solution = solve(problem, formulation=formulation, solver="direct", **COARSE)
    assert solution.impedance[0, 0].real == pytest.approx(COPPER_RING, rel=1e-3)
    (hole,) = solution.holes
    assert (hole.region, hole.current) == ("ring", pytest.approx(solution.ports["feed"].current, rel=1e-4))


def test_two_ports_on_a_ring_in_water_share_the_voltage_down_to_zero_hertz():
    ports = [port(through=(15, 0, 0), current=1), port("other", (-15, 0, 0), (0, -1, 0), current=1)]
    for solution in sweep(immersed(0.3, ports), [0, 1], solver="direct", **COARSE):
        voltages = [result.voltage.real for result in solution.ports.values()]
        assert voltages == pytest.approx([COPPER_RING / 2] * 2, rel=1e-3)


def test_a_current_around_the_rim_of_a_port_gets_a_warning():
    with pytest.warns(InputWarning, match='"feed" touches another conductor'):
        solve(immersed(5e4, [port(through=(15, 0, 0), current=1)]), degree=1, element_size=3)


def test_a_loop_may_close_through_a_poor_conductor():
    problem = frame(coils=[], ports=[port(through=(7, 0, 2), current=1)]).replace(
        materials={**COPPER, "poor": {"conductivity": 1e3}},
        solids=[*frame().solids, box("resistor", [-2, 5, 0], [2, 10, 4], "poor")],
    )
    solution = solve(problem, 0, solver="direct", **COARSE)
    assert solution.impedance[0, 0] == pytest.approx(0.004 / (1e3 * 0.005 * 0.004), rel=1e-3)
    assert [hole.current for hole in solution.holes] == pytest.approx([1])


@pytest.mark.parametrize("formulation", ALL)
def test_equal_currents_on_one_loop_share_the_voltage(formulation):
    ports = [port(current=2), port("other", (-12, 0, 0), current=-2)]
    solution = solve(ring(coils=[], ports=ports), formulation=formulation, degree=2)
    assert solution.impedance is None
    voltages = [result.voltage for result in solution.ports.values()]
    assert voltages == pytest.approx([RING_IMPEDANCE[50], -RING_IMPEDANCE[50]], rel=5e-3)


@pytest.mark.parametrize(
    ("formulation", "solver", "frequencies"),
    [
        ("t-omega", "iterative", [0, 1]),
        ("t-omega", "direct", [0]),
        ("h-phi", "direct", [1]),
        ("a-phi", "auto", [1]),
    ],
)
def test_three_phases_meet_at_a_star_point(formulation, solver, frequencies):
    resistance = 0.02 / (1e5 * 0.004**2)
    currents = 100 * np.exp(-2j * np.pi / 3 * np.arange(3))
    for solution in sweep(three_bars(), frequencies, formulation=formulation, solver=solver, **COARSE):
        assert [result.current for result in solution.ports.values()] == pytest.approx(currents)
        voltages = [result.voltage for result in solution.ports.values()]
        assert voltages == pytest.approx(resistance * currents, rel=5e-3)
        assert abs(sum(voltages)) < 1e-9
        assert solution.loss == pytest.approx(3 * 100**2 * resistance / 2, rel=5e-3)
        # About +y, the first window's current rises in the first bar, and the second's falls in the last.
        assert [hole.current for hole in solution.holes] == pytest.approx(
            [currents[0], -currents[2]], rel=1e-3
        )


def test_a_current_that_a_coil_forces_through_the_ports_gets_a_warning():
    """One leg of the coil runs through a tube of flux-normal wall, so the bars must carry its current back."""
    problem = Problem(
        unit="mm",
        frequency=50,
        materials=COPPER,
        solids=[box(f"bar {y}", [-5, y, -1], [5, y + 2, 1]) for y in (40, 44)],
        coils=[coil(29, 31, -1, 1)],
        walls=[
            {"kind": "flux-normal", "box": [[-9, 20, -8], [9, 50, 8]]},
            {"kind": "flux-parallel", "xmin": -5, "xmax": 5},
        ],
        ports=[port(f"at {y}", (0, y, 0), (1, 0, 0), current=0) for y in (41, 45)],
    )
    with pytest.warns(InputWarning) as caught:
        solution = solve(problem, **COARSE)
    assert any("does not carry its given current" in str(warning.message) for warning in caught)
    assert sum(result.current for result in solution.ports.values()) == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (
            frame(solids=[box("bar", [0, 0, 0], [2, 9, 2])], ports=[port(through=(1, 4, 1), current=1)]),
            "no closed path",
        ),
        (ring(ports=[port(direction=(0, 0, 1), voltage=1)]), "no closed path"),
        (
            ring(ports=[port(current=1), port("other", (-12, 0, 0), current=1)]),
            '"feed" and "other" are on one loop.*contradict',
        ),
        (three_bars(phases=(0, -120, -200)), '"a", "b" and "c" are on one loop or meet.*contradict'),
        (immersed(3.5e7, [port(through=(15, 0, 0), current=1)]), "another metal touches it"),
        (
            ring(ports=[port(through=(0, 0, 0), current=1)], coils=[coil(18, 20, 0, 1)]),
            '"feed".*not in a conductor',
        ),
    ],
)
def test_a_port_that_cannot_work_says_why(problem, message):
    with pytest.raises(InputError, match=message):
        solve(problem, degree=2)
