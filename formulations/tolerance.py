"""Refining until the loss is known to a tolerance.

Each step raises the degree and sharpens the grading towards the bodies' surfaces, so that both the smooth part
of the error and that of the corners fall by a factor of three or more. The change from one step to the next
is then more than the error that is left.
"""

from dataclasses import replace

import numpy as np

from formulations.clock import Clock
from formulations.model.discretize import Layout
from formulations.model.memory import TooLarge
from formulations.model.sizes import Resolution
from formulations.results.solution import Solution
from formulations.run import prepare, run
from formulations.solvers.factor import SolverError

SHARPER = 2.0
HIGHEST_DEGREE = 8


def refine_until(tolerance: float, layout: Layout, start: Resolution, clock: Clock) -> list[Solution]:
    degree = max(1, (start.degree or layout.default_degree) - 1)
    resolution = replace(start, degree=degree, sharpness=1 / SHARPER)
    solutions = run(prepare(layout, resolution, clock), clock)
    changes, reached = np.zeros(len(solutions)), "no estimate of the error was reached"
    while degree < HIGHEST_DEGREE:
        before, unknowns = _losses(solutions), solutions[0].unknowns
        del solutions
        degree += 1
        resolution = replace(resolution, degree=degree, sharpness=resolution.sharpness * SHARPER)
        try:
            solutions = run(prepare(layout, resolution, clock), clock)
        except TooLarge as error:
            raise SolverError(
                f"the tolerance {tolerance:g} is out of reach: {reached}. For the next step, {error}"
            ) from None
        after = _losses(solutions)
        # Errors of opposite sign can cancel, so a change much smaller than the last one is not believed.
        latest = abs(after - before).sum(axis=1) / np.maximum(after.sum(axis=1), 1e-300)
        estimates, changes = np.maximum(latest, changes / 30), latest
        if estimates.max() < tolerance:
            return [replace(s, error_estimate=float(e)) for s, e in zip(solutions, estimates, strict=True)]
        worst, unknowns = solutions[estimates.argmax()], solutions[0].unknowns
        reached = (
            f"with {unknowns:,} unknowns the loss at {worst.frequency:g} Hz is {worst.loss:.7g} W, with an "
            f"estimated relative error of {estimates.max():.1e}"
        )
        del worst
    raise SolverError(f"the tolerance {tolerance:g} is out of reach at the highest degree: {reached}.")


def _losses(solutions: list[Solution]) -> np.ndarray:
    return np.array([[region.loss for region in solution.regions.values()] for solution in solutions])
