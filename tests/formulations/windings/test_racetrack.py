import tracemalloc

import numpy as np
import pytest
from brute_force_coils import potential_and_field
from numpy.linalg import norm
from scipy.constants import mu_0
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation
from scipy.special import ellipe, ellipk

from cellcomplex import InputError
from formulations.problem import Coil
from formulations.windings import winding

# Bz in tesla of the coil of TEAM problem 7 alone, at x = 0, 18, ..., 288 mm and z = 34 mm. They are the
# 0 Hz values of the converged open-space reference solution, which takes them from its own Biot–Savart sum.
A1B1 = [
    -0.0006716335,
    -0.0007819972,
    -0.0008764418,
    -0.0008861573,
    -0.0005886471,
    0.0008769383,
    0.005051014,
    0.008853594,
    0.01008398,
    0.01039524,
    0.01046801,
    0.01047688,
    0.010449,
    0.01030679,
    0.009733864,
    0.007527895,
    0.002913496,
]
A2B2 = [
    -0.0006539268,
    -0.000760912,
    -0.000854397,
    -0.0008715975,
    -0.0006055783,
    0.0007742832,
    0.004833964,
    0.008618394,
    0.009880657,
    0.01020839,
    0.01028662,
    0.01029639,
    0.01026597,
    0.01011459,
    0.009517327,
    0.007286673,
    0.002742063,
]

SHAPES = {
    "team 7": ((25, 50), 100, (100, 100)),
    "ring": ((18, 20), 10, (0, 0)),
    "no bore": ((0, 10), 5, (0, 0)),
    "no bore, one straight": ((0, 10), 5, (30, 0)),
    "flat foil": ((5, 50), 0.02, (20, 40)),
    "upright foil": ((10, 10.005), 20, (0, 0)),
    "long solenoid": ((1, 1.2), 100, (0, 0)),
    "hairpin": ((1, 1.1), 0.1, (0, 1000)),
}


def racetrack(radii, height, straight=(0, 0), center=(0, 0, 0), **directions):
    shape = {"center": center, "radii": radii, "height": height, "straight": straight, **directions}
    return winding(Coil(name="coil", current=1, racetrack=shape))


def circular(radii, height, center=(0, 0, 0), **directions):
    shape = {"center": center, "radii": radii, "height": height, **directions}
    return winding(Coil(name="coil", current=1, circular=shape))


def errors(values, expected):
    return norm(values - expected, axis=-1) / norm(expected, axis=-1)


def hard_points(radii, height, straight):
    """Around the bend in the first quadrant and the bar before it, then in the bore, then far away."""
    (inner, outer), thickness = radii, min(radii[1] - radii[0], height)
    size, corner = outer + height + max(straight), np.array([*straight, 0]) / 2
    return [
        corner + np.array([0.8, 0.6, 0]) * (outer + 1e-5 * thickness) + [0, 0, height / 2],
        corner + np.array([outer + 0.3 * thickness, -0.1 * thickness, 0.2 * height]),
        corner + np.array([(inner + outer) / 2, -0.3 * straight[1], -height / 2 - 1e-3 * thickness]),
        corner + np.array([0.6 * outer, 0.8 * outer, 0]) * 1.4,
        [0.3 * inner, 0.2 * outer, height / 2 + 0.1 * outer],
        [-2 * size, size, height / 2],
        [600 * size, -500 * size, 700 * size],
    ]


@pytest.mark.parametrize("name", SHAPES)
def test_outside_agrees_with_brute_force(name):
    coil, points = racetrack(*SHAPES[name]), hard_points(*SHAPES[name])
    A, H = np.swapaxes([potential_and_field(point, *SHAPES[name]) for point in points], 0, 1)
    for tolerance in (1e-6, 1e-4, 1e-3):
        assert errors(coil.potential(points, tolerance), A).max() < tolerance
        assert errors(coil.field(points, tolerance), H).max() < tolerance


@pytest.mark.parametrize("name", ["team 7", "no bore, one straight", "flat foil"])
def test_the_rules_for_the_whole_winding_hold_at_every_distance(name):
    (_, outer), height, (a, b) = SHAPES[name]
    corner, distances = np.array([a / 2, b / 2, height / 2]), np.geomspace(outer / 2, 100 * outer, 9)
    points = [
        corner + np.multiply(way, outer + d) for d in distances for way in ([0.8, 0.6, 0], [-0.1, 0, 1])
    ]
    A, H = np.swapaxes([potential_and_field(point, *SHAPES[name]) for point in points], 0, 1)
    coil = racetrack(*SHAPES[name])
    for tolerance in (1e-6, 1e-4, 1e-3):
        assert errors(coil.potential(points, tolerance), A).max() < tolerance
        assert errors(coil.field(points, tolerance), H).max() < tolerance


@pytest.mark.parametrize("name", ["team 7", "ring", "no bore"])
def test_inside_and_on_the_surface_agree_with_brute_force(name):
    (inner, outer), height, (a, b) = SHAPES[name]
    points = [[a / 2 + 0.3 * inner + 0.7 * outer, b / 4, 0.1 * height], [a / 2, b / 2 + outer, height / 2]]
    coil = racetrack(*SHAPES[name])
    A, H = np.swapaxes([potential_and_field(point, *SHAPES[name]) for point in points], 0, 1)
    assert errors(coil.potential(points), A).max() < 1e-6
    assert errors(coil.field(points), H).max() < 1e-6


@pytest.mark.parametrize(("y", "expected"), [(0.072, A1B1), (0.144, A2B2)])
def test_team_7(y, expected):
    coil = racetrack((0.025, 0.05), 0.1, (0.1, 0.1), center=(0.194, 0.1, 0.099))
    Bz = 2742 * mu_0 * coil.field(np.linspace([0, y, 0.034], [0.288, y, 0.034], 17))[:, 2]
    assert Bz == pytest.approx(expected, rel=2e-6)


def test_a_fine_ring_is_a_loop():
    r, z = np.random.default_rng(0).uniform([0.05, -2], [3, 2], (200, 2)).T
    far2, near2 = (1 + r) ** 2 + z**2, (1 - r) ** 2 + z**2
    m = 4 * r / far2
    K, E = ellipk(m), ellipe(m)
    A = ((1 - m / 2) * K - E) / (np.pi * np.sqrt(m * r))
    Hr = z / r * (-K + (1 + r**2 + z**2) / near2 * E) / (2 * np.pi * np.sqrt(far2))
    Hz = (K + (1 - r**2 - z**2) / near2 * E) / (2 * np.pi * np.sqrt(far2))
    coil, points = circular((1 - 1e-5, 1 + 1e-5), 2e-5), np.column_stack([0 * r, r, z])
    assert errors(coil.potential(points), np.column_stack([-A, 0 * r, 0 * r])).max() < 1e-6
    assert errors(coil.field(points), np.column_stack([0 * r, Hr, Hz])).max() < 1e-6


@pytest.mark.parametrize(("inner", "outer", "height"), [(1, 2, 3), (0, 1, 1), (1, 1.001, 400), (1, 9, 1e-3)])
def test_the_axis_of_a_thick_solenoid(inner, outer, height):
    def end(u):
        return u * np.log((outer + np.hypot(outer, u)) / (inner + np.hypot(inner, u)))

    z = np.array([0, 0.3, 0.499, 0.501, -0.6]) * height
    Hz = (end(z + height / 2) - end(z - height / 2)) / (2 * (outer - inner) * height)
    H = circular((inner, outer), height).field(np.outer(z, [0, 0, 1]))
    assert errors(H, np.outer(Hz, [0, 0, 1])).max() < 1e-6


def test_far_away_it_is_a_dipole():
    area = 3 * 4 + 2 * (3 + 4) * 1.5 + np.pi * 7 / 3  # Enclosed by a turn, as a mean over 1 < r < 2.
    direction, distance = np.array([2, -3, 6]) / 7, 5e4
    H = area * (3 * direction[2] * direction - [0, 0, 1]) / (4 * np.pi * distance**3)
    assert errors(racetrack((1, 2), 1, (3, 4)).field(distance * direction), H) < 1e-6


@pytest.mark.parametrize("straight", [(0, 0), (3, 1)])
def test_curls_inside_and_outside(straight):
    coil, step = racetrack((1, 2), 2, straight), 1e-3
    corner = np.array([*straight, 0]) / 2
    points = corner + np.array([[1.2, 0.9, 0.3], [0.3, 0.2, 0.5], [2.5, -0.2, 1.4]])
    J = np.array([[-0.6, 0.8, 0], [0, 0, 0], [0, 0, 0]]) / 2
    for function, curl in [(coil.potential, coil.field(points)), (coil.field, J)]:
        d = [
            (function(points + e, 1e-10) - function(points - e, 1e-10)) / (2 * step) for e in step * np.eye(3)
        ]
        computed = [d[1][:, 2] - d[2][:, 1], d[2][:, 0] - d[0][:, 2], d[0][:, 1] - d[1][:, 0]]
        assert np.transpose(computed) == pytest.approx(curl, abs=1e-6)
        assert d[0][:, 0] + d[1][:, 1] + d[2][:, 2] == pytest.approx(0, abs=1e-6)


def test_amperes_law():
    angle = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    ring = 1.3 * np.column_stack([np.sin(angle), 0 * angle, np.cos(angle)])
    H = racetrack((1, 2), 1, (3, 1)).field(ring + np.array([3, 0.2, 0]))
    assert 2 * np.pi * np.mean(np.sum(H * np.cross([0, 1, 0], ring), axis=1)) == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("straight", [(0, 0), (3, 1)])
@pytest.mark.parametrize("scale", [1e-6, 1e3])
def test_turning_moving_and_scaling(straight, scale):
    turn, center = Rotation.from_rotvec([0.4, -1.1, 0.7]).as_matrix(), scale * np.array([100, -7, 3])
    directions = {"axis": 5 * turn[2], "along": turn[0] + 0.3 * turn[2]}
    moved = racetrack((scale, 2 * scale), scale, scale * np.array(straight), center, **directions)
    coil, points = racetrack((1, 2), 1, straight), np.random.default_rng(1).normal(size=(300, 3)) * 2
    there = scale * points @ turn + center
    assert errors(scale * moved.field(there), coil.field(points) @ turn).max() < 1e-6
    assert errors(moved.potential(there), coil.potential(points) @ turn).max() < 1e-6
    assert moved.distance(there) / scale == pytest.approx(coil.distance(points))


@pytest.mark.parametrize(("axis", "upper"), [((0, 0, 1), (7, 3, 0.5)), ((-1, 0, 0), (0.5, 7, 3))])
def test_the_first_straight_is_along_x_or_else_y(axis, upper):
    assert racetrack((1, 2), 1, (10, 2), axis=axis).bounds[1] == pytest.approx(upper)


@pytest.mark.parametrize("name", SHAPES)
def test_finite_on_every_edge_and_axis(name):
    (inner, outer), height, (a, b) = SHAPES[name]
    x, y = ([0, side / 2, side / 2 + inner, -side / 2 - outer] for side in (a, b))
    points = np.stack(np.meshgrid(x, y, [0, height / 2, -height / 2]), axis=-1)
    coil = racetrack(*SHAPES[name])
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        assert np.isfinite([coil.field(points), coil.potential(points)]).all()


def test_repeated_radii_give_the_values_of_single_points():
    r, angle, z = np.meshgrid([0.5, 1.5, 3], np.arange(5), [-1, 0.2, 1])
    points = np.stack([r * np.cos(angle), r * np.sin(angle), z], axis=-1).reshape(-1, 3)
    coil = circular((1, 2), 1)
    assert errors(coil.field(points), np.array([coil.field(point) for point in points])).max() < 1e-9


def test_distance():
    points = [[0, 0, 0], [4.4, 0, 0], [8, 1, 5], [6, 6, 0]]
    assert racetrack((1, 2), 2, (6, 4)).distance(points) == pytest.approx([3, -0.4, 5, 3])
    assert circular((0, 2), 6).distance([[0, 0, 0]]) == pytest.approx(-2)


def test_filaments_fill_the_body_and_reach_its_bounds():
    coil = racetrack((0, 1), 0.6, (2, 0), center=(1, 2, 3), axis=(1, 2, 2))
    lines = coil.filaments(0.1)
    vertices = lines.reshape(-1, 3)
    assert (lines[:, 0] == lines[:, -1]).all()
    assert norm(np.diff(lines, axis=1), axis=2).max() < 0.1 + 1e-12
    assert coil.distance(vertices).max() == pytest.approx(0, abs=1e-12)
    assert np.array([vertices.min(axis=0), vertices.max(axis=0)]) == pytest.approx(
        np.array(coil.bounds), abs=2e-3
    )
    points = np.random.default_rng(2).uniform(*coil.bounds, (2000, 3))
    assert KDTree(vertices).query(points[coil.distance(points) < 0])[0].max() < 0.1
    assert np.cross(lines[-1, :-1], lines[-1, 1:]).sum(axis=0) @ [1, 2, 2] > 0


def test_filaments_of_a_foil_stay_few():
    assert circular((1, 1 + 1e-6), 1).filaments(1e-6).size < 4e6


def test_edges_are_the_corners_of_the_section():
    x, y, z = circular((1, 2), 3).edges(0.1).T
    assert set(zip(np.hypot(x, y).round(9).flat, z.flat, strict=True)) == {
        (1, -1.5),
        (1, 1.5),
        (2, -1.5),
        (2, 1.5),
    }
    assert racetrack((1, 2), 3, (0, 1)).thickness == 1


def test_memory_does_not_grow_with_the_points():
    points = np.random.default_rng(3).uniform(-30, 30, (300_000, 3))
    tracemalloc.start()
    result = racetrack((1, 2), 1, (3, 1)).potential(points, 1e-3)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak - result.nbytes < 30e6


def test_no_points_and_bad_points():
    coil = circular((1, 2), 1)
    assert coil.field(np.empty((0, 3))).shape == (0, 3)
    for points in ([[0, 0]], [[0, 0, np.nan]]):
        with pytest.raises(InputError, match="Points must have"):
            coil.field(points)
