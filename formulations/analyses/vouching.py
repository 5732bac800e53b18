"""With no tolerance: making sure of the forces and of B at the probes, or naming those that stay in doubt.

The default elements suit losses and impedances. A force or a field can be a small difference of large terms, and
then needs more. Mostly one solve shows that it is not. Otherwise it is compared with a solve of a lower degree, and
if the two differ, the degree is raised.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cellcomplex.notices import warn
from formulations.analyses.changes import B_changes, by_probe, force_changes, with_forces_compared
from formulations.analyses.focus import cheaper, focus_on, with_probes_of
from formulations.analyses.ladder import Ladder
from formulations.layouts.sizes import Resolution
from formulations.model.model import position
from formulations.results.solution import Solution

B_GOAL, FORCE_GOAL = 0.02, 0.01
MOST_STEPS = 2  # by which the degree is raised
# A step divides an error by the first of these. Once that is measured it is believed, between the other two.
GAIN, LEAST_GAIN, MOST_GAIN = 3, 1, 5
FORCE_GAIN = 2  # the error of a force falls more slowly, and not steadily
HOPELESS = 1e3  # an error so many times its goal is beyond all steps


@dataclass(frozen=True, eq=False)
class Errors:
    """Relative errors over their goals, with a row for each frequency. They are nan where unknown."""

    B: np.ndarray  # at the points of all probes
    forces: np.ndarray  # on the regions

    @classmethod
    def of(cls, solutions: Sequence[Solution]) -> "Errors":
        """As far as one solve tells."""
        forces = [s.details.forces.relative(s.details.forces.errors)[1:] for s in solutions]
        return cls(
            np.array([s.details.at_probes.errors for s in solutions]) / B_GOAL, np.array(forces) / FORCE_GOAL
        )

    @classmethod
    def between(cls, before: Sequence[Solution], after: Sequence[Solution]) -> "Errors":
        """The changes, which are about the errors of `before`."""
        B, forces = (np.array(list(map(change, before, after))) for change in (B_changes, force_changes))
        return cls(B / B_GOAL, forces / FORCE_GOAL)


@dataclass(frozen=True, eq=False)
class Attempt:
    resolution: Resolution
    solutions: list[Solution]
    errors: Errors
    changes: Errors | None = None  # since the step before

    @classmethod
    def alone(cls, resolution: Resolution, solutions: list[Solution]) -> "Attempt":
        return cls(resolution, solutions, Errors.of(solutions))

    def compared_with(self, coarser: "Attempt") -> "Attempt":
        """With smaller errors where the changes of the last steps show them to be so."""
        changes, earlier = Errors.between(coarser.solutions, self.solutions), coarser.changes
        if earlier is None:
            # An integral has an estimate of its own, which only a change that is itself small overrules.
            B = changes.B / np.where(np.isnan(self.errors.B), GAIN, LEAST_GAIN)
            forces = changes.forces / FORCE_GAIN
        else:
            B = _left(changes.B, earlier.B)
            forces = np.maximum(_left(changes.forces, earlier.forces), changes.forces / FORCE_GAIN)
        B, forces = np.fmin(self.errors.B, B), np.fmin(self.errors.forces, forces)
        solutions = list(map(with_forces_compared, coarser.solutions, self.solutions))
        return Attempt(self.resolution, solutions, Errors(B, forces), changes)


def _left(change: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """The error after a step, from the change in that step and in the one before."""
    return change / np.clip(earlier / (change + 1e-300), LEAST_GAIN, MOST_GAIN)


def solve_and_vouch(ladder: Ladder, start: Resolution, keeps_degree: bool) -> list[Solution]:
    """A degree that the user has asked for is kept."""
    first = Attempt.alone(start, ladder.solve(start))
    if ladder.is_rough(start):
        # Whoever asks for coarse elements expects rough results, but not meaningless ones.
        drowned = np.array([solution.details.at_probes.drowned for solution in first.solutions])
        _warn(first.solutions, Errors(np.where(drowned, np.nan, 0), 0 * first.errors.forces))
        return first.solutions

    is_deep = any(solution.details.at_probes.deep.any() for solution in first.solutions)
    if _doubtful(first.errors.forces).any() or (_doubtful(first.errors.B).any() and not is_deep):
        first = _checked(ladder, first)
    steps = 0 if keeps_degree else MOST_STEPS
    for_forces = _raised(ladder, first, lambda errors: errors.forces, steps)
    for_forces = for_probes = _sharpened(ladder, for_forces)
    if _doubtful(for_probes.errors.B).any():
        for_probes = _raised(
            ladder, _checked(ladder, _focused(ladder, first)), lambda errors: errors.B, steps
        )

    solutions = list(map(with_probes_of, for_probes.solutions, for_forces.solutions))
    _warn(solutions, Errors(for_probes.errors.B, for_forces.errors.forces))
    return solutions


def _doubtful(errors: np.ndarray) -> np.ndarray:
    return ~(errors <= 1)


def _checked(ladder: Ladder, attempt: Attempt) -> Attempt:
    """With what a solve of a lower degree tells of its errors."""
    resolution = ladder.coarser(attempt.resolution)
    solutions = ladder.solve_if_cheap(resolution) if attempt.changes is None else None
    return attempt.compared_with(Attempt.alone(resolution, solutions)) if solutions else attempt


def _focused(ladder: Ladder, attempt: Attempt) -> Attempt:
    """A solve with care for the doubtful points: with smaller elements at them too, if that is not too much."""
    for choice in cheaper(focus_on(attempt.solutions, _doubtful(attempt.errors.B))):
        resolution = replace(attempt.resolution, focus=choice)
        if solutions := ladder.solve_if_cheap(resolution):
            return Attempt.alone(resolution, solutions)
    return attempt


def _raised(ladder: Ladder, attempt: Attempt, judged: Callable[[Errors], np.ndarray], steps: int) -> Attempt:
    """Raise the degree until some of the errors are met, or no further step is worth its cost."""
    for _ in range(steps):
        resolution = ladder.finer(attempt.resolution)
        if not _within_reach(judged(attempt.errors)) or not (solutions := ladder.solve_if_cheap(resolution)):
            break
        attempt = Attempt.alone(resolution, solutions).compared_with(attempt)
    return attempt


def _sharpened(ladder: Ladder, attempt: Attempt) -> Attempt:
    """For forces that are still in doubt: smaller elements may fit in memory where a higher degree does not."""
    resolution = ladder.sharper(attempt.resolution)
    if not _within_reach(attempt.errors.forces) or not (solutions := ladder.solve_if_cheap(resolution)):
        return attempt
    if solutions[0].unknowns <= attempt.solutions[0].unknowns:
        return attempt
    return Attempt.alone(resolution, solutions).compared_with(attempt)


def _within_reach(errors: np.ndarray) -> bool:
    """Whether some result is in doubt that further steps could vouch for."""
    return bool(((errors > 1) & (errors < HOPELESS)).any())


def _warn(solutions: Sequence[Solution], errors: Errors) -> None:
    """One warning for each probe and region in doubt, at its worst."""
    first, B = solutions[0], np.nan_to_num(errors.B, nan=np.inf)
    for (name, probe), its in zip(first.probes.items(), by_probe(first, B.T), strict=True):
        if its.max() > 1:
            point, row = np.unravel_index(its.argmax(), its.shape)
            count = (its > 1).any(axis=1).sum()
            where = f"{count:,} of its {len(its):,} points, most of all at " if count > 1 else ""
            _say(
                f'B at the probe "{name}"',
                f"{where}{position(probe.points[point])} and {solutions[int(row)].frequency:g} Hz",
                B_GOAL * its.max(),
                "That happens where the field nearly vanishes, and at the edges of iron.",
            )
    for name, its in zip(first.regions, errors.forces.T, strict=True):
        if its.max() > 1:
            frequency = f"{solutions[its.argmax()].frequency:g} Hz"
            cause = "That happens where its parts nearly cancel, and where irons touch."
            _say(f'the force on "{name}"', frequency, FORCE_GOAL * its.max(), cause)


def _say(result: str, where: str, error: float, cause: str) -> None:
    amount = f"off by {error:.1%}" if error < 0.5 else "far off"
    message = f"{result} may be {amount}, at {where}. {cause} A tolerance refines further."
    warn(message)
