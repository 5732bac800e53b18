"""Different ways to the same field: formulations, solvers, routes to the cuts, and kinds of source."""

import numpy as np
import pytest
from problems import ALL, COPPER, box, coil, cylinder, frame, ring

from formulations import InputError, solve

pytestmark = pytest.mark.usefixtures("one_solve")

MATERIALS = COPPER | {
    "iron": {"relative_permeability": 1000},
    "steel": {"conductivity": 1e6, "relative_permeability": 50},
}
ROOM = [[-25, -25, -15], [25, 25, 30]]
CAN = [box("can", [-10, -10, -6], [10, 10, 4]), box("inside", [-8, -8, -4], [8, 8, 2], "air")]
CASES = {
    "a frame": frame(),
    "a curved ring": ring(),
    "metal on a flux-normal wall": frame(walls=[{"kind": "flux-normal", "zmin": 2}]),
    "metal on flux-parallel walls": frame(walls=[{"kind": "flux-parallel", "xmin": 0, "ymin": 0}]),
    "metal on walls of both kinds": ring(
        walls=[{"kind": "flux-parallel", "xmin": 0}, {"kind": "flux-normal", "zmin": 0}]
    ),
    "metal from one flux-normal wall to another": frame(
        box("post", [-2, -2, -15], [2, 2, 30]),
        walls=[{"kind": "flux-parallel", "box": ROOM}, {"kind": "flux-normal", "zmin": -9, "zmax": 22}],
    ),
    "a flux-normal room": frame(walls=[{"kind": "flux-normal", "box": ROOM}]),
    "a cavity": frame(solids=CAN),
    "a cavity on a flux-normal wall": frame(solids=CAN, walls=[{"kind": "flux-normal", "zmin": 0}]),
    "a ring in a cavity": frame(
        solids=[*CAN, box("inner", [-6, -6, -2], [6, 6, 0]), box("hole", [-3, -3, -2], [3, 3, 0], "air")]
    ),
    "several conductors": frame(
        box("second", [-10, -10, -8], [10, 10, -4]),
        box("hole", [-5, -5, -8], [5, 5, -4], "air"),
        box("bar", [14, -10, 0], [18, 10, 4]),
    ),
    "iron and steel": frame(
        solids=[
            *frame().solids,
            box("core", [-5, -5, -4], [5, 5, 4], "iron"),
            box("base", [-10, -10, -8], [10, 10, -4], "steel"),
        ],
        materials=MATERIALS,
    ),
}
POINTS = 1e-3 * np.array([[7, 1, 3], [9, 8.5, 3], [1, 1, 3], [12, 3, 3], [3, 4, 8]])


def assert_same(one, other, tolerance):
    assert one.loss == pytest.approx(other.loss, rel=tolerance, abs=0)
    for a, b in (
        (one.B(POINTS), other.B(POINTS)),
        (one.J(POINTS), other.J(POINTS)),
        (one.impedance_change, other.impedance_change),
        ([hole.current for hole in one.holes], [hole.current for hole in other.holes]),
    ):
        np.testing.assert_allclose(a, b, rtol=0, atol=tolerance * np.abs(b).max(initial=0))


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_the_magnetic_formulations_are_one_system_in_two_bases(case):
    h_phi, t_omega = (
        solve(CASES[case], formulation=name, solver="direct", degree=2, element_size=8)
        for name in ("h-phi", "t-omega")
    )
    assert h_phi.unknowns == t_omega.unknowns
    assert h_phi.loss > 0
    assert_same(h_phi, t_omega, 1e-8)


@pytest.mark.parametrize("formulation", ALL)
@pytest.mark.parametrize("case", ["a frame", "metal on walls of both kinds", "iron and steel"])
def test_the_direct_and_the_iterative_solver_agree(case, formulation):
    direct, iterative = (
        solve(CASES[case], formulation=formulation, solver=name, degree=2, element_size=8)
        for name in ("direct", "iterative")
    )
    assert_same(iterative, direct, 1e-5)


@pytest.mark.parametrize("formulation", ["t-omega", "h-phi"])
@pytest.mark.parametrize(
    "case", ["a curved ring", "several conductors", "a ring in a cavity", "a flux-normal room"]
)
@pytest.mark.slow
def test_both_routes_to_the_cuts_agree(case, formulation):
    direct, interface = (
        solve(CASES[case], formulation=formulation, solver="direct", cuts=route, degree=1, element_size=4)
        for route in ("direct", "interface")
    )
    assert interface.generators == direct.generators > 0
    assert_same(interface, direct, 1e-8)


@pytest.mark.parametrize("formulation", ALL)
def test_a_closed_wire_acts_as_a_thin_coil(formulation):
    """The polygon has the area of the circle, so the two fields differ only close to the wire.

    With the fewest elements, both are solved on the same ones.
    """
    angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    radius = 19 / np.sqrt(np.sinc(2 / len(angles)))
    points = np.column_stack([radius * np.cos(angles), radius * np.sin(angles), 0 * angles + 9])
    wire = {"name": "coil", "current": 1, "path": {"points": points, "radius": 0.1}}
    one, other = (
        solve(ring(coils=[source]), formulation=formulation, degree=2, element_size=20)
        for source in (wire, coil(18.9, 19.1, 8.9, 9.1))
    )
    assert one.unknowns == other.unknowns
    assert_same(one, other, 1e-4)


def winding(x):
    """The current density of the coil around the paper's ring: 20 A through 2 mm × 10 mm."""
    r = np.hypot(*x.T[:2])
    inside = (abs(r - 0.019) < 0.001) & (abs(x[:, 2]) < 0.005)
    return np.cross([0, 0, 1], x) * (1e6 * inside / np.maximum(r, 0.001))[:, None]


@pytest.mark.parametrize("formulation", ALL)
def test_a_given_density_acts_as_the_same_coil_by_biot_savart(formulation):
    """A region with no conductivity puts the faces of patches where the density jumps. Defaults promise 1%."""
    quarter = [{"kind": "flux-parallel", "xmin": 0, "ymin": 0}, {"kind": "flux-normal", "zmin": 0}]
    by_coil = ring(walls=quarter)
    by_density = by_coil.replace(
        coils=[],
        current_density=winding,
        materials={**by_coil.materials, "stranded": {}},
        solids=[*by_coil.solids, cylinder("winding", 18, 20, -5, 5, "stranded")],
    )
    one, other = (solve(problem, formulation=formulation) for problem in (by_density, by_coil))
    assert one.loss == pytest.approx(other.loss, rel=0.01)
    for a, b in ((one.B(POINTS), other.B(POINTS)), (one.J(POINTS), other.J(POINTS))):
        np.testing.assert_allclose(a, b, rtol=0, atol=0.01 * abs(b).max())


def bump(x):
    return np.exp(-((x / 0.008) ** 2).sum(axis=1, keepdims=True))


@pytest.mark.parametrize("formulation", ALL)
@pytest.mark.parametrize(
    ("kind", "density", "message"),
    [
        ("flux-parallel", lambda x: x * bump(x), "not free of divergence"),
        ("flux-parallel", lambda x: [0, 0, 1] * bump(x), "not free of divergence"),
        ("flux-normal", lambda x: np.tile([0, 0, 1], (len(x), 1)), "crosses a flux-normal wall"),
        ("flux-parallel", lambda x: x[:, 0], r"shape \(n, 3\)"),
        ("flux-parallel", lambda x: [x[:, 0], x[:, 1], 0], r"shape \(n, 3\)"),
        ("flux-parallel", lambda x: x * np.nan, "finite"),
        ("flux-parallel", lambda x: 0 * x, "zero"),
    ],
)
def test_a_density_with_no_field_is_refused(kind, density, message, formulation):
    problem = frame(coils=[], current_density=density, walls=[{"kind": kind, "box": ROOM}])
    with pytest.raises(InputError, match=f"current_density: .*{message}"):
        solve(problem, formulation=formulation, degree=1)
