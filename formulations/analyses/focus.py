"""Where a solution shows that the next one needs more care."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from formulations.layouts.sizes import Focus
from formulations.results.fields import Fields
from formulations.results.solution import Solution

SHADE = 0.5  # air is in the shade where the whole field is less than this share of the reaction
MOST_POINTS = 500


def focus_on(solutions: Sequence[Solution], doubtful: np.ndarray) -> Focus:
    """`doubtful` marks the points of the probes, (frequencies, points), at which B is in doubt."""
    first, model = solutions[0], solutions[0].details.fields.model
    where = model.find(np.vstack([probe.points for probe in first.probes.values()]))
    inside, patches = where.cells >= 0, model.patches[where.cells]
    bodies = model.materials.is_body
    in_body = inside & bodies[where.cells]
    dark = doubtful & [solution.details.at_probes.dark for solution in solutions]
    deep = doubtful & [solution.details.at_probes.deep for solution in solutions]

    screened, dark_air = np.zeros(model.patches.max() + 1, bool), dark.any(axis=0) & inside & ~in_body
    if dark.any():
        darkest = max(
            (s for s, its in zip(solutions, dark, strict=True) if its.any()), key=lambda s: s.frequency
        )
        screened[model.patches[bodies]] = True
        screened |= _shaded(darkest.details.fields, ~bodies)
    passages = np.isin(np.arange(len(screened)), patches[dark_air])
    # A uniform field does not die away, so the elements of open space cannot hold the whole of it.
    if first.details.fields.sources.applied.uniform is None:
        screened |= passages

    lower, upper = _bounds(model.points[model.mesh.subcomplex(bodies).indices(0)])
    enclosed = dark_air & ((lower < where.points) & (where.points < upper)).all(axis=1)
    beside_iron = ~first.details.fields.surroundings.clear_of_iron(where.points)
    # Smaller elements at a point help where B is the discrete field, but a screened space is smooth enough.
    local = in_body | (inside & beside_iron & ~enclosed)
    return Focus(
        points=_some(where.points[doubtful.any(axis=0) & local]),
        in_the_open=_some(where.points[dark_air & ~enclosed & ~local]),
        screened=screened,
        passages=passages,
        deep=bool(deep.any()),
    )


def cheaper(focus: Focus, at_points: bool) -> list[Focus]:
    """The focus, and then what to try if that takes too much. Not all elements can be made smaller `at_points`."""
    nowhere = np.zeros((0, 3))
    if not at_points:
        focus = replace(focus, points=nowhere, in_the_open=nowhere)
    choices = [focus]
    if len(focus.points):
        choices.append(
            replace(focus, points=nowhere, in_the_open=np.vstack([focus.points, focus.in_the_open]))
        )
    if len(choices[-1].in_the_open):
        choices.append(replace(focus, points=nowhere, in_the_open=nowhere))
    return [choice for choice in choices if choice]


def with_probes_of(focused: Solution, solution: Solution) -> Solution:
    """A focus serves the fields alone. Losses, forces and impedances are more accurate from the reaction by itself."""
    details = replace(solution.details, fields=focused.details.fields, at_probes=focused.details.at_probes)
    return replace(solution, probes=focused.probes, details=details)


def _shaded(fields: Fields, air: np.ndarray) -> np.ndarray:
    """The patches of air of whose volume most is in the shade."""
    model, where = fields.model, fields.model.space.volume(air, 1)
    applied = fields.applied(where.points)
    H = fields.H(where, applied)
    shaded = np.linalg.norm(H, axis=1)[:, 0] < SHADE * np.linalg.norm(H - applied, axis=1)[:, 0]
    votes = np.where(shaded, where.weights, -where.weights)
    return np.bincount(model.patches[where.cells], votes, model.patches.max() + 1) > 0


def _bounds(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A little wider than they are, so that they hold the points on a plane of symmetry."""
    lower, upper = points.min(axis=0, initial=np.inf), points.max(axis=0, initial=-np.inf)
    margin = 1e-6 * np.maximum(upper - lower, 0)
    return lower - margin, upper + margin


def _some(points: np.ndarray) -> np.ndarray:
    return points[:: 1 + len(points) // MOST_POINTS]
