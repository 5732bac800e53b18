"""Solids that share no axis, as solids and as a Gmsh mesh, against the stored results of NGSolve.

python benchmarks/mixed_solids.py [CASE ...]
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import gmsh
import numpy as np

from formulations import Problem, Solid, Solution, Wall, solve

CASES = Path(__file__).parent / "references" / "mixed_solids.json"
MIRROR = Wall(kind="flux-parallel", ymin=0)
NEAR, FAR = 3, 28  # the sizes of the tetrahedra on the metal and on the walls, in millimetres


def meshed(problem: Problem, path: Path) -> Problem:
    """The half y > 0 of a problem with one enclosing box, on second-order tetrahedra."""
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Verbosity", 1)
    occ = gmsh.model.occ
    lower, upper = np.array(problem.walls[0].box)
    lower[1] = 0
    room = [(3, occ.addBox(*lower, *(upper - lower)))]
    metal: list[tuple[int, int]] = []
    for solid in problem.solids:
        metal = occ.cut(metal, _shape(solid))[0] if solid.material == "air" else metal + _shape(solid)
    metal = [part for body in metal for part in occ.intersect([body], room, removeTool=False)[0]]
    volumes, (_, *children) = occ.fragment(room, metal)
    metal = [part for parts in children for part in parts]
    occ.synchronize()
    gmsh.model.addPhysicalGroup(3, [tag for _, tag in metal], name="metal")
    gmsh.model.addPhysicalGroup(3, [tag for _, tag in set(volumes) - set(metal)], name="air")
    gmsh.model.mesh.setSize(gmsh.model.getEntities(0), FAR)
    gmsh.model.mesh.setSize(gmsh.model.getBoundary(metal, combined=False, recursive=True), NEAR)
    gmsh.option.setNumber("Mesh.ElementOrder", 2)
    gmsh.option.setNumber("Mesh.HighOrderOptimize", 2)
    gmsh.model.mesh.generate(3)
    gmsh.write(str(path))
    gmsh.finalize()
    regions = [{"name": "metal", "material": problem.solids[0].material}]
    return problem.replace(solids=[], walls=[], geometry={"file": path}, regions=regions)


def _shape(solid: Solid) -> list[tuple[int, int]]:
    occ = gmsh.model.occ
    if solid.cylinder is None:
        lower, upper = np.array(solid.box)
        return [(3, occ.addBox(*lower, *(upper - lower)))]
    (x, y, z), height = solid.cylinder.center, solid.cylinder.height
    *bore, body = (
        [(3, occ.addCylinder(x, y, z - height / 2, 0, 0, height, r))] for r in solid.cylinder.radii if r
    )
    return occ.cut(body, bore[0])[0] if bore else body


def difference(solution: Solution, share: float, known: dict[str, Any]) -> str:
    """In the loss and in B, from NGSolve's. `share` is the part of the whole that `solution` models."""
    B, expected = solution.probes["points"].B, np.array(known["B"]) @ [1, 1j]
    error = np.linalg.norm(B - expected, axis=1).max() / np.linalg.norm(expected, axis=1).max()
    return f"{solution.loss / share / known['loss'] - 1:+.2%}, {error:.2%}"


def main(names: list[str]) -> None:
    table = json.loads(CASES.read_text())
    print("| case | unknowns, whole | whole | half | half, a-phi | half, degree 4 | half, Gmsh mesh |")
    print("|" + " --- |" * 7)
    for name in names or table["cases"]:
        known = table["cases"][name]
        whole = Problem(**table["common"], solids=known["solids"])
        half = whole.replace(walls=[*whole.walls, MIRROR])
        with tempfile.TemporaryDirectory() as folder:
            on_mesh = solve(meshed(whole, Path(folder, "half.msh")), elements="splines")
        default = solve(whole)
        halves = solve(half), solve(half, formulation="a-phi"), solve(half, degree=4), on_mesh
        cells = [difference(default, 1, known), *(difference(solution, 0.5, known) for solution in halves)]
        print(f"| {name} | {default.unknowns:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
