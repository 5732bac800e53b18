"""The solver of large meshes, made to work on small ones, against the direct solver."""

import gc
from itertools import permutations

import numpy as np
import pytest
from problems import ALL, COPPER, coil
from scipy import sparse

import iga
from cellcomplex.io.vtu import write_vtu
from formulations import Problem, solve, sweep
from formulations.linalg import multigrid, products
from formulations.solvers import laplacian
from formulations.solvers.laplacian import Laplacian
from formulations.solvers.system import System

pytestmark = [
    pytest.mark.filterwarnings("ignore::cellcomplex.InputWarning"),
    pytest.mark.usefixtures("one_solve"),
]
MATERIALS = COPPER | {
    "iron": {"relative_permeability": 1e4},
    "steel": {"conductivity": 1e6, "relative_permeability": 500},
}
POINTS = 1e-3 * np.array([[7, 1, 3], [9, 8.5, 3], [1, 1, 3], [12, 3, 3], [3, 4, 8]])
FEED = {"name": "feed", "through": [7.5, 0, 2], "direction": [0, 1, 0], "voltage": 1e-3}


def grid(across, up):
    points = np.stack(np.meshgrid(across, across, up, indexing="ij"), axis=-1).astype(float)
    corners = np.arange(points[..., 0].size).reshape(points.shape[:3])[:-1, :-1, :-1].reshape(-1, 1, 1)
    return points.reshape(-1, 3), corners, np.array([len(across) * len(up), len(up), 1])


def write_frame(path, shape):
    """Region 2 is a square frame, and region 3 fills its hole. The hexahedra are up to 100 times as wide as high."""
    if shape == "hexahedron":
        points, corners, (x, y, z) = grid([-60, -10, -5, 5, 10, 11, 60], [-30, 0, 0.5, 4, 40])
        cells = corners[:, 0] + [0, x, x + y, y, z, x + z, x + y + z, y + z]
    else:
        points, corners, steps = grid([-30, -10, -5, 5, 10, 30], [-20, 0, 4, 25])
        cells = (corners + np.cumsum([(0, *order) for order in permutations(steps)], axis=1)).reshape(-1, 4)
    middles = points[cells].mean(axis=1)
    out, level = abs(middles[:, :2]).max(axis=1), abs(middles[:, 2] - 2) < 2
    write_vtu(path, points, {shape: cells}, {}, {"region": 1 + level * (out < 10) + level * (out < 5)})


@pytest.fixture
def frame(tmp_path):
    def frame(shape="hexahedron", metal="metal", core=None, **changes):
        write_frame(tmp_path / "frame.vtu", shape)
        return Problem(
            unit="mm",
            frequency=200,
            materials=MATERIALS,
            geometry=tmp_path / "frame.vtu",
            regions=[{"name": name, "material": of} for name, of in (("2", metal), ("3", core)) if of],
            coils=[coil(6, 10, 10, 15)],
        ).replace(**changes)

    return frame


@pytest.fixture
def grids(monkeypatch):
    """Multigrid for any size, and a list of what each attempt to set it up gave."""
    made = []

    def recorded(*arguments):
        made.append(multigrid.two_grid(*arguments))
        return made[-1]

    monkeypatch.setattr("formulations.linalg.multigrid.FEWEST_FOR_MULTIGRID", 1)
    monkeypatch.setattr(laplacian, "two_grid", recorded)
    return made


def assert_same(one, other, tolerance=1e-5):
    assert one.loss == pytest.approx(other.loss, rel=tolerance, abs=0)
    for a, b in (
        (one.B(POINTS), other.B(POINTS)),
        (one.J(POINTS), other.J(POINTS)),
        (one.impedance, other.impedance),
        (one.impedance_change, other.impedance_change),
    ):
        np.testing.assert_allclose(a, b, rtol=0, atol=tolerance * np.abs(b).max(initial=0))


def assert_solved_by_multigrid(problem, grids, **settings):
    solution = solve(problem, solver="iterative", **settings)
    assert grids and all(grids)
    assert solution.iterations < 120
    assert_same(solution, solve(problem, solver="direct", **settings))


CASES = {
    "flat hexahedra": {},
    "tetrahedra": {"shape": "tetra"},
    "degree 3": {"discretization": {"degree": 3}},
    "refined": {"discretization": {"refine": 1}},
    "an iron core": {"core": "iron"},
    "conducting iron": {"metal": "steel"},
    "iron alone": {"metal": "iron"},
    "a port and a coil": {"ports": [FEED]},
    "a port at 0 Hz": {"ports": [FEED], "frequency": 0},
    "almost 0 Hz": {"frequency": 1e-6},
    "a thin skin": {"frequency": 1e5},
    "flux-normal walls": {"walls": [{"kind": "flux-normal", "zmin": -30, "zmax": 40}]},
    "five coils": {"coils": [coil(6, 10, 10, 15, x, f"at {x}") for x in (-44, -22, 0, 22, 44)]},
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_it_agrees_with_the_direct_solver(frame, grids, case):
    assert_solved_by_multigrid(frame(**CASES[case]), grids)


@pytest.mark.parametrize("formulation", ALL[1:])
def test_it_serves_the_other_formulations(frame, grids, formulation):
    assert_solved_by_multigrid(frame(core="iron", ports=[FEED]), grids, formulation=formulation)


@pytest.mark.slow
def test_it_serves_splines_that_collapse_on_an_axis(grids):
    sphere, air = (
        iga.Surface.sector(radii, (0, 180)).revolve(axis=(1, 0, 0)) for radii in ((0, 10), (10, 40))
    )
    problem = Problem(
        unit="mm",
        frequency=400,
        materials=COPPER,
        geometry={"domain": iga.Domain.from_patches([air, sphere], {"air": [air], "sphere": [sphere]})},
        regions=[{"name": "sphere", "material": "metal"}],
        uniform_field={"B": [0, 0, 0.01]},
    )
    assert_solved_by_multigrid(problem, grids, degree=2)


@pytest.mark.slow
def test_a_sweep_agrees_with_the_direct_solver(frame, grids):
    frequencies = [0, *np.geomspace(0.1, 1e4, 11)]
    for pair in zip(sweep(frame(), frequencies), sweep(frame(), frequencies, solver="direct"), strict=True):
        assert_same(*pair, 1e-4)
    assert grids and all(grids)


def test_the_model_and_its_empty_walls_share_one_cycle(frame, grids):
    solve(frame())
    assert len(grids) == 1


@pytest.mark.parametrize("fewest", [1, 10**9], ids=["multigrid", "factorised"])
def test_the_matrices_are_freed_at_once(frame, monkeypatch, fewest):
    monkeypatch.setattr("formulations.linalg.multigrid.FEWEST_FOR_MULTIGRID", fewest)
    gc.collect()
    gc.disable()
    try:
        solve(frame(core="iron"))
        assert not [left for left in gc.get_objects() if type(left) in (Laplacian, System)]
    finally:
        gc.enable()


def test_a_cycle_that_fails_its_trial_gives_way_to_a_factorisation(frame, grids, monkeypatch):
    monkeypatch.setattr(multigrid, "TRIAL_STEPS", 1)
    assert_same(solve(frame(), solver="iterative"), solve(frame(), solver="direct"))
    assert grids == [None]


@pytest.mark.parametrize("width", [1, 2, 3])
def test_a_product_in_bands_is_the_whole_product(monkeypatch, width):
    monkeypatch.setattr(products, "ENTRIES_PER_THREAD", 1)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(5), raising=False)
    rng = np.random.default_rng(0)
    matrix, columns = rng.normal(size=(9, 7)) * (rng.random((9, 7)) < 0.3), rng.normal(size=(7, width))
    np.testing.assert_allclose(products.product(sparse.csr_array(matrix))(columns), matrix @ columns)
