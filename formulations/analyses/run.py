"""The whole way from a problem to its solutions. Lengths here are in metres."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial

from formulations.analyses.clock import Clock
from formulations.analyses.connections import review_resonance
from formulations.analyses.harmonic import steady_states
from formulations.analyses.ladder import Ladder
from formulations.analyses.pace import is_linear
from formulations.analyses.setting import Setting
from formulations.analyses.slow_forces import review_slow_forces
from formulations.analyses.tolerance import refine_until
from formulations.analyses.vouching import solve_and_vouch
from formulations.layouts.sizes import Resolution
from formulations.layouts.traits import Traits
from formulations.model.model import Model
from formulations.problem import Discretization, Problem
from formulations.results.postprocessor import Lumped
from formulations.results.solution import Listener, Solution
from formulations.results.surroundings import Surroundings
from formulations.solvers.choice import Solver
from formulations.sources.sources import Sources

# Tetrahedra are made for errors near 0.3%, which is far above what these leave.
FOR_A_CHECK, ON_COARSE_CELLS = 3000, 500


def run(
    problem: Problem, clock: Clock, listener: Listener | None = None, places: Collection[int] | None = None
) -> list[Solution]:
    """One solution for each frequency or output time. The `listener` gets those of a transient as they come.

    With `places`, only those of the frequencies are solved, but still on the elements for all.
    """
    setting = Setting(problem, clock)
    if problem.kind != "harmonic" or not is_linear(problem):
        return _not_by_phasors(setting, listener, places)
    by_place: dict[int, Solution] = {}
    for band in setting.bands(places):
        by_place |= zip(band.places, _made_sure(band, _harmonic(band)), strict=True)
    return [by_place[place] for place in sorted(by_place)]


def _not_by_phasors(
    setting: Setting, listener: Listener | None, places: Collection[int] | None
) -> list[Solution]:
    """Its imports would slow the start of every run."""
    from formulations.analyses.passing_fronts import review_fronts
    from formulations.analyses.periodic import periodic_solutions
    from formulations.analyses.series import checked_in_time
    from formulations.analyses.static import static_solutions
    from formulations.analyses.transient import transient_solutions

    if setting.problem.kind == "static":
        return _made_sure(setting, partial(static_solutions, setting))
    if setting.problem.kind == "harmonic":
        band = setting if places is None else next(setting.bands(places))
        return checked_in_time(band, lambda resolution, _: periodic_solutions(band, resolution))
    solutions = checked_in_time(setting, partial(transient_solutions, setting), listener)
    review_fronts(solutions)
    return solutions


def _made_sure(setting: Setting, solve: Callable[[Resolution], list[Solution]]) -> list[Solution]:
    """On elements that are as fine as the results need."""
    settings, ladder = setting.problem.discretization, Ladder(solve, setting.traits)
    if settings.tolerance is None:
        solutions = solve_and_vouch(ladder, setting.start, keeps_degree=settings.degree is not None)
        review_resonance(solutions)
    else:
        solutions = refine_until(settings.tolerance, ladder, setting.start)
    review_slow_forces(solutions)
    return solutions


def _harmonic(setting: Setting) -> Callable[[Resolution], list[Solution]]:
    settings, frequencies, clock = setting.problem.discretization, setting.problem.frequencies, setting.clock
    settled: list[Lumped] = []

    def solve(resolution: Resolution) -> list[Solution]:
        nonlocal settled
        prepared, slack = setting.prepared(resolution), _slack(settings, setting.layout.traits, resolution)
        solver = Solver(setting.formulation, settings.solver, settings.residual, slack, prepared.symmetry)
        # A solve for the field behind shields gives poorer inductances, so it keeps the currents of the one before.
        kept = settled if prepared.model.screened.any() and prepared.connections.needs_inductances else ()
        solutions, lumped = [], []
        for states in steady_states(
            solver,
            prepared.connections,
            frequencies,
            clock,
            prepared.unknowns,
            kept,
            bool(settings.tolerance),
        ):
            with clock.step("post", f"Computing fields and forces at {states.frequencies[0]:g} Hz"):
                solutions += prepared.postprocessor.solutions(states)
            lumped += states.lumped
        settled = lumped
        return solutions

    return solve


def _slack(settings: Discretization, traits: Traits, resolution: Resolution) -> float:
    """How many times the default residual a solve may keep."""
    if resolution.is_a_check:
        return FOR_A_CHECK
    is_default = settings.tolerance is None and settings.residual == Discretization().residual
    return 1 if traits.is_proven or not is_default else ON_COARSE_CELLS


@dataclass(frozen=True, eq=False)
class Checked:
    """A problem that has passed every check, with its first model."""

    problem: Problem
    formulation: str
    elements: str
    unknowns: int
    surroundings: Surroundings

    @property
    def model(self) -> Model:
        return self.surroundings.model


def dry_run(problem: Problem) -> Checked:
    """All that `run` does before it assembles."""
    setting = Setting(problem, Clock())
    probes, unknowns = setting.probes(setting.start)
    Sources.on(probes.surroundings.model, setting.excitation)
    return Checked(
        problem, setting.formulation.name, setting.layout.traits.name, unknowns, probes.surroundings
    )
