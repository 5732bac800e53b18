import numpy as np
import pytest
from scipy.linalg import eigh
from spline_samples import CUBE, PARAMETRISATIONS, points_of, reparametrised, with_point, with_warnings

from cellcomplex import InputError, betti_numbers
from iga import DeRhamComplex, Domain, Patch, Surface

pytestmark = pytest.mark.filterwarnings("error")

NEXT = CUBE.translated((1, 0, 0))
SECTION = Surface.quadrilateral([(1, 0, 0), (2, 0, 0), (2, 0, 1), (1, 0, 1)])


def betti(domain, degree=2, subdivisions=1):
    return tuple(betti_numbers(DeRhamComplex(domain, degree, subdivisions).control_mesh))


def shell(inner, outer):
    return Surface.sector((inner, outer), (0, 180)).revolve(axis=(1, 0, 0))


@pytest.mark.slow
def test_two_cubes_have_one_spectrum_in_all_48_parametrisations():
    first, second = (
        p.with_degree(1, 2).with_knots(1, [0.3]).with_degree(2, 2)
        for p in (CUBE, with_point(NEXT, (1, 1, 1), 2))
    )
    results = []
    for order, backwards in PARAMETRISATIONS:
        splines = DeRhamComplex(Domain.from_patches([first, reparametrised(second, order, backwards)]), 2)
        # 5 × 4 × 3 control points
        assert [splines.dimension(k) for k in range(4)] == [60, 133, 98, 24]
        results.append(eigh(splines.stiffness(1).toarray(), splines.mass(1).toarray(), eigvals_only=True))
    assert (results[0] < 1e-8).sum() == 59
    assert np.ptp(results, axis=0).max() < 1e-8


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("subdivisions", [1, 2])
def test_a_ring_of_one_or_two_patches_has_one_hole(degree, subdivisions):
    half = SECTION.revolve(180)
    for patches in ([SECTION.revolve()], [half, half.rotated(180)], [half, half.mirrored((0, 1, 0))]):
        assert betti(Domain.from_patches(patches), degree, subdivisions) == (1, 1, 0, 0)


def test_a_ring_of_one_element_needs_two_splines_around_it():
    loop = np.array([(0, -1), (3, -1), (0, 5), (-3, -1), (0, -1)])
    points = [[[(*(r * xy), z) for z in (0, 1)] for r in (1, 2)] for xy in loop]
    ring = Domain.from_patches([Patch((4, 1, 1), ([0] * 5 + [1] * 5, (0, 0, 1, 1), (0, 0, 1, 1)), points)])
    assert betti(ring, 2, 1) == betti(ring, 1, 2) == (1, 1, 0, 0)
    with pytest.raises(InputError, match="Raise the degree or the subdivisions"):
        betti(ring, 1, 1)


def test_a_sphere_in_a_ball_of_air():
    sphere, air = shell(0, 1), shell(1, 3)
    domain = Domain.from_patches([air, sphere], regions={"sphere": [sphere]}, surfaces={"far": [(0, 1)]})
    assert domain.volume() == pytest.approx(36 * np.pi, rel=1e-13)
    assert domain.scaled(0.1).volume() == pytest.approx(0.036 * np.pi, rel=1e-13)
    assert domain.bounds == pytest.approx(np.array([[-3] * 3, [3] * 3]))
    assert (domain.regions["sphere"].tolist(), domain.surfaces["far"].tolist()) == ([1], [[0, 1]])
    assert betti(domain) == (1, 0, 0, 0)
    assert betti(Domain.from_patches([air])) == (1, 0, 1, 0)


def test_the_narrow_side_of_a_long_wedge_is_not_taken_for_collapsed():
    wedge = Surface.quadrilateral([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 0.003, 0)]).extrude((0, 0, 1e4))
    domain = Domain.from_patches([wedge, Patch.box((-0.003, 0, 0), (0, 0.003, 1e4))])
    assert (len(domain.collapses), len(domain.interfaces)) == (0, 1)


def test_a_lone_collapsed_edge_is_found():
    domain = Domain.from_patches([with_point(CUBE, (1, 0, 1), (1, 0, 0))])
    assert domain.collapses.tolist() == [[0, 1, 0, 3]]
    assert DeRhamComplex(domain, 1).control_mesh.counts == (7, 11, 6, 1)


@pytest.mark.parametrize(("order", "backwards"), PARAMETRISATIONS[::7])
def test_knots_and_degrees_are_carried_through_the_neighbours(order, backwards):
    patches = [
        CUBE.with_knots(1, [0.25]),
        reparametrised(NEXT, order, backwards),
        NEXT.translated((1, 0, 0)).with_degree(1, 3).with_knots(1, [0.6]).with_knots(2, [0.1]),
    ]
    domain = Domain.from_patches(patches)
    assert domain.patches[0].degrees == (1, 3, 1)
    assert domain.patches[0].knots[1] == pytest.approx([0] * 4 + [0.25] * 3 + [0.6] + [1] * 4)
    for before, after in zip(patches, domain.patches, strict=True):
        assert points_of(after) == pytest.approx(points_of(before), abs=1e-13)
    assert DeRhamComplex(domain, 1).dimension(0) == 4 * 4 * 3


def test_around_a_ring_with_half_a_twist_a_knot_meets_its_mirror_image():
    angles = np.linspace(0, 2 * np.pi, 13)[:, None, None]
    section = (np.array([[-1 - 1j, -1 + 1j], [1 - 1j, 1 + 1j]]) * np.exp(0.5j * angles)) / 2
    radius = 5 + section.real
    points = np.stack([radius * np.cos(angles), radius * np.sin(angles), section.imag], axis=-1)
    ring = Patch((1, 1, 1), ([0, *range(13), 12], (0, 0, 1, 1), (0, 0, 1, 1)), points)
    (patch,) = Domain.from_patches([ring.with_knots(1, [0.3])]).patches
    assert patch.knots[1] == pytest.approx([0, 0, 0.3, 0.7, 1, 1])


def test_knots_that_differ_by_rounding_make_no_sliver():
    domain = Domain.from_patches([CUBE.with_knots(1, [1 / 3]), NEXT.with_knots(1, [0.33333])])
    assert DeRhamComplex(domain, 1).dimension(0) == 3 * 3 * 2


@pytest.mark.parametrize(
    "patches",
    [
        [CUBE, NEXT.translated((1e-7, 0, 0))],
        [CUBE, Patch.box((1, 0, 0), (1 + 1e-7, 1, 1)), NEXT.translated((1e-7, 0, 0))],
        [shell(0, 1), shell(1, 1.001), shell(1.001, 1e4)],
        [p.scaled(1e-6).rotated(33, (1, 2, 3)).translated((100, 0, 0)) for p in (CUBE, NEXT)],
        [CUBE, NEXT, CUBE.translated((0, 1, 0))],
        [SECTION.revolve(340)],
        [Surface.sector((0, 1), (0, 30)).extrude((0, 0, 1)).rotated(30 * i) for i in range(11)],
    ],
    ids=["rounded", "thin layer", "graded shells", "small and far", "L", "C", "cake"],
)
def test_sound_geometry_has_no_defects(patches):
    domain = Domain.from_patches(patches)
    assert domain.defects == ()
    assert betti(domain) == (1, 0, 0, 0)


STRETCHED = with_point(NEXT.with_knots(1, [0.5]), (slice(None), 1, slice(None), 1), 0.3)
FINE = NEXT.with_knots(1, np.arange(1, 40) / 40)
DEFECTS = {
    "tangled": (
        [CUBE, with_point(NEXT, (1, 1, 1), (1.2, 0.2, 0.2))],
        r"patch 2 is tangled.* \(1.2, 0.2, 0.2\)",
    ),
    "across the axis": ([SECTION.revolve(90, center=(1.3, 0, 0))], "patch 1 is tangled"),
    "flat": ([SECTION.extrude((1, 0, 0))], "patch 1, near .* has no volume"),
    "shifted": ([CUBE, NEXT.translated((0, 0.5, 0))], r"patch 1 and side 1 of patch 2 touch near \(1, "),
    "barely": ([CUBE, NEXT.translated((0, 0.98, 0.98))], "patch 1 and side 1 of patch 2 touch"),
    "stretched": ([CUBE, STRETCHED], "patch 1 and side 1 of patch 2 touch"),
    "T-junction": (
        [CUBE, Patch.box((1, 0.41, 0.41), (2, 0.42, 0.42))],
        "patch 1 and side 1 of patch 2 touch",
    ),
    "crossed bars": (
        [Patch.box((0, 7, 0), (30, 8, 1)), Patch.box((11, 0, 1), (12, 30, 2))],
        "side 6 of patch 1 and side 5 of patch 2 touch",
    ),
    "turned": ([shell(0, 1), shell(1, 2).rotated(40)], "side 2 of patch 1 and side 1 of patch 2 touch"),
    "hairline": (
        [CUBE, NEXT.translated((1e-4, 0, 0))],
        "gap of 0.0001 between side 2 of patch 1 and side 1 of patch 2",
    ),
    "gap": ([CUBE, NEXT.translated((0.03, 0.2, 0))], "gap of 0.03 between"),
    "foils": ([Patch.box((x, 0, 0), (x + 1e-3, 1, 1)) for x in (0, 0.012)], "gap of 0.011 between"),
    "curved gap": ([shell(0, 1), shell(1.01, 2)], "gap of 0.01 between"),
    "wedge": ([CUBE, with_point(NEXT, (0, 1, 1), (1.02, 1, 1))], "side 2 of patch 1 and side 1 of patch 2"),
    "dent": ([CUBE, with_point(FINE, (0, 20, 1), (1.01, 0.5, 1))], "nearly match.* gap of 0.01 "),
    "unclosed": ([SECTION.revolve(359.9)], "gap of .* side 5 of patch 1 and side 6 of patch 1"),
    "overlap": ([CUBE, NEXT.translated((-1e-3, 0, 0))], "patch 1 and patch 2 overlap"),
    "inside": ([CUBE, Patch.box((0.4,) * 3, (0.41,) * 3)], r"patch 1 and patch 2 overlap near \(0.4"),
    "twice": ([CUBE, CUBE.mirrored((1, -1, 0))], "patch 1 and patch 2 overlap"),
    "same side": ([CUBE, Patch.box((0, 0, 0), (0.5, 1, 1))], "patch 1 and patch 2 overlap"),
    "wound": ([SECTION.revolve(200), SECTION.revolve(-200)], "patch 1 and patch 2 overlap"),
}


@pytest.mark.parametrize("case", DEFECTS)
def test_each_defect_is_warned_of_and_kept(case):
    patches, pattern = DEFECTS[case]
    with pytest.warns(UserWarning, match=pattern) as caught:
        domain = Domain.from_patches(patches)
    assert domain.defects == tuple(str(warning.message) for warning in caught)
    assert len(domain.defects) == 1


def test_topology_works_on_a_tangled_patch():
    domain, _ = with_warnings(Domain.from_patches, DEFECTS["tangled"][0])
    assert betti(domain) == (1, 0, 0, 0)


def test_the_volume_of_a_folded_patch_counts_both_sheets():
    domain, _ = with_warnings(Domain.from_patches, DEFECTS["across the axis"][0])
    assert domain.volume() == pytest.approx(np.pi / 4 * (0.3**2 + 0.7**2), rel=1e-3)


@pytest.mark.parametrize("offset", [(3, 0, 0), (1, 1, 0)])
def test_separate_bodies_are_no_defect_but_are_mentioned(offset):
    domain, (message,) = with_warnings(Domain.from_patches, [CUBE, CUBE.translated(offset)])
    assert "2 separate pieces" in message
    assert domain.defects == ()
    assert betti(domain) == (2, 0, 0, 0)


def test_a_crack_is_found_in_the_middle_of_many_patches():
    cubes = {corner: CUBE.translated(corner) for corner in np.ndindex(5, 5, 5)}
    cubes[2, 2, 2] = cubes[2, 2, 2].scaled(0.999, center=(2.5, 2.5, 2.5))
    domain, messages = with_warnings(Domain.from_patches, cubes.values())
    assert len(domain.interfaces) == 3 * 100 - 6
    assert len(messages) == 6
    assert all("gap of 0.0005" in message and "patch 63" in message for message in messages)
