"""`thickcut solve` and `thickcut check`: read, compute, write, print."""

import os
import sys
import time
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from cellcomplex import InputError
from cellcomplex.console import say, show
from formulations import api
from formulations.command import summary
from formulations.command.arguments import FIELDS, SETTINGS, flag
from formulations.command.progress import progress
from formulations.linalg.factor import SolverError
from formulations.linalg.processes import processes_for
from formulations.output import records
from formulations.output.folder import require_usable
from formulations.problem import Problem
from formulations.results.solution import Solution

if TYPE_CHECKING:
    from formulations.output.series import Series


def solve(options: Namespace) -> int:
    series = None
    try:
        with progress() as announce:
            start = time.perf_counter()
            problem = _problem(options)
            is_first = processes_for(problem.discretization.solver).rank == 0
            series = _series(options, problem, announce) if is_first else None
            solutions = (
                api.follow(problem, announce, series.add) if series else api.sweep(problem, progress=announce)
            )
            total = time.perf_counter() - start - (series.seconds if series else 0)
            seconds = {**solutions[0].seconds, "total": total}
    except SolverError as error:
        say(f"thickcut: {options.file}: {error}")
        if error.solutions and is_first:
            seconds = {"total": time.perf_counter() - start}
            _deliver(options, problem, [replace(each, seconds=seconds) for each in error.solutions], series)
        return 1
    except KeyboardInterrupt:
        if series:
            series.write_tables()
        raise
    if is_first:
        _deliver(options, problem, [replace(solution, seconds=seconds) for solution in solutions], series)
    return 0


def _series(options: Namespace, problem: Problem, announce: Callable[[str], None]) -> "Series | None":
    if options.out is None or problem.kind != "transient":
        return None
    from formulations.output.series import Series

    return Series(options.out, problem, options.plane, options.fields, announce)


def _deliver(
    options: Namespace, problem: Problem, solutions: list[Solution], series: "Series | None"
) -> None:
    """All that `solve` prints and writes. A failure of either does not cost the user the other."""
    text = records.as_json(records.of_solutions(solutions))  # which also refuses what is not a number
    try:
        show(text if options.json else summary.of_solutions(problem, solutions))
    except OSError:
        _write(options, problem, solutions, series)
        raise
    _write(options, problem, solutions, series)


def _write(options: Namespace, problem: Problem, solutions: list[Solution], series: "Series | None") -> None:
    if options.out is not None:
        from formulations.output.files import write_results

        fields = FIELDS if options.fields is None else options.fields
        with progress() as announce:
            if series:
                announce("Writing the tables and the pictures")
                names = series.finish(solutions)
            else:
                names = write_results(options.out, problem, solutions, options.plane, fields, announce)
        _list_files(options, names)


def check(options: Namespace) -> int:
    with progress() as announce:
        announce("Checking the problem")
        job = api.check(_problem(options))
        record = records.of_model(job)
        if options.out is not None:
            from formulations.output.files import write_model

            announce("Drawing the model")
            names = write_model(options.out, job, options.plane)
    show(records.as_json(record) if options.json else summary.of_model(job.problem, job.surroundings, record))
    if options.out is not None:
        _list_files(options, names)
    return 0


def _problem(options: Namespace) -> Problem:
    """The file with the flags applied. Whatever is wrong with either comes out before the work begins."""
    problem = Problem.load(options.file)
    for key in ("frequency", *SETTINGS):
        value = getattr(options, key, None)
        if value is None:
            continue
        try:
            if key == "frequency":
                problem = problem.replace(frequency=value)
            else:
                problem = problem.replace(discretization=problem.discretization.replace(**{key: value}))
        except InputError as error:
            raise InputError(f"{flag(key)}: {str(error).partition(': ')[2]}") from None
    if processes_for(problem.discretization.solver).rank > 0:
        sys.stderr = None  # Every rank would say the same.
    if options.out is not None:
        require_usable(options.out)
    return problem


def _list_files(options: Namespace, names: list[str]) -> None:
    if not options.json:
        say(f"Wrote {os.path.join(options.out, '')}: {', '.join(names)}")
