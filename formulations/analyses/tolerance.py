"""Refining to a tolerance. The loss must reach it, and the other results are followed while they can."""

from dataclasses import dataclass, replace

import numpy as np

from cellcomplex.notices import warn
from formulations.analyses.changes import Output, changes, with_forces_compared
from formulations.analyses.estimate import largest_change, measures
from formulations.analyses.focus import focus_on
from formulations.analyses.ladder import Ladder
from formulations.model.memory import TooLarge
from formulations.model.sizes import Resolution
from formulations.results.solution import Solution
from formulations.solvers.factor import SolverError

HIGHEST_DEGREE = 8
# Errors of opposite sign can cancel, so a change that falls by more than this in one step is not believed.
BEST_GAIN = 30
# Once the loss is reached, the other results get so many more steps, if this gain in each would be enough.
FURTHER_STEPS, USUAL_GAIN = 2, 5


@dataclass(frozen=True, eq=False)
class Step:
    """The solutions of one discretization, with what changed at each frequency since the one before."""

    resolution: Resolution
    solutions: list[Solution]
    leading: list[tuple[float, str]]  # the change that `error_estimate` judges, and of what
    changes: list[dict[Output, float]]
    errors: list[dict[Output, float]]

    @classmethod
    def first(cls, resolution: Resolution, solutions: list[Solution]) -> "Step":
        count = len(solutions)
        return cls(resolution, solutions, [(0.0, "")] * count, [{}] * count, [{}] * count)

    def then(self, resolution: Resolution, finer: list[Solution]) -> "Step":
        solutions = list(map(with_forces_compared, self.solutions, finer))
        leading = list(map(largest_change, map(measures, self.solutions), map(measures, solutions)))
        latest = list(map(changes, self.solutions, solutions))
        errors = [
            {output: max(change, old.get(output, 0) / BEST_GAIN) for output, change in new.items()}
            for old, new in zip(self.changes, latest, strict=True)
        ]
        for i, solution in enumerate(solutions):
            estimate = max(leading[i][0], self.leading[i][0] / BEST_GAIN)
            solutions[i] = replace(solution, error_estimate=estimate, errors=_by_kind(errors[i]))
        return Step(resolution, solutions, leading, latest, errors)

    @property
    def estimates(self) -> np.ndarray:
        """`error_estimate` at each frequency, infinite at the first step."""
        return np.array([np.inf if s.error_estimate is None else s.error_estimate for s in self.solutions])

    def beyond(self, tolerance: float) -> dict[Output, tuple[float, float]]:
        """The outputs that miss the tolerance, each with its largest error and the frequency of that."""
        missed: dict[Output, tuple[float, float]] = {}
        for solution, errors in zip(self.solutions, self.errors, strict=True):
            for output, error in errors.items():
                if error >= tolerance:
                    missed[output] = max(missed.get(output, (0, 0)), (error, solution.frequency))
        return missed


def refine_until(tolerance: float, ladder: Ladder, start: Resolution) -> list[Solution]:
    step = _first_step(ladder, ladder.coarser(start))
    if not any(map(measures, step.solutions)):
        message = "tolerance: there is no loss, iron or probe to judge, so it says nothing of the field. Add a probe."
        warn(message)

    while step.estimates.max() >= tolerance:
        if ladder.degree(step.resolution) == HIGHEST_DEGREE:
            raise SolverError(
                f"the tolerance {tolerance:g} is out of reach at the highest degree: {_reached(step)}."
            )
        resolution = ladder.finer(step.resolution)
        try:
            step = step.then(resolution, ladder.solve(resolution))
        except TooLarge as error:
            raise SolverError(
                f"the tolerance {tolerance:g} is out of reach: {_reached(step)}. For the next step, {error}"
            ) from None

    step = _further(tolerance, ladder, step)
    for output, (error, frequency) in step.beyond(tolerance).items():
        message = (
            f"the tolerance {tolerance:g} is not reached for {output.name}, whose estimated relative error "
            f"at {frequency:g} Hz is {error:.1e}."
        )
        warn(message)
    return step.solutions


def _first_step(ladder: Ladder, resolution: Resolution) -> Step:
    """If a probe turns out to be in the dark, it is solved again so that all later steps can resolve that."""
    solutions = ladder.solve(resolution)
    dark = np.array([solution._at_probes.dark for solution in solutions])
    if dark.any():
        resolution = replace(resolution, focus=focus_on(solutions, dark))
        solutions = ladder.solve(resolution)
    return Step.first(resolution, solutions)


def _further(tolerance: float, ladder: Ladder, step: Step) -> Step:
    """More steps for the results that still miss the tolerance."""
    for left in range(min(FURTHER_STEPS, HIGHEST_DEGREE - ladder.degree(step.resolution)), 0, -1):
        if not any(error < tolerance * USUAL_GAIN**left for error, _ in step.beyond(tolerance).values()):
            break
        resolution = ladder.finer(step.resolution)
        solutions = ladder.solve_if_cheap(resolution)
        if solutions is None or (finer := step.then(resolution, solutions)).estimates.max() >= tolerance:
            break
        step = finer
    return step


def _by_kind(errors: dict[Output, float]) -> dict[str, float]:
    worst: dict[str, float] = {}
    for output, error in errors.items():
        worst[output.kind] = max(worst.get(output.kind, 0.0), error)
    return worst


def _reached(step: Step) -> str:
    worst = step.estimates.argmax()
    solution, (_, name) = step.solutions[worst], step.leading[worst]
    if solution.error_estimate is None:
        return "no estimate of the error was reached"
    verb = f"is {solution.loss:.7g} W, with" if solution.loss > 0 else "has"
    return (
        f"with {solution.unknowns:,} unknowns {name} at {solution.frequency:g} Hz {verb} an estimated "
        f"relative error of {solution.error_estimate:.1e}"
    )
