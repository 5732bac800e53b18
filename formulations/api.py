"""Solving a problem."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from cellcomplex import InputError
from cellcomplex.names import ByName
from cellcomplex.notices import each_once
from formulations.analyses.ladder import Ladder
from formulations.analyses.tolerance import refine_until
from formulations.analyses.vouching import solve_and_vouch
from formulations.clock import Clock
from formulations.model import cautions
from formulations.model.discretize import Layout, lay_out
from formulations.model.sizes import Resolution
from formulations.problem import Problem
from formulations.results.solution import Solution
from formulations.run import Prepared, prepare
from formulations.solvers.team import team_for

Progress = Callable[[str], None]


def solve(
    problem: Problem, frequency: float | None = None, *, progress: Progress | None = None, **settings: Any
) -> Solution:
    """The solution at one frequency, by default the problem's own.

    Further keywords override the problem's `discretization`: `formulation`, `degree`, `refine`, `tolerance`,
    `solver` and its finer controls. `progress` is called with a few words at the start of each step.
    """
    problem = _overridden(problem, frequency, settings)
    if len(problem.frequencies) > 1:
        raise InputError(
            f"there are {len(problem.frequencies)} frequencies. Choose one with frequency=, or use sweep()."
        )
    return sweep(problem, progress=progress)[0]


def sweep(
    problem: Problem,
    frequency: Sequence[float] | np.ndarray | float | None = None,
    *,
    progress: Progress | None = None,
    **settings: Any,
) -> list[Solution]:
    """One solution for each frequency, in the order given, on elements that suit them all. See `solve`."""
    clock = Clock(progress)
    frequency = settings.pop("frequencies", frequency)  # The plural is too natural here to refuse.
    problem = _overridden(problem, frequency, settings)
    with _working_on(problem):
        if not problem.frequencies:
            raise InputError("there is no frequency. Add one, such as frequency = 50.")
        ladder = Ladder(_laid_out(problem, clock), clock)
        if problem.discretization.tolerance is None:
            solutions = solve_and_vouch(ladder, _resolution(problem))
        else:
            solutions = refine_until(problem.discretization.tolerance, ladder, _resolution(problem))
    seconds = clock.seconds
    return [_finished(solution, seconds) for solution in solutions]


def check(problem: Problem, frequency: Sequence[float] | None = None, **settings: Any) -> Prepared:
    """All that `sweep` does before it assembles, with every error and warning that this can give."""
    problem, clock = _overridden(problem, frequency, settings), Clock()
    with _working_on(problem):
        return prepare(_laid_out(problem, clock), _resolution(problem), clock)


def _overridden(problem: Problem, frequency: Any, settings: dict[str, Any]) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Problem, not {type(problem).__name__}. Read a file with Problem.load(path)."
        )
    given = {key: value for key, value in settings.items() if value is not None}
    if given:
        problem = problem.replace(discretization=problem.discretization.replace(**given))
    return problem if frequency is None else problem.replace(frequency=frequency)


def _finished(solution: Solution, seconds: dict[str, float]) -> Solution:
    return replace(
        solution,
        regions=ByName(solution.regions, "region"),
        probes=ByName(solution.probes, "probe"),
        ports=ByName(solution.ports, "port"),
        seconds=seconds,
    )


def _resolution(problem: Problem) -> Resolution:
    settings = problem.discretization
    return Resolution(
        settings.degree, settings.refine, settings.element_size, settings.growth or settings.element_size
    )


def _laid_out(problem: Problem, clock: Clock) -> Layout:
    if not (problem.coils or problem.ports or problem.uniform_field or problem.current_density):
        raise InputError(
            "there is no source, so all fields are zero. Add [[coils]], [[ports]] or a [uniform_field]."
        )
    if problem.geometry is not None and problem.geometry.domain is not None:
        _check_domain(problem.geometry.domain)
    team_for(problem.discretization.solver)  # If it is not installed, say so before any work is done.
    cautions.review_materials(problem)
    with clock.step("geometry", "Laying out the patches"):
        return lay_out(problem.in_metres())


def _check_domain(domain: object) -> None:
    """Refuse a mesh object and the like. What passes is looked at more closely when its patches are glued."""
    kind = type(domain)
    if not isinstance(domain, Iterable) and not hasattr(kind, "patches") and not hasattr(kind, "with_knots"):
        raise InputError(
            f"geometry: expected the name of a file, an iga.Domain or a list of patches, not a {kind.__name__} of "
            f"{kind.__module__.partition('.')[0]}. Save a mesh to a file, and give that file's name."
        )


@contextmanager
def _working_on(problem: Problem) -> Iterator[None]:
    """Errors name the problem's file, and warnings come once."""
    refines = problem.discretization.tolerance is not None
    try:
        # The factorisations have threads of their own, which BLAS's would fight.
        with threadpool_limits(1, user_api="blas"), each_once(whatever_the_figures=refines):
            yield
    except InputError as error:
        if problem.source is None:
            raise
        raise type(error)(f"{problem.source}: {error}") from None
