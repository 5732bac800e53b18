"""The coils' own inductances, resistances, voltages and forces."""

import numpy as np
import pytest
from problems import COPPER, MU0, coil, cylinder
from scipy.special import ellipe, ellipk, kelvin

from formulations import InputError, InputWarning, Problem, solve, sweep

pytestmark = pytest.mark.filterwarnings("error::cellcomplex.InputWarning")

WOUND = coil(12, 20, 6, 14, turns=100)
DISC = Problem(
    unit="mm", frequency=1e3, materials=COPPER, solids=[cylinder("disc", 0, 30, -2, 2)], coils=[WOUND]
)
ROUGH = {"degree": 1, "element_size": 4}  # With no bodies, the elements do not matter.


def alone(*coils, frequency=0, **more):
    return solve(Problem(unit="mm", frequency=frequency, coils=coils, **more), **ROUGH)


def thin(radius, height, **more):
    return coil(radius - 0.1, radius + 0.1, height - 0.1, height + 0.1, **more)


def maxwell(a, b, height):
    """The mutual inductance of two coaxial circles."""
    m = 4 * a * b / ((a + b) ** 2 + height**2)
    return MU0 * np.sqrt(a * b / m) * ((2 - m) * ellipk(m) - 2 * ellipe(m))


def loop(radius, corners, wire_radius, **more):
    angles = 2 * np.pi * np.arange(corners) / corners
    points = radius * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    return {"name": "loop", "current": 1, "path": {"points": points, "radius": wire_radius}} | more


def test_a_coil_alone_has_its_resistance_and_inductance():
    """The inductance is an axisymmetric solver's."""
    solution = alone(WOUND | {"current": 2, "wire": {"diameter": 0.6}})
    assert solution.matrix.names == ["coil"]
    assert solution.matrix.resistance[0, 0] == pytest.approx(0.6130, rel=1e-4)
    assert solution.matrix.inductance[0, 0] == pytest.approx(324.86e-6, rel=1e-4)
    result = solution.coils["coil"]
    assert (result.voltage, result.flux_linkage, result.loss) == pytest.approx(
        [1.226, 649.72e-6, 1.226], rel=1e-4
    )
    assert not result.force.any()


@pytest.mark.parametrize("corners", [300, pytest.param(5000, marks=pytest.mark.slow)])
def test_a_round_loop_of_round_wire(corners):
    expected = MU0 * 0.05 * (np.log(8 * 50) - 7 / 4)
    assert alone(loop(50, corners, 1)).matrix.inductance[0, 0] == pytest.approx(expected, rel=1e-3)


def test_a_square_loop_of_round_wire():
    """Grover's formula."""
    side = np.sqrt(2) * 0.1
    expected = 2 * MU0 * side / np.pi * (np.log(side / 2e-4) - 0.77401 + 1 / 4)
    assert alone(loop(100, 4, 0.2)).matrix.inductance[0, 0] == pytest.approx(expected, rel=1e-3)


def test_two_coils_link_and_pull_as_maxwell_found():
    solution = alone(
        thin(30, 0, name="a", turns=3), thin(10, 12, name="b", current=2, phase=60), frequency=50
    )
    assert solution.matrix.inductance[0, 1] == pytest.approx(3 * maxwell(0.03, 0.01, 0.012), rel=1e-4)
    slope = (maxwell(0.03, 0.01, 0.012001) - maxwell(0.03, 0.01, 0.011999)) / 2e-6
    pull = 3 * 2 * slope * np.cos(np.pi / 3) / 2
    assert solution.coils["b"].force == pytest.approx([0, 0, pull], rel=1e-3, abs=0)
    assert solution.coils["a"].force == pytest.approx([0, 0, -pull], rel=1e-3, abs=0)


def test_an_open_coil_senses_a_uniform_field():
    result = alone(thin(30, 0, turns=5, current=0), frequency=50, uniform_field={"B": [1, 0, 0.01]}).coils[
        "coil"
    ]
    assert result.voltage == pytest.approx(100j * np.pi * 5 * 0.01 * np.pi * 0.03**2, rel=1e-4)


@pytest.mark.parametrize("elements", ["splines", pytest.param("tetrahedra", marks=pytest.mark.slow)])
def test_a_voltage_drives_a_coil_over_a_disc(elements):
    """The values are an axisymmetric solver's."""
    solution = solve(
        DISC.replace(coils=[WOUND | {"current": None, "voltage": 1, "resistance": 0.613}]), elements=elements
    )
    assert solution.matrix.resistance[0, 0] - 0.613 == pytest.approx(75.61e-3, rel=0.01)
    assert solution.matrix.inductance[0, 0] - 324.86e-6 == pytest.approx(-64.88e-6, rel=0.01)
    result = solution.coils["coil"]
    assert result.current == pytest.approx(0.5641 * np.exp(-1j * np.radians(67.14)), rel=0.002)
    assert result.force == pytest.approx(-solution.regions["disc"].force, rel=1e-3)


def test_mirrors_keep_a_part_of_a_coil():
    quarter = DISC.replace(
        coils=[WOUND | {"resistance": 2}], walls=[{"kind": "flux-parallel", "xmin": 0, "ymin": 0}]
    )
    solution = solve(quarter)
    assert 4 * solution.matrix.resistance[0, 0] - 2 == pytest.approx(75.61e-3, rel=0.005)
    assert 4 * solution.matrix.inductance[0, 0] == pytest.approx(324.86e-6 - 64.88e-6, rel=0.001)
    assert solution.coils["coil"].force == pytest.approx(
        [0, 0, -solution.regions["disc"].force[2]], rel=0.005
    )


@pytest.mark.parametrize("formulation", ["t-omega", pytest.param("a-phi", marks=pytest.mark.slow)])
@pytest.mark.parametrize(("kind", "sign"), [("flux-normal", 1), ("flux-parallel", -1)])
def test_a_wall_acts_as_the_coils_image(kind, sign, formulation):
    pair = alone(WOUND, coil(12, 20, -14, -6, name="image", turns=100, current=sign))
    walled = Problem(unit="mm", frequency=0, coils=[WOUND], walls=[{"kind": kind, "zmin": 0}])
    solution = solve(walled, formulation=formulation)
    own, mutual = pair.matrix.inductance[0]
    assert solution.matrix.inductance[0, 0] - own == pytest.approx(sign * mutual, rel=0.01)
    assert solution.coils["coil"].force == pytest.approx(pair.coils["coil"].force, rel=0.01)


def test_a_wire_through_an_enclosure_is_a_coaxial_line(one_solve):
    points = [[0, 0, -300], [0, 0, 317], [900, 0, 317], [900, 0, -300]]
    wire = {"name": "wire", "current": 1, "resistance": 3.034, "path": {"points": points, "radius": 1}}
    walls = [{"kind": "flux-parallel", "cylinder": {"center": [0, 0, 0], "radii": [0, 10], "height": 20}}]
    matrix = solve(Problem(unit="mm", frequency=0, coils=[wire], walls=walls), degree=2).matrix
    assert matrix.resistance[0, 0] == pytest.approx(0.02, rel=0.005)
    assert matrix.inductance[0, 0] == pytest.approx(
        MU0 * 0.02 / (2 * np.pi) * (np.log(10) + 1 / 4), rel=0.005
    )


def kelvins(diameter, frequency):
    """x = √2 a / δ, ber + i bei, and its derivative."""
    x = diameter / 2 * np.sqrt(2 * np.pi * frequency * MU0 * 5.8e7)
    value, _, slope, _ = kelvin(x)
    return x, value, slope


def test_the_skin_effect_in_one_strand():
    frequencies = np.array([10, 1e4, 1e5, 1e7])
    problem = Problem(unit="mm", coils=[loop(1000, 200, 0.5, wire={"diameter": 1})])
    Z = [s.coils["loop"].voltage for s in sweep(problem, frequencies, **ROUGH)]
    x, value, slope = kelvins(1e-3, frequencies)
    inner = 2 * np.pi / (5.8e7 * np.pi * 0.5e-3**2) * 0.5j * x * value / slope
    assert np.real(Z) == pytest.approx(inner.real, rel=1e-3)
    outer = 2 * np.pi * frequencies * MU0 * (np.log(8 * 2000) - 2)
    assert np.imag(Z) == pytest.approx(outer + inner.imag, rel=1e-3)


@pytest.mark.parametrize(("B", "share"), [([0, 0, 1e-3], 1), ([1e-3, 0, 0], 3 / 4)])
@pytest.mark.parametrize("frequency", [100, 3e5])
def test_the_proximity_loss_of_litz_in_a_uniform_field(frequency, B, share):
    """A strand along the field loses half as much as one across it."""
    litz = WOUND | {"turns": 2, "current": 0, "wire": {"diameter": 0.5, "strands": 7}}
    x, value, slope = kelvins(0.5e-3, frequency)
    per_metre = 2 * np.pi * x / 5.8e7 * (slope / value).real * (1e-3 / MU0) ** 2
    loss = alone(litz, frequency=frequency, uniform_field={"B": B}).coils["coil"].loss
    assert loss == pytest.approx(share * 14 * 2 * np.pi * 0.016 * per_metre, rel=1e-6)


def test_the_proximity_loss_of_a_bundle_in_its_own_field():
    """In a round bundle of radius b, the mean of H² is I² / 8π²b². Thin strands lose πσω²B²d⁴/128 in each metre."""
    problem = Problem(
        unit="mm", coils=[loop(1000, 200, 2, turns=10, wire={"diameter": 0.05, "strands": 200})]
    )
    still, fast = (s.matrix.resistance[0, 0] for s in sweep(problem, [0, 1e5], **ROUGH))
    B_squared = (MU0 * 10) ** 2 / (8 * np.pi**2 * 2e-3**2)
    loss = 2000 * 2 * np.pi * np.pi * 5.8e7 * (2e5 * np.pi) ** 2 * B_squared * 0.05e-3**4 / 128
    assert (fast - still) / 2 == pytest.approx(loss, rel=0.005)


@pytest.mark.parametrize(
    ("diameter", "frequency", "words"),
    [(1, 0, "does not fit: it takes 1.23 times"), (0.6, 1e6, "shield each other")],
)
def test_a_wire_that_the_model_does_not_suit(diameter, frequency, words):
    with pytest.warns(InputWarning, match=f'wire of the coil "coil".*{words}'):
        alone(WOUND | {"wire": {"diameter": diameter}}, frequency=frequency)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"voltage": 1}, 'has "current" and "voltage"'),
        ({"resistance": 1, "wire": {"diameter": 1}}, 'has "resistance" and "wire"'),
        ({"resistance": -1}, "is negative"),
        ({"current": None, "voltage": 1}, 'at 0 Hz a voltage would drive an endless current through "coil"'),
    ],
)
def test_mistakes(change, words):
    with pytest.raises(InputError, match=words):
        alone(WOUND | change)


@pytest.mark.slow
@pytest.mark.parametrize("formulation", ["t-omega", "a-phi"])
def test_a_coil_senses_a_given_current_density(formulation, one_solve):
    """From afar, the swirl is a dipole."""

    def swirl(points):
        x, y, z = points.T
        return 1e8 * np.column_stack([-y, x, 0 * z]) * np.exp(-(x**2 + y**2 + z**2) / 0.008**2)[:, None]

    problem = Problem(
        unit="mm",
        frequency=1,
        materials={"metal": {"conductivity": 1}},
        solids=[{"name": "block", "material": "metal", "box": [[-10, -10, -10], [10, 10, 10]]}],
        coils=[thin(40, 0, current=0)],
        current_density=swirl,
    )
    moment = 1e8 * np.pi**1.5 * 0.008**5 / 2
    linkage = solve(problem, formulation=formulation, element_size=0.5).coils["coil"].flux_linkage
    assert linkage == pytest.approx(MU0 * moment / (2 * 0.04), rel=0.01)


@pytest.mark.slow
def test_a_probe_behind_a_shield_sees_the_current_that_a_voltage_drives():
    """With 100 ampere-turns, an axisymmetric solver gives 2.7024 µT at the centre of the can."""
    can = [cylinder("can", 0, 20, -20, 20), cylinder("inside", 0, 19, -19, 19, "air")]
    problem = Problem(
        unit="mm",
        frequency=1e5,
        materials={"metal": {"conductivity": 3.5e7}},
        solids=can,
        coils=[coil(30, 34, -2, 2, turns=100, current=None, voltage=300)],
        probes=[{"name": "centre", "points": [[0, 0, 0]]}],
    )
    solution = solve(problem)
    per_ampere = np.linalg.norm(solution.probes["centre"].B) / abs(solution.coils["coil"].current)
    assert per_ampere == pytest.approx(2.7024e-6, rel=0.01)
