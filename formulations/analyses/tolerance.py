"""Refining to a tolerance. The loss must reach it, and the other results are followed while they can."""

from dataclasses import dataclass, replace

import numpy as np

from cellcomplex.notices import warn
from formulations.analyses.changes import Output, changes, with_forces_compared
from formulations.analyses.estimate import largest_change, measures
from formulations.analyses.focus import cheaper, focus_on, with_probes_of
from formulations.analyses.ladder import Ladder
from formulations.layouts.sizes import Resolution
from formulations.linalg.factor import SolverError
from formulations.linalg.memory import TooLarge
from formulations.results.solution import Solution

OF_BODIES, AT_PROBES = {"loss", "force", "impedance"}, {"B", "J"}
HIGHEST_DEGREE = 8
# Errors of opposite sign can cancel, so a change that falls by more than this in one step is not believed.
BEST_GAIN = 10
# Once the loss is reached, the other results get so many more steps, if those promise to be enough. A step is
# expected to gain what the last one did, and at most this.
FURTHER_STEPS, USUAL_GAIN = 2, 5


@dataclass(frozen=True, eq=False)
class Step:
    """The solutions of one discretization, with what changed at each frequency since the one before."""

    resolution: Resolution
    solutions: list[Solution]
    leading: list[tuple[float, str]]  # the change that `error_estimate` judges, and of what
    changes: list[dict[Output, float]]
    errors: list[dict[Output, float]]
    gains: list[dict[Output, float]]  # that the next step can be expected to bring

    @classmethod
    def first(cls, resolution: Resolution, solutions: list[Solution]) -> "Step":
        count = len(solutions)
        return cls(resolution, solutions, [(0.0, "")] * count, [{}] * count, [{}] * count, [{}] * count)

    def then(self, resolution: Resolution, finer: list[Solution]) -> "Step":
        solutions = list(map(with_forces_compared, self.solutions, finer))
        leading = list(map(largest_change, map(measures, self.solutions), map(measures, solutions)))
        latest = list(map(changes, self.solutions, solutions))
        errors = [
            {output: max(change, old.get(output, 0) / BEST_GAIN) for output, change in new.items()}
            for old, new in zip(self.changes, latest, strict=True)
        ]
        gains = [
            {
                output: min(old.get(output, np.inf) / (change + 1e-300), USUAL_GAIN)
                for output, change in new.items()
            }
            for old, new in zip(self.changes, latest, strict=True)
        ]
        for i, solution in enumerate(solutions):
            estimate = max(leading[i][0], self.leading[i][0] / BEST_GAIN)
            solutions[i] = replace(solution, error_estimate=estimate)
        return Step(resolution, solutions, leading, latest, errors, gains)

    @property
    def estimates(self) -> np.ndarray:
        """`error_estimate` at each frequency, infinite at the first step."""
        return np.array([np.inf if s.error_estimate is None else s.error_estimate for s in self.solutions])

    def promises(self, tolerance: float, kinds: set[str], steps: int) -> bool:
        """Whether so many more steps should bring one more result of these kinds to the tolerance."""
        return any(
            output.kind in kinds and tolerance <= error < tolerance * gains[output] ** steps
            for errors, gains in zip(self.errors, self.gains, strict=True)
            for output, error in errors.items()
        )


def refine_until(tolerance: float, ladder: Ladder, start: Resolution) -> list[Solution]:
    step = _for_the_loss(tolerance, ladder, start)
    focused = _for_the_dark(tolerance, ladder, start, step.solutions)
    step = _further(tolerance, ladder, step, OF_BODIES if focused else OF_BODIES | AT_PROBES)
    solutions, errors = step.solutions, step.errors
    if focused:
        solutions = list(map(with_probes_of, focused.solutions, solutions))
        errors = [
            _only(OF_BODIES, a) | _only(AT_PROBES, b) for a, b in zip(errors, focused.errors, strict=True)
        ]
    _warn_of_misses(tolerance, solutions, errors)
    return [replace(solution, errors=_by_kind(its)) for solution, its in zip(solutions, errors, strict=True)]


def _for_the_loss(tolerance: float, ladder: Ladder, start: Resolution) -> Step:
    """The first step at which every frequency's `error_estimate` is below the tolerance."""
    step = Step.first(ladder.coarser(start), ladder.solve(ladder.coarser(start)))
    if not any(map(measures, step.solutions)):
        warn(
            "tolerance: there is no loss, iron or probe to judge, so it says nothing of the field. Add a probe."
        )
    out_of_reach = f"the tolerance {tolerance:g} is out of reach"
    while step.estimates.max() >= tolerance:
        if step.resolution.degree == HIGHEST_DEGREE:
            raise SolverError(f"{out_of_reach} at the highest degree: {_reached(step)}.")
        resolution = ladder.finer(step.resolution)
        try:
            step = step.then(resolution, ladder.solve(resolution))
        except TooLarge as error:
            raise SolverError(f"{out_of_reach}: {_reached(step)}. For the next step, {error}") from None
    return step


def _for_the_dark(
    tolerance: float, ladder: Ladder, start: Resolution, solutions: list[Solution]
) -> Step | None:
    """Steps of their own for the probes, if some are in the dark, where a higher degree alone gains too little."""
    dark = np.array([solution.details.at_probes.dark for solution in solutions])
    if not dark.any():
        return None
    for choice in cheaper(focus_on(solutions, dark), ladder.traits.focuses):
        coarse = ladder.coarser(replace(start, focus=choice))
        fine = ladder.finer(coarse)
        if (after := ladder.solve_if_cheap(fine)) and (before := ladder.solve_if_cheap(coarse)):
            return _further(tolerance, ladder, Step.first(coarse, before).then(fine, after), AT_PROBES)
    return None


def _further(tolerance: float, ladder: Ladder, step: Step, kinds: set[str]) -> Step:
    """More steps for the results of some kinds that still miss the tolerance. None may lose it for the loss."""
    for left in range(min(FURTHER_STEPS, HIGHEST_DEGREE - step.resolution.degree), 0, -1):
        resolution = ladder.finer(step.resolution)
        if not step.promises(tolerance, kinds, left) or not (solutions := ladder.solve_if_cheap(resolution)):
            break
        finer = step.then(resolution, solutions)
        if "loss" in kinds and finer.estimates.max() >= tolerance:
            break
        step = finer
    return step


def _warn_of_misses(tolerance: float, solutions: list[Solution], errors: list[dict[Output, float]]) -> None:
    """One warning for each result, at its worst frequency."""
    worst: dict[Output, tuple[float, float]] = {}
    for solution, its in zip(solutions, errors, strict=True):
        for output, error in its.items():
            worst[output] = max(worst.get(output, (0, 0)), (error, solution.frequency))
    for output, (error, frequency) in worst.items():
        if error >= tolerance:
            warn(
                f"the tolerance {tolerance:g} is not reached for {output.name}, whose estimated relative error "
                f"at {frequency:g} Hz is {error:.1e}."
            )


def _only(kinds: set[str], errors: dict[Output, float]) -> dict[Output, float]:
    return {output: error for output, error in errors.items() if output.kind in kinds}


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
