"""What `error_estimate` judges: the loss, or else what is reported in its place."""

from dataclasses import dataclass

import numpy as np

from formulations.analyses.changes import by_probe
from formulations.materials import MU0
from formulations.results.solution import Solution

CANCELLED = 1e-2  # symmetry can cancel a force or a field, so each counts as at least this part of its scale


@dataclass(frozen=True, eq=False)
class Measure:
    """A result to judge. Its change is relative to its own size, or to `least` if that is more."""

    values: np.ndarray
    least: float = 0.0

    def change_from(self, before: "Measure") -> float:
        size = max(abs(self.values).sum(), self.least)
        return float(abs(self.values - before.values).sum() / size) if size else 0.0


def largest_change(before: dict[str, Measure], after: dict[str, Measure]) -> tuple[float, str]:
    changes = ((after[name].change_from(before[name]), name) for name in after if name in before)
    return max(changes, default=(0.0, ""))


def measures(solution: Solution) -> dict[str, Measure]:
    """The regions' losses, or if there are none, all other results that depend on the elements."""
    if solution.loss > 0:
        return {"the loss": Measure(np.array([region.loss for region in solution.regions.values()]))}
    found, model = {}, solution.details.fields.model
    has_bodies = model.conductor.counts[3] or model.iron.counts[3]
    matrices = {"the impedance": solution.impedance, "the change of impedance": solution.impedance_change}
    for name, matrix in matrices.items():
        if has_bodies and matrix is not None and matrix.any():
            found[name] = Measure(matrix)
    for name, (B, volume) in _in_iron(solution).items():
        pull_on_a_face = B**2 / (4 * MU0) * volume ** (2 / 3)
        found[f'B in "{name}"'] = Measure(np.array(B))
        found[f'the force on "{name}"'] = Measure(solution.regions[name].force, CANCELLED * pull_on_a_face)
    strongest = max((abs(probe.B).max() for probe in solution.probes.values()), default=0)
    in_the_dark = by_probe(solution, solution.details.at_probes.dark)
    for (name, probe), dark in zip(solution.probes.items(), in_the_dark, strict=True):
        if not dark.any():  # These steps would never resolve it. It gets its own.
            found[f'B at the probe "{name}"'] = Measure(probe.B, CANCELLED * strongest * len(probe.B))
    return found


def _in_iron(solution: Solution) -> dict[str, tuple[float, float]]:
    """For each permeable region, the root mean square of |B| over it, and its volume."""
    model = solution.details.fields.model
    iron = model.in_iron
    labels = model.labels[iron.cells]
    squares = (abs(solution.details.fields.B(iron)) ** 2).sum(axis=(1, 2))
    volumes, integrals = np.bincount(labels, iron.weights), np.bincount(labels, iron.weights * squares)
    return {
        model.regions[i - 1]: (np.sqrt(integrals[i] / volumes[i]), volumes[i])
        for i in np.unique(labels).tolist()
    }
