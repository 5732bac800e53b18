"""Geometries that leave out air: which are refused, which get a warning, and which are right as they are."""

import cmath

import numpy as np
import pytest
from mesh_samples import cubes, gmsh_22, welded
from problems import ALL, COPPER, MU0, coil
from scipy.special import jv

import iga
from formulations import InputError, InputWarning, Problem, api, solve

pytestmark = pytest.mark.filterwarnings(
    "error::cellcomplex.InputWarning", "ignore:every coil lies beyond", "ignore:.*separate pieces"
)
KINDS = ["flux-parallel", "flux-normal"]
FIELD = {"uniform_field": {"B": [0, 0, 1e-3]}}
PORT = {"ports": [{"name": "port", "through": [10.6, 10.6, 0], "direction": [-1, 1, 0], "current": 1}]}
COIL = {"coils": [coil(25, 30, -5, 5)]}


def ring(inner, outer, low=-5, high=5, angle=360):
    corners = [[inner, 0, low], [outer, 0, low], [outer, 0, high], [inner, 0, high]]
    return iga.Surface.quadrilateral(corners).revolve(angle)


def of_patches(patches, metal=(1,), frequency=1, **more):
    regions = [{"name": "part", "material": "metal", "patches": list(metal)}]
    return Problem(
        unit="mm", frequency=frequency, materials=COPPER, geometry=patches, regions=regions, **more
    )


def of_voxels(folder, groups, kind="hexahedron", regions=(("1", "metal"),), **more):
    """Cubes of 10 mm, centred on the origin, in the groups that the array gives. 0 leaves a cube out."""
    mesh = welded((kind, 10 * (cubes(groups > 0, kind) - np.array(groups.shape) / 2)))
    nodes, code = mesh.blocks[0].nodes, {"hexahedron": 5, "tetra": 4}[kind]
    tags = groups[groups > 0].repeat(len(nodes) // np.count_nonzero(groups))
    (folder / "part.msh").write_text(
        gmsh_22(mesh.points, [(code, tag, row) for tag, row in zip(tags, nodes, strict=True)])
    )
    regions = [{"name": name, "material": material} for name, material in regions]
    return Problem(
        unit="mm", frequency=1, materials=COPPER, geometry=folder / "part.msh", regions=regions, **more
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("source", [FIELD, PORT, COIL], ids=["field", "port", "coil"])
def test_a_ring_alone_is_refused(source, kind):
    probes = [{"name": "centre", "points": [[0, 0, 0]]}]
    with pytest.raises(InputError, match='the air is missing: none touches "part"'):
        solve(of_patches([ring(10, 20)], walls=[{"kind": kind}], probes=probes, **source))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("cells", ["hexahedron", "tetra"])
def test_a_mesh_of_a_frame_alone_is_refused(tmp_path, cells, kind):
    frame = np.ones((3, 3, 1), int)
    frame[1, 1] = 0
    with pytest.raises(InputError, match="the air is missing"):
        solve(of_voxels(tmp_path, frame, cells, walls=[{"kind": kind}], **FIELD))


@pytest.mark.parametrize(
    "patches",
    [
        [ring(10, 20, angle=90)],
        [iga.Surface.sector((0, 10), (0, 90)).revolve(90, axis=(1, 0, 0))],
        [ring(10, 20, angle=90), ring(25, 30, angle=90)],
    ],
    ids=["ring", "sphere", "ring and the separate volume of a coil"],
)
def test_planes_of_symmetry_do_not_hide_that_the_air_is_missing(patches):
    walls = [{"kind": "flux-normal"}, {"kind": "flux-parallel", "xmin": 0, "ymin": 0}]
    with pytest.raises(InputError, match="the air is missing"):
        solve(of_patches(patches, walls=walls, **FIELD))


@pytest.mark.parametrize("patch", [ring(0, 10), iga.Patch.box((0, 0, 0), (10, 10, 10))], ids=["disc", "cube"])
def test_what_may_be_a_slice_of_an_endless_rod_gives_a_warning(patch):
    with pytest.raises(InputError, match="the air is missing"):
        api.check(of_patches([patch], **FIELD))
    with pytest.warns(InputWarning, match='no air touches "part".*endless along B'):
        api.check(of_patches([patch], walls=[{"kind": "flux-normal"}], **FIELD))


@pytest.mark.parametrize("formulation", ALL)
def test_an_endless_rod_needs_no_air(formulation):
    """H = H0 J₀(kr)/J₀(ka), with k² = −iωμσ."""
    walls = [{"kind": "flux-normal", "zmin": -5, "zmax": 5}, {"kind": "flux-normal"}]
    solution = solve(of_patches([ring(0, 10)], frequency=200, walls=walls, **FIELD), formulation=formulation)
    k = cmath.sqrt(-2j * cmath.pi * 200 * MU0 * 5.8e7)
    per_area = 0.5 * (1e-3 / MU0) ** 2 / 5.8e7 * (-k * jv(1, 0.01 * k) / jv(0, 0.01 * k)).real
    assert solution.loss == pytest.approx(per_area * 2 * np.pi * 0.01 * 0.01, rel=2e-3)


@pytest.mark.parametrize("formulation", ALL)
def test_a_slab_between_planes_of_symmetry_needs_no_air(formulation):
    """H = H0 cosh(kx)/cosh(kd/2), with k² = iωμσ."""
    walls = [{"kind": "flux-normal", "xmin": -4, "xmax": 4, "zmin": 0, "zmax": 5}]
    slab = of_patches([iga.Patch.box((-4, 0, 0), (4, 6, 5))], frequency=500, walls=walls, **FIELD)
    k = cmath.sqrt(2j * cmath.pi * 500 * MU0 * 5.8e7)
    loss = (1e-3 / MU0) ** 2 / 5.8e7 * (k * cmath.tanh(0.004 * k)).real * 30e-6
    assert solve(slab, formulation=formulation).loss == pytest.approx(loss, rel=2e-3)


def test_a_wire_in_ferrite_needs_no_air():
    domain = iga.Domain.from_patches(
        patches := [ring(0, 5), ring(5, 10)],
        {"wire": [0], "sleeve": [1]},
        {"sheath": [(patches[1], 1)]},
    )
    problem = Problem(
        unit="mm",
        frequency=0,
        materials=COPPER | {"ferrite": {"relative_permeability": 100}},
        geometry=domain,
        regions=[{"name": "wire", "material": "metal"}, {"name": "sleeve", "material": "ferrite"}],
        walls=[{"kind": "flux-parallel", "surface": "sheath"}],
        ports=[{"name": "port", "through": [1, 1, 0], "direction": [0, 0, 1], "current": 1}],
    )
    assert solve(problem).impedance[0, 0].real == pytest.approx(0.01 / (5.8e7 * np.pi * 0.005**2), rel=1e-3)


def test_a_hollow_body_whose_inside_is_left_out_gives_a_warning():
    shell, air = (iga.Surface.sector(r, (0, 180)).revolve(axis=(1, 0, 0)) for r in ((8, 10), (10, 40)))
    with pytest.warns(InputWarning, match='no air covers "part" at .* flux-normal wall'):
        api.check(of_patches([shell, air], walls=[{"kind": "flux-normal"}], **FIELD))


def room(empty=()):
    """Air of 70 mm each way, with a cube of metal below its centre."""
    groups = np.full((7, 7, 7), 2)
    groups[3, 3, 1] = 1
    if empty:
        groups[empty] = 0
    return groups


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "empty",
    [np.s_[2:5, 2:5, 3], np.s_[4, 3, 3], np.s_[4, :, 3], np.s_[2:5, 2:5, 3:]],
    ids=["in a cavity", "partly in a cavity", "through a tunnel", "in a recess"],
)
def test_a_coil_where_the_mesh_is_empty_is_refused(tmp_path, empty, kind):
    coils = [coil(8, 12, -2, 2, name="drive")]
    with pytest.raises(InputError, match=r'the coil "drive" is at .* cavity'):
        solve(of_voxels(tmp_path, room(empty), walls=[{"kind": kind}], coils=coils))


def test_a_coil_in_a_cavity_of_patches_is_refused():
    shells = [iga.Surface.sector(r, (0, 180)).revolve(axis=(1, 0, 0)) for r in ((8, 9), (9, 10), (10, 40))]
    coils = [coil(20, 22, -1, 1, name="outer"), coil(3, 4, -1, 1, name="inner")]
    with pytest.raises(InputError, match='the coil "inner"'):
        solve(of_patches(shells, metal=[2], coils=coils))


def test_a_coil_may_go_around_a_cavity(tmp_path):
    api.check(of_voxels(tmp_path, room(np.s_[3, 3, 3]), coils=[coil(8, 12, -2, 2)]), degree=1)


@pytest.mark.parametrize(
    ("stray", "share"),
    [(coil(8, 12, 200, 204, name="stray"), "all"), (coil(38, 42, 0, 4, name="stray"), "part")],
)
def test_a_coil_outside_the_mesh_gives_a_warning(tmp_path, stray, share):
    with pytest.warns(InputWarning, match=f'{share} of the coil "stray" lies outside the geometry'):
        api.check(of_voxels(tmp_path, room(), coils=[coil(8, 12, -2, 2), stray]), degree=1)


def test_the_facets_of_a_round_wall_are_no_planes_of_symmetry():
    def drum(inner, outer, low, high):
        corners = [
            [inner, 0, low],
            [outer, 0, low],
            [outer * cos, outer * sin, low],
            [inner * cos, inner * sin, low],
        ]
        wedge = iga.Surface.quadrilateral(corners).extrude((0, 0, high - low))
        return [wedge.rotated(30 * i) for i in range(12)]

    cos, sin = np.cos(np.pi / 6), np.sin(np.pi / 6)
    patches = [*drum(0, 10, 0, 5), *drum(10, 40, 0, 5), *drum(0, 10, 5, 40), *drum(10, 40, 5, 40)]
    coils = [coil(20, 22, 10, 12), coil(60, 62, 10, 12, name="stray")]
    with pytest.warns(InputWarning, match='all of the coil "stray"'):
        api.check(of_patches(patches, metal=range(1, 13), coils=coils), degree=1)


@pytest.mark.parametrize("angle", [30, 90, 180])
def test_planes_of_symmetry_may_cut_a_coil_or_leave_out_its_twin(angle):
    patches = [ring(0, 10, 0, 3, angle), ring(10, 60, 0, 3, angle)]
    patches += [ring(0, 10, 3, 60, angle), ring(10, 60, 3, 60, angle)]
    coils = [coil(25, 30, 10, 15, name="upper"), coil(25, 30, -15, -10, name="lower"), coil(40, 42, -1, 1)]
    api.check(of_patches(patches, walls=[{"kind": "flux-normal", "zmin": 0}], coils=coils), degree=1)


def test_a_long_wire_may_pass_through_the_walls(tmp_path):
    path = {"points": [[20, 0, -500], [20, 0, 500], [900, 0, 500], [900, 0, -500]], "radius": 2}
    api.check(of_voxels(tmp_path, room(), coils=[{"name": "wire", "current": 1, "path": path}]), degree=1)


def test_regions_that_share_cells_and_differ_in_material_give_a_warning():
    patches = [iga.Patch.box((0, 0, 10 * i), (10, 10, 10 * i + 10)) for i in range(3)]
    domain = iga.Domain.from_patches(patches, {"stack": [0, 1], "core": [1]})
    walls = [{"kind": "flux-normal"}]

    def check(material):
        regions = [{"name": "stack", "material": "metal"}, {"name": "core", "material": material}]
        materials = COPPER | {"iron": {"relative_permeability": 50}, "same": COPPER["metal"]}
        api.check(
            Problem(unit="mm", materials=materials, geometry=domain, regions=regions, walls=walls, **FIELD)
        )

    check("same")
    for material in ("iron", "air"):
        with pytest.warns(InputWarning, match=f'"stack" and "core" share patches.*taken as "{material}"'):
            check(material)
