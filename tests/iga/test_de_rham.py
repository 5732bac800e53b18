import itertools
from functools import reduce

import numpy as np
import pytest
from scipy import sparse
from scipy.interpolate import BSpline

import cellcomplex as cc
import iga


def reparametrised(patch, order, flips):
    points, weights = patch.points.transpose(*order, 3), patch.weights.transpose(order)
    knots = [patch.knots[d] for d in order]
    for d in np.flatnonzero(flips):
        points, weights, knots[d] = np.flip(points, d), np.flip(weights, d), 1 - knots[d][::-1]
    return iga.Patch(tuple(patch.degrees[d] for d in order), knots, points, weights)


def ring():
    """Four exact quarters of a ring, each parametrised its own way, two of them left-handed."""
    section = iga.Surface.quadrilateral([[1, 0, 0], [2, 0, 0], [2, 0, 1], [1, 0, 1.3]])
    turns = [((0, 1, 2), (0, 0, 0)), ((2, 0, 1), (1, 0, 0)), ((1, 0, 2), (0, 1, 1)), ((1, 2, 0), (1, 0, 1))]
    return iga.Domain.from_patches(
        reparametrised(section.revolve(90).rotated(90 * i), *turn) for i, turn in enumerate(turns)
    )


def scalar(x):
    return np.sin(x[:, 0]) * x[:, 1] + x[:, 2] ** 2


def gradient(x):
    return np.column_stack([np.cos(x[:, 0]) * x[:, 1], np.sin(x[:, 0]), 2 * x[:, 2]])


def vector(x):
    return np.column_stack([x[:, 0] * x[:, 1], np.sin(x[:, 2]), x[:, 0] ** 2 * x[:, 2]])


def curl(x):
    return np.column_stack([-np.cos(x[:, 2]), -2 * x[:, 0] * x[:, 2], -x[:, 0]])


def divergence(x):
    return x[:, 1] + x[:, 0] ** 2


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_the_diagram_commutes_on_a_rational_map(degree):
    splines = iga.DeRhamComplex(ring(), degree, subdivisions=6)
    for k, (field, derivative) in enumerate([(scalar, gradient), (vector, curl), (vector, divergence)]):
        expected = splines.interpolate(k + 1, derivative)
        assert splines.derivative(k) @ splines.interpolate(k, field) == pytest.approx(expected, abs=1e-9)
    assert cc.betti_numbers(splines.control_mesh) == (1, 1, 0, 0)


@pytest.mark.parametrize(("k", "field"), list(enumerate([scalar, vector, vector, scalar])))
def test_the_interpolant_converges_at_points_in_space(k, field):
    rng = np.random.default_rng(0)
    r, angle, z = rng.uniform([1, 0, 0], [2, 2 * np.pi, 1], (300, 3)).T
    points = np.column_stack([r * np.cos(angle), r * np.sin(angle), z])
    errors = []
    for subdivisions in (4, 8):
        splines = iga.DeRhamComplex(ring(), 3, subdivisions)
        errors.append(
            np.linalg.norm(splines.evaluate(k, splines.interpolate(k, field), points) - field(points))
        )
    assert np.log2(errors[0] / errors[1]) > (4 if k == 0 else 3) - 0.3


def test_one_patch_gives_the_kronecker_matrices_of_the_paper():
    degree, lengths = 3, (1.0, 2.0, 0.5)
    splines = iga.DeRhamComplex([iga.Patch.box([0, 0, 0], lengths)], degree, subdivisions=2)
    n, knots = 5, np.array([0, 0, 0, 0, 0.5, 1, 1, 1, 1])
    one, less, difference = sparse.eye_array(n), sparse.eye_array(n - 1), np.diff(np.eye(n), axis=0)

    def kron(*factors):
        return reduce(sparse.kron, factors)

    grad = sparse.vstack([kron(difference, one, one), kron(one, difference, one), kron(one, one, difference)])
    rot = sparse.block_array(
        [
            [None, -kron(one, less, difference), kron(one, difference, less)],
            [kron(less, one, difference), None, -kron(difference, one, less)],
            [-kron(less, difference, one), kron(difference, less, one), None],
        ]
    )
    div = sparse.hstack(
        [kron(difference, less, less), kron(less, difference, less), kron(less, less, difference)]
    )
    for k, expected in enumerate([grad, rot, div]):
        assert abs(splines.derivative(k) - expected).max() == 0
        assert abs(splines.control_mesh.boundary(k + 1).T - expected).max() == 0

    x, w = np.polynomial.legendre.leggauss(6)
    x, w = np.append(x + 1, x + 3) / 4, np.tile(w, 2) / 4
    b = BSpline.design_matrix(x, knots, degree).toarray()
    cs = BSpline.design_matrix(x, knots[1:-1], degree - 1).toarray() * degree / (knots[4:-1] - knots[1:-4])
    blocks = [
        kron(*((cs.T * w) @ cs / h if d == c else (b.T * w) @ b * h for d, h in enumerate(lengths)))
        for c in range(3)
    ]
    assert abs(splines.mass(1) - sparse.block_diag(blocks)).max() < 1e-14


@pytest.mark.parametrize("k", [0, 1, 2])
def test_stiffness_is_the_mass_of_the_derivative(k):
    splines = iga.DeRhamComplex(ring(), 2, 2)
    d, weights = splines.derivative(k), [1.0, 0.0, 3.0, 0.5]
    assert abs(splines.stiffness(k, weights) - d.T @ splines.mass(k + 1, weights) @ d).max() < 1e-11


@pytest.mark.parametrize("k", [0, 1, 2, 3])
def test_mass_integrates_a_weight_that_varies(k):
    annulus = iga.Surface.quadrilateral([[1, 0, 0], [2, 0, 0], [2, 0, 1], [1, 0, 1]]).revolve()
    splines = iga.DeRhamComplex([annulus], 4, 4)
    unit = splines.interpolate(k, lambda x: np.ones((len(x), 3)) / 3**0.5 if k in (1, 2) else np.ones(len(x)))
    moment = unit @ splines.mass(k, lambda x: x[:, 0] ** 2 + x[:, 1] ** 2) @ unit
    assert moment == pytest.approx(np.pi * (2**4 - 1) / 2, rel=1e-5)


def test_tangential_and_normal_parts_are_continuous_in_every_orientation():
    rng = np.random.default_rng(1)
    points = np.column_stack([np.ones(5), rng.random((5, 2))])
    step = np.array([1e-6, 0, 0])
    for order, flips in itertools.product(
        itertools.permutations(range(3)), itertools.product((0, 1), repeat=3)
    ):
        second = reparametrised(iga.Patch.box([1, 0, 0], [3, 1, 1]), order, flips)
        splines = iga.DeRhamComplex([iga.Patch.box([0, 0, 0], [1, 1, 1]), second], 2)
        for k, continuous in ((1, slice(1, 3)), (2, slice(1))):
            form = rng.normal(size=splines.dimension(k))
            jump = splines.evaluate(k, form, points + step) - splines.evaluate(k, form, points - step)
            assert abs(jump[:, continuous]).max() < 1e-3


def test_traces_commute_and_determine_the_field_on_the_surface():
    domain = ring()
    splines = iga.DeRhamComplex(domain, 3, 2)
    trace = splines.trace(np.argwhere(domain.neighbours < 0))
    assert cc.betti_numbers(trace.control_mesh) == (1, 2, 1, 0)
    for k in (0, 1):
        around = trace.derivative(k) @ trace.restriction(k) - trace.restriction(k + 1) @ splines.derivative(k)
        assert abs(around).max() == 0

    angle = np.linspace(0.1, 6, 9)
    normals = np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
    points = 2 * normals + [0, 0, 0.4]
    form = np.random.default_rng(2).normal(size=splines.dimension(1))
    extended = trace.restriction(1).T @ trace.restriction(1) @ form
    assert abs(np.cross(normals, splines.evaluate(1, form - extended, points))).max() < 1e-6
    surface_curl = trace.restriction(2).T @ trace.derivative(1) @ trace.restriction(1) @ form
    rest = splines.evaluate(2, splines.derivative(1) @ form - surface_curl, points)
    assert abs((normals * rest).sum(axis=1)).max() < 1e-6


def test_a_point_outside_is_refused():
    splines = iga.DeRhamComplex(ring(), 2)
    with pytest.raises(cc.InputError, match="outside the domain"):
        splines.evaluate(0, np.ones(splines.dimension(0)), [[0, 0, 0.5]])
