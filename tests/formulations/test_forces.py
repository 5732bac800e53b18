"""Forces are right to 1%, however large a body's own field is beside the one that pulls it."""

import numpy as np
import pytest
import validation
from problems import ALL, COPPER, MU0, box, coil, cylinder, frame, ring
from scipy.special import ellipe, ellipk

from formulations import Problem, solve, sweep
from formulations.results.clusters import Cluster, force_between

pytestmark = pytest.mark.filterwarnings("error::cellcomplex.InputWarning")

CASES = validation.cases()


def between_loops(a, b, height):
    """Maxwell's pull of two coaxial circles on each other, for steady currents of one ampere."""
    m = 4 * a * b / ((a + b) ** 2 + height**2)
    bracket = (2 - m) / (1 - m) * ellipe(m) - 2 * ellipk(m)
    return MU0 * height * np.sqrt(m) / (4 * np.sqrt(a * b)) * bracket


def driven(name, radius, height, current=1, phase=0):
    """A ring of section 1 by 1, and its port."""
    port = {"name": name, "through": [0.8 * radius, 0.6 * radius, height], "direction": [-0.6, 0.8, 0]}
    solid = cylinder(name, radius - 0.5, radius + 0.5, height - 0.5, height + 0.5)
    return solid, port | {"current": current, "phase": phase}


def rings(*both, **changes):
    solids, ports = zip(*both, strict=True)
    return Problem(unit="mm", frequency=0.01, materials=COPPER, solids=solids, ports=ports).replace(**changes)


@pytest.mark.parametrize("formulation", ALL)
@pytest.mark.slow
def test_a_driven_ring_and_a_disc_push_each_other_alike(formulation):
    """The value is an axisymmetric solver's. At a low frequency the force grows as its square."""
    slow, usual = sweep(CASES["driven_ring"].problem, [0.1, 10], formulation=formulation)
    for solution, expected in ((usual, 38.583e-6), (slow, 3.903e-9)):
        assert solution.regions["ring"].force == pytest.approx([0, 0, expected], rel=0.005, abs=0)
        assert solution.regions["disc"].force == pytest.approx([0, 0, -expected], rel=0.005, abs=0)


@pytest.mark.parametrize(
    "walls",
    [
        {"kind": "flux-parallel", "xmin": 0, "ymin": 0},
        {"kind": "flux-parallel", "cylinder": {"center": [0, 0, 7.5], "radii": [0, 400], "height": 800}},
    ],
)
@pytest.mark.slow
def test_walls_do_not_bring_back_a_driven_rings_force_on_itself(walls):
    problem = CASES["driven_ring"].problem.replace(walls=[walls])
    share = 1 / 4 if "xmin" in walls else 1
    problem = problem.replace(ports=[problem.ports[0].replace(voltage=0.01 * share)])
    assert solve(problem).regions["ring"].force[2] == pytest.approx(38.583e-6 * share, rel=0.005)


@pytest.mark.parametrize(("height", "phase"), [(8, 0), (150, 0), (30, 60)])
@pytest.mark.slow
def test_two_driven_rings_pull_as_maxwell_found(height, phase):
    solution = solve(rings(driven("a", 20, 0), driven("b", 12, height, 0.01, phase)))
    pull = between_loops(0.02, 0.012, height / 1e3) * 0.01 * np.cos(np.radians(phase)) / 2
    assert solution.regions["a"].force == pytest.approx([0, 0, pull], rel=0.005, abs=0)
    assert solution.regions["b"].force == pytest.approx([0, 0, -pull], rel=0.005, abs=0)


@pytest.mark.parametrize(("kind", "sign"), [("flux-normal", -1), ("flux-parallel", 1)])
def test_a_driven_ring_feels_its_image_in_a_distant_plane(kind, sign):
    solution = solve(rings(driven("a", 20, 60), walls=[{"kind": kind, "zmin": 0}]))
    push = sign * between_loops(0.02, 0.02, 0.12) / 2
    assert solution.regions["a"].force == pytest.approx([0, 0, push], rel=0.005, abs=0)


@pytest.mark.slow
def test_the_forces_on_the_bodies_and_the_coil_sum_to_zero(one_solve):
    problem = frame(
        solids=[*frame().solids, box("slug", [12, -3, 2], [16, 3, 9], "iron")],
        materials=COPPER | {"iron": {"relative_permeability": 50}},
        coils=[coil(6, 10, 12, 16, x=2)],
        walls=[{"kind": "flux-parallel", "ymin": 0}],
    )
    solution = solve(problem)
    # J × B over the half of the winding that the wall keeps, with the coil's own field left out.
    x, w = np.polynomial.legendre.leggauss(3)
    r, angle, z = np.meshgrid(0.008 + 0.002 * x, np.pi * (np.arange(12) + 0.5) / 12, 0.014 + 0.002 * x)
    points = np.stack([0.002 + r * np.cos(angle), r * np.sin(angle), z], axis=3).reshape(-1, 3)
    lengths = r * np.pi / 12 * np.outer(w, w) / 4
    elements = np.stack([-np.sin(angle) * lengths, np.cos(angle) * lengths, 0 * z], axis=3).reshape(-1, 3)
    reaction = solution.B(points) - solve(problem.replace(solids=[], walls=[]), degree=1).B(points)
    on_coil = np.cross(elements, reaction.real).sum(axis=0)[::2] / 2
    on_bodies = sum(region.force for region in solution.regions.values())[::2]
    assert np.linalg.norm(on_bodies + on_coil) < 0.005 * np.linalg.norm(on_coil)


@pytest.mark.parametrize("formulation", ["t-omega", "a-phi"])
@pytest.mark.slow
def test_a_force_that_symmetry_cancels_is_zero(formulation):
    assert not solve(ring(), formulation=formulation).regions["ring"].force.any()
    lone = frame(coils=[], uniform_field={"B": [1, 2, 3]})
    assert not solve(lone, formulation=formulation, degree=2).regions["frame"].force.any()


def test_a_small_force_that_is_real_is_kept():
    """Off the axis, the force across it grows in proportion."""
    small, large = (
        solve(frame(coils=[coil(6, 10, 10, 15, x=x)])).regions["frame"].force for x in (0.05, 0.5)
    )
    assert small[0] == pytest.approx(large[0] / 10, rel=0.02)
    assert small[1] == 0


def test_clusters_give_the_sum_over_all_pairs():
    random = np.random.default_rng(1)
    points = random.random((2, 1500, 3)) * [1, 1, 0.1] + [[[0, 0, 0]], [[0.3, 0, 0.4]]]
    strengths = random.normal(size=(2, 1500, 4, 1)) + 1j * random.normal(size=(2, 1500, 4, 1))
    r = points[0][:, None] - points[1]
    kernel = r / (4 * np.pi * np.linalg.norm(r, axis=2, keepdims=True) ** 3)
    (J, q), (J_source, q_source) = ((s[:, :3, 0], s[:, 3]) for s in strengths)
    H = (np.cross(J_source, kernel) + q_source * kernel).sum(axis=1).conj()
    expected = MU0 * (np.cross(J, H) + q * H).real.sum(axis=0)

    def force(reach):
        return force_between(
            *(Cluster(x, s, np.full(1500, reach), 5) for x, s in zip(points, strengths, strict=True))
        )

    assert force(0.2)[0][:3, 0] == pytest.approx(expected, abs=1e-4 * np.linalg.norm(expected))
    assert force(0.35) is None


@pytest.mark.slow
def test_the_small_force_on_a_closed_core():
    """It is less than 1% of the force on the ring inside it."""
    expected = validation.coaxial()["closed_core"]["force_z"]["core"]
    force = solve(CASES["closed_core"].problem.replace(probes=[])).regions["core"].force
    assert force == pytest.approx([0, 0, expected], abs=0.01 * expected)
