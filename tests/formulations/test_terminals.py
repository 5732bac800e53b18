"""Partial impedances. Those of parallel bars are from bundles of filaments, which ignore the bars' ends."""

import numpy as np
import pytest
from problems import COPPER, MU0, box, coil, cylinder

from formulations import InputError, InputWarning, Problem, solve
from formulations.api import check

pytestmark = pytest.mark.filterwarnings("error::cellcomplex.InputWarning")


def port(first, second, name="feed", **more):
    return {"name": name, "terminals": [first, second], "current": 1} | more


def fed(solids, *ports, **more):
    return Problem(
        **{"unit": "mm", "frequency": 0, "materials": COPPER, "solids": solids, "ports": ports} | more
    )


BAR = fed([box("bar", [0, 0, 0], [250, 10, 2])], port([0, 5, 1], [250, 5, 1]))
SLOW = {"marks": pytest.mark.slow}


def between_filaments(length, distance):
    return (
        MU0 / (2 * np.pi) * (length * np.arcsinh(length / distance) - np.hypot(length, distance) + distance)
    )


@pytest.mark.parametrize(
    ("frequency", "settings"),
    [
        (0, {}),
        (1e4, {}),
        pytest.param(1e4, {"formulation": "a-phi"}, **SLOW),
        pytest.param(0, {"elements": "tetrahedra"}, **SLOW),
    ],
)
def test_a_flat_bar(frequency, settings):
    solution = solve(BAR, frequency, **settings)
    R, L = {0: (215.52e-6, 212.05e-9), 1e4: (394.8e-6, 206.6e-9)}[frequency]
    assert solution.matrix.resistance[0, 0] == pytest.approx(R, rel=0.005)
    assert solution.matrix.inductance[0, 0] == pytest.approx(L, rel=0.005)
    assert solution.loss == pytest.approx(solution.impedance[0, 0].real / 2)
    # Beside the middle of a filament of this length, and inside the bar.
    B = MU0 / (2 * np.pi * 0.08) * 0.125 / np.hypot(0.125, 0.08)
    assert solution.B([0.125, 0.005, 0.081]) == pytest.approx([0, -B, 0], abs=0.005 * B)
    assert frequency or solution.J([0.1, 0.003, 0.001]) == pytest.approx([5e4, 0, 0], abs=1)


def test_mirrors_along_a_bar_keep_a_quarter_of_its_current():
    walls = [{"kind": "flux-normal", "ymin": 5, "zmin": 1}]
    matrix = solve(BAR.replace(walls=walls, ports=[port([0, 7, 1.5], [250, 7, 1.5])])).matrix
    assert matrix.resistance[0, 0] == pytest.approx(4 * 215.52e-6, rel=1e-4)
    assert matrix.inductance[0, 0] == pytest.approx(4 * 212.05e-9, rel=0.002)


@pytest.mark.slow
def test_a_perfect_plane_carries_the_image_of_a_bar():
    matrix = solve(BAR.replace(walls=[{"kind": "flux-parallel", "zmin": -29}])).matrix
    assert matrix.inductance[0, 0] == pytest.approx(212.05e-9 - between_filaments(0.25, 0.06), rel=0.003)


def test_a_bar_links_and_pulls_a_coil(one_solve):
    """The coil is a rectangle with two sides as long as the bar."""
    points = [[0, 5, 41], [250, 5, 41], [250, 5, 91], [0, 5, 91]]
    solution = solve(
        BAR.replace(coils=[{"name": "frame", "current": 1, "path": {"points": points, "radius": 1}}])
    )

    def mutual(lift):
        return between_filaments(0.25, 0.04 + lift) - between_filaments(0.25, 0.09 + lift)

    assert solution.matrix.names == ["feed", "frame"]
    assert solution.matrix.inductance[0, 1] == pytest.approx(mutual(0), rel=0.005)
    pull = (mutual(1e-6) - mutual(-1e-6)) / 2e-6 / 2
    assert solution.coils["frame"].force == pytest.approx([0, 0, pull], rel=0.01, abs=0)


def test_a_uniform_field_pulls_a_current_that_ends():
    force = solve(BAR.replace(uniform_field={"B": [0, 0, 2]}), degree=1).regions["bar"].force
    assert force == pytest.approx([0, -0.25, 0])


def test_ports_that_share_a_conductor_share_its_resistance():
    """The bar has a stub at its middle, through which no current passes while the other port is driven."""
    solids = [box("bar", [0, 0, 0], [400, 2, 2]), box("bar", [199, 2, 0], [201, 12, 2])]
    ports = port([0, 1, 1], [400, 1, 1]), port([0, 1, 1], [200, 12, 1], "tap")
    R = solve(fed(solids, *ports), degree=2, element_size=3).matrix.resistance
    assert R[0] * 5.8e7 * 4e-6 == pytest.approx([0.4, 0.2], rel=0.003)


@pytest.mark.slow
def test_a_curved_face_is_a_terminal_as_a_whole():
    ring = fed([cylinder("ring", 10, 20, -5, 5)], port([7.0711, 7.0711, 0], [0, -20, 1]))
    resistance = solve(ring, degree=2).matrix.resistance[0, 0]
    assert resistance == pytest.approx(np.log(2) / (2 * np.pi * 5.8e7 * 0.01), rel=0.002)


@pytest.mark.slow
def test_a_ferrite_bead_adds_its_inductance():
    """A ring around a long wire adds (μ − μ0) h ln(b/a) / 2π."""
    solids = [cylinder("wire", 0, 1, -100, 100), cylinder("bead", 2, 4, -3, 3, "ferrite")]
    problem = fed(
        solids,
        port([0, 0, -100], [0, 0, 100]),
        materials=COPPER | {"ferrite": {"relative_permeability": 1000}},
    )
    with pytest.warns(
        InputWarning, match='with iron, the inductances and forces of "feed" depend on the way back'
    ):
        L = solve(problem, degree=2).matrix.inductance[0, 0]
    wire = MU0 * 0.2 / (2 * np.pi) * (np.log(400) - 3 / 4)
    assert L - wire == pytest.approx(999 * MU0 * 0.006 * np.log(2) / (2 * np.pi), rel=0.01)


@pytest.mark.slow
def test_a_helix_with_open_ends():
    """Neumann's double integral along its axis, with the distance of a round wire from itself added."""
    helix = {
        "name": "helix",
        "material": "metal",
        "helix": {"radius": 10, "pitch": 5, "turns": 2, "wire_radius": 1},
    }
    matrix = solve(fed([helix], port([10, 0, -5], [10, 0, 5]))).matrix
    angles = np.linspace(0, 4 * np.pi, 1501)
    line = np.column_stack([10 * np.cos(angles), 10 * np.sin(angles), 5 * angles / (2 * np.pi)]) / 1e3
    steps, middles = np.diff(line, axis=0), (line[1:] + line[:-1]) / 2
    distances = np.hypot(np.linalg.norm(middles[:, None] - middles, axis=2), 1e-3 * np.exp(-1 / 4))
    assert matrix.inductance[0, 0] == pytest.approx(1e-7 * (steps @ steps.T / distances).sum(), rel=0.01)
    length = np.linalg.norm(steps, axis=1).sum()
    assert matrix.resistance[0, 0] == pytest.approx(length / (5.8e7 * np.pi * 1e-6), rel=0.01)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"ports": [port([-9, 5, 1], [250, 5, 1])]},
            r'"feed" has a terminal at \(-0.009.* 0.009 m from the surface',
        ),
        ({"ports": [port([0, 0, 1], [250, 5, 1])]}, "as near to one face of the metal as to another"),
        ({"ports": [port([9, 5, 2], [240, 5, 2])]}, "on one face, or on faces that touch"),
        (
            {"solids": [*BAR.solids, box("gap", [99, 0, 0], [109, 10, 2], "air")]},
            "no metal joins the terminals",
        ),
        ({"materials": {"metal": {"relative_permeability": 1.001}}}, "there is no surface of a conductor"),
        ({"ports": [port([0, 5, 1], [0, 5, 1])]}, "expected two different points"),
        ({"ports": [port([0, 5, 1], [250, 5, 1], through=[9, 5, 1])]}, 'has "through" and "terminals"'),
        (
            {"ports": [port([0, 5, 1], [250, 5, 1], direction=[1, 0, 0])]},
            "direction: does not go with terminals",
        ),
        (
            {"walls": [{"kind": "flux-normal", "zmin": -5, "zmax": 5}]},
            "no partial inductance between these walls",
        ),
        (
            {"walls": [{"kind": "flux-normal", "zmin": -5}], "coils": [coil(3, 6, 9, 12)]},
            '"zmin" is no plane of sym',
        ),
        ({"current_density": np.zeros_like}, "together with a current_density"),
    ],
)
def test_mistakes(changes, words):
    with pytest.raises(InputError, match=words):
        check(BAR.replace(**changes), degree=1, element_size=8)
