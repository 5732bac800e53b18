"""From a problem to patches, and from patches to a model of splines."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from cellcomplex.mesh import Mesh
from formulations.layouts import assignment, memory
from formulations.layouts.budget import Budget
from formulations.layouts.patches import Patches
from formulations.layouts.sizes import Resolution
from formulations.layouts.splines import domains, knots
from formulations.layouts.splines.forecast import Forecast
from formulations.layouts.splines.suitability import (
    are_scattered,
    have_offset_cylinders,
    leaning_stacks,
    shapes_of,
)
from formulations.layouts.traits import SPLINES, SPLINES_ON_A_MESH, Traits
from formulations.linalg.memory import TooLarge
from formulations.model.model import Model
from formulations.problem import Problem
from formulations.sources.applied import Applied
from iga import Domain, measures
from iga.front_end import SplineFrontEnd
from iga.insertion import with_knots
from iga.spaces.splines import Splines

CHEAP = 4e9  # bytes
SOME_COILS = 40


def lay_out(problem: Problem, applied: Applied, mesh: Mesh | None = None) -> "SplineLayout":
    """`mesh` is what the problem's geometry holds, if that is one."""
    settings, regions, budget = problem.discretization, assignment.Regions.of(problem), Budget.of(problem)
    is_mesh = mesh is not None
    traits = SPLINES_ON_A_MESH if is_mesh else SPLINES
    # A skin that may yet be replaced by an impedance asks for nothing so far.
    tables = map(problem.material, {part.material for part in problem.parts})
    is_resolved = all(table.skin == "resolve" for table in tables if table.conductivity)
    frequency = max(problem.frequencies, default=0) * (is_resolved or settings.formulation == "a-phi")
    forecast = Forecast(regions, Resolution.of(settings, traits.default_degree), frequency, budget)
    if problem.geometry is None:
        domain, labels = domains.of_solids(
            problem.solids, problem.walls, problem.coils, applied.bounds, forecast, any(problem.frequencies)
        )
        walls = assignment.of_solids(problem.walls, domain.surfaces)
    else:
        domain = domains.of_geometry(problem.geometry, mesh, forecast)
        labels = assignment.labels(problem.regions, regions, domain.regions, len(domain), is_mesh)
        outer = measures.outer_sides(domain)
        samples, _ = measures.side_samples(domain, outer)
        walls = assignment.of_geometry(problem.walls, domain.surfaces, outer, samples)

    patches = Patches(domains.DomainShapes(domain), regions, labels, walls, applied, len(problem.ports))
    patches.check_coils()
    patches.check_bodies_remain()
    if problem.geometry is None:
        patches.check_coils_remain()
    return SplineLayout(domain, patches, traits, problem.frequencies, settings.cuts, budget)


def lay_out_if_cheap(problem: Problem, applied: Applied) -> "SplineLayout | None":
    """None if the solids are placed so that a tensor grid costs much. That is decided from counts."""
    shapes = [shape for solid in problem.solids for shape in shapes_of(solid)]
    if stacks := leaning_stacks(shapes, problem.walls):
        shapes = list(map(stacks.aligned, shapes))
    if are_scattered(shapes):
        return None
    if not have_offset_cylinders(shapes):
        return lay_out(problem, applied)
    try:
        layout = lay_out(problem, applied)
        default = Resolution(SPLINES.default_degree)
        return layout if layout.memory_for(default) < CHEAP else None
    except TooLarge:
        return None


@dataclass(frozen=True, eq=False)
class SplineLayout:
    domain: Domain
    patches: Patches
    traits: Traits
    frequencies: tuple[float, ...]
    route: Literal["direct", "interface"]
    budget: Budget

    def fitted(self, regions: assignment.Regions, frequencies: tuple[float, ...]) -> "SplineLayout":
        return replace(self, patches=replace(self.patches, regions=regions), frequencies=frequencies)

    def model(self, resolution: Resolution) -> Model:
        patches, screened = self.patches, self.patches.screened(resolution.focus)
        if self.traits.is_fixed:  # The cells of a mesh get no graded knots.
            domain = self.domain
        else:
            self._review_some_coils(resolution, screened)
            domain = knots.graded(self.domain, patches, resolution, self.frequencies, screened)
        for splits in resolution.splits:
            domain = with_knots(domain, splits.once, splits.twice)
        needed = self._required_memory(domain, resolution, screened)
        splines = Splines(domain, resolution.degree, resolution.parts)
        space, of_solids = SplineFrontEnd(splines), splines.cell_patches
        return patches.model(
            space,
            of_solids,
            splines.faces_of,
            route=self.route,
            is_regular=not any(splits.is_lopsided for splits in resolution.splits),
            memory=needed,
            screened=screened[of_solids],
        )

    def memory_for(self, resolution: Resolution) -> float:
        screened = self.patches.screened(resolution.focus)
        domain = knots.graded(self.domain, self.patches, resolution, self.frequencies, screened)
        return self._required_memory(domain, resolution, screened)

    def _review_some_coils(self, resolution: Resolution, screened: np.ndarray) -> None:
        """Grading towards hundreds of coils takes long, and a few of them may already ask for too much."""
        applied = self.patches.applied
        stride = len(applied.windings) // SOME_COILS
        if stride > 1:
            fewer = replace(self.patches, applied=replace(applied, windings=applied.windings[::stride]))
            self._required_memory(
                knots.graded(self.domain, fewer, resolution, self.frequencies, screened), resolution, screened
            )

    def _required_memory(self, domain: Domain, resolution: Resolution, screened: np.ndarray) -> float:
        """The bytes that solving on these elements will take. If they are not free, that is an error."""
        materials, degree, parts = self.patches.materials, resolution.degree, resolution.parts
        cells, couplings = measures.net_sizes(domain, degree, parts)
        elements = measures.element_counts(domain, parts)
        whole, metal, cancelling = (
            memory.Part.of(cells[chosen], couplings[chosen], elements[chosen], degree)
            for chosen in (slice(None), materials.is_resolved, materials.is_iron | screened)
        )
        one, other = materials.conductivity[domain.interfaces[:, [0, 2]].T]
        unlike_metals_touch = ((one > 0) & (other > 0) & (one != other)).any()
        needs_factors = unlike_metals_touch and self.budget.job.formulation != "a-phi"
        structure = memory.Structure(
            grid=bool(domain.grid) and not (needs_factors or materials.conducts[materials.is_iron].any()),
            extruded=measures.is_extruded(domain),
            iron=bool((materials.permeability != 1).any() or materials.is_iron.any()),
            coarsens=degree * parts > 1,
            piecewise=bool(domain.grid and materials.are_linear and materials.is_isotropic.all()),
        )
        needed = memory.estimate(whole, metal, cancelling, structure, self.budget.job)
        self.budget.require(needed, f"a control mesh of {whole.cells:,.0f} cells", resolution.most_memory)
        return needed
