"""The layout of a mesh that comes with its air."""

from itertools import chain

import numpy as np

from cellcomplex import InputError
from cellcomplex.io.conformity import split_quadrilaterals
from cellcomplex.io.volumes import remarks, volume_mesh
from cellcomplex.mesh import Mesh
from cellcomplex.notices import warn
from formulations.layouts import assignment
from formulations.layouts.budget import Budget
from formulations.layouts.patches import Patches
from formulations.layouts.tetrahedra.layout import TetrahedralLayout, memory_for, traits_of_a_mesh
from formulations.layouts.tetrahedra.shapes import MeshShapes
from formulations.problem import Problem
from formulations.sources.applied import Applied
from simplicial.cells import CutMesh
from simplicial.defects import cracks, islands, tangles
from simplicial.splitting import halved


def lay_out_mesh(problem: Problem, applied: Applied, mesh: Mesh) -> TetrahedralLayout:
    assert problem.geometry is not None
    settings, regions, budget = problem.discretization, assignment.Regions.of(problem), Budget.of(problem)
    mesh = volume_mesh(mesh)
    labels = assignment.labels(problem.regions, regions, mesh.regions, len(mesh), is_mesh=True)
    # About so many tetrahedra come from each cell. They are counted before any is made.
    counts = 8.0**settings.refine * np.concatenate(
        [
            np.full(len(block), {"tetra": 1, "pyramid": 2, "wedge": 3}.get(block.kind, 6))
            for block in mesh.blocks
        ]
    )
    materials = regions.materials[labels]
    traits = traits_of_a_mesh(counts, materials, budget.job)
    degree = settings.degree or traits.default_degree
    budget.require(
        memory_for(counts, materials, materials.is_iron, degree, budget.job),
        f"a mesh of {len(mesh):,} cells, with {counts.sum():,.0f} tetrahedra of degree {degree},",
    )

    cut = _sound(mesh)
    surfaces, loose = cut.surfaces()
    for remark in remarks(mesh, loose):
        warn(remark)
    tetrahedra = cut.tetrahedra.scaled(problem.geometry.scale)
    labels, outer = labels[cut.cells], tetrahedra.outer_sides
    walls = assignment.of_geometry(
        problem.walls, surfaces, outer, MeshShapes(tetrahedra).side_samples(outer)[0]
    )
    for _ in range(settings.refine):
        finer = halved(tetrahedra)
        tetrahedra, labels = finer.tetrahedra, labels[finer.parents]
        walls = [(name, kind, finer.parts_of(sides)) for name, kind, sides in walls]
    patches = Patches(MeshShapes(tetrahedra), regions, labels, walls, applied, len(problem.ports))
    patches.check_coils()
    patches.check_bodies_remain()
    return TetrahedralLayout(tetrahedra, patches, settings.cuts, budget, traits)


def _sound(mesh: Mesh) -> CutMesh:
    cut = CutMesh.of(mesh)
    of_tetrahedra = (find(cut.tetrahedra, cut.describe) for find in (tangles, cracks, islands))
    found = chain(split_quadrilaterals(mesh), *of_tetrahedra)
    if defect := next(found, None):
        raise InputError(f"geometry: cannot be solved on. {mesh.source}: {defect}")
    return cut
