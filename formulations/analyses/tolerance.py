"""Refining to a tolerance. The loss must reach it, and the other results are followed while they can.

Each step raises the degree, and splits the elements from which the errors that are still too large come.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from cellcomplex.notices import warn
from formulations.analyses.changes import AT_PROBES, OF_BODIES, Output
from formulations.analyses.estimate import measures
from formulations.analyses.focus import cheaper, focus_on, with_probes_of
from formulations.analyses.ladder import Ladder
from formulations.analyses.steps import LEADING, ByOutput, Step
from formulations.analyses.vouching import B_GOAL
from formulations.layouts.sizes import Resolution
from formulations.linalg.factor import SolverError
from formulations.linalg.memory import TooLarge
from formulations.results.solution import Solution

HIGHEST_DEGREE = 8
MOST_STEPS = 10
CHEAP = 4.4e9  # bytes, as estimated, which is up to 4 GB in fact. Only the loss gets more.
# Once the loss is reached, the other results get so many more steps, if those promise to be enough.
FURTHER_STEPS = 2
# The error of a step shows only in the next. So each aims to leave twice the tolerance, with a gain between these.
AIM, LEAST_GAIN, MOST_GAIN = 2, 4, 10


def refine_until(tolerance: float, ladder: Ladder, start: Resolution) -> list[Solution]:
    floor = ladder.traits.floor
    goal = max(tolerance - floor, tolerance / 2)
    thrifty = replace(ladder, traits=replace(ladder.traits, cheap=CHEAP))
    step = _for_the_loss(tolerance, goal, thrifty, start)
    focused = _for_the_dark(goal, ladder, start, step.solutions)
    step = _further(goal, thrifty, step, OF_BODIES if focused else OF_BODIES | AT_PROBES).with_floor(floor)
    solutions = [
        replace(solution, error_estimate=float(estimate))
        for solution, estimate in zip(step.solutions, step.estimates, strict=True)
    ]
    if focused:
        solutions = list(map(with_probes_of, focused.solutions, solutions))
    errors = [
        _only(OF_BODIES, of_bodies) | _only(AT_PROBES, at_probes)
        for of_bodies, at_probes in zip(step.errors, (focused or step).errors, strict=True)
    ]
    _warn_of_misses(tolerance, solutions, errors)
    return [replace(solution, errors=_by_kind(its)) for solution, its in zip(solutions, errors, strict=True)]


def _for_the_loss(tolerance: float, goal: float, ladder: Ladder, start: Resolution) -> Step:
    """The first step at which every frequency's leading error is below the goal."""
    coarse = ladder.coarser(start)
    step = Step.first(goal, coarse, ladder.solve(replace(coarse, is_a_check=True)))
    if not any(map(measures, step.solutions)):
        warn(
            "tolerance: there is no loss, iron or probe to judge, so it says nothing of the field. Add a probe."
        )
    for count in range(MOST_STEPS):
        *better, last = (
            _choices(goal, ladder, step, OF_BODIES | AT_PROBES) if count else [ladder.finer(coarse)]
        )
        try:
            step = _first_cheap(ladder, step, better) or step.then(last, ladder.solve(last))
        except TooLarge as error:
            raise SolverError(f"{_out_of_reach(tolerance, step)}. For the next step, {error}") from None
        if step.estimates.max() < goal:
            return step
    raise SolverError(f"{_out_of_reach(tolerance, step)}, after {MOST_STEPS} steps.")


def _choices(goal: float, ladder: Ladder, step: Step, kinds: set[str]) -> Iterator[Resolution]:
    """For the next step: the best, and then one that takes less memory."""
    resolution = step.resolution
    if step.indicator is None:
        yield ladder.finer(resolution) if resolution.degree < HIGHEST_DEGREE else ladder.sharper(resolution)
        return
    gains = {
        output: float(np.clip(error / (AIM * goal), LEAST_GAIN, MOST_GAIN))
        for output, error in _only(kinds | {LEADING.kind}, step.unmet).items()
    }
    if step.estimates.max() >= goal:  # A probe may be out of reach, and must not take what the loss needs.
        gains |= dict.fromkeys(_only(AT_PROBES, gains), LEAST_GAIN)
    if resolution.degree < min(_useful_degree(goal), HIGHEST_DEGREE):
        yield ladder.split(resolution, step.indicator.splits(gains, True), with_higher_degree=True)
    yield ladder.split(resolution, step.indicator.splits(gains, False), with_higher_degree=False)


def _useful_degree(goal: float) -> float:
    """A smooth field gains about a digit with each. Beyond that, the error is all at the creases."""
    return max(5, round(1 - np.log10(goal)))


def _first_cheap(ladder: Ladder, step: Step, choices: Iterable[Resolution]) -> Step | None:
    for resolution in choices:
        if solutions := ladder.solve_if_cheap(resolution):
            return step.then(resolution, solutions)
    return None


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
            step = Step.first(tolerance, coarse, before).then(fine, after)
            return _further(tolerance, ladder, step, {"B"})  # Such steps cost too much to take them for J.
    return None


def _further(tolerance: float, ladder: Ladder, step: Step, kinds: set[str]) -> Step:
    """More steps for the results of some kinds that still miss the tolerance. None may lose it for the loss."""
    for left in range(FURTHER_STEPS, 0, -1):
        # A tolerance that is out of reach must not leave B worse than no tolerance would.
        if not (
            step.promises(tolerance, kinds, left)
            or step.promises(max(tolerance, B_GOAL), kinds & {"B"}, left)
        ):
            break
        finer = _first_cheap(ladder, step, _choices(tolerance, ladder, step, kinds))
        if finer is None or ("loss" in kinds and finer.estimates.max() >= tolerance):
            break
        step = finer
    return step


def _warn_of_misses(tolerance: float, solutions: list[Solution], errors: list[ByOutput]) -> None:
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


def _only(kinds: set[str], errors: ByOutput) -> ByOutput:
    return {output: error for output, error in errors.items() if output.kind in kinds}


def _by_kind(errors: ByOutput) -> dict[str, float]:
    worst: dict[str, float] = {}
    for output, error in errors.items():
        worst[output.kind] = max(worst.get(output.kind, 0.0), error)
    return worst


def _out_of_reach(tolerance: float, step: Step) -> str:
    start, worst = f"the tolerance {tolerance:g} is out of reach", step.estimates.argmax()
    solution, estimate = step.solutions[worst], step.estimates[worst]
    if estimate == np.inf:
        return f"{start}: no estimate of the error was reached"
    verb = f"is {solution.loss:.7g} W, with" if solution.loss > 0 else "has"
    return (
        f"{start}: with {solution.unknowns:,} unknowns {step.leaders[worst]} at {solution.frequency:g} Hz {verb} an "
        f"estimated relative error of {estimate:.1e}"
    )
