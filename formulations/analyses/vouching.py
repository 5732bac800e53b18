"""With no tolerance: making sure of the results, or naming those that stay in doubt.

The default splines suit losses and impedances. A force or a field can be a small difference of large terms, and
then needs more. Mostly one solve shows that it is not. Otherwise it is compared with a solve of a lower degree, and
if the two differ, the degree is raised. A mesher's tetrahedra are always compared, in all their results.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cellcomplex.notices import warn
from formulations.analyses.changes import (
    B_changes,
    J_change_at_probes,
    Output,
    by_probe,
    force_changes,
    loss_changes,
    with_forces_compared,
)
from formulations.analyses.focus import cheaper, focus_on, with_probes_of
from formulations.analyses.indicator import Indicator
from formulations.analyses.ladder import Ladder
from formulations.layouts.sizes import Resolution
from formulations.layouts.traits import Traits
from formulations.model.model import position
from formulations.results.solution import Solution

B_GOAL, J_GOAL, FORCE_GOAL, LOSS_GOAL = 0.02, 0.03, 0.01, 0.01
MOST_STEPS = 2  # by which the degree is raised
# A step divides an error by the first of these. Once that is measured it is believed, between the other two.
GAIN, LEAST_GAIN, MOST_GAIN = 3, 1, 5
FORCE_GAIN = 2  # the error of a force falls more slowly, and not steadily
FOCUSED_GAIN = 2  # of B by its integral, once the elements are made for the point
IRREGULAR_GAIN = 4  # of B on a mesher's cells, where the first step gains more than on graded splines
UNSETTLED = 10  # after a change of so many times its goal, a loss is not yet known to be converging
HOPELESS = 1e3  # an error so many times its goal is beyond all steps
CAUTION = 5  # on elements that are not proven, the estimates from a single solve are multiplied by this


@dataclass(frozen=True, eq=False)
class Errors:
    """Relative errors over their goals, with a row for each frequency. They are nan where unknown."""

    B: np.ndarray  # at the points of all probes
    forces: np.ndarray  # on the regions
    losses: np.ndarray  # of the regions, and then the impedances and J at the probes

    @classmethod
    def of(cls, solutions: Sequence[Solution], is_proven: bool) -> "Errors":
        """As far as one solve tells."""
        B = np.array([s.details.at_probes.errors for s in solutions]) / B_GOAL
        forces = (
            np.array([s.details.forces.relative(s.details.forces.errors)[1:] for s in solutions]) / FORCE_GOAL
        )
        losses = np.zeros((len(forces), forces.shape[1] + 2))
        return cls(B, forces, losses) if is_proven else cls(CAUTION * B, CAUTION * forces, losses + np.nan)

    @classmethod
    def between(cls, before: Sequence[Solution], after: Sequence[Solution]) -> "Errors":
        """The changes, which are about the errors of `before`."""
        B, forces, losses, J = (
            np.array(list(map(of, before, after)))
            for of in (B_changes, force_changes, loss_changes, J_change_at_probes)
        )
        return cls(B / B_GOAL, forces / FORCE_GOAL, np.column_stack([losses / LOSS_GOAL, J / J_GOAL]))

    @property
    def of_bodies(self) -> np.ndarray:
        return np.hstack([self.forces, self.losses])


@dataclass(frozen=True, eq=False)
class Attempt:
    resolution: Resolution
    solutions: list[Solution]
    errors: Errors
    traits: Traits
    changes: Errors | None = None  # since the step before

    @classmethod
    def alone(cls, ladder: Ladder, resolution: Resolution, solutions: list[Solution]) -> "Attempt":
        return cls(resolution, solutions, Errors.of(solutions, ladder.traits.is_proven), ladder.traits)

    def compared_with(self, coarser: "Attempt") -> "Attempt":
        """With smaller errors where the changes of the last steps show them to be so."""
        changes, earlier = Errors.between(coarser.solutions, self.solutions), coarser.changes
        if earlier is None:
            # An integral has an estimate of its own, which only a change that is itself small overrules.
            of_integrals = FOCUSED_GAIN if self.resolution.focus else LEAST_GAIN
            B = changes.B / np.where(np.isnan(self.errors.B), GAIN, of_integrals)
            forces = changes.forces / FORCE_GAIN
            losses = changes.losses / np.where(changes.losses < UNSETTLED, self.traits.loss_gain, LEAST_GAIN)
        else:
            B, losses = _left(changes.B, earlier.B), _still_to_come(changes.losses, earlier.losses)
            forces = np.maximum(_left(changes.forces, earlier.forces), changes.forces / FORCE_GAIN)
        own = self.errors
        forces = np.fmin(own.forces, forces)
        if not self.traits.is_proven:  # A large change then counts, whatever else is estimated.
            forces = np.maximum(forces, changes.forces / self.traits.loss_gain)
            first_gain = min(IRREGULAR_GAIN, self.traits.loss_gain)
            B = changes.B / first_gain if earlier is None else np.maximum(B, changes.B / GAIN)
        errors = Errors(np.fmin(own.B, B), forces, np.fmin(own.losses, losses))
        solutions = list(map(with_forces_compared, coarser.solutions, self.solutions))
        return Attempt(self.resolution, solutions, errors, self.traits, changes)


def _left(change: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """The error after a step, from the change in that step and in the one before."""
    return change / np.clip(earlier / (change + 1e-300), LEAST_GAIN, MOST_GAIN)


def _still_to_come(change: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """For a result that moves steadily one way, as a loss does: the sum of all further changes."""
    gain = np.clip(earlier / (change + 1e-300), 1 + 1 / GAIN, MOST_GAIN)
    return change / (gain - 1)


def solve_and_vouch(ladder: Ladder, start: Resolution, keeps_degree: bool) -> list[Solution]:
    """A degree that the user has asked for is kept."""
    first = Attempt.alone(ladder, start, ladder.solve(start))
    if ladder.is_rough(start):
        # Whoever asks for coarse elements expects rough results, but not meaningless ones.
        drowned = np.array([solution.details.at_probes.drowned for solution in first.solutions])
        _warn_of_probes(first.solutions, np.where(drowned, np.nan, 0))
        return first.solutions

    is_deep = any(solution.details.at_probes.deep.any() for solution in first.solutions)
    if _doubtful(first.errors.of_bodies).any() or (_doubtful(first.errors.B).any() and not is_deep):
        first = _checked(ladder, first)
    steps = 0 if keeps_degree else MOST_STEPS
    for_bodies = _raised(ladder, first, lambda errors: errors.of_bodies, steps)
    for_bodies = for_probes = _sharpened(ladder, for_bodies)
    if _doubtful(for_probes.errors.B).any():
        focused = _focused(ladder, first) or for_bodies
        for_probes = _raised(ladder, _checked(ladder, focused), lambda errors: errors.B, steps)
        if for_probes.errors.B.max() > for_bodies.errors.B.max():
            for_probes = for_bodies

    # With no focus, the finest solve is the best for all results.
    if for_probes.resolution.focus is None:
        for_bodies = for_probes
    solutions = list(map(with_probes_of, for_probes.solutions, for_bodies.solutions))
    _warn_of_probes(solutions, for_probes.errors.B)
    _warn_of_bodies(solutions, for_bodies.errors)
    return solutions


def _doubtful(errors: np.ndarray) -> np.ndarray:
    return ~(errors <= 1)


def _checked(ladder: Ladder, attempt: Attempt) -> Attempt:
    """With what a solve of a lower degree tells of its errors."""
    resolution = replace(ladder.coarser(attempt.resolution), is_a_check=True)
    solutions = ladder.solve_if_cheap(resolution) if attempt.changes is None else None
    return attempt.compared_with(Attempt.alone(ladder, resolution, solutions)) if solutions else attempt


def _focused(ladder: Ladder, attempt: Attempt) -> Attempt | None:
    """A solve with care for the doubtful points: with smaller elements at them too, if that is not too much."""
    for choice in cheaper(focus_on(attempt.solutions, _doubtful(attempt.errors.B)), ladder.traits.focuses):
        resolution = replace(attempt.resolution, focus=choice)
        if solutions := ladder.solve_if_cheap(resolution):
            return Attempt.alone(ladder, resolution, solutions)
    return None


def _raised(ladder: Ladder, attempt: Attempt, judged: Callable[[Errors], np.ndarray], steps: int) -> Attempt:
    """Raise the degree until some of the errors are met, or no further step is worth its cost."""
    for _ in range(steps):
        resolution = ladder.finer(attempt.resolution)
        if not _within_reach(judged(attempt.errors)) or not (solutions := ladder.solve_if_cheap(resolution)):
            break
        attempt = Attempt.alone(ladder, resolution, solutions).compared_with(attempt)
    return attempt


def _sharpened(ladder: Ladder, attempt: Attempt) -> Attempt:
    """For results that are still in doubt: smaller elements may fit in memory where a higher degree does not."""
    if not ladder.traits.is_proven:
        resolution, within = _split(ladder, attempt), 0.0
    elif not ladder.traits.is_fixed and _within_reach(attempt.errors.forces):
        resolution = ladder.sharper(attempt.resolution)
        within = 2 * attempt.solutions[0].details.fields.model.memory
    else:
        return attempt
    solutions = resolution and ladder.solve_if_cheap(resolution, or_within=within)
    return (
        Attempt.alone(ladder, resolution, solutions).compared_with(attempt)
        if resolution and solutions
        else attempt
    )


def _split(ladder: Ladder, attempt: Attempt) -> Resolution | None:
    """With the cells split that the errors of doubtful losses, forces and impedances come from."""
    names = list(attempt.solutions[0].regions)
    columns = zip([*names, *names, ""], attempt.errors.of_bodies.T, strict=False)
    doubtful = {Output("loss", "", place) for place, errors in columns if _within_reach(errors)}
    indicator = Indicator.of(attempt.resolution, attempt.solutions) if doubtful else None
    if indicator is None:
        return None
    return ladder.split(
        attempt.resolution, indicator.splits(dict.fromkeys(doubtful, MOST_GAIN), False), False
    )


def _within_reach(errors: np.ndarray) -> bool:
    """Whether some result is in doubt that further steps could vouch for."""
    return bool(((errors > 1) & (errors < HOPELESS)).any())


def _warn_of_probes(solutions: Sequence[Solution], errors: np.ndarray) -> None:
    """One warning for each that is in doubt, at its worst."""
    first, B = solutions[0], np.nan_to_num(errors, nan=np.inf)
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


def _warn_of_bodies(solutions: Sequence[Solution], errors: Errors) -> None:
    names = solutions[0].regions
    forces = [
        (f'the force on "{name}"', FORCE_GOAL, "its parts nearly cancel, and where irons touch")
        for name in names
    ]
    others = [*(f'the loss in "{name}"' for name in names), "an impedance"]
    losses = [(result, LOSS_GOAL, "a skin is thin at sharp edges, or a gap is narrow") for result in others]
    currents = [("J at a probe", J_GOAL, "a point is near an edge of the metal")]
    for (result, goal, cause), its in zip(forces + losses + currents, errors.of_bodies.T, strict=True):
        if its.max() > 1:
            _say(
                result,
                f"{solutions[its.argmax()].frequency:g} Hz",
                goal * its.max(),
                f"That happens where {cause}.",
            )


def _say(result: str, where: str, error: float, cause: str) -> None:
    amount = f"off by {error:.1%}" if error < 0.5 else "far off"
    message = f"{result} may be {amount}, at {where}. {cause} A tolerance refines further."
    warn(message)
