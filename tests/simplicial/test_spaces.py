from math import comb

import numpy as np
import pytest
from scipy.linalg import eigh
from scipy.sparse.linalg import spsolve
from scipy.special import factorial
from tetrahedra_samples import bent, cube

import cellcomplex as cc
from simplicial.control_cells import control_cells
from simplicial.front_end import SimplicialFrontEnd
from simplicial.polynomials import multi_indices
from simplicial.rules import gauss_rule
from simplicial.spaces import Spaces

DEGREES = [1, 2, 3, 4, 5]


def on(tetrahedra, degree):
    return SimplicialFrontEnd(Spaces(tetrahedra, degree))


def interpolant(space, k, function):
    interpolation = space.interpolation(space.mesh)
    integrals = interpolation.integrals(
        k, lambda x: function(*x.T).T.reshape(len(x), 3 if k in (1, 2) else 1, 1), 6
    )
    return interpolation.coefficients(k, integrals)


@pytest.mark.parametrize("p", DEGREES)
def test_there_is_a_control_cell_for_each_of_nedelecs_forms(p):
    assert [len(cells) for cells in control_cells(p).cells] == [
        comb(p + k - 1, k) * comb(p + 3, 3 - k) for k in range(4)
    ]


@pytest.mark.parametrize("degree", DEGREES)
def test_the_control_mesh_of_a_cube_is_a_ball_with_its_solids_oriented_alike(degree):
    mesh = on(cube(2, bent), degree).mesh
    assert cc.betti_numbers(mesh) == (1, 0, 0, 0)
    assert np.count_nonzero(mesh.boundary(3).sum(axis=1)) == mesh.boundary_complex().counts[2]


PAIRS = [
    (lambda x, y, z: x * y * z + x**2, lambda x, y, z: np.array([y * z + 2 * x, x * z, x * y])),
    (lambda x, y, z: np.array([y * z, x**2, x * y]), lambda x, y, z: np.array([x, 0 * y, 2 * x - z])),
    (lambda x, y, z: np.array([x * y, y * z, x**2]), lambda x, y, z: y + z),
]


@pytest.mark.parametrize("k", range(3))
@pytest.mark.parametrize("degree", DEGREES)
def test_the_diagram_commutes_on_curved_tetrahedra(degree, k):
    space, (field, derivative) = on(cube(1, bent), degree), PAIRS[k]
    expected = interpolant(space, k + 1, derivative)
    assert space.derivative(k) @ interpolant(space, k, field) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("degree", [1, 2, *(pytest.param(p, marks=pytest.mark.slow) for p in (3, 4, 5))])
def test_the_interpolant_converges_as_the_power_of_the_degree(degree, k):
    def field(x, y, z):
        wave = np.sin(x + 2 * y - z)
        return np.array([wave, np.cos(y + z), x * wave]) if k in (1, 2) else wave

    def error(n):
        space = on(cube(n, bent), degree)
        inside = space.volume(space.mesh.mask(3), degree + 2)
        values = inside.evaluate(k, interpolant(space, k, field))[:, :, 0]
        return np.sqrt(
            inside.weights @ ((values - field(*inside.points.T).T.reshape(values.shape)) ** 2).sum(axis=1)
        )

    assert np.log(error(3) / error(4)) / np.log(4 / 3) > degree + (k == 0) - 0.3


def test_maxwells_eigenvalues_in_a_cube_have_no_spurious_ones():
    space = on(cube(1), 5)
    inside, free = space.volume(space.mesh.mask(3)), ~space.mesh.boundary_complex().mask(1)
    K, M = (
        matrix(1, np.ones(len(inside.cells)))[free][:, free].toarray()
        for matrix in (inside.stiffness, inside.mass)
    )
    values = eigh(K, M, eigvals_only=True) / np.pi**2
    assert values[values > 1e-6][:5] == pytest.approx([2, 2, 2, 3, 3], rel=2e-3)


@pytest.mark.parametrize("k", [0, 1, 2])
@pytest.mark.parametrize("shape", [(), (3, 3)], ids=["scalar", "tensor"])
@pytest.mark.parametrize("mapping", [bent, np.copy])
def test_a_matrix_is_the_load_of_the_weighted_values_at_the_points(k, shape, mapping):
    space, rng = on(cube(1, mapping), 2), np.random.default_rng(0)
    inside, derivative = space.volume(space.mesh.mask(3)), space.derivative(k)
    weight = rng.random((len(inside.cells), *(shape if k < 2 else ())))
    weight = weight + weight.mT if weight.ndim > 1 else weight
    u = rng.normal(size=(space.mesh.counts[k], 2)) * (1 + 2j)
    values = inside.evaluate(k + 1, derivative @ u)
    weighted = weight @ values if weight.ndim > 1 else weight[:, None, None] * values
    assert inside.stiffness(k, weight) @ u == pytest.approx(derivative.T @ inside.load(k + 1, weighted))


def test_the_divergence_theorem_holds():
    space = on(cube(2, bent), 3)
    solids = space.mesh.mask(3)
    skin = space.surface(space.mesh.boundary_complex().mask(2), solids)
    assert space.volume(solids).weights.sum() == pytest.approx(1)
    assert np.einsum("m,mi,mj->ij", skin.weights, skin.points, skin.normals) == pytest.approx(np.eye(3))


def test_points_are_found_in_curved_tetrahedra():
    space, inside = on(cube(2, bent), 3), np.random.default_rng(0).random((200, 3))
    points = bent(np.vstack([inside, [[1, 1, 1], [0.5, 0.5, 0], [1.1, 0.5, 0.5]]]))
    found = space.find(points, np.zeros(space.mesh.counts[3], int))
    assert (found.cells >= 0).tolist() == [True] * 202 + [False]
    assert found.evaluate(0, space.mesh.points)[:-1, 0] == pytest.approx(points[:-1], abs=1e-8)


def test_a_projection_gives_back_a_field_of_the_space():
    space = on(cube(2), 3)
    inside = space.volume(space.mesh.mask(3))
    values = np.cross(inside.points, inside.points[:, ::-1] ** 2)[:, :, None]
    u = spsolve(inside.mass(1, np.ones(len(values))).tocsc(), inside.load(1, values))
    assert inside.evaluate(1, u[:, None]) == pytest.approx(values, abs=1e-10)


@pytest.mark.parametrize("target", [[0.5, 0.5, 1.5], [0.5, 0.5, 1.01], [0.5, 0.5, 0.7]])
def test_a_charged_cube_gives_its_field_at_any_distance(target):
    from formulations.results.biot_savart import Distribution, field

    space = on(cube(2), 3)
    inside = space.volume(space.mesh.mask(3))
    charges = Distribution(
        inside.points, inside.weights, None, np.ones((len(inside.cells), 1)), inside.elements
    )

    def potential_of_square(h):
        r = np.sqrt(0.5 + h * h)
        return (np.log((r + 0.5) / (r - 0.5)) * 2 - 4 * h * np.arctan(0.25 / (h * r))) / (4 * np.pi)

    expected = potential_of_square(abs(target[2] - 1)) - potential_of_square(target[2])
    assert field(charges, np.array([target]))[0][0, :, 0] == pytest.approx(
        [0, 0, expected], abs=2e-3 * expected
    )


def test_a_lattice_fills_its_tetrahedra():
    space = on(cube(2), 2)
    lattice = space.lattice(space.mesh.mask(3), 4, 10**6)
    corners = lattice.points[lattice.pieces]
    assert np.linalg.det(corners[..., 1:, :] - corners[..., :1, :]) == pytest.approx(1 / 6**3)
    top = np.flatnonzero(np.isclose(lattice.points[lattice.sides][..., 2], 1).all(axis=1))
    triangles, normals = lattice.facets(top)
    a, b, c = lattice.points[lattice.sides[top].ravel()][triangles.T]
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == pytest.approx(1)
    assert normals == pytest.approx(np.tile([0, 0, 1], (len(normals), 1)))


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5, 6])
def test_a_rule_integrates_the_polynomials_of_its_degree(order):
    points, weights = gauss_rule(3, order)
    exponents = multi_indices(2 * order - 1)
    exact = factorial(exponents).prod(axis=1) / factorial(2 * order + 2)
    assert weights @ (points[:, None] ** exponents).prod(axis=2) == pytest.approx(exact, rel=1e-12)
    assert weights.min() > 0 and points.min() > 0


def test_a_trace_keeps_its_sign_where_the_cell_behind_it_folds():
    def folded(x):
        return np.stack([x[..., 0], x[..., 1], x[..., 2] * (x[..., 2] - 0.05)], axis=-1)

    space = on(cube(1, folded), 3)
    surface = space.surface(space.mesh.boundary_complex().mask(2), space.mesh.mask(3))
    slopes = surface.evaluate(1, space.derivative(0) @ space.mesh.points[:, :1])
    assert slopes[:, 0, 0] == pytest.approx(1)
