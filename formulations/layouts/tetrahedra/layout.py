"""From a problem to a mesh of tetrahedra, and from that to a model."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from cellcomplex import InputError
from formulations.layouts import assignment, memory
from formulations.layouts.budget import Budget
from formulations.layouts.patches import Patches
from formulations.layouts.sizes import Resolution
from formulations.layouts.tetrahedra import sizes
from formulations.layouts.tetrahedra.job import job_for
from formulations.layouts.tetrahedra.shapes import MeshShapes, outer_surfaces
from formulations.layouts.traits import TETRAHEDRA
from formulations.linalg.memory import TooLarge
from formulations.model.model import Model
from formulations.problem import Problem
from formulations.sources.applied import Applied
from simplicial.front_end import SimplicialFrontEnd
from simplicial.layers import with_layers
from simplicial.meshing import mesh_solids
from simplicial.spaces import Spaces
from simplicial.tetrahedra import Tetrahedra

MOST_SOLIDS = 300
FINEST = 0.1


def lay_out(problem: Problem, applied: Applied) -> "TetrahedralLayout":
    settings, regions, budget = problem.discretization, assignment.Regions.of(problem), Budget.of(problem)
    resolution, highest = (
        Resolution.of(settings, TETRAHEDRA.default_degree),
        max(problem.frequencies, default=0),
    )
    if (count := sum(solid.count for solid in problem.solids)) > MOST_SOLIDS:
        raise InputError(
            f"solids: there are {count:,} with their copies, and tetrahedra take {MOST_SOLIDS}. Give fewer."
        )
    if resolution.scale / resolution.parts < FINEST:
        raise TooLarge(
            f"`element_size` and `refine` ask for tetrahedra below {FINEST:g} of the default, which are too many."
        )
    coarse = mesh_solids(job_for(problem.solids, problem.walls, regions, applied, resolution, highest))
    depths = sizes.layer_depths(regions.materials, problem.frequencies, resolution.scale / resolution.parts)
    tetrahedra, parents = with_layers(coarse.tetrahedra, coarse.labels, depths)
    walls = assignment.of_solids(problem.walls, outer_surfaces(tetrahedra, problem.walls))
    patches = Patches(
        MeshShapes(tetrahedra), regions, coarse.labels[parents], walls, applied, len(problem.ports)
    )
    patches.check_coils()
    patches.check_bodies_remain()
    patches.check_coils_remain()
    return TetrahedralLayout(tetrahedra, patches, settings.cuts, budget)


@dataclass(frozen=True, eq=False)
class TetrahedralLayout:
    """Each tetrahedron is a patch. Finer models have a higher degree on the same mesh."""

    tetrahedra: Tetrahedra
    patches: Patches
    route: Literal["direct", "interface"]
    budget: Budget
    traits = TETRAHEDRA

    def model(self, resolution: Resolution) -> Model:
        screened = self.patches.screened(resolution.focus)
        needed = self._required_memory(resolution, screened)
        spaces = Spaces(self.tetrahedra, resolution.degree)
        space, of_solids = SimplicialFrontEnd(spaces), spaces.cell_tetrahedra
        return self.patches.model(
            space,
            of_solids,
            partial(spaces.cells_on, 2),
            route=self.route,
            memory=needed,
            screened=screened[of_solids],
        )

    def _required_memory(self, resolution: Resolution, screened: np.ndarray) -> float:
        materials = self.patches.materials
        counts = len(screened), materials.conducts.sum(), (materials.is_iron | screened).sum()
        whole, metal, cancelling = (memory.Part.of_tetrahedra(count, resolution.degree) for count in counts)
        structure = memory.Structure(
            grid=False, extruded=False, iron=bool(materials.is_iron.any()), coarsens=False
        )
        needed = memory.estimate(whole, metal, cancelling, structure, self.budget.job)
        self.budget.require(
            needed, f"{len(screened):,} tetrahedra of degree {resolution.degree}", resolution.most_memory
        )
        return needed
