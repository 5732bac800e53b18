"""Refining until the loss, or else what is reported in its place, is known to a tolerance.

Each step raises the degree and sharpens the grading towards the bodies' surfaces, so that both the smooth part
of the error and that of the corners fall by a factor of three or more. The change from one step to the next
is then more than the error that is left.
"""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from cellcomplex import InputWarning
from formulations.clock import Clock
from formulations.model.discretize import Layout
from formulations.model.memory import TooLarge
from formulations.model.model import MU0
from formulations.model.sizes import Resolution
from formulations.results.solution import Solution
from formulations.run import prepare, run
from formulations.solvers.factor import SolverError

SHARPER = 2.0
HIGHEST_DEGREE = 8
BEST_GAIN = (
    30  # errors of opposite sign can cancel, so a change that falls by more in one step is not believed
)
CANCELLED = 1e-2  # symmetry can cancel a force or a field, so each counts as at least this part of its scale


@dataclass(frozen=True, eq=False)
class Measure:
    """A result to judge. Its change is relative to its own size, or to `least` if that is more."""

    values: np.ndarray
    least: float = 0.0

    def change_from(self, before: "Measure") -> float:
        size = max(abs(self.values).sum(), self.least)
        return float(abs(self.values - before.values).sum() / size) if size else 0.0


def refine_until(tolerance: float, layout: Layout, start: Resolution, clock: Clock) -> list[Solution]:
    """The solutions of the first step at which every frequency's `error_estimate` is below the tolerance."""
    first = max(1, (start.degree or layout.default_degree) - 1)
    resolution = replace(start, degree=first, sharpness=1 / SHARPER)
    before = [_measures(solution) for solution in run(prepare(layout, resolution, clock), clock)]
    if not any(before):
        message = "tolerance: there is no loss, iron or probe to judge, so it says nothing of the field. Add a probe."
        warnings.warn(message, InputWarning, stacklevel=2)
    changes, reached = np.zeros(len(before)), "no estimate of the error was reached"
    for degree in range(first + 1, HIGHEST_DEGREE + 1):
        resolution = replace(resolution, degree=degree, sharpness=resolution.sharpness * SHARPER)
        try:
            solutions = run(prepare(layout, resolution, clock), clock)
        except TooLarge as error:
            raise SolverError(
                f"the tolerance {tolerance:g} is out of reach: {reached}. For the next step, {error}"
            ) from None
        after = list(map(_measures, solutions))
        latest, names = zip(*map(_largest_change, before, after), strict=True)
        estimates = np.maximum(latest, changes / BEST_GAIN)
        if estimates.max() < tolerance:
            return [replace(s, error_estimate=float(e)) for s, e in zip(solutions, estimates, strict=True)]
        reached = _reached(solutions[estimates.argmax()], names[estimates.argmax()], estimates.max())
        before, changes = after, np.array(latest)
        del solutions  # The next step needs their memory.
    raise SolverError(f"the tolerance {tolerance:g} is out of reach at the highest degree: {reached}.")


def _measures(solution: Solution) -> dict[str, Measure]:
    """The regions' losses, or if there are none, all other results that depend on the elements."""
    if solution.loss > 0:
        return {"the loss": Measure(np.array([region.loss for region in solution.regions.values()]))}
    measures, model = {}, solution._fields.model
    has_bodies = model.conductor.counts[3] or model.iron.counts[3]
    matrices = {"the impedance": solution.impedance, "the change of impedance": solution.impedance_change}
    for name, matrix in matrices.items():
        if has_bodies and matrix is not None and matrix.any():
            measures[name] = Measure(matrix)
    for name, (B, volume) in _in_iron(solution).items():
        pull_on_a_face = B**2 / (4 * MU0) * volume ** (2 / 3)
        measures[f'B in "{name}"'] = Measure(np.array(B))
        measures[f'the force on "{name}"'] = Measure(solution.regions[name].force, CANCELLED * pull_on_a_face)
    strongest = max((abs(probe.B).max() for probe in solution.probes.values()), default=0)
    for name, probe in solution.probes.items():
        measures[f'B at the probe "{name}"'] = Measure(probe.B, CANCELLED * strongest * len(probe.B))
    return measures


def _in_iron(solution: Solution) -> dict[str, tuple[float, float]]:
    """For each permeable region, the root mean square of |B| over it, and its volume."""
    model = solution._fields.model
    iron = model.in_iron
    labels = model.labels[iron.cells]
    squares = (abs(solution._fields.B(iron)) ** 2).sum(axis=(1, 2))
    volumes, integrals = np.bincount(labels, iron.weights), np.bincount(labels, iron.weights * squares)
    return {
        model.regions[i - 1]: (np.sqrt(integrals[i] / volumes[i]), volumes[i])
        for i in np.unique(labels).tolist()
    }


def _largest_change(before: dict[str, Measure], after: dict[str, Measure]) -> tuple[float, str]:
    changes = ((after[name].change_from(before[name]), name) for name in after if name in before)
    return max(changes, default=(0.0, ""))


def _reached(solution: Solution, name: str, estimate: float) -> str:
    verb = f"is {solution.loss:.7g} W, with" if solution.loss > 0 else "has"
    return (
        f"with {solution.unknowns:,} unknowns {name} at {solution.frequency:g} Hz {verb} an estimated "
        f"relative error of {estimate:.1e}"
    )
