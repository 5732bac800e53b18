"""Refusing a model that is too large from counts of its solids or cells, before it is laid out in patches.

These forecasts err on the low side. What passes them is judged again, once its elements are known.
"""

from dataclasses import dataclass

import numpy as np

from cellcomplex.mesh import Mesh
from formulations.model import memory
from formulations.model.assignment import Regions
from formulations.model.sizes import OF_CONDUCTOR, OF_IRON, OF_SKIN, skin_depth
from formulations.problem import Problem

MANY = 8  # solids, sources or frequencies
THIN_SKIN = 0.01  # of the smallest side of a solid


@dataclass(frozen=True, eq=False)
class Forecast:
    problem: Problem
    regions: Regions
    degree: int

    def review_mesh(self, mesh: Mesh) -> None:
        """Each cell will be one patch if all are hexahedra, and otherwise one for each of its corners."""
        is_split = any(block.kind != "hexahedron" for block in mesh.blocks)
        per_kind = [block.corners.shape[1] if is_split else 1 for block in mesh.blocks]
        patches = np.repeat(np.array(per_kind, int), [len(block) for block in mesh.blocks])
        labels = np.zeros(len(mesh), int)
        for region in self.problem.regions:
            if region.name in mesh.regions:
                labels[mesh.regions[region.name]] = self.regions.label(region.name)
        whole, metal = (
            memory.Part.of_cubes(patches[chosen].sum(), self._parts, self.degree)
            for chosen in (slice(None), self.regions.conductivity[labels] > 0)
        )
        structure = memory.Structure(False, False, False, self.degree * self._parts > 1)
        needed = memory.estimate(whole, metal, memory.Part(), structure, memory.Job.of(self.problem))
        what = (
            f"a mesh of {len(mesh):,} cells, with {whole.cells:,.0f} control cells at degree {self.degree},"
        )
        memory.require(needed, what, advice(self.problem))

    def review_solids(self, cells: float, workspace: float) -> None:
        """No matrix is counted: only the control cells, and the bytes that laying out the solids takes."""
        needed = memory.least(cells, memory.Job.of(self.problem))
        memory.require(needed, f"a control mesh of {cells:,.0f} cells or more", advice(self.problem))
        memory.require(workspace, "laying out the solids", advice(self.problem))

    def cells_in_plane(self, quadrilaterals: int) -> float:
        """Beside circles, hardly any patch has a single element, unless the elements are made larger."""
        elements = 2 if self.problem.discretization.element_size <= 1 else 1
        return quadrilaterals * float(elements * self._parts + self.degree - 1) ** 2

    def cells_along(self, breaks: np.ndarray, sizes: np.ndarray) -> float:
        """The control cells of patches in a row, given where they end and the elements' sizes there.

        Elements that start with the size h and grow by g cover the distance s in ln(1 + g s/h)/g steps.
        """
        settings = self.problem.discretization
        growth = settings.growth or settings.element_size
        ends = np.column_stack([sizes[:-1], sizes[1:]])
        # Where both ends ask for a size, the elements grow from both to the middle.
        asking = np.isfinite(ends).sum(axis=1, keepdims=True)
        distances = np.diff(breaks)[:, None] / np.maximum(asking, 1)
        steps = (np.log1p(growth * distances / ends) / growth).sum(axis=1)
        elements = np.maximum(np.ceil(steps - 0.1), 1)
        return float((elements * self._parts + self.degree - 1).sum())

    def sizes_at(self, labels: np.ndarray, thicknesses: np.ndarray) -> np.ndarray:
        """The largest that the elements can be on the surface of bodies with these labels and thicknesses."""
        conductivity, permeability = self.regions.conductivity[labels], self.regions.permeability[labels]
        fraction = np.where(permeability != 1, OF_IRON, np.where(conductivity > 0, OF_CONDUCTOR, np.inf))
        skin = skin_depth(conductivity, permeability, max(self.problem.frequencies, default=0))
        return self.problem.discretization.element_size * np.minimum(fraction * thicknesses, OF_SKIN * skin)

    @property
    def _parts(self) -> int:
        return 2**self.problem.discretization.refine


def advice(problem: Problem) -> str:
    """What makes a problem large, each with its cure."""
    settings, job = problem.discretization, memory.Job.of(problem)
    causes = {
        f"Each of the {len(problem.solids):,} solids cuts through the whole model with its faces: use fewer, "
        "line them up, or give a mesh.": len(problem.solids) >= MANY,
        f"Each of the {job.sources:,} sources has a field of its own, and a coil asks for small elements near it: "
        "use fewer.": job.sources >= MANY,
        f"The fields at all {job.frequencies:,} frequencies are kept: solve fewer at once.": job.frequencies
        >= MANY,
        f"Each of the {settings.refine} steps of `refine` takes up to 8 times more: lower it.": settings.refine
        > 1,
        f"The degree is {settings.degree}: lower it.": (settings.degree or 0) > 3,
        f"`element_size` is {settings.element_size:g}: raise it.": settings.element_size < 1,
        f"`growth` is {settings.growth}: raise it.": (settings.growth or 1) < 1,
        "The skin is very thin, and needs many layers of elements: check the frequency and the materials.": (
            _has_thin_skin(problem)
        ),
        "The direct solver takes several times more than the default.": job.solver == "direct",
        "The formulation a-phi takes several times more than t-omega.": job.formulation == "a-phi",
    }
    coarser = "raise `element_size`" if problem.geometry is None else "make the geometry's cells larger"
    in_general = f"In general: lower the degree or the refinement, {coarser}, or use planes of symmetry."
    return " ".join([*(text for text, applies in causes.items() if applies), in_general])


def _has_thin_skin(problem: Problem) -> bool:
    """Judged by the first few solids."""
    for solid in problem.solids[:MANY]:
        material = problem.material(solid.material)
        conductivity, permeability = np.array([material.conductivity, material.relative_permeability])
        side = solid.cylinder.height if solid.cylinder else np.ptp(np.array(solid.box), axis=0).min()
        if skin_depth(conductivity, permeability, max(problem.frequencies, default=0)) < THIN_SKIN * side:
            return True
    return False
