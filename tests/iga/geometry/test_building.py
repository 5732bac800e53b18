import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline
from spline_samples import CUBE, points_of

from cellcomplex import InputError
from iga import Domain, Patch, Surface

pytestmark = pytest.mark.filterwarnings("error")

LINE = (0, 0, 1, 1)
SECTION = Surface.quadrilateral([(1, 0, 0), (2, 0, 0), (2, 0, 3), (1, 0, 3)])
BENT = SECTION.revolve(130)


def volume(*patches):
    return Domain.from_patches(patches).volume()


def prism(knots, degree, x):
    """Control points at these x, over the unit square in y and z."""
    points = np.stack(np.meshgrid(x, [0, 1], [0, 1], indexing="ij"), axis=-1)
    return Patch((degree, 1, 1), (knots, LINE, LINE), points)


@pytest.mark.parametrize("angle", [1, 90, 100, -200, 270, 360, -360])
def test_revolving_gives_exact_arcs(angle):
    patch = SECTION.revolve(angle)
    x, y, _ = points_of(patch)[-1].T
    assert np.hypot(x, y) == pytest.approx(2, rel=1e-14)
    assert x[-1, 0] + 1j * y[-1, 0] == pytest.approx(2 * np.exp(1j * np.radians(angle)))
    assert volume(patch) == pytest.approx(9 * np.pi * abs(angle) / 360, rel=1e-12)


def test_a_torus_about_any_axis_has_the_volume_of_pappus():
    disc = Surface.sector((0, 1), center=(9, 5, 5), axes=[(1, 0, 0), (0, 1, 1)])
    assert volume(disc.revolve(axis=(0, 1, 1), center=(5, 5, 5))) == pytest.approx(8 * np.pi**2, rel=1e-12)


def test_a_slanted_extrusion_has_the_volume_of_cavalieri():
    patch = Surface.sector((1, 2), (30, 150)).extrude((1, 1, 5))
    assert volume(patch) == pytest.approx(5 * np.pi, rel=1e-12)
    assert patch.points[1, [0, -1], 0] == pytest.approx(np.array([[3**0.5, 1, 0], [-(3**0.5), 1, 0]]))


@pytest.mark.parametrize(
    ("moved", "corner"),
    [
        (CUBE.translated((1, 2, 3)), (2, 2, 3)),
        (CUBE.rotated(90), (0, 1, 0)),
        (CUBE.rotated(120, axis=(1, 1, 1)), (0, 1, 0)),
        (CUBE.rotated(90, axis=(0, 2, 0), center=(3, 0, 0)), (3, 0, 2)),
        (CUBE.scaled(3, center=(0, 1, 0)), (3, -2, 0)),
        (CUBE.scaled((2, 3, 4)), (2, 0, 0)),
        (CUBE.mirrored((1, -1, 0), center=(0, 1, 0)), (-1, 2, 0)),
    ],
)
def test_moves_take_a_corner_where_they_should(moved, corner):
    assert moved.points[1, 0, 0] == pytest.approx(corner)


@given(st.integers(0, 2), st.integers(2, 6), st.sets(st.integers(1, 18), max_size=5))
def test_refinement_leaves_the_map_alone(direction, degree, knots):
    finer = BENT.with_degree(direction, degree).with_knots(direction, [k / 19 for k in knots])
    assert finer.degrees[direction] == degree
    assert {k / 19 for k in knots} <= set(finer.knots[direction])
    assert points_of(finer) == pytest.approx(points_of(BENT), abs=1e-12)


@pytest.mark.parametrize(
    "knots",
    [
        [0, 1, 2, 3, 4, 5, 6, 7],  # uniform
        [3, 3, 3, 4, 5, 7, 8, 9],  # open at one end
        [0, 0, 0, 0, 1, 2, 2, 2],  # an end knot too often
        [0, 0, 0, 1, 2, 2, 2, 2],
        [0, 1, 2, 2, 3, 4, 4, 5],
    ],
)
def test_knots_are_clamped_and_rescaled_without_changing_the_map(knots):
    x = [0, 1, 3, 4, 7]
    patch = prism(knots, 2, x)
    assert patch.knots[0][[0, 2, -3, -1]].tolist() == [0, 0, 1, 1]
    assert 0 < patch.knots[0][3] <= patch.knots[0][-4] < 1
    u = knots[2] + (knots[-3] - knots[2]) * np.array([0, 0.21, 0.5, 0.77, 1 - 1e-13])
    assert points_of(patch)[:, 0, 0, 0] == pytest.approx(BSpline(knots, x, 2)(u))


def test_a_knot_of_full_multiplicity_is_reduced_where_the_map_is_continuous():
    patch = prism([0, 0, 1, 1, 2, 2], 1, [0, 1, 1, 5])
    assert patch.knots[0].tolist() == [0, 0, 0.5, 1, 1]
    assert patch.points[:, 0, 0, 0] == pytest.approx([0, 1, 5])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: prism([0, 0, 1, 1, 2, 2], 1, [0, 1, 2, 5]), "torn"),
        (lambda: prism([0, 0, 2, 1, 1], 1, [0, 1, 2]), "along u must not decrease"),
        (lambda: prism([1, 1, 1, 1], 1, [0, 1]), "no interval"),
        (lambda: prism([0, 0, 1], 1, [0]), "at least 4"),
        (lambda: prism(LINE, 1, [0, 1, 2]), r"shape \(2, 2, 2, 3\), not \(3, 2, 2, 3\)"),
        (lambda: prism(LINE, 1, [0, np.nan]), "finite"),
        (lambda: prism([0, 0, 1, np.inf], 1, [0, 1]), "finite"),
        (lambda: prism(LINE, 0, [0, 1]), "from 1 to 20"),
        (lambda: prism(LINE, 1.5, [0, 1]), "whole number"),
        (lambda: Patch((1, 1, 1), [LINE] * 2, CUBE.points), "3 knot vectors"),
        (lambda: Patch((1, 1, 1), [LINE] * 3, CUBE.points, 0 * CUBE.weights), "positive"),
        (lambda: Patch.box((0, 0, 0), (1, 0, 1)), "lower < upper"),
        (lambda: Patch.box("origin", (1, 1, 1)), "numbers"),
        (lambda: CUBE.with_knots(0, [0.5, 0.5]), "at most as often"),
        (lambda: CUBE.with_knots(3, [0.5]), "0, 1 or 2"),
        (lambda: BENT.with_degree(2, 1), "from 2 to 20"),
        (lambda: CUBE.scaled(0), "none of them 0"),
        (lambda: CUBE.rotated(30, axis=(0, 0, 0)), "axis must not be zero"),
        (lambda: SECTION.revolve(400), "at most 360"),
        (lambda: SECTION.extrude((0, 0, 0)), "must not be zero"),
        (lambda: Surface.sector((2, 1)), "inner < outer"),
        (lambda: CUBE.with_knots(0, np.arange(1, 3000) / 3000), "the limit is 2,000"),
        (lambda: Domain.from_patches([CUBE] * 20_001), "from 1 to 20,000"),
        (lambda: Domain.from_patches([CUBE.with_knots(0, np.arange(1, 999) / 999)] * 501), "too fine"),
        (lambda: Domain.from_patches([]), "from 1 to"),
        (lambda: Domain.from_patches([SECTION]), "Extrude or revolve"),
        (lambda: Domain.from_patches([CUBE], regions={"core": [1]}), 'region "core"'),
        (lambda: Domain.from_patches([CUBE, BENT], regions={"core": [False, True]}), 'region "core"'),
        (lambda: Domain.from_patches([CUBE], regions=["core"]), "by their names"),
        (lambda: Patch((1, 1, 1), [LINE] * 3, 1j * CUBE.points), "real numbers"),
        (lambda: CUBE.with_degree(0, np.array([2, 3])), "from 1 to 20"),
        (lambda: Domain.from_patches([CUBE], surfaces={"lid": [(0, 6)]}), 'surface "lid"'),
        (lambda: Domain.from_patches([CUBE]).scaled(-1), "positive"),
    ],
)
def test_bad_arguments_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
