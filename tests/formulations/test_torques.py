"""Torques, the ripple of forces, and core losses."""

import numpy as np
import pytest
import validation
from problems import COPPER, MU0, box, coil, cylinder
from scipy.special import ellipe, ellipk

from formulations import InputWarning, Problem, solve

pytestmark = pytest.mark.filterwarnings("error::cellcomplex.InputWarning")


def driven_ring(name, inner, outer, low, high, x=0, **drive):
    port = {"name": name, "through": [x + (inner + outer) / 2, 0, (low + high) / 2], "direction": [0, 1, 0]}
    return cylinder(name, inner, outer, low, high, x=x), port | drive


def rings(*both, **more):
    solids, ports = zip(*both, strict=True)
    return Problem(unit="mm", frequency=0, materials=COPPER, solids=solids, ports=ports).replace(**more)


@pytest.mark.parametrize("elements", ["splines", pytest.param("tetrahedra", marks=pytest.mark.slow)])
def test_a_uniform_field_turns_a_ring(elements):
    """m × B / 2, where J falls as 1/r."""
    problem = rings(driven_ring("ring", 10, 20, -5, 5, x=1e5, current=100), uniform_field={"B": [1e-3, 0, 0]})
    ring = solve(problem, elements=elements).regions["ring"]
    assert not ring.force.any()
    assert ring.torque == pytest.approx([0, 33.99e-6, 0], rel=0.002, abs=0)
    assert ring.centroid == pytest.approx([100, 0, 0], abs=1e-6)


@pytest.mark.parametrize("phase", [0, 90])
def test_the_ripple_between_two_rings(phase, one_solve):
    """Maxwell's pull between two circles."""
    m = 4 * 20 * 12 / (32**2 + 15**2)
    pull = (
        MU0 * 15 * np.sqrt(m) / (4 * np.sqrt(20 * 12)) * ((2 - m) / (1 - m) * ellipe(m) - 2 * ellipk(m)) / 2
    )
    a, b = (
        driven_ring("a", 19.5, 20.5, 0, 1, current=1),
        driven_ring("b", 11.5, 12.5, 15, 16, current=1, phase=phase),
    )
    lower = solve(rings(a, b, frequency=0.01), degree=2).regions["a"]
    assert lower.force == pytest.approx([0, 0, pull * (phase == 0)], abs=0.005 * pull)
    assert lower.force_ripple == pytest.approx([0, 0, pull * 1j ** (phase / 90)], abs=0.005 * pull)
    assert not lower.torque.any()


@pytest.mark.slow
@pytest.mark.parametrize("gap", [0.5, 30])
def test_the_moments_on_a_closed_system_cancel(gap):
    """A driven frame pulls and turns a slug of iron and a block of copper, near or far."""
    solids = [
        box("frame", [-10, -10, 0], [10, 10, 4]),
        box("hole", [-5, -5, 0], [5, 5, 4], "air"),
        box("slug", [0, 0, 4 + gap], [16, 5, 8 + gap], "iron"),
        box("block", [-10, -10, 4 + gap], [-5, 0, 8 + gap]),
    ]
    port = {"name": "feed", "through": [7, 0, 2], "direction": [0, 1, 0], "current": 100}
    materials = COPPER | {"iron": {"relative_permeability": 20}}
    regions = solve(
        Problem(unit="mm", frequency=500, materials=materials, solids=solids, ports=[port])
    ).regions
    moments = [part for r in regions.values() for part in (r.torque, np.cross(r.centroid, r.force))]
    assert np.linalg.norm(np.sum(moments, axis=0)) < 0.01 * np.linalg.norm(regions["frame"].torque)
    ripples = [region.force_ripple for region in regions.values()]
    assert np.linalg.norm(np.sum(ripples, axis=0)) < 0.01 * np.linalg.norm(ripples[0])


@pytest.mark.parametrize(
    "walls",
    [[], pytest.param([{"kind": "flux-normal", "box": [[-150] * 3, [150] * 3]}], marks=pytest.mark.slow)],
)
def test_the_torque_on_iron_is_its_moment_times_the_field(walls, one_solve):
    """A weakly permeable box has the moment χ V H / (1 + N χ). Its demagnetising factors are Aharoni's."""
    rod = {
        "materials": {"iron": {"relative_permeability": 1.02}},
        "solids": [box("rod", [0, 0, 0], [5, 5, 10], "iron")],
    }
    solution = solve(
        Problem(unit="mm", frequency=0, uniform_field={"B": [1, 0, 1]}, walls=walls, **rod), degree=2
    )
    across, along = (0.02 * 250e-9 / MU0 / (1 + 0.02 * N) for N in (0.40084, 0.19832))
    assert solution.regions["rod"].torque == pytest.approx([0, (along - across) / 2, 0], rel=0.01, abs=0)


@pytest.mark.parametrize("phase", [0, 90])
def test_the_core_loss_follows_the_peak_of_B(phase):
    """A speck that is not permeable, at the centre of two crossed loops. A rotating field peaks at its radius."""
    upright = {"center": [0, 0, 0], "radii": [199, 201], "height": 2, "axis": [1, 0, 0]}
    problem = Problem(
        unit="mm",
        frequency=1e4,
        materials={"core": {"core_loss": {"k": 2, "alpha": 1.5, "beta": 2.5}}},
        solids=[box("core", [-1, -1, -1], [1, 1, 1], "core")],
        coils=[
            coil(99, 101, -1, 1, current=100),
            {"name": "b", "current": 200, "phase": phase, "circular": upright},
        ],
    )
    solution = solve(problem, degree=1, element_size=4)
    B = MU0 * 100 / 0.2 * (1 if phase else np.sqrt(2))
    assert solution.regions["core"].core_loss == pytest.approx(2 * 1e6 * B**2.5 * 8e-9, rel=0.002)
    assert solution.loss == 0


def test_a_force_that_is_lost_in_the_residual_is_named(one_solve):
    with pytest.warns(InputWarning, match='the mean force on "ring" and "disc" may be far off at 0.0001 Hz'):
        solve(validation.cases()["driven_ring"].problem.replace(probes=[]), 1e-4, degree=2, element_size=2)


@pytest.mark.slow
def test_the_direct_solver_keeps_that_force():
    """At a low frequency it grows as the square. An axisymmetric solver gives 3.903 nN at 0.1 Hz."""
    solution = solve(validation.cases()["driven_ring"].problem, 1e-4, solver="direct")
    assert solution.regions["ring"].force[2] == pytest.approx(3.903e-15, rel=0.005, abs=0)
