"""The steady state under sinusoidal sources, where d/dt is the factor iω."""

from collections.abc import Iterator, Sequence

import numpy as np

from cellcomplex import InputError
from cellcomplex.notices import warn
from formulations.analyses.clock import Clock
from formulations.circuits.network import connect, hybrid_matrix, load_factors
from formulations.forms.state import State
from formulations.forms.weak_form import WeakForm
from formulations.layouts.memory import MOST_AT_ONCE, VALUES_AT_ONCE
from formulations.model.model import Model
from formulations.results.postprocessor import SteadyStates
from formulations.solvers.choice import Responses, Solver
from formulations.sources.sources import Sources


def steady_states(
    solver: Solver,
    model: Model,
    sources: Sources,
    form: WeakForm,
    frequencies: Sequence[float],
    clock: Clock,
    unknowns: int,
) -> Iterator[SteadyStates]:
    """For as many frequencies at a time as memory allows."""
    with clock.step("solve", "Solving for the walls alone"):
        of_walls = _inductance_of_walls(solver, model, sources)
    values = 2 * form.lifting.size + 18 * (len(model.in_conductor.cells) + len(model.in_iron.cells))
    size, hertz = int(np.clip(VALUES_AT_ONCE / values, 1, MOST_AT_ONCE)), np.array(frequencies)
    responses = solver.solve(model, form, 2j * np.pi * hertz, size)
    for start in range(0, len(hertz), size):
        with clock.step("solve", f"Solving for {unknowns:,} unknowns"):
            states = _driven(next(responses), hertz[start : start + size], sources, form, of_walls)
        yield states


def _driven(
    responses: Responses,
    frequencies: np.ndarray,
    sources: Sources,
    form: WeakForm,
    of_walls: np.ndarray | None,
) -> SteadyStates:
    """The sum of the responses, with the amplitudes that the sources and the ports' connections give."""
    points, loads, changes = [], [], []
    for s, stationary in zip(responses.shifts, responses.stationary, strict=True):
        point = connect(sources, hybrid_matrix(form, sources.names, stationary, s))
        points.append(point)
        loads.append(point.amplitudes * load_factors(form, sources.names, s))
        changes.append(None if of_walls is None else point.coil_impedance - s * of_walls)
    amplitudes = np.array(loads)
    rotational, curl_free = np.einsum("fpes,fs->pef", responses.fields, amplitudes)
    state = State(rotational, curl_free, amplitudes.T)
    forms = form.fields(state, state.times(responses.shifts))
    return SteadyStates(frequencies, forms, points, changes, responses.iterations)


def _inductance_of_walls(solver: Solver, model: Model, sources: Sources) -> np.ndarray | None:
    """What the walls alone add to the coils' inductances, or None if there is no change of impedance to give."""
    coils = sources.names.columns("coil")
    if model.screened.any():
        return None  # The stationary values hold the applied field's own energy there.
    if not any(wall.disturbs for wall in model.walls):
        return np.zeros((len(coils), len(coils)))
    empty = model.emptied()
    try:
        alone = sources.alone_in(empty)
        form = solver.formulation.weak_form(empty, alone)
    except InputError as reason:
        warn(f"there is no change of impedance, since without the bodies {reason}")
        return None
    (stationary,) = next(solver.solve(empty, form, np.array([1j]))).stationary
    return hybrid_matrix(form, alone.names, stationary, 1j)[np.ix_(coils, coils)].imag
