"""The holes as they are reported: their regions, places, normals and currents."""

import numpy as np
import pytest
from mesh_samples import cubes, gmsh_22, saved
from problems import ALL, box, cylinder

from formulations import InputWarning, Problem, solve
from formulations.api import check
from formulations.results.holes import describe_holes

SIGMA, B = 5.8e7, 1e-3
MATERIALS = {
    "metal": {"conductivity": SIGMA},
    "half": {"conductivity": SIGMA / 2},
    "water": {"conductivity": 0.3},
    "iron": {"relative_permeability": 100},
}
COARSE = {"degree": 2, "element_size": 2.5}
X, Y, Z = np.eye(3)


def in_weak_field(*solids, **more):
    field = {"B": [0, 0, B]}
    return Problem(unit="mm", frequency=1, materials=MATERIALS, solids=solids, uniform_field=field).replace(
        **more
    )


def ring(name, z=0, material="metal", x=0):
    return cylinder(name, 10, 20, z - 5, z + 5, material, x)


def induced(inner=10, outer=20, height=10):
    """The imaginary part of the current in a copper ring at 1 Hz, where J = −iωσBr/2."""
    return -2 * np.pi * SIGMA * B * (outer**2 - inner**2) * height / 4 * 1e-9


def drilled(name, lower, upper, *holes):
    return [box(name, lower, upper), *(box(f"{name} {i}", *hole, "air") for i, hole in enumerate(holes))]


def assert_places(holes, expected, within=1e-3):
    """Each hole is a region, a position in millimetres and a normal of either sign."""
    assert [hole[0] for hole in holes] == [hole[0] for hole in expected]
    for (_, position, normal), (_, middle, axis) in zip(holes, expected, strict=True):
        assert 1e3 * position == pytest.approx(middle, abs=within)
        assert abs(normal @ axis) == pytest.approx(1, abs=1e-6)


def places(solution):
    return [(hole.region, hole.position, hole.normal) for hole in solution.holes]


def through(solution, corner, side, up):
    """The current through a rectangle in millimetres, along side × up, by the midpoint rule."""
    u, v = (np.mgrid[:40, :40].reshape(2, -1, 1) + 0.5) / 40
    J = solution.J(1e-3 * (np.array(corner) + u * side + v * up))
    return J.mean(axis=0) @ np.cross(side, up) * 1e-6


@pytest.mark.parametrize("cuts", ["direct", "interface"])
@pytest.mark.parametrize("formulation", ALL)
def test_each_of_two_rings_has_its_own_hole(formulation, cuts):
    problem = in_weak_field(ring("lower", -20), ring("upper", 20))
    solution = solve(problem, formulation=formulation, cuts=cuts, **COARSE)
    assert_places(places(solution), [("lower", -20 * Z, Z), ("upper", 20 * Z, Z)])
    assert [abs(hole.current) for hole in solution.holes] == pytest.approx([0.2733] * 2, rel=1e-3)


@pytest.mark.parametrize("formulation", ALL)
def test_each_of_two_rings_carries_the_current_of_its_port(formulation):
    ports = [{"name": f"at {z}", "through": [15, 0, z], "direction": Y, "current": 1} for z in (-20, 20)]
    problem = in_weak_field(ring("lower", -20), ring("upper", 20), ports=ports, uniform_field=None)
    solution = solve(problem, formulation=formulation, **COARSE)
    assert [hole.current for hole in solution.holes] == pytest.approx([1, 1], rel=1e-4)


RINGS = {
    "stack": (
        [ring(f"r{i}", 14 * i) for i in range(6)],
        [(f"r{i}", 14 * i * Z, induced()) for i in range(6)],
    ),
    "concentric": (
        [cylinder(f"r{r}", r, r + 5, -2, 2) for r in (10, 20, 30)],
        [(f"r{r}", 0 * Z, induced(r, r + 5, 4)) for r in (10, 20, 30)],
    ),
    "in a long tube": (
        [cylinder("tube", 30, 31, -100, 100), ring("ring", 20)],
        [("tube", 0 * Z, induced(30, 31, 200)), ("ring", 20 * Z, induced())],
    ),
    "side by side": (
        [ring("a", x=-30), ring("b", x=30)],
        [("a", -30 * X, induced()), ("b", 30 * X, induced())],
    ),
    "two metals in contact": (
        [ring("inner"), cylinder("outer", 20, 30, -5, 5, "half")],
        [("inner", 0 * Z, induced() + induced(20, 30) / 2)],
    ),
    "filled with metal": ([ring("ring"), cylinder("plug", 0, 10, -5, 5, "half")], []),
    "in water": ([cylinder("bath", 0, 30, -15, 15, "water"), ring("ring")], [("ring", 0 * Z, induced())]),
    "beside a ring of water": (
        [ring("metal"), ring("water", 20, "water")],
        [("metal", 0 * Z, induced()), ("water", 20 * Z, induced() * 0.3 / SIGMA)],
    ),
}


@pytest.mark.parametrize("case", RINGS)
def test_rings_carry_the_current_of_the_formula(case):
    solids, expected = RINGS[case]
    solution = solve(in_weak_field(*solids), solver="direct" if "water" in case else "auto", **COARSE)
    assert_places(places(solution), [(region, middle, Z) for region, middle, _ in expected])
    assert [hole.current.imag for hole in solution.holes] == pytest.approx([e[2] for e in expected], rel=3e-3)


def test_rings_that_meet_along_an_edge_are_two():
    with pytest.warns(InputWarning, match="along an edge"):
        solution = solve(in_weak_field(ring("a"), cylinder("b", 20, 30, 5, 10)), **COARSE)
    assert_places(places(solution), [("a", 0 * Z, Z), ("b", 7.5 * Z, Z)])
    assert [hole.current.imag for hole in solution.holes] == pytest.approx(
        [induced(), induced(20, 30, 5)], rel=3e-3
    )


@pytest.mark.parametrize("formulation", ["t-omega", "a-phi"])
def test_rings_cut_by_planes_of_symmetry(formulation):
    walls = [{"kind": "flux-parallel", "xmin": 0, "ymin": 0}, {"kind": "flux-normal", "zmin": 0}]
    solution = solve(in_weak_field(ring("a"), ring("b", 20), walls=walls), formulation=formulation, **COARSE)
    centroid = 40 / (3 * np.pi) * (X + Y)  # of a quarter disc
    assert_places(places(solution), [("a", centroid + 2.5 * Z, Z), ("b", centroid + 20 * Z, Z)], within=0.2)
    assert [hole.current.imag for hole in solution.holes] == pytest.approx(
        [induced() / 2, induced()], rel=3e-3
    )


def test_each_bar_in_an_enclosure_carries_its_own_current():
    bars = [box("a", [0, 0, 0], [2, 2, 10]), box("b", [4, 0, 0], [6, 2, 10])]
    ports = [{"name": f"at {x}", "through": [x, 1, 5], "direction": Z, "current": x} for x in (1, 5)]
    walls = [{"kind": "flux-parallel", "box": [[-9, -9, 0], [15, 11, 10]]}]
    solution = solve(in_weak_field(*bars, ports=ports, walls=walls, uniform_field=None), **COARSE)
    assert [hole.region for hole in solution.holes] == ["a", "b"]
    for hole, x in zip(solution.holes, (1, 5), strict=True):
        along_the_bar = np.sign(np.cross(hole.normal, 1e-3 * np.array([x, 1, 5]) - hole.position)[2])
        assert hole.current * along_the_bar == pytest.approx(x)
        assert not solution.J([hole.position]).any()


@pytest.mark.parametrize("formulation", ["t-omega", "a-phi"])
def test_stacked_plates_with_two_holes_each(formulation):
    solids = [
        solid
        for z in (0, 6)
        for solid in drilled(
            f"p{z}", [0, 0, z], [40, 20, z + 2], ([4, 4, z], [10, 16, z + 2]), ([14, 4, z], [36, 16, z + 2])
        )
    ]
    solution = solve(in_weak_field(*solids), formulation=formulation, **COARSE)
    assert_places(places(solution), [(f"p{z}", [x, 10, z + 1], Z) for z in (0, 6) for x in (7, 25)])
    expected = [
        through(solution, [x, 10, z], 2 * Z, 4 * X) * sign for z in (0, 6) for x, sign in ((0, -1), (36, 1))
    ]
    assert [hole.current for hole in solution.holes] == pytest.approx(expected, rel=1e-2)


def test_a_hole_in_the_bay_of_a_crooked_one_is_told_from_it():
    plate = drilled("plate", [0, 0, 0], [30, 30, 2], ([3, 3, 0], [27, 27, 2]))
    tongue = drilled("tongue", [7, 7, 0], [27, 23, 2], ([12, 12, 0], [18, 18, 2]))
    solution = solve(in_weak_field(*plate, *tongue), **COARSE)
    crooked, square = solution.holes
    assert not solution.J([crooked.position]).any()
    assert 1e3 * square.position == pytest.approx([15, 15, 1])
    frame, web = (through(solution, [x, 15, 0], width * X, 2 * Z) for x, width in ((0, 3), (7, 5)))
    assert [crooked.current, square.current] == pytest.approx([frame, frame + web], rel=1e-2)


SHAPES = {
    "round an iron core": ([ring("ring"), cylinder("core", 0, 10, -20, 20, "iron")], [("ring", 0 * Z, Z)]),
    "chain links": (
        [
            *drilled("upright", [14, 5, -6], [34, 7, 6], ([16, 5, -4], [32, 7, 4])),
            *(box(f"side {y}", [0, y, -1], [20, y + 2, 1]) for y in (0, 10)),
            *(box(f"end {x}", [x, 2, -1], [x + 2, 10, 1]) for x in (0, 18)),
        ],
        [(None, [24, 6, 0], Y), (None, [10, 6, 0], Z)],
    ),
    "a thin crossbar": (
        [
            *drilled("frame", [0, 0, 0], [40, 20, 10], ([5, 5, 0], [35, 15, 10])),
            box("bar", [14, 5, 4], [15, 15, 6]),
        ],
        [("frame", [9.5, 10, 5], Z), ("frame", [25, 10, 5], Z)],
    ),
    "crossing bores": (
        drilled(
            "block",
            [-10] * 3,
            [10] * 3,
            ([-10, -2, -2], [10, 2, 2]),
            ([-3, -3, -10], [3, 3, 0]),
            ([-4, -4, 0], [4, 4, 10]),
        ),
        None,
    ),
}


@pytest.mark.parametrize("case", ["round an iron core", "chain links", "a thin crossbar"])
def test_a_hole_lies_in_its_opening(case):
    solids, expected = SHAPES[case]
    holes = describe_holes(check(in_weak_field(*solids), **COARSE).model)
    assert_places(
        holes, [(region or hole[0], *rest) for hole, (region, *rest) in zip(holes, expected, strict=True)]
    )


def test_of_the_four_mouths_of_crossing_bores_the_widest_is_left_out():
    holes = describe_holes(check(in_weak_field(*SHAPES["crossing bores"][0]), **COARSE).model)
    assert_places(holes, [("block", -7 * X, X), ("block", -6 * Z, Z), ("block", 7 * X, X)], within=1.01)


def test_a_closed_duct_has_a_hole_inside_it_too():
    solution = solve(in_weak_field(ring("duct"), cylinder("inside", 12, 18, -3, 3, "air")), **COARSE)
    middle, inside = sorted(solution.holes, key=lambda hole: np.linalg.norm(hole.position))
    assert middle.position == pytest.approx(0, abs=1e-9)
    assert middle.current.imag == pytest.approx(induced() - induced(12, 18, 6), rel=3e-3)
    assert np.linalg.norm(inside.position) == pytest.approx(0.015, rel=0.02)
    assert abs(inside.normal @ np.cross(Z, inside.position)) == pytest.approx(0.015, rel=0.02)
    assert abs(inside.current) < 1e-5


@pytest.mark.parametrize("formulation", ["t-omega", "a-phi"])
def test_two_frames_in_a_turned_mesh_of_tetrahedra(tmp_path, formulation):
    groups = np.ones((7, 7, 5), int)
    groups[1:6, 1:6, 1], groups[1:6, 1:6, 3], groups[2:5, 2:5] = 2, 3, 1
    corners = [cubes(groups == group, "tetra") for group in (1, 2, 3)]
    points, cells = np.unique(np.concatenate(corners).reshape(-1, 3), axis=0, return_inverse=True)
    tags = np.repeat([1, 2, 3], [len(some) for some in corners])
    turn = np.array([[1, 0, 0], [0, 0.8, -0.6], [0, 0.6, 0.8]])
    text = gmsh_22(
        points @ turn.T, [(4, tag, cell) for tag, cell in zip(tags, cells.reshape(-1, 4), strict=True)]
    )
    problem = in_weak_field(
        solids=[],
        uniform_field=None,
        geometry={"file": saved(tmp_path, text, "frames.msh")},
        regions=[{"name": name, "material": "metal"} for name in "23"],
        ports=[
            {"name": f"at {z}", "through": turn @ [5.5, 3.4, z], "direction": turn @ Y, "current": z}
            for z in (1.5, 3.5)
        ],
    )
    solution = solve(problem, formulation=formulation, degree=1)
    assert_places(
        places(solution), [(n, turn @ [3.5, 3.5, z], turn @ Z) for n, z in (("2", 1.5), ("3", 3.5))]
    )
    assert [hole.current for hole in solution.holes] == pytest.approx([1.5, 3.5], rel=1e-4)
