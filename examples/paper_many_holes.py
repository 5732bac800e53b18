"""The paper's third experiment: TEAM 7's plate with 1 to 64 holes, and the time to find their generators.

python examples/paper_many_holes.py [RUNS]
"""

import sys
from collections.abc import Callable
from pathlib import Path
from time import process_time
from typing import TypeVar

import numpy as np
from paper_figures import draw_currents

import cellcomplex as cc
import iga
from formulations import Problem, Solution, solve
from formulations.output.pictures.curves import plain_ticks
from formulations.output.pictures.figure import picture
from iga.solids import Box, build

SIDE, THICKNESS, BAR = 0.294, 0.019, 0.018
STEPS = ("complex", "H¹(Γ)", "currents", "lazy", "lean", "whole, by Γ", "direct", "whole, direct")
Result = TypeVar("Result")


def main(
    out: str = "out/paper", runs: int = 100, halvings: int = 3, degree: int = 3
) -> tuple[dict[int, Solution], dict[int, np.ndarray]]:
    """Print the times, draw them and the currents, and return both, by the number of holes.

    Parameters
    ----------
    out
        The folder for the figures.
    runs
        How often each time is measured. The times are CPU seconds, as arrays (runs, STEPS).
    halvings
        How often the hole is halved each way by a bar. 3 gives 64 holes and 19 × 19 × 3 patches.
    degree
        Of the splines.
    """
    Path(out).mkdir(parents=True, exist_ok=True)
    lines = grid_lines(2**halvings)
    domain = patches(lines)
    plates = {2**n: plate(2**halvings, 2 ** (n // 2), 2 ** (n - n // 2)) for n in range(2 * halvings + 1)}

    # The plates take turns, so that a busy moment falls on all alike. The first round only warms up.
    rounds = [[timed_steps(domain, degree, metal) for metal in plates.values()] for _ in range(runs + 1)]
    times = dict(zip(plates, np.swapaxes(rounds[1:], 0, 1), strict=True))
    report(Path(out, "paper_holes_times.png"), times)

    solutions = {holes: currents(domain, degree, plates[holes]) for holes in sorted({1, 4, max(plates)})}
    for holes, solution in solutions.items():
        print(f"{holes} hole{'s' * (holes > 1)}: {solution.unknowns:,} unknowns, loss {solution.loss:.3f} W")
    thirds = np.interp(np.arange(3 * len(lines) - 2) / 3, np.arange(len(lines)), lines)
    x, y = np.meshgrid(thirds, thirds)
    titled = {f"{holes} hole{'s' * (holes > 1)}": solution for holes, solution in solutions.items()}
    top_face = np.dstack([x, y, np.full_like(x, THICKNESS)])
    draw_currents(Path(out, "paper_holes_currents.png"), titled, top_face, degrees=0, top=1.5e6, every=3)
    return solutions, times


def grid_lines(most: int) -> np.ndarray:
    """Where the bars begin and end, with this many holes between them."""
    starts = np.linspace(0, SIDE - BAR, most + 1)
    return np.column_stack([starts, starts + BAR]).ravel()


def patches(lines: np.ndarray) -> iga.Domain:
    """The patches of the plate with the most holes, and one layer of open space around them."""
    gaps = lines[1:-1].reshape(-1, 2)
    holes = [Box((x0, y0, 0), (x1, y1, THICKNESS)) for x0, x1 in gaps for y0, y1 in gaps]
    return build([Box((0, 0, 0), (SIDE, SIDE, THICKNESS)), *holes], [1] + [0] * len(holes))[0]


def plate(most: int, along_x: int, along_y: int) -> np.ndarray:
    """Which of those patches are metal, for so many holes each way."""
    in_x, in_y = (np.arange(2 * most + 1) % (2 * most // count) == 0 for count in (along_x, along_y))
    return np.pad((in_x[:, None] | in_y)[:, :, None], 1).ravel()


def timed_steps(domain: iga.Domain, degree: int, metal: np.ndarray) -> list[float]:
    """The seconds for each of STEPS. Each route gets a complex of its own, so that none finds work done."""
    seconds: list[float] = []

    def timed(step: Callable[..., Result], *arguments: object) -> Result:
        start = process_time()
        result = step(*arguments)
        seconds.append(process_time() - start)
        return result

    def control_mesh() -> tuple[cc.CellComplex, np.ndarray]:
        splines = iga.DeRhamComplex(domain, degree)
        return splines.control_mesh, metal[splines.cell_patches]

    K, conductor = timed(control_mesh)
    on_surface = timed(cc.interface_generators, K, conductor)
    thinned = timed(cc.thinned_currents, K, conductor, on_surface)
    lazy = timed(cc.lazy_generators, K, conductor, thinned)
    lean = timed(cc.lean_generators, K, conductor, lazy)
    seconds.append(sum(seconds))
    cuts = timed(cc.thick_cuts, *control_mesh())
    assert cuts.shape == lean.shape
    return [*seconds, seconds[0] + seconds[-1]]


def report(path: Path, times: dict[int, np.ndarray]) -> None:
    """Print the means and standard deviations in milliseconds, and draw them."""
    samples = 1000 * np.array(list(times.values()))
    means, deviations = samples.mean(axis=1), samples.std(axis=1)
    print(f"| holes | {' | '.join(STEPS)} |\n|" + " --- |" * (1 + len(STEPS)))
    for holes, mean, deviation in zip(times, means, deviations, strict=True):
        print(f"| {holes} |", " | ".join(map("{:.1f} ± {:.1f}".format, mean, deviation)), "|")
    print(
        f"By the direct route, {max(times)} holes take {means[-1, -1] / means[0, -1]:.2f} times as long as 1"
    )
    with picture(path, 7, 3.8) as figure:
        axes = figure.subplots()
        for step, mean, deviation in zip(STEPS, means.T, deviations.T, strict=True):
            width = 2.4 if step.startswith("whole") else 1
            axes.errorbar(list(times), mean, deviation, label=step, marker="o", ms=3, lw=width, elinewidth=1)
        axes.set(xscale="log", yscale="log", xticks=list(times), xlabel="holes", ylabel="CPU time (ms)")
        plain_ticks(axes.xaxis)
        plain_ticks(axes.yaxis)
        axes.grid()
        figure.legend(loc="outside right center")


def currents(domain: iga.Domain, degree: int, metal: np.ndarray) -> Solution:
    """The solution under TEAM 7's coil, with as few elements as the patches allow."""
    team7 = Problem.load(Path(__file__).with_name("team7.toml")).in_metres()
    region = {"name": "plate", "material": "aluminium", "patches": np.flatnonzero(metal) + 1}
    problem = team7.replace(solids=[], probes=[], geometry=domain, regions=[region])
    return solve(problem, formulation="h-phi", degree=degree, element_size=20)


if __name__ == "__main__":
    main(runs=int(sys.argv[1]) if len(sys.argv) > 1 else 100)
