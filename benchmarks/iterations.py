"""How the solver's iteration count depends on refinement, degree, frequency and permeability.

    python benchmarks/iterations.py [box] [curved] [unstructured]

Each row changes one thing from the first. The elements are coarse and the residual is the default. Splines
follow the skin depth, so their unknowns change with frequency and permeability too; a mesh stays as it is.
"""

import argparse
import tempfile
import warnings
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
from processes import print_heading, print_row

import formulations
from cellcomplex import InputWarning
from cellcomplex.io.vtu import write_vtu
from formulations import Problem, SolverError

HERE = Path(__file__).resolve().parent
MODELS = ("box", "curved", "unstructured")
BASE = {"degree": 2, "refine": 0, "frequency": 50, "permeability": 1}
CHANGES: dict[str, dict[str, Any]] = {
    "degree 2, 50 Hz, μr = 1": {},
    "refined once": {"refine": 1},
    "degree 1": {"degree": 1},
    "degree 3": {"degree": 3},
    "degree 4": {"degree": 4},
    "0.01 Hz": {"frequency": 0.01},
    "1 kHz": {"frequency": 1e3},
    "100 kHz": {"frequency": 1e5},
    "μr = 100": {"permeability": 100},
    "μr = 10,000": {"permeability": 1e4},
}


def write_tetrahedra(path: Path) -> None:
    """A block (region 2) in a box of air: a grid of bricks, each cut in six, with its points shaken."""
    across, up = [-60, -15, 15, 60], [-40, -5, 5, 40]
    points = np.stack(np.meshgrid(across, across, up, indexing="ij"), axis=-1).astype(float)
    numbers = np.arange(points[..., 0].size).reshape(points.shape[:3])
    # Each order of the axes is a path along the edges from a brick's first corner to its last.
    paths = np.cumsum([(0, *steps) for steps in permutations([len(across) * len(up), len(up), 1])], axis=1)
    cells = (numbers[:-1, :-1, :-1].reshape(-1, 1, 1) + paths).reshape(-1, 4)
    in_block = (abs(points.reshape(-1, 3)[cells].mean(axis=1)) < [15, 15, 5]).all(axis=1)
    inner = points[1:-1, 1:-1, 1:-1]
    inner += np.random.default_rng(0).uniform(-2, 2, inner.shape)
    write_vtu(path, points.reshape(-1, 3), {"tetra": cells}, {}, {"region": 1 + in_block.astype(int)})


def models(folder: Path) -> dict[str, Problem]:
    coarse = {"element_size": 4, "growth": 2}
    plate = Problem.load(HERE / "team7_coarse.toml").replace(discretization=coarse, probes=[])
    ring = Problem.load(HERE / "hollow_cylinder.toml").replace(discretization=coarse)
    write_tetrahedra(folder / "block.vtu")
    block = ring.replace(
        solids=[],
        coils=[],
        walls=[],
        discretization={},
        geometry=folder / "block.vtu",
        regions=[{"name": "2", "material": "aluminium"}],
        uniform_field={"B": [0, 0, 0.01]},
    )
    return dict(zip(MODELS, (plate, ring, block), strict=True))


def count(problem: Problem, permeability: float, **settings: Any) -> str:
    metal = problem.materials["aluminium"].replace(relative_permeability=permeability)
    problem = problem.replace(materials={"aluminium": metal})
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # that the elements are coarse
        try:
            solution = formulations.solve(problem, solver="iterative", **settings)
        except SolverError:
            return "no convergence"
    return f"{solution.iterations} ({solution.unknowns:,})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="MODEL", help="by default all")
    names = parser.parse_args().names or MODELS
    if not set(names) <= set(MODELS):
        parser.error(f"choose the models from {', '.join(MODELS)}.")
    with tempfile.TemporaryDirectory() as folder:
        problems = models(Path(folder))
        print_heading("iterations (unknowns)", *names)
        for label, change in CHANGES.items():
            print_row(label, *(count(problems[name], **(BASE | change)) for name in names))


if __name__ == "__main__":
    main()
