"""From a problem to a mesh of tetrahedra, and from that to a model."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from cellcomplex import InputError
from formulations.layouts import assignment, memory
from formulations.layouts.budget import Budget
from formulations.layouts.patches import Patches
from formulations.layouts.sizes import Resolution
from formulations.layouts.tetrahedra import sizes
from formulations.layouts.tetrahedra.job import job_for
from formulations.layouts.tetrahedra.refinement import at_points, at_probes, refined
from formulations.layouts.tetrahedra.shapes import MeshShapes, outer_surfaces
from formulations.layouts.traits import TETRAHEDRA, TETRAHEDRA_OF_A_MESH, Traits
from formulations.linalg.memory import TooLarge
from formulations.materials import Materials
from formulations.model.model import Model
from formulations.problem import Problem
from formulations.reuse import same_mesh
from formulations.sources.applied import Applied
from simplicial.creases import graded_split
from simplicial.front_end import SimplicialFrontEnd
from simplicial.meshing import LabelledMesh, mesh_solids
from simplicial.spaces import Spaces
from simplicial.tetrahedra import Tetrahedra

MOST_SOLIDS = 300
POOR_GAIN = 2  # of a step, where thin cells are missing or a material is nonlinear
OF_VOLUME = 2  # the relative error of a loss, over that of the body's volume
FINEST = 0.1
OF_ESTIMATE = 0.8  # which is fitted to splines. The peaks of tetrahedra are 0.5 to 0.7 of it.
MOST_FOR_CREASES = 4e9  # bytes


def lay_out(problem: Problem, applied: Applied) -> "MeshedSolids":
    regions, resolution = (
        assignment.Regions.of(problem),
        Resolution.of(problem.discretization, TETRAHEDRA.default_degree),
    )
    scale = resolution.scale / resolution.parts
    _require_few(sum(solid.count for solid in problem.solids), scale)
    job, filling = job_for(problem, regions, applied, resolution)
    coarse = same_mesh((job, filling), lambda: mesh_solids(job, filling))
    return MeshedSolids(
        problem, coarse, _patches(problem, regions, applied, coarse), scale, filling is not None
    )


@dataclass(frozen=True, eq=False)
class MeshedSolids:
    """The mesher's tetrahedra, which have no thin cells yet."""

    problem: Problem
    coarse: LabelledMesh
    patches: Patches
    scale: float
    has_own_cells: bool  # whether some solid came as a mesh

    def fitted(self, regions: assignment.Regions, frequencies: tuple[float, ...]) -> "TetrahedralLayout":
        return _with_thin_cells(self, regions, frequencies)


def _patches(problem: Problem, regions: assignment.Regions, applied: Applied, mesh: LabelledMesh) -> Patches:
    walls = assignment.of_solids(problem.walls, outer_surfaces(mesh.tetrahedra, problem.walls))
    return Patches(MeshShapes(mesh.tetrahedra), regions, mesh.labels, walls, applied, len(problem.ports))


def _with_thin_cells(
    meshed: MeshedSolids, regions: assignment.Regions, frequencies: tuple[float, ...]
) -> "TetrahedralLayout":
    problem, scale, materials = meshed.problem, meshed.scale, regions.materials
    settings, budget = problem.discretization, Budget.of(problem)

    def is_cheap(labels: np.ndarray) -> bool:
        """Whoever asks for smaller cells expects them to cost more."""
        counts = np.bincount(labels, minlength=len(regions.owners))
        needed = memory_for(counts, materials, materials.is_iron, TETRAHEDRA.default_degree, budget.job)
        return needed * min(scale, 1) ** 3 < MOST_FOR_CREASES

    applied, is_permeable = meshed.patches.applied, materials.is_iron | (materials.permeability != 1)
    local = None if problem.ports or problem.current_density or is_permeable.any() else applied
    mesh, is_whole = refined(meshed.coarse, materials, frequencies, scale, is_cheap, local, applied.windings)
    probes = problem.probes if (settings.tolerance or 1) >= sizes.MANY_STEPS else ()
    enclosure = outer_surfaces(mesh.tetrahedra, problem.walls).get("enclosure", np.zeros((0, 2), int))
    finer = at_probes(mesh, materials, [probe.coordinates() for probe in probes], enclosure)
    tetrahedra, labels = finer.tetrahedra, mesh.labels[finer.parents]

    patches = _patches(problem, regions, applied, LabelledMesh(tetrahedra, labels))
    patches.check_coils()
    patches.check_bodies_remain()
    patches.check_coils_remain()
    traits = (
        traits_of_a_mesh(np.ones(len(labels)), patches.materials, budget.job)
        if meshed.has_own_cells
        else TETRAHEDRA
    )
    is_open = any(kind == "far" for _, kind, _ in patches.walls)
    of_far_wall = is_open / sizes.reach(settings.tolerance) ** 3
    traits = replace(traits, floor=OF_VOLUME * meshed.coarse.volume_error + of_far_wall)
    if not (is_whole and materials.are_linear):
        traits = replace(traits, loss_gain=POOR_GAIN)
    return TetrahedralLayout(tetrahedra, patches, settings.cuts, budget, traits)


def _require_few(solids: int, scale: float) -> None:
    if solids > MOST_SOLIDS:
        raise InputError(
            f"solids: there are {solids:,} with their copies, and tetrahedra take {MOST_SOLIDS}. Give fewer."
        )
    if scale < FINEST:
        raise TooLarge(
            f"`element_size` and `refine` ask for tetrahedra below {FINEST:g} of the default, which are too many."
        )


@dataclass(frozen=True, eq=False)
class TetrahedralLayout:
    """Each tetrahedron is a patch. Finer models have a higher degree, and smaller cells at a focus or by splits."""

    tetrahedra: Tetrahedra
    patches: Patches
    route: Literal["direct", "interface"]
    budget: Budget
    traits: Traits

    def fitted(self, regions: assignment.Regions, frequencies: tuple[float, ...]) -> "TetrahedralLayout":
        """A mesh that came with its air keeps its cells, whatever the frequencies."""
        return replace(self, patches=replace(self.patches, regions=regions))

    def model(self, resolution: Resolution) -> Model:
        screened, materials, degree = (
            self.patches.screened(resolution.focus),
            self.patches.materials,
            resolution.degree,
        )
        points = resolution.focus.points if resolution.focus else np.zeros((0, 3))
        finer = at_points(self.tetrahedra, points, np.ones(len(screened), bool))
        for splits in resolution.splits:
            finer = finer.then(
                graded_split(finer.tetrahedra, self.patches.labels[finer.parents], splits.once, splits.twice)
            )
        counts = np.bincount(finer.parents)
        needed = memory_for(counts, materials, materials.is_iron | screened, degree, self.budget.job)
        self.budget.require(needed, f"{counts.sum():,} tetrahedra of degree {degree}", resolution.most_memory)
        spaces = Spaces(finer.tetrahedra, degree)
        of_solids = finer.parents[spaces.cell_tetrahedra]
        return self.patches.model(
            SimplicialFrontEnd(spaces),
            of_solids,
            lambda sides: spaces.cells_on(2, finer.parts_of(sides)),
            route=self.route,
            is_regular=False,
            memory=needed,
            screened=screened[of_solids],
        )


def traits_of_a_mesh(counts: np.ndarray, materials: Materials, job: memory.Job) -> Traits:
    """A user's mesh may be so fine that the usual degree would cost much, and gain little."""
    traits = TETRAHEDRA_OF_A_MESH
    is_cheap = memory_for(counts, materials, materials.is_iron, traits.default_degree, job) < traits.cheap
    return traits if is_cheap else replace(traits, default_degree=traits.default_degree - 1)


def memory_for(
    counts: np.ndarray, materials: Materials, cancelling: np.ndarray, degree: int, job: memory.Job
) -> float:
    """The bytes to solve on parts that have so many tetrahedra each."""
    whole, metal, cancelled = (
        memory.Part.of_tetrahedra(counts[chosen].sum(), degree)
        for chosen in (slice(None), materials.is_resolved, cancelling)
    )
    structure = memory.Structure(
        grid=False, extruded=False, iron=bool(materials.is_iron.any()), coarsens=False
    )
    return OF_ESTIMATE * memory.estimate(whole, metal, cancelled, structure, job)
