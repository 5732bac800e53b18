"""What scattered, offset and long bodies cost at default settings, each beside a plain arrangement of the same kind.

    python benchmarks/awkward_shapes.py [NAME ...]

Each problem is solved in a process of its own.
"""

import resource
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np

from formulations import Problem, solve

MATERIALS = {"metal": {"conductivity": 3.5e7}, "ferrite": {"relative_permeability": 2000}}


def in_a_field(*solids: dict[str, Any], frequency: float) -> Problem:
    bodies = [{"name": "metal", "material": "metal"} | solid for solid in solids]
    field = {"B": [0, 0, 1e-3]}
    return Problem(unit="mm", frequency=frequency, materials=MATERIALS, solids=bodies, uniform_field=field)


def cubes(count: int) -> Problem:
    corners = np.random.default_rng(0).uniform(0, 190, (count, 3))
    return in_a_field(*({"box": [corner, corner + 10]} for corner in corners), frequency=1)


def bar(length: float) -> Problem:
    turned = {"axis": [1, 2, 3], "degrees": 40}
    return in_a_field({"box": [[0, 0, 0], [length, 10, 5]], "rotate": turned}, frequency=1000)


def pads(offset: float) -> Problem:
    """Each is a coil on a ferrite disc on an aluminium plate."""
    solids, coils = [], []
    for name, x, side in ("lower", 0, -1), ("upper", offset, 1):
        for material, radius, height, z in ("ferrite", 100, 5, 37.5), ("metal", 120, 4, 42):
            disc = {"center": [x, 0, side * z], "radii": [0, radius], "height": height}
            solids.append({"name": f"{name} {material}", "material": material, "cylinder": disc})
        winding = {"center": [x, 0, side * 30], "radii": [45, 85], "height": 6}
        coils.append({"name": name, "current": 1, "turns": 10, "circular": winding})
    return Problem(unit="mm", frequency=20e3, materials=MATERIALS, solids=solids, coils=coils)


PROBLEMS = {
    "one cube": cubes(1),
    "ten scattered cubes": cubes(10),
    "a bar of 100": bar(100),
    "a bar of 1000": bar(1000),
    "coaxial pads": pads(0),
    "offset pads": pads(75),
}


def row(name: str) -> str:
    with warnings.catch_warnings(record=True) as given:
        solution = solve(PROBLEMS[name])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    cost = f"{solution.unknowns:,} | {peak:,} | {solution.seconds['total']:.1f}"
    return f"| {name} | {solution.elements} | {solution.loss:.4g} | {cost} | {len(given)} |"


def main() -> None:
    print("| problem | elements | loss, W | unknowns | MB | seconds | warnings |\n" + "| --- " * 7 + "|")
    names = [name for name in PROBLEMS if any(part in name for part in sys.argv[1:] or [""])]
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for line in pool.map(row, names):
            print(line, flush=True)


if __name__ == "__main__":
    main()
