"""Problems, solutions and errors pass between processes."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from mesh_samples import cubes, gmsh_22, welded
from problems import ALL, COPPER, coil, cylinder, frame, ring

import iga
from formulations import InputError, Problem, SolverError, solve, sweep

POINTS = 1e-3 * np.array([[0, 0, 1], [12, 1, 2], [7, 7, 2], [2, 3, 17]])
COARSE = {"degree": 2, "element_size": 3}
PLATE = {"unit": "mm", "frequency": 50, "materials": COPPER, "coils": [coil(6, 10, 10, 15)]}


def on_a_mesh(folder):
    mesh = welded(("hexahedron", 10 * cubes(np.ones((4, 4, 3))) - [20, 20, 10]))
    nodes = mesh.blocks[0].nodes
    is_metal = (abs(mesh.points[nodes].mean(axis=1) - [0, 0, 5]) < [10, 10, 5]).all(axis=1)
    cells = [(5, 1 if metal else 2, row) for metal, row in zip(is_metal, nodes, strict=True)]
    (folder / "plate.msh").write_text(gmsh_22(mesh.points, cells))
    return Problem(**PLATE, geometry=folder / "plate.msh", regions=[{"name": "1", "material": "metal"}])


def on_patches(_):
    patches = [iga.Surface.sector(r, (0, 180)).revolve(axis=(1, 0, 0)) for r in ((0, 10), (10, 40))]
    return Problem(**PLATE, geometry=patches, regions=[{"name": "ball", "material": "metal", "patches": [1]}])


def with_iron(_):
    materials = COPPER | {"iron": {"relative_permeability": 100}}
    return ring(materials=materials, solids=[*ring().solids, cylinder("core", 0, 5, -8, 8, "iron")])


def with_a_density(_):
    def swirl(x):
        return 1e8 * np.cross([0, 0, 1], x) * np.exp(-(x**2).sum(axis=1, keepdims=True) / 0.008**2)

    return ring(coils=[], current_density=lambda x: swirl(x))


def in_a_box(_):
    return frame(walls=[{"kind": "flux-parallel", "box": [[-30, -30, -20], [30, 30, 30]]}])


@pytest.mark.filterwarnings("ignore::cellcomplex.InputWarning")
@pytest.mark.parametrize(
    ("build", "formulation"),
    [(in_a_box, name) for name in ALL]
    + [(build, "t-omega") for build in (on_a_mesh, on_patches, with_iron, with_a_density)],
)
def test_a_solution_keeps_its_fields_and_none_of_its_caches(build, formulation, tmp_path):
    solution = solve(build(tmp_path), formulation=formulation, solver="iterative", **COARSE)
    before = pickle.dumps(solution)
    B, J = solution.B(POINTS), solution.J(POINTS)
    after = pickle.dumps(solution)
    assert len(after) < 1.25 * len(before)
    assert len(after) < 1000 * solution.unknowns
    for copy in map(pickle.loads, (before, after)):
        assert (copy.loss, list(copy.regions)) == (solution.loss, list(solution.regions))
        np.testing.assert_allclose(copy.B(POINTS), B, atol=1e-9 * abs(B).max())
        np.testing.assert_allclose(copy.J(POINTS), J, atol=1e-9 * abs(J).max())


def test_the_solutions_of_a_sweep_share_their_model():
    solutions = sweep(ring(), [10, 20, 30, 40], **COARSE)
    assert len(pickle.dumps(solutions)) < 3 * len(pickle.dumps(solutions[0]))


def test_a_problem_keeps_its_file_and_its_scale(tmp_path):
    (tmp_path / "part.toml").write_text('unit = "mm"\ngeometry.file = "part.msh"')
    problem = Problem.load(tmp_path / "part.toml").in_metres()
    copy = pickle.loads(pickle.dumps(problem))
    assert (copy, copy.source, copy.geometry.scale) == (problem, str(tmp_path / "part.toml"), 1e-3)


def test_errors_keep_their_kind_and_their_words():
    with pytest.raises(InputError) as caught:
        ring(solids=[cylinder("ring", 2, 1, 0, 1)])
    for error in (caught.value, SolverError("it did not converge.")):
        copy = pickle.loads(pickle.dumps(error))
        assert (type(copy), str(copy)) == (type(error), str(error))


@pytest.mark.slow
def test_a_study_runs_in_a_pool_of_fresh_processes():
    problem = ring(discretization={"degree": 2})
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        solution = pool.submit(solve, problem).result()
        with pytest.raises(InputError, match="there is no source"):
            pool.submit(solve, problem.replace(coils=[])).result()
    # From an axisymmetric finite element solution.
    assert solution.loss == pytest.approx(1.348556e-4, rel=0.01)
    assert solution.B([0, 0, 0])[2] == pytest.approx(6.238578e-4 - 1.054241e-4j, rel=0.01)
