"""The error of each result, from how it changes as the elements are refined step by step."""

from dataclasses import dataclass, replace

import numpy as np

from formulations.analyses.changes import AT_PROBES, OF_BODIES, Output, changes, with_forces_compared
from formulations.analyses.estimate import largest_change, measures
from formulations.analyses.indicator import Indicator
from formulations.layouts.sizes import Resolution
from formulations.results.forces import ROUND_OFF
from formulations.results.solution import Solution

LEADING = Output("leading", "what `error_estimate` judges")
# Errors of opposite sign can cancel, so a change that falls by more than this in one step is not believed.
BEST_GAIN = 10
# An error is taken to go on falling as it did, by a factor between these. The indicator's fall counts to this power.
LEAST_STEADY, MOST_STEADY, OF_INDICATOR = 1.5, 4, 0.75
# A further step is expected to gain what the last one did: at most the second, and on bodies at least the first.
SURE_GAIN, USUAL_GAIN = 3, 5
OF_MISSED = 6  # the error of a result of the bodies, over the share of the energy that the elements miss
MET = 0.5  # of the goal

ByOutput = dict[Output, float]


@dataclass(frozen=True, eq=False)
class Step:
    """The solutions of one discretization. The lists have an entry for each frequency."""

    enough: float  # A result with a smaller error asks for no splits.
    resolution: Resolution
    solutions: list[Solution]
    indicator: Indicator | None
    leaders: list[str]  # the name of what is `LEADING`
    changes: list[ByOutput]  # since the step before
    errors: list[ByOutput]
    gains: list[ByOutput]  # that the next step can be expected to bring

    @classmethod
    def first(cls, goal: float, resolution: Resolution, solutions: list[Solution]) -> "Step":
        count, indicator = len(solutions), Indicator.of(resolution, solutions)
        return cls(
            MET * goal,
            resolution,
            solutions,
            indicator,
            [""] * count,
            [{}] * count,
            [{}] * count,
            [{}] * count,
        )

    def then(self, resolution: Resolution, finer: list[Solution]) -> "Step":
        solutions = list(map(with_forces_compared, self.solutions, finer))
        indicator = Indicator.of(resolution, solutions)
        leaders, latest, errors, gains = [], [], [], []
        for f, (before, after, earlier) in enumerate(
            zip(self.solutions, solutions, self.changes, strict=True)
        ):
            leading, name = largest_change(measures(before), measures(after))
            new = changes(before, after) | {LEADING: leading}
            leaders.append(name)
            latest.append(new)
            least = {it: self._least(f, it, new[it], indicator) for it in new}
            errors.append({it: max(self._error(f, it, new[it], indicator), least[it]) for it in new})
            gains.append({it: _expected_gain(it, new[it], earlier.get(it, np.inf)) for it in new})
        return Step(self.enough, resolution, solutions, indicator, leaders, latest, errors, gains)

    def _error(self, f: int, output: Output, change: float, finer: Indicator | None) -> float:
        """That is left after a change, at the frequency f.

        If it falls by g in each step, the changes to come sum to this one over g − 1.
        The value at a point does not fall so steadily, and its error is the change itself.
        """
        earlier = self.changes[f].get(output, 0.0)
        change = max(change, earlier / BEST_GAIN)
        if output.kind in AT_PROBES:
            return max(change, self.errors[f].get(output, 0.0) / BEST_GAIN)
        if not (change and earlier and self.indicator and finer):
            return change
        indicated = self.indicator.fall(finer, output)
        # The change before may have been small by chance, so it can only bring the estimate back to this change.
        shown = max(earlier / change, 2)
        error = float(change / (np.clip(min(shown, indicated**OF_INDICATOR), LEAST_STEADY, MOST_STEADY) - 1))
        # If the step was for other results, a small change may only show that little was done for this one.
        before = self.errors[f][output]
        return error if before > self.enough else max(error, before / max(indicated, 1))

    def _least(self, f: int, output: Output, change: float, finer: Indicator | None) -> float:
        """Two solves can agree by chance, so the error counts as at least what the elements are seen to miss.

        That may be of no concern to this result. So once there are two changes to go by, it asks for no further step.
        """
        if output.kind in AT_PROBES or not (change and finer):
            return 0.0
        least = max(OF_MISSED * finer.missed, ROUND_OFF * (output.kind == "force"))
        return min(least, self.enough) if self.changes[f] else least

    @property
    def estimates(self) -> np.ndarray:
        """Of what is `LEADING` at each frequency, infinite at the first step."""
        return np.array([errors.get(LEADING, np.inf) for errors in self.errors])

    @property
    def unmet(self) -> ByOutput:
        """The results that ask for splits, with their worst errors over all frequencies."""
        outputs = {
            output for errors in self.errors for output, error in errors.items() if error > self.enough
        }
        outputs = {output for output in outputs if not output.is_singular}
        return {output: max(errors.get(output, 0.0) for errors in self.errors) for output in outputs}

    def promises(self, tolerance: float, kinds: set[str], steps: int) -> bool:
        """Whether so many more steps should bring one more result of these kinds to the tolerance."""
        return any(
            output.kind in kinds
            and not output.is_singular
            and tolerance <= error < tolerance * gains[output] ** steps
            for errors, gains in zip(self.errors, self.gains, strict=True)
            for output, error in errors.items()
        )

    def with_floor(self, floor: float) -> "Step":
        """With an error added that no step changes."""
        errors = [
            {output: error + floor * (error > 0) for output, error in its.items()} for its in self.errors
        ]
        return replace(self, errors=errors)


def _expected_gain(output: Output, change: float, earlier: float) -> float:
    return float(np.clip(earlier / (change + 1e-300), SURE_GAIN * (output.kind in OF_BODIES), USUAL_GAIN))
