"""How time and memory grow with the unknowns, on splines and on meshes.

    python benchmarks/growth.py [splines] [hexahedra] [tetrahedra]

Each size is solved in a process of its own, at TEAM 7's 50 Hz in the standard box.
"""

import json
import math
import resource
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np

from cellcomplex.io.vtu import write_vtu
from formulations import Problem, solve
from formulations.api import check

HERE = Path(__file__).parent
SIZES = {"splines": (0.9, 0.32), "hexahedra": (1.08, 2.3), "tetrahedra": (37, 12.5)}


def write_hexahedra(folder: Path, density: float) -> Path:
    """TEAM 7 in hexahedra that grow away from the plate's edges, as a mesh file that knows of no grid."""

    def axis(*stops: float) -> np.ndarray:
        below, above = (
            edge + np.sign(wall - edge) * (np.geomspace(8, abs(wall - edge) + 8, round(5 * density)) - 8)
            for wall, edge in ((stops[0], stops[1]), (stops[-1], stops[-2]))
        )
        inside = [
            a + (b - a) * np.sin(np.linspace(0, np.pi / 2, 1 + round(density * (2 + (b - a) / 50)))) ** 2
            for a, b in pairwise(stops[1:-1])
        ]
        return np.unique(np.concatenate([below, *inside, above]).round(6))

    across, up = axis(-1353, 0, 18, 126, 294, 1647), axis(-300, 0, 19, 449)
    points = np.stack(np.meshgrid(across, across, up, indexing="ij"), axis=-1)
    numbers = np.arange(points[..., 0].size).reshape(points.shape[:3])
    ends = slice(-1), slice(1, None)
    cells = np.column_stack(
        [
            numbers[ends[i], ends[j], ends[k]].ravel()
            for k in (0, 1)
            for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))
        ]
    )
    points = points.reshape(-1, 3)
    middles = points[cells].mean(axis=1)
    in_hole = ((middles[:, :2] > 18) & (middles[:, :2] < 126)).all(axis=1)
    in_plate = ((middles > 0) & (middles < [294, 294, 19])).all(axis=1) & ~in_hole
    write_vtu(folder / "plate.vtu", points, {"hexahedron": cells}, {}, {"region": 1 + in_plate.astype(int)})
    return folder / "plate.vtu"


def write_tetrahedra(folder: Path, size: float) -> Path:
    """TEAM 7 from Gmsh, with edges of `size` mm on the plate that grow in proportion away from it."""
    import gmsh

    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    shapes = gmsh.model.occ
    (plate,), _ = shapes.cut(
        [(3, shapes.addBox(0, 0, 0, 294, 294, 19))], [(3, shapes.addBox(18, 18, 0, 108, 108, 19))]
    )
    volumes, (_, (plate,)) = shapes.fragment(
        [(3, shapes.addBox(-1353, -1353, -300, 3000, 3000, 749))], [plate]
    )
    shapes.synchronize()
    gmsh.model.addPhysicalGroup(3, [tag for _, tag in volumes if tag != plate[1]], name="1")
    gmsh.model.addPhysicalGroup(3, [plate[1]], name="2")

    def length(_dimension: int, _tag: int, x: float, y: float, z: float, _proposed: float) -> float:
        distance = math.hypot(max(-x, x - 294, 0), max(-y, y - 294, 0), max(-z, z - 19, 0))
        return size * (1 + distance / 40)

    gmsh.model.mesh.setSizeCallback(length)
    gmsh.model.mesh.generate(3)
    gmsh.write(str(folder / "plate.msh"))
    gmsh.finalize()
    return folder / "plate.msh"


def team7(kind: str, size: float, folder: Path) -> Problem:
    problem = Problem.load(HERE / "team7_fine.toml")
    if kind == "splines":
        return problem.replace(discretization={"element_size": size})
    mesh = (write_hexahedra if kind == "hexahedra" else write_tetrahedra)(folder, size)
    regions = [{"name": "2", "material": "aluminium"}]
    settings = {"degree": 2 if kind == "hexahedra" else 3}
    return problem.replace(solids=[], walls=[], discretization=settings, geometry=mesh, regions=regions)


def solve_once(kind: str, size: float) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        problem = team7(kind, size, Path(folder))
        solution = solve(problem)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
        estimate = check(problem).model.memory
    figures = {"unknowns": solution.unknowns, "iterations": solution.iterations, "loss": solution.loss}
    return figures | dict(solution.seconds) | {"peak": peak, "estimate": estimate}


def main(kinds: list[str]) -> None:
    print("| cells | unknowns | iterations | loss error | seconds | of which solve | GB | GB estimated |")
    print("| --- " * 8 + "|")
    for kind in kinds or SIZES:
        commands = ([sys.executable, __file__, "--once", kind, str(size)] for size in SIZES[kind])
        small, large = runs = [json.loads(subprocess.check_output(command)) for command in commands]
        for run in runs:
            print(
                f"| {kind} | {run['unknowns']:,} | {run['iterations']} | {abs(run['loss'] / 4.6514 - 1):.3%} | "
                f"{run['total']:.1f} | {run['solve']:.1f} | {run['peak'] / 1e9:.2f} | {run['estimate'] / 1e9:.2f} |"
            )
        unknowns, time, peak = (large[key] / small[key] for key in ("unknowns", "total", "peak"))
        print(f"| {kind}, ratio | {unknowns:.1f} | | | {time:.1f} | | {peak:.1f} | |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--once"]:
        print(json.dumps(solve_once(sys.argv[2], float(sys.argv[3]))))
    else:
        main(sys.argv[1:])
