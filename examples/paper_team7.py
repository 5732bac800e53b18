"""The paper's second experiment: TEAM problem 7 in all three formulations, with Jy beside the measurements.

python examples/paper_team7.py
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from paper_figures import NAMES, draw_currents, draw_generator
from team7_demo import measured

from formulations import Problem, Solution, solve
from formulations.api import check
from formulations.output.pictures.figure import picture

LOSS = 4.7380  # W, converged, in open space
LINE, Y, Z = "A3-B3", 0.072, 0.019


def main(
    out: str = "out/paper", degrees: tuple[int, ...] = (3, 4), element_size: float = 1
) -> dict[tuple[int, str], tuple[float, float]]:
    """Print the counts, draw the figures, and return (loss, deviation of Jy) for each degree and formulation.

    Parameters
    ----------
    out
        The folder for the figures.
    degrees
        Of the splines. The currents and the generator are drawn for the last.
    element_size
        A factor on the sizes of the elements.
    """
    problem = Problem.load(Path(__file__).with_name("team7.toml")).replace(probes=[])
    Path(out).mkdir(parents=True, exist_ok=True)
    results = {}
    print("| degree | formulation | unknowns | loss (W) | error | Jy from measured |\n|" + " --- |" * 6)
    with picture(Path(out, "paper_team7_jy.png"), 4.5 * len(degrees), 3.6) as figure:
        for degree, axes in zip(degrees, figure.subplots(1, len(degrees), squeeze=False)[0], strict=True):
            settings = {"degree": degree, "element_size": element_size}
            sized = problem.replace(discretization=settings)
            solutions = {NAMES[name]: solve(sized, formulation=name) for name in NAMES}
            for title, solution in solutions.items():
                loss, apart = results[degree, solution.formulation] = solution.loss, deviation(solution)
                print(
                    f"| {degree} | {title} | {solution.unknowns:,} | {loss:.4f} | {loss / LOSS - 1:+.2%} "
                    f"| {apart:.1%} |"
                )
            jobs = {route: check(sized, cuts=route) for route in ("direct", "interface")}
            print(f"Nodes in the air: {jobs['direct'].model.insulator.counts[0]:,}")
            print("Edges of the generator:", {route: job.model.generators.nnz for route, job in jobs.items()})
            draw_line(axes, solutions)
            axes.set_title(f"degree {degree}")
    lines = np.linspace(0, 0.294, 50)  # 6 mm apart, so that the hole's sides are among them
    x, y = np.meshgrid(lines, lines)
    top_face = np.dstack([x, y, np.full_like(x, Z)])
    draw_currents(Path(out, "paper_team7_currents.png"), solutions, top_face, degrees=0, top=1.5e6, every=3)
    draw_generator(Path(out, "paper_team7_generator.png"), jobs["direct"])
    return results


def Jy(solution: Solution, x: np.ndarray) -> np.ndarray:
    return solution.J(np.column_stack(np.broadcast_arrays(x, Y, Z)))[:, 1]


def deviation(solution: Solution) -> float:
    """The root mean square of the complex difference from the measured Jy, over its largest magnitude."""
    _, x, values = measured(LINE, solution.frequency)
    return float(np.sqrt(np.mean(abs(Jy(solution, x) - values) ** 2)) / abs(values).max())


def draw_line(axes: Axes, solutions: Mapping[str, Solution]) -> None:
    """The magnitude of Jy with the sign of its real part, as the benchmark reports it."""

    def signed(values: np.ndarray) -> np.ndarray:
        return np.where(values == 0, np.nan, np.sign(values.real) * abs(values)) / 1e6

    dense = np.linspace(0, 0.294, 148)
    for (title, solution), dashes in zip(solutions.items(), ("-", "--", ":"), strict=True):
        axes.plot(1000 * dense, signed(Jy(solution, dense)), dashes, label=title, lw=1.8)
    _, x, values = measured(LINE, solution.frequency)
    axes.plot(1000 * x, signed(values), "ko", ms=4, label="measured")
    axes.set(xlabel="x (mm)", ylabel="sign(Re Jy) |Jy| (MA/m²)")
    axes.legend(loc="lower left")
    axes.grid()


if __name__ == "__main__":
    main()
