"""`thickcut solve` and `thickcut check`: read, compute, write, print."""

import os
import sys
import time
from argparse import Namespace
from dataclasses import replace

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


def solve(options: Namespace) -> int:
    try:
        with progress() as announce:
            start = time.perf_counter()
            problem = _problem(options)
            solutions = api.sweep(problem, progress=announce)
            seconds = {**solutions[0].seconds, "total": time.perf_counter() - start}
    except SolverError as error:
        say(f"thickcut: {options.file}: {error}")
        return 1
    if processes_for(problem.discretization.solver).rank == 0:
        _deliver(options, problem, [replace(solution, seconds=seconds) for solution in solutions])
    return 0


def _deliver(options: Namespace, problem: Problem, solutions: list[Solution]) -> None:
    """All that `solve` prints and writes. A failure of either does not cost the user the other."""
    text = records.as_json(records.of_solutions(solutions))  # which also refuses what is not a number
    try:
        show(text if options.json else summary.of_solutions(problem, solutions))
    except OSError:
        _write(options, problem, solutions)
        raise
    _write(options, problem, solutions)


def _write(options: Namespace, problem: Problem, solutions: list[Solution]) -> None:
    if options.out is not None:
        from formulations.output.files import write_results

        fields = FIELDS if options.fields is None else options.fields
        with progress() as announce:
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
