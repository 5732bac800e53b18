"""Where a solution shows that the next one needs more care."""

from collections.abc import Sequence

import numpy as np

from formulations.model.sizes import Focus
from formulations.results.fields import Fields
from formulations.results.solution import Solution

SHADE = 0.5  # air is in the shade where the whole field is less than this share of the reaction


def focus_on(solutions: Sequence[Solution], doubtful: np.ndarray) -> Focus:
    """`doubtful` marks the points of the probes, (frequencies, points), at which B is in doubt."""
    first, model = solutions[0], solutions[0]._fields.model
    points = np.vstack([np.zeros((0, 3)), *(probe.points for probe in first.probes.values())])
    where = model.sample(points[doubtful.any(axis=0)])
    in_body = (model.conductivity > 0) | (model.permeability != 1)
    screened = np.zeros(model.patches.max() + 1, bool)
    dark = [s for s, its in zip(solutions, doubtful, strict=True) if (s._at_probes.dark & its).any()]
    if dark:
        screened[model.patches[in_body]] = True
        screened |= _shaded(max(dark, key=lambda solution: solution.frequency)._fields, ~in_body)
    # Away from the bodies B is an integral, which small elements around the point would not improve.
    beside_iron = ~first._surroundings.clear_of_iron(where.points) & ~screened[model.patches[where.cells]]
    local = (where.cells >= 0) & (in_body[where.cells] | beside_iron)
    return Focus(where.points[local], screened)


def _shaded(fields: Fields, air: np.ndarray) -> np.ndarray:
    """The patches of air of whose volume most is in the shade."""
    model, where = fields.model, fields.model.space.volume(air, 1)
    applied = fields.applied(where.points)
    H = fields.H(where, applied)
    shaded = np.linalg.norm(H, axis=1)[:, 0] < SHADE * np.linalg.norm(H - applied, axis=1)[:, 0]
    votes = np.where(shaded, where.weights, -where.weights)
    return np.bincount(model.patches[where.cells], votes, model.patches.max() + 1) > 0
