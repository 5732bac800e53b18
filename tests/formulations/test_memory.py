"""Refusals from counts, and the estimate against what a solve allocates."""

import tracemalloc
from itertools import permutations

import numpy as np
import pytest
from problems import COPPER, box, coil, frame, ring

from cellcomplex.io.vtu import write_vtu
from formulations import InputError, Problem, solve, sweep
from formulations.api import check
from formulations.layouts.memory import AT_START
from formulations.layouts.splines import layout
from formulations.linalg import memory
from iga.solids import builder

pytestmark = [
    pytest.mark.filterwarnings("ignore::cellcomplex.InputWarning"),
    pytest.mark.usefixtures("one_solve"),
]


@pytest.fixture(autouse=True)
def machine(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 8e9)


def forbid(monkeypatch, owner, name):
    monkeypatch.setattr(owner, name, lambda *_: pytest.fail(f"{name} was reached"))


def in_a_field(**bodies):
    return Problem(unit="mm", frequency=1, materials=COPPER, uniform_field={"B": [0, 0, 1e-3]}, **bodies)


def solid(kind, number, place, material="metal"):
    if kind == "cube":
        return box(f"part {number}", place.tolist(), (place + 10).tolist(), material)
    cylinder = {"center": place.tolist(), "radii": [2 * (kind == "ring"), 5], "height": 10}
    return {"name": f"part {number}", "material": material, "cylinder": cylinder}


def scattered(count, kinds, extent=(1000, 1000, 1000)):
    places = np.random.default_rng(0).uniform(0, extent, (count, 3))
    return [solid(kinds[i % len(kinds)], i, place) for i, place in enumerate(places)]


def perforated(across):
    places = 20.0 * np.argwhere(np.ones((across, across, 1)))
    holes = [solid("disc", i, place, "air") for i, place in enumerate(places)]
    return [box("plate", [-10, -10, 0], [20 * across, 20 * across, 2]), *holes]


TOO_MANY = {
    "20 cubes": lambda: scattered(20, ["cube"]),
    "100 cubes": lambda: scattered(100, ["cube"]),
    "10,000 cubes": lambda: scattered(10_000, ["cube"]),
    "100 rings": lambda: scattered(100, ["ring"]),
    "300 of all kinds": lambda: scattered(300, ["cube", "ring", "disc"]),
    "1,600 holes": lambda: perforated(40),
    "500 hidden cubes": lambda: [*scattered(500, ["cube"]), box("all", [-20] * 3, [1020] * 3)],
}


@pytest.mark.parametrize("case", TOO_MANY)
@pytest.mark.slow
def test_too_many_solids_are_refused_before_they_are_traced(monkeypatch, case):
    forbid(monkeypatch, builder, "trace")
    with pytest.raises(InputError, match=r"would need about .* Each of the [\d,]+ solids .* use fewer"):
        check(in_a_field(solids=TOO_MANY[case]()), elements="splines" if case == "20 cubes" else "auto")


def test_too_many_discs_in_a_plane_are_refused_before_they_are_meshed(monkeypatch):
    forbid(monkeypatch, builder, "unstructured")
    with pytest.raises(InputError, match="Each of the 200 solids"):
        solve(in_a_field(solids=scattered(200, ["disc"], (600, 600, 0))))


def test_solids_that_do_not_show_do_not_count():
    block = box("block", [-20] * 3, [1020] * 3)
    hidden = check(in_a_field(solids=[*scattered(25, ["cube"]), block]))
    assert hidden.model.mesh.counts == check(in_a_field(solids=[block])).model.mesh.counts


@pytest.mark.parametrize(
    "problem",
    [
        in_a_field(solids=scattered(2, ["cube"], (100, 100, 100))),
        in_a_field(solids=scattered(2, ["ring", "cube"], (60, 60, 60))),
        in_a_field(solids=perforated(3)),
        in_a_field(solids=[box("bar", [0, 0, z], [20, 20, z + 1]) for z in range(20)]),
        ring(frequency=1e6, discretization={"element_size": 3}),
        frame(walls=[{"kind": "flux-parallel", "xmin": 0, "ymin": 0}]),
    ],
)
def test_a_model_that_just_fits_is_not_refused_by_the_forecast(monkeypatch, problem):
    needed = check(problem).model.memory
    monkeypatch.setattr(memory, "available", lambda: needed)
    assert check(problem).model.memory == needed


RESOLVED = {"metal": {"conductivity": 5.8e7, "skin": "resolve"}}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"discretization": {"refine": 5}}, "5 steps of `refine`"),
        ({"discretization": {"element_size": 0.05}}, "`element_size` is 0.05"),
        ({"discretization": {"degree": 8, "refine": 2}}, "The degree is 8"),
        ({"frequency": 1e15, "materials": RESOLVED, "discretization": {"refine": 1}}, "skin is very thin"),
        ({"frequency": np.arange(1.0, 9001)}, "9,000 frequencies"),
        ({"coils": [coil(1, 2, 4.5, 5, x / 10, f"at {x}") for x in range(-100, 100)]}, "200 sources"),
    ],
)
def test_the_refusal_names_the_cause(monkeypatch, changes, cause):
    monkeypatch.setattr(memory, "available", lambda: 2e9)
    forbid(monkeypatch, layout, "Splines")
    with pytest.raises(InputError, match=f"would need about .*{cause}"):
        sweep(frame(**changes))


@pytest.mark.parametrize(
    ("elements", "size"), [("splines", "12,288 control cells"), ("auto", "384 tetrahedra")]
)
def test_a_mesh_is_refused_before_it_is_split_and_only_if_it_does_not_fit(
    monkeypatch, tmp_path, elements, size
):
    points = np.argwhere(np.ones((5, 5, 5))).astype(float)
    corners = np.arange(125).reshape(5, 5, 5)[:-1, :-1, :-1].reshape(-1, 1, 1)
    cells = (corners + np.cumsum([(0, *order) for order in permutations([25, 5, 1])], axis=1)).reshape(-1, 4)
    is_metal = abs(points[cells].mean(axis=1) - 2).max(axis=1) < 1
    write_vtu(tmp_path / "cube.vtu", points, {"tetra": cells}, {}, {"region": 1 + is_metal})
    problem = in_a_field(geometry=tmp_path / "cube.vtu", regions=[{"name": "2", "material": "metal"}])
    problem = problem.replace(discretization={"elements": elements})
    needed = check(problem).model.memory
    monkeypatch.setattr(memory, "available", lambda: 1.001 * needed)
    check(problem)
    monkeypatch.setattr(memory, "available", lambda: 0.999 * needed)
    monkeypatch.setattr("iga.meshes.domain_from_mesh", lambda _: pytest.fail("the mesh was split"))
    with pytest.raises(InputError, match=f"a mesh of 384 cells, with {size}"):
        check(problem)


@pytest.mark.parametrize(
    ("formulation", "solver"), [("t-omega", "auto"), ("a-phi", "auto"), ("h-phi", "direct")]
)
@pytest.mark.slow
def test_the_estimate_covers_many_coils_at_many_frequencies(formulation, solver):
    """The arrays alone are measured, so the fixed part of the estimate is left out."""
    settings = {"degree": 1, "element_size": 2, "residual": 0.1, "formulation": formulation, "solver": solver}
    coils = [coil(6, 10, 10, 15, name=f"coil {i}") for i in range(10)]
    problem = frame(coils=coils, frequency=np.geomspace(10, 11, 16), discretization=settings)
    sweep(problem, 10)  # What is imported or cached on first use is fixed too.
    estimate = check(problem).model.memory - AT_START
    tracemalloc.start()
    try:
        sweep(problem)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert estimate / 2 < peak < estimate
