"""Making sure of results that were stepped in time, or naming those that stay in doubt.

A result that passes through zero has no relative error there. So in a transient each is judged by its own peak.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from cellcomplex import InputError
from cellcomplex.notices import silenced, warn
from formulations.analyses.changes import LEAST_CURRENT, LEAST_LOSS, NO_CURRENT, OF_PEAK, Output, typical_J
from formulations.analyses.ladder import SHARPER, Ladder
from formulations.analyses.setting import Setting
from formulations.analyses.tolerance import HIGHEST_DEGREE
from formulations.analyses.vouching import B_GOAL, GAIN, LOSS_GOAL
from formulations.layouts.sizes import Resolution
from formulations.linalg.factor import SolverError
from formulations.linalg.memory import TooLarge
from formulations.materials import MU0
from formulations.results.solution import Listener, Solution

LARGER = 1.3
SHIELDED, MOST_POINTS = (
    0.01,
    100,
)  # the peak of B counts as at least this share of the applied field at so many points

Solve = Callable[[Resolution, Listener | None], list[Solution]]
Errors = dict[Output, float]


def checked_in_time(setting: Setting, solve: Solve, listener: Listener | None = None) -> list[Solution]:
    """The listener is told of every solve that may be the last, each from its start."""
    settings, start = setting.problem.discretization, setting.start
    ladder = Ladder(lambda resolution: solve(resolution, None), setting.traits)
    if settings.tolerance is not None:
        return _refined(settings.tolerance, ladder, start, lambda resolution: solve(resolution, listener))
    solutions = solve(start, listener)
    if ladder.is_rough(start) or _are_sure(solutions, ladder):
        return solutions
    try:
        with silenced():
            coarser = ladder.solve(_coarser(ladder, start))
    except (InputError, SolverError):
        warn(
            "the results could not be checked against coarser elements. A tolerance checks them against finer."
        )
        return solutions
    changes = _changes(coarser, solutions)
    if _doubtful(changes) and settings.degree is None and _is_linear(solutions):
        finer = ladder.solve_if_cheap(ladder.finer(start)) or []
        solutions, changes = (finer, _changes(solutions, finer)) if finer else (solutions, changes)
        if finer and listener:
            listener(finer)
    for output, error in _doubtful(changes).items():
        amount = f"off by {error:.1%} of its peak" if error < 0.5 else "far off"
        warn(f"{output.name} may be {amount}. A tolerance, or a smaller `element_size`, refines further.")
    return solutions


def _is_linear(solutions: Sequence[Solution]) -> bool:
    return solutions[0].details.fields.model.materials.are_linear


def _coarser(ladder: Ladder, resolution: Resolution) -> Resolution:
    """The first degree would tell nothing, so graded elements of the second get larger instead."""
    if resolution.degree > 2 or ladder.traits.is_fixed:
        return ladder.coarser(resolution)
    return replace(resolution, scale=LARGER * resolution.scale, sharpness=resolution.sharpness / SHARPER)


def _are_sure(solutions: Sequence[Solution], ladder: Ladder) -> bool:
    """Whether a single solve shows its fields and forces to be good."""
    if not (ladder.traits.is_proven and _is_linear(solutions)):
        return False
    B = np.array([np.linalg.norm(s.details.at_probes.values, axis=1) for s in solutions])
    of_B = np.array([s.details.at_probes.errors for s in solutions]) * B
    forces = np.array([np.linalg.norm(s.details.forces.reported, axis=1) for s in solutions])
    of_forces = np.array([s.details.forces.relative(s.details.forces.errors) for s in solutions]) * forces
    return bool(
        (of_B <= B_GOAL * B.max(axis=0)).all() and (of_forces <= LOSS_GOAL * forces.max(axis=0)).all()
    )


def _doubtful(changes: Errors) -> Errors:
    errors = {output: change / GAIN for output, change in changes.items() if output.kind != "J"}
    return {output: e for output, e in errors.items() if e > (B_GOAL if output.kind == "B" else LOSS_GOAL)}


def _refined(
    tolerance: float, ladder: Ladder, start: Resolution, solve: Callable[[Resolution], list[Solution]]
) -> list[Solution]:
    """Until the losses, or with none all results, change by less than the tolerance."""
    resolution, before, solutions = start, ladder.solve(_coarser(ladder, start)), solve(start)
    while True:
        errors = _changes(before, solutions)
        leading = [error for output, error in errors.items() if output.kind == "loss"] or errors.values()
        if (estimate := max(leading, default=0.0)) < tolerance:
            break
        reached = (
            f"the tolerance {tolerance:g} is out of reach: the estimated relative error is {estimate:.1e}"
        )
        if resolution.degree == HIGHEST_DEGREE:
            raise SolverError(f"{reached} at the highest degree.")
        resolution, before = ladder.finer(resolution), solutions
        try:
            solutions = solve(resolution)
        except TooLarge as reason:
            raise SolverError(f"{reached}. For the next step, {reason}") from None
    by_kind: dict[str, float] = {}
    for output, error in errors.items():
        by_kind[output.kind] = max(by_kind.get(output.kind, 0.0), error)
        if error >= tolerance:
            warn(
                f"the tolerance {tolerance:g} is not reached for {output.name}, whose estimated error is {error:.1e}."
            )
    return [replace(solution, error_estimate=estimate, errors=by_kind) for solution in solutions]


def _changes(before: Sequence[Solution], after: Sequence[Solution]) -> Errors:
    """The largest of each result, over its peak. Each frequency stands by itself."""
    runs = [slice(None)] if after[0].time is not None else [slice(i, i + 1) for i in range(len(after))]
    found: Errors = {}
    for run in runs:
        for (output, old, _), (_, new, least) in zip(_series(before[run]), _series(after[run]), strict=True):
            peaks = np.maximum(np.linalg.norm(new, axis=-1).max(axis=0), least)
            change = np.linalg.norm(new - old, axis=-1).max(axis=0) / np.where(peaks > 0, peaks, np.inf)
            if peaks.any() and least < np.inf:
                found[output] = max(found.get(output, 0.0), float(change.max()))
    return found


def _series(solutions: Sequence[Solution]) -> Iterator[tuple[Output, np.ndarray, float]]:
    """Each result as vectors (solutions, ..., components), with the least that its peak counts as."""
    first = solutions[0]
    loss, heat = (
        max(s.loss for s in solutions),
        sum(r.dissipated or 0 for r in solutions[-1].regions.values()),
    )
    for name in first.regions:
        regions = [s.regions[name] for s in solutions]
        yield (
            Output("loss", f'the loss in "{name}"'),
            np.array([[r.loss] for r in regions]),
            LEAST_LOSS * loss,
        )
        heats = np.array([[r.dissipated or 0.0] for r in regions])
        yield Output("loss", f'the heat in "{name}"'), heats, LEAST_LOSS * heat
    forces = np.array([s.details.forces.values for s in solutions])
    for label, name in enumerate(first.regions, 1):
        is_felt = any(s.regions[name].force.any() for s in solutions)
        yield Output("force", f'the force on "{name}"'), forces[:, label], 0.0 if is_felt else np.inf
    for key in ("coils", "ports", "circuit"):
        for name in getattr(first, key):
            for quantity in ("current", "flux_linkage" if key == "coils" else "voltage"):
                values = np.array(
                    [[getattr(its, quantity) for its in getattr(s, key).values()] for s in solutions]
                )
                output = Output("impedance", f'the {quantity.replace("_", " ")} of "{name}"')
                column = list(getattr(first, key)).index(name)
                yield output, values[:, [column]], LEAST_CURRENT * abs(values).max()
    no_current = NO_CURRENT * typical_J(max(solutions, key=lambda solution: solution.loss))
    strongest = max(
        solutions, key=lambda solution: abs(solution.details.fields.amplitudes).sum()
    ).details.fields
    for name, probe in first.probes.items():
        shielded = SHIELDED * MU0 * abs(strongest.applied(probe.points[:MOST_POINTS])).max()
        for kind in ("B", "J"):
            values = np.array([getattr(s.probes[name], kind) for s in solutions])
            least = np.inf if kind == "J" and abs(values).max() <= no_current else OF_PEAK * abs(values).max()
            yield Output(kind, f'{kind} at the probe "{name}"'), values, max(least, shielded * (kind == "B"))
