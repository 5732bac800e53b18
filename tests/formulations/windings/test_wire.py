import numpy as np
import pytest
from numpy.linalg import norm

from formulations.problem import Coil
from formulations.windings import winding

SQUARE = np.array([[1, 1, 0], [-1, 1, 0], [-1, -1, 0], [1, -1, 0]])
SKEW = np.array([[0, 0, 0], [2, 0, 0.5], [2, 1, -1], [0.5, 2, 0], [0.5, 2, 1]])


def wire(points, radius):
    return winding(Coil(name="coil", current=1, path={"points": points, "radius": radius}))


def test_the_axis_of_a_square_loop():
    z = np.array([0, 0.5, -3, 2000])
    Hz = 2 / (np.pi * (1 + z**2) * np.sqrt(2 + z**2))
    H = wire(SQUARE, 0.1).field(np.outer(z, [0, 0, 1]))
    assert (norm(H - np.outer(Hz, [0, 0, 1]), axis=1) < 1e-9 * Hz).all()


def test_outside_agrees_with_quadrature_along_the_polygon():
    nodes, weights = np.polynomial.legendre.leggauss(400)
    steps = np.roll(SKEW, -1, axis=0) - SKEW
    sources = (SKEW[:, None] + steps[:, None] * (nodes[:, None] + 1) / 2).reshape(-1, 3)
    elements = (steps[:, None] * weights[:, None] / (8 * np.pi)).reshape(-1, 3)
    coil = wire(SKEW, 0.1)
    points = np.vstack([np.random.default_rng(0).uniform(-1, 2, (300, 3)), [[4, 0, 1], [2e3, 1e3, -3e3]]])
    points = points[coil.distance(points) > 0]
    offsets = points[:, None] - sources
    R = norm(offsets, axis=2, keepdims=True)
    A, H = np.sum(elements / R, axis=1), np.sum(np.cross(elements, offsets) / R**3, axis=1)
    assert (norm(coil.potential(points) - A, axis=1) < 1e-8 * norm(A, axis=1)).all()
    assert (norm(coil.field(points) - H, axis=1) < 1e-8 * norm(H, axis=1)).all()


@pytest.mark.parametrize("pieces", [1, 7])
def test_the_current_is_uniform_across_a_straight_wire(pieces):
    radius = 1e-8
    side = np.column_stack([np.linspace(radius, -radius, pieces), np.ones(pieces), np.zeros(pieces)])
    coil = wire([SQUARE[0], *side, *SQUARE[1:]], radius)
    z = radius * np.array([0.005, 0.1, 0.5, 0.999, 1, 1.001, 3])
    expected = np.minimum(z / radius**2, 1 / z) / (2 * np.pi)
    assert coil.field(np.column_stack([0 * z, 1 + 0 * z, z]))[:, 1] == pytest.approx(expected, rel=1e-6)


def test_the_field_is_the_curl_of_the_potential_even_inside_a_corner():
    coil, step = wire(SKEW, 0.2), 1e-5
    points = np.vstack([SKEW, SKEW + 0.07, SKEW - 0.15, [[1, 0, 0.25]]])
    d = [(coil.potential(points + e) - coil.potential(points - e)) / (2 * step) for e in step * np.eye(3)]
    curl = [d[1][:, 2] - d[2][:, 1], d[2][:, 0] - d[0][:, 2], d[0][:, 1] - d[1][:, 0]]
    assert np.transpose(curl) == pytest.approx(coil.field(points), abs=1e-6)
    assert d[0][:, 0] + d[1][:, 1] + d[2][:, 2] == pytest.approx(0, abs=1e-6)


def test_thousands_of_segments():
    count = 5000
    angle = 2 * np.pi * np.arange(count) / count
    coil = wire(np.column_stack([np.cos(angle), np.sin(angle), 0 * angle]) + 100, 0.01)
    assert coil.field([100, 100, 100])[2] == pytest.approx(
        count * np.tan(np.pi / count) / (2 * np.pi), rel=1e-9
    )
    # A circle of half the wire's radius holds a quarter of its current.
    ring = 0.005 * np.column_stack([np.sin(angle), 0 * angle, np.cos(angle)])[::100]
    points = ring + np.array([101, 100, 100])
    circulation = 2 * np.pi * np.mean(np.sum(coil.field(points) * np.cross([0, 1, 0], ring), axis=1))
    assert circulation == pytest.approx(0.25, rel=1e-4)
    assert coil.distance(points) == pytest.approx(-0.005, rel=1e-4)


def test_repeated_points_change_nothing():
    points = [[0.3, 0.2, 0.1], [1, 1, 0]]
    assert (wire(SQUARE[[0, 1, 1, 2, 3, 0]], 0.1).field(points) == wire(SQUARE, 0.1).field(points)).all()


def test_shape():
    coil = wire(SQUARE + 5, 0.1)
    assert coil.distance(np.array([[0, 0, 0], [1, 0.3, 0], [4, 5, 0]]) + 5) == pytest.approx([0.9, -0.1, 4.9])
    assert np.array(coil.bounds) == pytest.approx(np.array([[3.9, 3.9, 4.9], [6.1, 6.1, 5.1]]))
    assert coil.thickness == 0.2


@pytest.mark.parametrize(
    "points", [SQUARE, SKEW, [[0, 0, 0], [3, 0, 0], [3, 2, 0], [3, 2, 1], [3, 0, 1], [0, 0, 1]]]
)
def test_filaments_are_closed_and_reach_the_rim(points):
    coil = wire(points, 0.1)
    lines = coil.filaments(0.04)
    assert (lines[:, 0] == lines[:, -1]).all()
    assert norm(np.diff(lines, axis=1), axis=2).max() < 0.04 + 1e-12
    distances = coil.distance(lines)
    assert (distances.min(), distances.max()) == pytest.approx((-0.1, 0), abs=1e-9)
