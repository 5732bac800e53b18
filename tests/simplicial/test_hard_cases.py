"""Awkward shapes and files with known answers, solved with no settings. Lengths are in millimetres."""

import json
import re
from contextlib import nullcontext

import meshio
import numpy as np
import pytest
from command_runs import saved, thickcut
from mesh_samples import cubes, welded
from problems import ALL, COPPER, MU0, box, coil, cylinder
from scipy.special import spherical_in, spherical_kn

import iga
from cellcomplex.io.vtu import write_vtu
from formulations import InputError, InputWarning, Problem, solve
from formulations.api import check

occ = pytest.importorskip("netgen.occ")
pytestmark = pytest.mark.filterwarnings("error::cellcomplex.InputWarning")

# A cube of side 10 in the weak field loses σ ω² B² J a / 8, where J = 0.1406 a⁴ is its section's torsion constant.
CUBE = 5.8e7 * (2e-3 * np.pi) ** 2 * 0.1406e-10 / 8
TILT, ACROSS_TILTED = {"rotate": {"axis": [1, 0, 0], "degrees": 30}}, [0, -0.5e-3, 0.75**0.5 * 1e-3]


def weak_field(*solids, **changes):
    problem = Problem(
        unit="mm", frequency=1, materials=COPPER, solids=solids, uniform_field={"B": [0, 0, 1e-3]}
    )
    return problem.replace(**changes)


def from_file(path, name="part", **more):
    return {"name": name, "material": "metal", "file": path, **more}


def bent_mesh(path, kind, order=1):
    """The ring [10, 20, −5, 5], by bending a block of cells."""
    around = 96 if order == 1 else 12
    corners = cubes(np.ones((2, around, 1)), kind)
    if order == 2:
        corners = np.concatenate(
            [corners, corners[:, [[0, 1], [1, 2], [0, 2], [0, 3], [1, 3], [2, 3]]].mean(axis=2)], 1
        )
    radius, angle, z = np.moveaxis(corners * [5, 2 * np.pi / around, 10] + [10, 0, -5], 2, 0)
    places = np.stack([radius * np.cos(angle), radius * np.sin(angle), z], axis=2)
    points, nodes = np.unique(places.reshape(-1, 3).round(9) + 0.0, axis=0, return_inverse=True)
    cells = [(kind + "10" * (order == 2), nodes.reshape(len(places), -1))]
    meshio.write(path, meshio.Mesh(points, cells))
    return path


def ring_file(folder, kind):
    shape = occ.Cylinder((0, 0, -5), occ.Z, 20, 10) - occ.Cylinder((0, 0, -5), occ.Z, 10, 10)
    path = folder / kind.replace(" ", ".")
    if kind == "in inch.step":
        shape.Scale((0, 0, 0), 1 / 25.4).WriteStep(str(path))
        inch = (
            r"#\1 = (CONVERSION_BASED_UNIT('INCH',#9001) LENGTH_UNIT() NAMED_UNIT(#9003));\n"
            r"#9001 = LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#9002);\n"
            r"#9002 = (LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.));\n"
            r"#9003 = DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.);"
        )
        path.write_text(re.sub(r"#(\d+) = [^;]*SI_UNIT\(.MILLI.,.METRE.\)[^;]*;", inch, path.read_text()))
    elif kind == "ring.brep":
        shape.WriteBrep(str(path))
    elif kind == "ring.stl":
        mesh = meshio.read(bent_mesh(folder / "cells.vtu", "tetra"))
        sides = np.sort(mesh.cells[0].data[:, [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]].reshape(-1, 3))
        sides, uses = np.unique(sides, axis=0, return_counts=True)
        meshio.write(path, meshio.Mesh(mesh.points, [("triangle", sides[uses == 1])]), binary=True)
    elif kind == "splines.txt":
        patch = iga.Surface.sector((10, 20), center=(0, 0, -5)).extrude((0, 0, 10)).with_knots(1, [0.1, 0.6])
        iga.io.write(iga.Domain.from_patches([patch]), path)
    else:
        bent_mesh(path, *{"curved.vtu": ("tetra", 2), "hexahedra.vtu": ("hexahedron", 1)}[kind])
    return path


QUICK = ("curved.vtu", "splines.txt")
SLOW = ("in inch.step", "ring.brep", "ring.stl", "hexahedra.vtu")


@pytest.mark.parametrize("kind", [*QUICK, *(pytest.param(kind, marks=pytest.mark.slow) for kind in SLOW)])
def test_the_ring_has_its_loss_in_every_kind_of_file(tmp_path, kind):
    solution = solve(weak_field(from_file(ring_file(tmp_path, kind))))
    assert solution.loss == pytest.approx(674.4e-9, rel=0.01)
    assert len(solution.holes) == 1


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ring.brep", *QUICK])
def test_the_ring_in_a_coil_and_with_a_port(tmp_path, kind):
    """The values are from the axisymmetric solver."""
    problem = weak_field(from_file(ring_file(tmp_path, kind)), uniform_field=None)
    assert solve(problem.replace(coils=[coil(25, 30, -5, 5, turns=100)])).loss == pytest.approx(
        4.468e-6, rel=0.01
    )
    port = {"name": "feed", "through": [9, 12, 0], "direction": [-0.8, 0.6, 0], "current": 1}
    Z = solve(problem.replace(ports=[port])).impedance[0, 0]
    assert (Z.real, Z.imag / (2 * np.pi)) == pytest.approx((15.63e-6, 23.81e-9), rel=0.01)


@pytest.fixture
def two_cubes(tmp_path):
    """Side by side along x, each of side 10, as the regions 1 and 2."""
    mesh = welded(("tetra", cubes(np.ones((4, 2, 2)), "tetra")))
    corners = mesh.blocks[0].corners
    regions = {"region": 1 + (mesh.points[corners, 0].mean(axis=1) > 2)}
    write_vtu(tmp_path / "cubes.vtu", 5 * mesh.points, {"tetra": corners}, {}, regions)
    return tmp_path / "cubes.vtu"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("more", "changes", "cubes_left"),
    [
        ([], {}, 1),
        ([box("far", [0, 0, 50], [10, 10, 60])], {}, 2),
        ([box("cut", [10, -1, -1], [21, 11, 11], "air")], {}, 1),
        ([], {"walls": [{"kind": "flux-normal", "zmin": 5}]}, 0.5),
    ],
    ids=["alone", "beside a box", "cut by air", "cut by a wall"],
)
def test_a_mesh_is_a_solid_like_any_other(two_cubes, more, changes, cubes_left):
    part = {} if more and more[0]["material"] == "air" else {"part": 1}
    solution = solve(weak_field(from_file(two_cubes, **part), *more, **changes))
    assert solution.loss == pytest.approx(cubes_left * CUBE, rel=0.01)


@pytest.mark.slow
def test_copies_of_a_mesh_that_touch_are_in_contact(two_cubes):
    """The torsion constant of a section 2a by a is 0.2287 · 2a⁴."""
    row = from_file(two_cubes, part="1", copies={"count": 2, "translate": [10, 0, 0]})
    assert solve(weak_field(row)).loss == pytest.approx(CUBE * 2 * 0.2287 / 0.1406, rel=0.01)


def test_a_new_problem_has_a_solid_for_each_region_of_a_mesh(two_cubes, tmp_path):
    text = thickcut("new", two_cubes).out
    regions = json.loads(thickcut("check", saved(tmp_path, text), "--json", "--degree", 1).out)
    volumes = {name: region["volume"] for name, region in regions["regions"].items()}
    assert volumes == pytest.approx({"1": 1e-6, "2": 1e-6})
    with pytest.raises(InputError, match=r'no part 3. It has "1", "2"'):
        check(weak_field(from_file(two_cubes, part=3)))


@pytest.mark.slow
def test_parts_that_just_miss_each_other_are_named_and_pass_no_current():
    solids = box("left", [0, 0, 0], [10, 10, 10]) | TILT, box("right", [10 + 1e-6, 0, 0], [20, 10, 10]) | TILT
    with pytest.warns(InputWarning, match='"left" and "right" miss each other by 1e-09 m'):
        solution = solve(weak_field(*solids, uniform_field={"B": ACROSS_TILTED}))
    assert solution.loss == pytest.approx(2 * CUBE, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("corner", "left", "in_all"),
    [([5, 0, 0], 0.5, 1.5 * 0.1958 / 0.1406), ([10, 0, 0], 1, 2 * 0.2287 / 0.1406), ([10, 10, 0], 1, 2)],
    ids=["overlapping", "along a face", "along an edge"],
)
def test_the_parts_of_a_file_may_touch(tmp_path, corner, left, in_all):
    """The factors are the torsion constants of the joined sections."""
    blocks = [occ.Box(tuple(start), tuple(np.add(start, 10).tolist())) for start in ([0, 0, 0], corner)]
    occ.Compound(blocks).WriteStep(str(path := tmp_path / "blocks.step"))
    with pytest.warns(InputWarning, match="along an edge") if corner[1] else nullcontext():
        solution = solve(weak_field(from_file(path, "first", part=1), from_file(path, "second", part=2)))
    model = solution.details.fields.model
    first = model.in_conductor.weights[model.labels[model.in_conductor.cells] == 1].sum()
    assert (first, solution.loss) == pytest.approx((left * 1e-6, in_all * CUBE), rel=0.01)


@pytest.mark.slow
def test_a_quarter_of_a_disc_under_a_coil_has_a_quarter_of_its_resistance():
    """The mesher's first try leaves slivers in this air. The value is from the axisymmetric solver."""
    walls, coils = [{"kind": "flux-parallel", "xmin": 0, "ymin": 0}], [coil(12, 20, 6, 14, turns=100)]
    problem = weak_field(cylinder("disc", 0, 30, -2, 2), uniform_field=None, walls=walls, coils=coils)
    change = solve(problem, 1000, elements="tetrahedra").impedance_change[0, 0]
    assert change.real == pytest.approx(75.61e-3 / 4, rel=0.01)


@pytest.mark.slow
def test_a_winding_may_touch_a_curved_face():
    problem = weak_field(cylinder("rod", 0, 5, -30, 30), coils=[coil(5, 9, -30, 10)])
    assert check(problem, elements="tetrahedra").elements == "tetrahedra"
    with pytest.raises(InputError, match='overlaps "rod"'):
        check(problem.replace(coils=[coil(4.7, 9, -30, 10)]), elements="tetrahedra")


@pytest.mark.slow
def test_a_long_bar_has_its_loss_and_few_more_cells_than_a_short_one():
    """Across the field, a round bar loses σ ω² B² π r⁴ / 8 in each metre."""
    short, long = (
        weak_field(
            {
                "name": "bar",
                "material": "metal",
                "cylinder": {"radii": [0, 1], "height": length, "axis": [1, 1, 0]},
            }
        )
        for length in (100, 1000)
    )
    assert solve(long).loss == pytest.approx(5.8e7 * (2e-3 * np.pi) ** 2 * np.pi * 1e-12 / 8, rel=0.01)
    assert check(long, degree=1).unknowns < 3 * check(short, degree=1).unknowns


def plate(thickness, **more):
    return box("plate", [-50, -50, 0], [50, 50, thickness]) | more, cylinder(
        "hole", 0, 20, -9, 9, "air"
    ) | more


@pytest.mark.slow
@pytest.mark.parametrize("frequency", [50, 1e4])
def test_a_tilted_foil_agrees_with_splines_and_has_the_same_cells_at_any_thickness(frequency):
    def tilted(thickness):
        at = frequency * 0.035 / thickness
        return weak_field(*plate(thickness, **TILT), frequency=at, uniform_field={"B": ACROSS_TILTED})

    assert solve(tilted(0.035)).loss == pytest.approx(
        solve(weak_field(*plate(0.035)), frequency).loss, rel=0.01
    )
    assert check(tilted(0.0035), degree=1).unknowns < 1.1 * check(tilted(0.1), degree=1).unknowns


@pytest.mark.slow
@pytest.mark.parametrize(("depths", "permeability"), [(0.1, 1), (3, 100), (20, 1), (20, 100)])
def test_a_hollow_sphere_has_its_loss(depths, permeability):
    """A = f(r) sin θ, where f and (r f)′ / μ are continuous. f is a r inside, and B r / 2 + m / r² outside."""
    inner, outer = 0.007, 0.01
    k = (1 + 1j) * depths / outer

    def in_metal(r):
        pairs = [(f(1, k * r), f(1, k * r) + k * r * f(1, k * r, True)) for f in (spherical_in, spherical_kn)]
        return np.array(pairs).T / [[1], [permeability]]

    value, slope = in_metal(outer) @ np.linalg.solve(in_metal(inner), [1, 2])
    moment = 0.5e-3 * outer**3 * (2 * value - slope) / (value + slope)
    omega = 2 * (depths / outer) ** 2 / (MU0 * permeability * 5.8e7)
    problem = weak_field(
        {"name": "shell", "material": "metal", "sphere": {"radii": [7, 10]}},
        materials={"metal": {"conductivity": 5.8e7, "relative_permeability": permeability}},
    )
    loss = -omega / 2 * 4 * np.pi / MU0 * moment.imag * 1e-3
    assert solve(problem, omega / (2 * np.pi)).loss == pytest.approx(loss, rel=0.01)


def bar_in_air(folder, kind):
    """A square bar of side 1 and length 3 in skewed cells, whose ends are on the walls."""
    mask = np.ones((3, 3, 3), bool)
    mesh = welded((kind, cubes(mask, kind)))
    corners = mesh.blocks[0].corners
    is_metal = (abs(mesh.points[corners, 1:].mean(axis=1) - 1.5) < 0.5).all(axis=1)
    skewed = mesh.points + 0.2 * np.sin(3 * mesh.points[:, [1]]) * (abs(mesh.points[:, [0]] - 1.5) < 1) * [
        1,
        0,
        0,
    ]
    write_vtu(folder / "bar.vtu", skewed, {kind: corners}, {}, {"region": 1 + is_metal})
    port = {"name": "feed", "through": [1.5, 1.5, 1.5], "direction": [1, 0, 0], "current": 1}
    regions = [{"name": "2", "material": "metal"}]
    return Problem(
        unit="mm", frequency=1, materials=COPPER, geometry=folder / "bar.vtu", regions=regions, ports=[port]
    )


@pytest.mark.parametrize("formulation", ALL)
@pytest.mark.parametrize(("kind", "refine"), [("tetra", 0), ("tetra", 1), ("wedge", 0), ("hexahedron", 0)])
def test_a_uniform_current_is_exact_at_degree_one(tmp_path, kind, refine, formulation):
    solution = solve(
        bar_in_air(tmp_path, kind), degree=1, refine=refine, elements="tetrahedra", formulation=formulation
    )
    assert solution.impedance[0, 0].real == pytest.approx(
        3e-3 / (5.8e7 * 1e-6), rel=1e-6 if kind == "tetra" else 0.01
    )
