"""The factorisations and their checks, and the matrix that the direct solver factorises."""

import sys

import numpy as np
import pytest
import rslab
from problems import ALL, MU0, frame
from scipy import sparse

from formulations import InputWarning, SolverError, solve
from formulations.api import check
from formulations.linalg.factor import factorise
from formulations.solvers import direct

pytestmark = pytest.mark.usefixtures("one_solve")

COARSE = {"degree": 2, "element_size": 4}


class Panic(BaseException):
    """As the panics of Rust, it is no Exception."""


class WrongFactors:
    """Stands in for rslab's plan and for its factors."""

    def __init__(self, answer):
        self.solve_many = answer

    def estimate_memory(self, _):
        return {"transient_peak_bytes": 0}

    def factor(self, *_, **__):
        return self


def raising(error):
    def analyze(*_, **__):
        raise error

    return analyze


FAULTS = {
    "raises": raising(RuntimeError("no pivot")),
    "panics": raising(Panic()),
    "gives nonsense": lambda *_, **__: WrongFactors(lambda columns: 1e18 * columns),
    "gives no numbers": lambda *_, **__: WrongFactors(lambda columns: np.nan * columns),
}


@pytest.fixture(params=["rslab", "SuperLU"])
def either_library(request, monkeypatch):
    if request.param == "SuperLU":
        monkeypatch.setitem(sys.modules, "rslab", None)


def floating_network(size, leak):
    """A square of random conductances, which only the leak at each node ties to ground."""
    steps, same = (
        sparse.eye_array(size - 1, size, k=1) - sparse.eye_array(size - 1, size),
        sparse.eye_array(size),
    )
    gradient = sparse.vstack([sparse.kron(steps, same), sparse.kron(same, steps)])
    conductances = sparse.diags_array(np.random.default_rng(size).uniform(0.5, 2, gradient.shape[0]))
    return gradient.T @ conductances @ gradient + leak * sparse.eye_array(size**2)


@pytest.mark.usefixtures("either_library")
@pytest.mark.parametrize("phase", [1, 1 + 2j])
@pytest.mark.parametrize(
    "matrix",
    [
        sparse.csr_array([[1, 1], [1, 1 + 3e-16]]),
        sparse.csr_array([[1.0, 1], [1, 1]]),
        sparse.csr_array([[1.0, 0], [0, 0]]),
        sparse.csr_array([[1.0, 0], [0, np.nan]]),
        floating_network(5, 1e-18),
        floating_network(100, 1e-18),
    ],
)
def test_a_singular_matrix_is_an_error(matrix, phase):
    with pytest.raises(SolverError):
        factorise(phase * matrix)


@pytest.mark.usefixtures("either_library")
def test_a_matrix_that_is_badly_scaled_and_barely_regular_is_solved():
    scale = sparse.diags_array(np.geomspace(1e-15, 1e15, 900))
    matrix = scale @ floating_network(30, 1e-12) @ scale
    field = np.random.default_rng(0).normal(size=(900, 2))
    found = scale @ factorise(matrix)(matrix @ (field / scale.diagonal()[:, None]))
    np.testing.assert_allclose(found, field, atol=1e-3)


@pytest.mark.parametrize("fault", FAULTS)
def test_superlu_takes_over_when_rslab_fails(monkeypatch, fault):
    monkeypatch.setattr(rslab, "analyze", FAULTS[fault])
    matrix, loads = floating_network(6, 0.1j), np.eye(36, 3)
    np.testing.assert_allclose(factorise(matrix)(loads), np.linalg.solve(matrix.toarray(), loads), rtol=1e-10)


@pytest.mark.parametrize("solver", ["iterative", "direct"])
@pytest.mark.parametrize("formulation", ALL)
def test_problems_are_solved_without_rslab(monkeypatch, formulation, solver):
    problem = frame(materials={"metal": {"conductivity": 1e7, "relative_permeability": 5}})
    settings = {"degree": 1, "element_size": 4, "formulation": formulation, "solver": solver}
    expected = solve(problem, **settings).loss
    monkeypatch.setitem(sys.modules, "rslab", None)
    assert solve(problem, **settings).loss == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize("solver", ["direct", "auto"])
def test_h_phi_factorises_the_matrix_of_the_paper(monkeypatch, solver):
    """P holds the edges inside the conductor, the cuts, and the gradients of the insulator's nodes but one."""
    factorised = []
    monkeypatch.setattr(direct, "factorise", lambda matrix: factorised.append(matrix) or factorise(matrix))
    problem = frame(discretization=COARSE | {"formulation": "h-phi", "solver": solver})
    if solver == "auto":
        monkeypatch.setattr("formulations.linalg.krylov.MOST_ITERATIONS", 1)
        with pytest.warns(InputWarning, match="direct solver takes over"):
            solution = solve(problem)
    else:
        solution = solve(problem)

    model = check(problem).model
    space, air = model.space, model.mesh.subcomplex(model.materials.conductivity == 0)
    gradient, curl = space.derivative(0), space.derivative(1)
    edges = sparse.eye_array(model.mesh.counts[1], format="csc")[:, ~air.mask(1)]
    P = sparse.hstack([edges, model.generators, gradient[:, air.indices(0)[1:]]], format="csr")
    whole, metal = space.volume(model.mesh.mask(3)), model.in_conductor
    M1 = whole.mass(1, MU0 * model.materials.permeability[whole.cells])
    M2 = metal.mass(2, 1 / model.materials.conductivity[metal.cells])
    expected = P.T @ (curl.T @ M2 @ curl + 2j * np.pi * 200 * M1) @ P

    (matrix,) = factorised
    assert matrix.shape[0] == solution.unknowns
    assert model.generators.shape[1] == 1
    scale = sparse.diags_array(abs(expected.diagonal()) ** -0.5)
    assert abs(scale @ (matrix - expected) @ scale).max() < 1e-10
