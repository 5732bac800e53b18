"""What every analysis needs before it can solve on some elements."""

import pickle
from collections.abc import Collection, Iterator
from copy import copy
from dataclasses import dataclass, replace

from formulations.analyses.clock import Clock
from formulations.analyses.connections import Connections
from formulations.analyses.first_elements import first_elements
from formulations.analyses.pace import is_linear, stand_in
from formulations.analyses.steady_field import with_steady_field
from formulations.forms import A_PHI, Formulation, formulation_named
from formulations.layouts.layout import lay_out
from formulations.layouts.sizes import Resolution
from formulations.model.model import Model
from formulations.model.symmetry import Symmetry
from formulations.problem import Problem
from formulations.results.coils import Coils
from formulations.results.core_loss import core_laws
from formulations.results.postprocessor import Postprocessor
from formulations.results.probes import Probes
from formulations.results.surroundings import Surroundings
from formulations.reuse import whatever_the_drives
from formulations.solvers.symmetric import may_gain_from_symmetry
from formulations.sources.sources import Excitation, Sources
from formulations.sources.symmetry import symmetrised, symmetry_of


@dataclass(frozen=True, eq=False)
class Prepared:
    """One model, with its weak form."""

    connections: Connections
    postprocessor: Postprocessor
    symmetry: Symmetry  # It is looked for only where it saves much.

    @property
    def model(self) -> Model:
        return self.connections.surroundings.model

    @property
    def unknowns(self) -> int:
        return self.postprocessor.unknowns


def _as_solved(problem: Problem) -> Problem:
    """Newton's method takes the same way whatever the `solver`, so its memory and its elements are the same too."""
    if is_linear(problem):
        return problem
    return problem.model_copy(update={"discretization": problem.discretization.replace(solver="auto")})


class Setting:
    """A problem that is laid out. It keeps the coils, which are the same on all elements."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem, self.clock = problem, clock
        self.formulation: Formulation = formulation_named(problem.discretization.formulation)
        with clock.step("geometry", "Laying out the patches"):
            self.excitation = Excitation.of(problem)
            self.harmonic = stand_in(problem, self.excitation.applied)
            self._layouts = whatever_the_drives(
                ("layouts", self.harmonic.frequencies),
                lambda: lay_out(
                    _as_solved(self.harmonic),
                    self.excitation.applied,
                    self.harmonic is problem and is_linear(problem),
                ),
            )
            self.layout, self.places = self._layouts[0], self._layouts[0].places
            self.traits, self.start = first_elements(problem, self.layout)
        self._coils: Coils | None = None

    def bands(self, wanted: Collection[int] | None = None) -> Iterator["Setting"]:
        """Of a harmonic problem: one for each of its layouts, with the frequencies of that, or those at some places."""
        for layout in self._layouts:
            places = tuple(place for place in layout.places if wanted is None or place in wanted)
            if not places:
                continue
            band, frequencies = copy(self), tuple(self.problem.frequencies[place] for place in places)
            band.problem = band.harmonic = self.problem.model_copy(update={"frequency": frequencies})
            band.layout, band.places = layout, places
            band.traits, band.start = first_elements(band.problem, layout)
            yield band

    def probes(self, resolution: Resolution) -> tuple[Probes, int]:
        """Those of a model, which they hold, and its unknowns."""
        with self.clock.step("geometry", "Placing the knots"):
            model = self.layout.model(resolution)
            probes = Probes.find(self.problem.probes, Surroundings(model))
        with self.clock.step("topology", "Finding the holes"):
            unknowns = len(self.formulation.basis(model))
            if self.problem.kind == "harmonic" and model.materials.are_linear:
                self.formulation.require_reach(model, self.problem.frequencies)
        return probes, unknowns

    def prepared(self, resolution: Resolution) -> Prepared:
        key = "prepared", self.layout, pickle.dumps(resolution)
        prepared = whatever_the_drives(key, lambda: self._prepared(resolution))
        connections, self._coils = prepared.connections, prepared.connections.coils
        sources = connections.sources.driven_as(self.excitation)
        return replace(
            prepared, connections=replace(connections, sources=sources, circuit=self.problem.circuit)
        )

    def _looks_for_symmetry(self, model: Model, unknowns: int) -> bool:
        """A mesher's tetrahedra have none. The solver has no say, so that all solve the same equations."""
        if self.traits.name != "splines" or self.formulation is A_PHI:
            return False
        return not model.materials.are_linear or may_gain_from_symmetry(model, unknowns)

    def _prepared(self, resolution: Resolution) -> Prepared:
        problem, (probes, unknowns) = self.problem, self.probes(resolution)
        surroundings, model = probes.surroundings, probes.surroundings.model
        with self.clock.step("assembly", "Preparing the sources"):
            sources = with_steady_field(
                Sources.on(model, self.excitation), surroundings, problem.discretization
            )
            symmetry = Symmetry(model)
            if self._looks_for_symmetry(model, unknowns):
                symmetry = symmetry_of(model, sources.names, sources.applied, sources.sections)
                sources = symmetrised(sources, symmetry)
            self._coils = self._coils or Coils.of(self.harmonic, sources.applied, surroundings)
        with self.clock.step("assembly", f"Assembling {unknowns:,} unknowns"):
            form = self.formulation.weak_form(model, sources)
        laws = core_laws(problem) if problem.kind == "harmonic" else {}
        return Prepared(
            Connections(surroundings, sources, form, self._coils, problem.circuit),
            Postprocessor(sources, probes, laws, self.formulation.name, self.layout.traits.name, unknowns),
            symmetry,
        )
