"""The whole way from a problem to its solutions. Lengths here are in metres."""

from dataclasses import dataclass

from formulations.analyses.clock import Clock
from formulations.analyses.connections import Connections, review_resonance
from formulations.analyses.harmonic import steady_states
from formulations.analyses.ladder import Ladder
from formulations.analyses.slow_forces import review_slow_forces
from formulations.analyses.steady_field import with_steady_field
from formulations.analyses.tolerance import refine_until
from formulations.analyses.vouching import solve_and_vouch
from formulations.forms import formulation_named
from formulations.layouts.layout import lay_out
from formulations.layouts.sizes import Resolution
from formulations.layouts.traits import Traits
from formulations.model.model import Model
from formulations.problem import Discretization, Problem
from formulations.results.coils import Coils
from formulations.results.core_loss import core_laws
from formulations.results.postprocessor import Lumped, Postprocessor
from formulations.results.probes import Probes
from formulations.results.solution import Solution
from formulations.results.surroundings import Surroundings
from formulations.solvers.choice import Solver
from formulations.sources.sources import Excitation, Sources

# Tetrahedra are made for errors near 0.3%, which is far above what these leave.
FOR_A_CHECK, ON_COARSE_CELLS = 500, 100


def run(problem: Problem, clock: Clock) -> list[Solution]:
    """One solution for each frequency."""
    settings, frequencies = problem.discretization, problem.frequencies
    formulation = formulation_named(settings.formulation)
    with clock.step("geometry", "Laying out the patches"):
        excitation = Excitation.of(problem)
        layout = lay_out(problem, excitation.applied)

    coils: Coils | None = None  # They are the same on all elements.
    settled: list[Lumped] = []

    def solve(resolution: Resolution) -> list[Solution]:
        nonlocal coils, settled
        with clock.step("geometry", "Placing the knots"):
            model = layout.model(resolution)
            probes = Probes.find(problem.probes, Surroundings(model))
        with clock.step("topology", "Finding the holes"):
            unknowns = len(formulation.basis(model))
            formulation.require_reach(model, frequencies)
        with clock.step("assembly", "Preparing the sources"):
            sources = with_steady_field(Sources.on(model, excitation), probes.surroundings, settings)
            coils = coils or Coils.of(problem, sources.applied, probes.surroundings)
        with clock.step("assembly", f"Assembling {unknowns:,} unknowns"):
            form = formulation.weak_form(model, sources)
        solver = Solver(
            formulation, settings.solver, settings.residual, _slack(settings, layout.traits, resolution)
        )
        connections = Connections(probes.surroundings, sources, form, coils, problem.circuit)
        postprocessor = Postprocessor(
            sources, probes, core_laws(problem), formulation.name, layout.traits.name, unknowns
        )
        # A solve for the field behind shields gives poorer inductances, so it keeps the currents of the one before.
        keeps_currents = model.screened.any() and connections.needs_inductances
        solutions, lumped = [], []
        for states in steady_states(
            solver, connections, frequencies, clock, unknowns, settled if keeps_currents else ()
        ):
            with clock.step("post", f"Computing fields and forces at {states.frequencies[0]:g} Hz"):
                solutions += postprocessor.solutions(states)
            lumped += states.lumped
        settled = lumped
        return solutions

    ladder = Ladder(solve, layout.traits)
    start = Resolution.of(settings, layout.traits.default_degree)
    if settings.tolerance is None:
        solutions = solve_and_vouch(ladder, start, keeps_degree=settings.degree is not None)
        review_resonance(solutions)
    else:
        solutions = refine_until(settings.tolerance, ladder, start)
    review_slow_forces(solutions)
    return solutions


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
    formulation, excitation = formulation_named(problem.discretization.formulation), Excitation.of(problem)
    layout = lay_out(problem, excitation.applied)
    model = layout.model(Resolution.of(problem.discretization, layout.traits.default_degree))
    probes = Probes.find(problem.probes, Surroundings(model))
    unknowns = len(formulation.basis(model))
    formulation.require_reach(model, problem.frequencies)
    Sources.on(model, excitation)
    return Checked(problem, formulation.name, layout.traits.name, unknowns, probes.surroundings)
