"""From a problem to patches, and from patches to a model of splines."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from formulations.layouts import assignment, memory
from formulations.layouts.budget import Budget
from formulations.layouts.sizes import Resolution
from formulations.layouts.splines import domains, knots
from formulations.layouts.splines.forecast import Forecast
from formulations.layouts.splines.patches import Patches
from formulations.linalg.memory import TooLarge
from formulations.model.model import Model
from formulations.problem import Problem
from formulations.sources.applied import Applied
from iga import Domain, measures
from iga.front_end import SplineFrontEnd
from iga.spaces.splines import Splines

DEGREE_ON_MESHES, DEGREE_ON_SPLINES = 2, 3
SOME_COILS = 40


def lay_out(problem: Problem, applied: Applied) -> "SplineLayout":
    settings, regions, budget = problem.discretization, assignment.Regions.of(problem), Budget.of(problem)
    is_mesh = domains.is_mesh(problem.geometry)
    default_degree = DEGREE_ON_MESHES if is_mesh else DEGREE_ON_SPLINES
    frequency = max(problem.frequencies, default=0)
    forecast = Forecast(regions, Resolution.of(settings, default_degree), frequency, budget)
    if problem.geometry is None:
        domain, labels = domains.of_solids(
            problem.solids, problem.walls, problem.coils, applied.bounds, forecast
        )
        walls = assignment.of_solids(problem.walls, domain.surfaces)
    else:
        domain = domains.of_geometry(problem.geometry, forecast)
        labels = assignment.labels(problem.regions, regions, domain.regions, len(domain), is_mesh)
        outer = measures.outer_sides(domain)
        samples, _ = measures.side_samples(domain, outer)
        walls = assignment.of_geometry(problem.walls, domain.surfaces, outer, samples)

    patches = Patches(domain, regions, labels, walls, applied, len(problem.ports))
    patches.check_coils()
    patches.check_bodies_remain()
    if problem.geometry is None:
        patches.check_coils_remain()
    return SplineLayout(patches, is_mesh, default_degree, problem.frequencies, settings.cuts, budget)


@dataclass(frozen=True, eq=False)
class SplineLayout:
    patches: Patches
    is_mesh: bool  # then the patches are the elements, and get no graded knots
    default_degree: int
    frequencies: tuple[float, ...]
    route: Literal["direct", "interface"]
    budget: Budget

    def model(self, resolution: Resolution) -> Model:
        patches, screened = self.patches, self.patches.screened(resolution.focus)
        if self.is_mesh:
            domain = patches.domain
        else:
            self._review_some_coils(resolution, screened)
            domain = knots.graded(patches, resolution, self.frequencies, screened)
        needed = self._required_memory(domain, resolution, screened)
        splines = Splines(domain, resolution.degree, resolution.parts)
        of_solids = splines.cell_patches
        return Model(
            space=SplineFrontEnd(splines),
            regions=patches.regions.names,
            labels=patches.labels[of_solids],
            materials=patches.materials[of_solids],
            walls=tuple(
                patches.wall(i, splines.faces_of(sides)) for i, (*_, sides) in enumerate(patches.walls)
            ),
            route=self.route,
            memory=needed,
            patches=of_solids,
            screened=screened[of_solids],
        )

    def _review_some_coils(self, resolution: Resolution, screened: np.ndarray) -> None:
        """Grading towards hundreds of coils takes long, and a few of them may already ask for too much."""
        applied = self.patches.applied
        stride = len(applied.windings) // SOME_COILS
        if stride > 1:
            fewer = replace(self.patches, applied=replace(applied, windings=applied.windings[::stride]))
            self._required_memory(
                knots.graded(fewer, resolution, self.frequencies, screened), resolution, screened
            )

    def _required_memory(self, domain: Domain, resolution: Resolution, screened: np.ndarray) -> float:
        """The bytes that solving on these elements will take. If they are not free, that is an error."""
        materials, degree, parts = self.patches.materials, resolution.degree, resolution.parts
        cells, couplings = measures.net_sizes(domain, degree, parts)
        elements = measures.element_counts(domain, parts)
        whole, metal, cancelling = (
            memory.Part.of(cells[chosen], couplings[chosen], elements[chosen], degree)
            for chosen in (slice(None), materials.conducts, materials.is_iron | screened)
        )
        one, other = materials.conductivity[domain.interfaces[:, [0, 2]].T]
        unlike_metals_touch = ((one > 0) & (other > 0) & (one != other)).any()
        needs_factors = unlike_metals_touch and self.budget.job.formulation != "a-phi"
        structure = memory.Structure(
            grid=bool(domain.grid) and not (needs_factors or materials.conducts[materials.is_iron].any()),
            extruded=bool(domain.layers),
            iron=bool(materials.is_iron.any()),
            coarsens=degree * parts > 1,
        )
        needed = memory.estimate(whole, metal, cancelling, structure, self.budget.job)
        if needed > resolution.most_memory:
            raise TooLarge(f"the elements would need about {needed / 1e9:.1f} GB.")
        self.budget.require(needed, f"a control mesh of {whole.cells:,.0f} cells")
        return needed
