"""Solving a problem."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from cellcomplex import InputError
from cellcomplex.notices import each_once, recorded, warn
from formulations.analyses.clock import Clock
from formulations.analyses.review import review_analysis
from formulations.analyses.run import Checked, dry_run, run
from formulations.forms import formulation_named
from formulations.layouts.assignment import Regions
from formulations.linalg.processes import processes_for
from formulations.problem import Problem
from formulations.problem.parameters import numbers, overridden
from formulations.results.solution import Listener, Solution
from formulations.studies.ranks import Communicator
from formulations.studies.study import Case, Study, failure_of, give_warnings, require_any

Progress = Callable[[str], None]


def solve(
    problem: Problem,
    frequency: float | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Solution:
    """The static solution, or that at one frequency, by default the problem's own.

    `parameters` has other values for some of the problem's. Further keywords override its `discretization`:
    `formulation`, `degree`, `refine`, `tolerance`, `solver` and its finer controls. `progress` is called with a few
    words at the start of each step.
    """
    problem = _overridden(problem, frequency, settings, parameters)
    if problem.is_study:
        raise InputError("some parameter has several values. Choose one with parameters=, or use sweep().")
    if problem.kind == "transient" and problem.time and len(problem.time.times) > 1:
        raise InputError(
            f"a transient has a solution for each of its {len(problem.time.times)} times. Use sweep()."
        )
    if problem.kind == "harmonic" and len(problem.frequencies) > 1:
        raise InputError(
            f"there are {len(problem.frequencies)} frequencies. Choose one with frequency=, or use sweep()."
        )
    return sweep(problem, progress=progress)[0]


def sweep(
    problem: Problem,
    frequency: Sequence[float] | np.ndarray | float | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    ranks: Communicator | None = None,
    **settings: Any,
) -> list[Solution]:
    """One solution for each frequency, in the order given, or for each output time of a transient. See `solve`.

    Parameters with lists of values give those for each combination. A case that fails is left out, with a warning.
    The `ranks` of an mpi4py communicator share the work, and the first gets the solutions.
    """
    frequency = settings.pop("frequencies", frequency)  # The plural is too natural here to refuse.
    problem = _overridden(problem, frequency, settings, parameters)
    with recorded() as warnings:
        solutions = _all_solutions(problem, progress, ranks)
    return [replace(solution, warnings=tuple(warnings)) for solution in solutions]


def _all_solutions(problem: Problem, progress: Progress | None, ranks: Communicator | None) -> list[Solution]:
    study = Study(problem, ranks)
    if study.is_one_run and ranks is None:
        return follow(problem, progress)
    cases = solve_cases(study, progress)
    for case in cases:
        if case.error:
            warn(failure_of(case))
    return [solution for case in cases for solution in case.solutions]


def solve_cases(study: Study, progress: Progress | None) -> list[Case]:
    """With their warnings given. If all fail, that is an error. Ranks that send their results away get none."""
    Clock(progress)  # It may not be a function.
    study.solve(_at_places, progress)
    if not study.has_results:
        return []
    cases = study.cases
    give_warnings(cases)
    require_any(cases)
    return cases


def follow(problem: Problem, progress: Progress | None, listener: Listener | None = None) -> list[Solution]:
    """As `sweep`, for one case in this process. The `listener` gets the solutions of a transient as they come."""
    return _at_places(problem, progress, None, listener)


def _at_places(
    problem: Problem,
    progress: Progress | None,
    places: Collection[int] | None,
    listener: Listener | None = None,
) -> list[Solution]:
    clock = Clock(progress)
    with _working_on(problem):
        if problem.kind == "harmonic" and not problem.frequencies:
            raise InputError(
                'there is no frequency. Add one, such as frequency = 50, or analysis = "static".'
            )
        solutions = run(_reviewed(problem), clock, listener, places)
    seconds, values = clock.seconds, numbers(problem.parameters, {})
    return [replace(solution, seconds=seconds, parameters=values) for solution in solutions]


def check(problem: Problem, frequency: Sequence[float] | None = None, **settings: Any) -> Checked:
    """All that `sweep` does before it assembles, with every error and warning that this can give."""
    problem = _overridden(problem, frequency, settings)
    with _working_on(problem):
        return dry_run(_reviewed(problem))


def _overridden(
    problem: Problem, frequency: Any, settings: dict[str, Any], parameters: Any = None
) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Problem, not {type(problem).__name__}. Read a file with Problem.load(path)."
        )
    if parameters is not None:
        problem = problem.replace(parameters=overridden(problem.parameters, parameters))
    given = {key: value for key, value in settings.items() if value is not None}
    if given:
        problem = problem.replace(discretization=problem.discretization.replace(**given))
    return problem if frequency is None else problem.replace(frequency=frequency)


def _reviewed(problem: Problem) -> Problem:
    """The problem in metres, after the checks that need no work."""
    has_magnets = any(part.remanence for part in problem.parts)
    if not (
        problem.coils or problem.ports or problem.uniform_field or problem.current_density or has_magnets
    ):
        raise InputError(
            "there is no source, so all fields are zero. Add [[coils]], [[ports]] or a [uniform_field]."
        )
    processes_for(problem.discretization.solver)  # It may not be installed.
    review_analysis(problem)
    regions = Regions.of(problem)
    formulation_named(problem.discretization.formulation).review_materials(regions.names, regions.materials)
    return problem.in_metres()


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
