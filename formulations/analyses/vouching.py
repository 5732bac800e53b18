"""With no tolerance: making sure of the forces and of B at the probes, or naming those that stay in doubt.

The default elements suit losses and impedances. A force or a field can be a small difference of large terms, and
then needs more. Mostly one solve shows that it is not. Otherwise it is compared with a solve of a lower degree, and
if the two differ, the degree is raised.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cellcomplex.notices import warn
from formulations.analyses.changes import B_changes, by_probe, force_changes, with_forces_compared
from formulations.analyses.focus import focus_on
from formulations.analyses.ladder import Ladder
from formulations.model.model import position
from formulations.model.sizes import Resolution
from formulations.results.solution import Solution

B_GOAL, FORCE_GOAL = 0.02, 0.01
MOST_STEPS = 2  # by which the degree is raised
# A step divides an error by the first of these. Once that is measured it is believed, between the other two.
GAIN, LEAST_GAIN, MOST_GAIN = 3, 1, 6
HOPELESS = 1e3  # an error so many times its goal is beyond all steps


@dataclass(frozen=True, eq=False)
class Errors:
    """Relative errors over their goals, with a row for each frequency. They are nan where unknown."""

    B: np.ndarray  # at the points of all probes
    forces: np.ndarray  # on the regions

    @classmethod
    def of(cls, solutions: Sequence[Solution]) -> "Errors":
        """As far as one solve tells."""
        forces = [s._forces.relative(s._forces.errors)[1:] for s in solutions]
        return cls(np.array([s._at_probes.errors for s in solutions]) / B_GOAL, np.array(forces) / FORCE_GOAL)

    @classmethod
    def between(cls, before: Sequence[Solution], after: Sequence[Solution]) -> "Errors":
        """The changes, which are about the errors of `before`."""
        B, forces = (np.array(list(map(change, before, after))) for change in (B_changes, force_changes))
        return cls(B / B_GOAL, forces / FORCE_GOAL)

    @property
    def doubtful_points(self) -> np.ndarray:
        return ~(self.B <= 1)

    @property
    def all(self) -> np.ndarray:
        return np.append(self.B, self.forces)

    @property
    def met(self) -> bool:
        return bool((self.all <= 1).all())


def solve_and_vouch(ladder: Ladder, start: Resolution) -> list[Solution]:
    solutions = ladder.solve(start)
    errors = Errors.of(solutions)
    if ladder.is_rough(start):
        # Whoever asks for coarse elements expects rough results, but not meaningless ones.
        drowned = np.array([solution._at_probes.drowned for solution in solutions])
        errors = Errors(np.where(drowned, np.nan, 0), np.zeros_like(errors.forces))
    elif not errors.met:
        solutions, errors = _closer(ladder, start, solutions, errors)
    _warn(solutions, errors)
    return solutions


def _closer(
    ladder: Ladder, start: Resolution, solutions: list[Solution], errors: Errors
) -> tuple[list[Solution], Errors]:
    """Solve again until the errors are met, or no further step is worth its cost."""
    resolution, focus = start, focus_on(solutions, errors.doubtful_points)
    if focus.screened.any():
        resolution = replace(start, focus=focus)
        if (screened := ladder.solve_if_cheap(resolution)) is None:
            return solutions, errors
        solutions = screened
    coarser = ladder.solve_if_cheap(ladder.coarser(resolution))
    if coarser is None:
        return solutions, Errors.of(solutions)
    changes = Errors.between(coarser, solutions)
    solutions, errors = _compared(coarser, solutions, changes, None)
    del coarser

    for _ in range(MOST_STEPS if start.degree is None else 0):
        if not ((errors.all > 1) & (errors.all < HOPELESS)).any():
            break
        points = (
            focus_on(solutions, errors.doubtful_points).points if resolution.focus is None else focus.points
        )
        focus = replace(focus, points=points)
        resolution = replace(ladder.finer(resolution), focus=focus)
        if (finer := ladder.solve_if_cheap(resolution)) is None:
            break
        earlier, changes = changes, Errors.between(solutions, finer)
        solutions, errors = _compared(solutions, finer, changes, earlier)
    return solutions, errors


def _compared(
    before: list[Solution], after: list[Solution], changes: Errors, earlier: Errors | None
) -> tuple[list[Solution], Errors]:
    """`after` with its errors: what it tells by itself, or if less, what the changes of the last steps tell."""

    def remaining(alone: np.ndarray, change: np.ndarray, previous: np.ndarray | None) -> np.ndarray:
        gain = GAIN if previous is None else np.clip(previous / (change + 1e-300), LEAST_GAIN, MOST_GAIN)
        return np.fmin(alone, change / gain)

    alone = Errors.of(after)
    B = remaining(alone.B, changes.B, earlier.B if earlier else None)
    forces = remaining(alone.forces, changes.forces, earlier.forces if earlier else None)
    return list(map(with_forces_compared, before, after)), Errors(B, forces)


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
                f"{where}{position(probe.points[point])} and {solutions[row].frequency:g} Hz",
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
