"""The paper's first experiment: a hollow cylinder in a coil, in all three formulations.

python examples/paper_hollow_cylinder.py
"""

from pathlib import Path

import numpy as np
from paper_figures import NAMES, draw_currents, draw_generator

from formulations import Problem, Solution, solve
from formulations.api import check

LOSS = 1.348558e-4  # W, from an axisymmetric finite element solution


def main(out: str = "out/paper", degree: int = 3, element_size: float = 1) -> dict[str, Solution]:
    """Print the counts and the losses, draw the currents and the generator, and return the solutions.

    Parameters
    ----------
    out
        The folder for the figures.
    degree, element_size
        The degree of the splines, and a factor on the sizes of the elements.
    """
    # The direct solver, since H–φ and T–Ω share one iteration and would agree by construction.
    problem = Problem.load(Path(__file__).with_name("hollow_cylinder.toml")).replace(
        discretization={"degree": degree, "element_size": element_size, "solver": "direct"}
    )
    solutions = {name: solve(problem, formulation=name) for name in NAMES}
    print("| formulation | unknowns | loss (µW) | error | from T–Ω |\n|" + " --- |" * 5)
    for name, solution in solutions.items():
        error, apart = solution.loss / LOSS - 1, abs(solution.loss / solutions["t-omega"].loss - 1)
        print(
            f"| {NAMES[name]} | {solution.unknowns:,} | {1e6 * solution.loss:.3f} | {error:+.3%} | {apart:.0e} |"
        )
    jobs = {route: check(problem, cuts=route) for route in ("direct", "interface")}
    print(f"Nodes in the air: {jobs['direct'].model.insulator.counts[0]:,}")
    print("Edges of the generator:", {route: job.model.generators.nnz for route, job in jobs.items()})

    Path(out).mkdir(parents=True, exist_ok=True)
    r, angle = np.meshgrid(np.linspace(0.01, 0.015, 10), np.linspace(0, 2 * np.pi, 73))
    top_face = np.dstack([r * np.cos(angle), r * np.sin(angle), np.full_like(r, 0.005)])
    titled = {NAMES[name]: solution for name, solution in solutions.items()}
    draw_currents(Path(out, "paper_cylinder_currents.png"), titled, top_face, degrees=90, top=6e4, every=3)
    draw_generator(Path(out, "paper_cylinder_generator.png"), jobs["direct"])
    return solutions


if __name__ == "__main__":
    main()
