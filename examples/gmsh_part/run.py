"""From a Gmsh script to a result. It needs `pip install gmsh`.

python examples/gmsh_part/run.py
"""

import shutil
from pathlib import Path

import gmsh

import formulations

HERE = Path(__file__).parent
LOSS = 1.284216e-4  # W, from an axisymmetric finite element solution


def main(
    out: str = "out/gmsh_part", size_factor: float = 1, formulation: str | None = None
) -> formulations.Solution:
    """Mesh ring.geo, solve ring.toml on that mesh, and print the results.

    Parameters
    ----------
    out
        The folder for the mesh and a copy of the problem file.
    size_factor
        Multiplies the sizes of the cells.
    formulation
        "t-omega", "h-phi" or "a-phi".
    """
    Path(out).mkdir(parents=True, exist_ok=True)
    cells = mesh(HERE / "ring.geo", Path(out, "ring.msh"), size_factor)
    problem = formulations.Problem.load(shutil.copyfile(HERE / "ring.toml", Path(out, "ring.toml")))
    solution = formulations.solve(problem, formulation=formulation)

    print(f"{cells:,} tetrahedra, {solution.unknowns:,} unknowns, {solution.seconds['total']:.1f} s")
    print(f"Loss: {1e6 * solution.loss:.2f} µW, {solution.loss / LOSS - 1:+.2%} from the reference")
    print(f"Bz at the centre: {1e3 * solution.probes['centre'].B[0, 2]:.4f} mT")
    return solution


def mesh(script: Path, path: Path, size_factor: float) -> int:
    """Do what `gmsh -3 script -clscale size_factor -o path` does, and return the number of cells."""
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Verbosity", 1)
        gmsh.open(str(script))
        gmsh.option.setNumber("Mesh.MeshSizeFactor", size_factor)
        gmsh.model.mesh.generate(3)
        gmsh.write(str(path))
        return sum(map(len, gmsh.model.mesh.getElements(3)[1]))
    finally:
        gmsh.finalize()


if __name__ == "__main__":
    main()
