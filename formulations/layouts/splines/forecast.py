"""Refusing a model that is too large from counts of its solids or cells, before it is laid out in patches.

These forecasts err on the low side. What passes them is judged again, once its elements are known.
"""

from dataclasses import dataclass

import numpy as np

from cellcomplex.mesh import Mesh
from formulations.layouts import memory
from formulations.layouts.assignment import Regions
from formulations.layouts.budget import Budget
from formulations.layouts.sizes import OF_SKIN, Resolution, share_of_thickness
from iga.solids.census import Census


@dataclass(frozen=True, eq=False)
class Forecast:
    regions: Regions
    resolution: Resolution
    frequency: float  # the highest
    budget: Budget

    def review_mesh(self, mesh: Mesh) -> None:
        """Each cell will be one patch if all are hexahedra, and otherwise one for each of its corners."""
        is_split = any(block.kind != "hexahedron" for block in mesh.blocks)
        per_kind = [block.corners.shape[1] if is_split else 1 for block in mesh.blocks]
        patches = np.repeat(np.array(per_kind, int), [len(block) for block in mesh.blocks])
        labels = np.zeros(len(mesh), int)
        for name in self.regions.names:
            if name in mesh.regions:
                labels[mesh.regions[name]] = self.regions.label(name)
        degree, parts = self.resolution.degree, self.resolution.parts
        whole, metal = (
            memory.Part.of_cubes(patches[chosen].sum(), parts, degree)
            for chosen in (slice(None), self.regions.materials.conducts[labels])
        )
        structure = memory.Structure(grid=False, extruded=False, iron=False, coarsens=degree * parts > 1)
        needed = memory.estimate(whole, metal, memory.Part(), structure, self.budget.job)
        what = f"a mesh of {len(mesh):,} cells, with {whole.cells:,.0f} control cells at degree {degree},"
        self.budget.require(needed, what)

    def review_solids(self, census: Census) -> None:
        """No matrix is counted: only the control cells, and the bytes that laying out the solids takes."""
        x, y, z = (
            self._cells_along(*census.along(axis, self._sizes_at(faces.labels, faces.thicknesses)))
            for axis, faces in enumerate(census.faces)
        )
        in_plane = x * y if census.quadrilaterals is None else self._cells_in_plane(census.quadrilaterals)
        cells = in_plane * z
        self.budget.require(
            memory.least(cells, self.budget.job), f"a control mesh of {cells:,.0f} cells or more"
        )
        self.budget.require(census.workspace, "laying out the solids")

    def _cells_in_plane(self, quadrilaterals: int) -> float:
        """Beside circles, hardly any patch has a single element, unless the elements are made larger."""
        elements = 2 if self.resolution.scale <= 1 else 1
        return quadrilaterals * float(elements * self.resolution.parts + self.resolution.degree - 1) ** 2

    def _cells_along(self, breaks: np.ndarray, sizes: np.ndarray) -> float:
        """The control cells of patches in a row, given where they end and the elements' sizes there.

        Elements that start with the size h and grow by g cover the distance s in ln(1 + g s/h)/g steps.
        """
        growth = self.resolution.growth
        ends = np.column_stack([sizes[:-1], sizes[1:]])
        # Where both ends ask for a size, the elements grow from both to the middle.
        asking = np.isfinite(ends).sum(axis=1, keepdims=True)
        distances = np.diff(breaks)[:, None] / np.maximum(asking, 1)
        steps = (np.log1p(growth * distances / ends) / growth).sum(axis=1)
        elements = np.maximum(np.ceil(steps - 0.1), 1)
        return float((elements * self.resolution.parts + self.resolution.degree - 1).sum())

    def _sizes_at(self, labels: np.ndarray, thicknesses: np.ndarray) -> np.ndarray:
        """The largest that the elements can be on the surface of bodies with these labels and thicknesses."""
        materials = self.regions.materials[labels]
        skin = materials.skin_depth(self.frequency)
        return self.resolution.scale * np.minimum(
            share_of_thickness(materials.is_iron, skin) * thicknesses, OF_SKIN * skin
        )
