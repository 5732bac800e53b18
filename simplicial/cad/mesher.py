"""Curved tetrahedra for a scene."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from simplicial.cad import voids
from simplicial.cad.kernel import meshing, occ
from simplicial.cad.scene import Report, Scene
from simplicial.cad.sources import sizes_near_sources
from simplicial.job import ATTEMPTS, Job, Meshed
from simplicial.polynomials import multi_indices

# The mesher may fill the air with slivers, which reach from a surface to one far point. It is then run again, with
# these shares of the grading. A sliver is so many times longer than the triangles at its foot.
GRADINGS, SLIVER, MOST_SLIVERS = (1, 0.75, 0.5), 8, 0.02


def mesh(job: Job, report: Report) -> Meshed:
    scene = Scene.of(job, report)
    if scene.bars.factor > 1:  # A few long cells make the whole of a round bar, so each must follow it well.
        job = replace(job, scale=job.scale / 1.5)
    _ask_for_sizes(scene)
    report(f"meshing {job.names}{''.join(f'. Note that {remark}' for remark in scene.remarks[:1])}")
    geometry = occ.OCCGeometry(scene.whole)
    pieces = np.array(
        [int(solid.name) for solid in geometry.solids]
    )  # of Netgen's volumes, which count from 1
    for share in GRADINGS:
        found = _generated(
            replace(job, grading=share * job.grading), scene, geometry, 1 + np.flatnonzero(pieces == 0)
        )
        if found is None:
            return mesh(replace(job, voids=None), report)
        if _share_of_slivers(found) < MOST_SLIVERS:
            break
    cells = found.Elements3D().NumPy()
    if len(np.unique(cells["index"])) < found.GetNDomains():
        raise RuntimeError("a volume has no cells")
    found.Curve(job.order)
    places = (
        multi_indices(job.order)[:, :3] / job.order
    )  # Netgen's coordinates are the first three barycentric ones.
    nodes = np.zeros((len(cells), len(places), 3))
    found.CalcElementMapping(np.ascontiguousarray(places), nodes)
    nodes, bars = scene.origin + nodes / scene.scale, scene.bars
    return Meshed(
        corners=cells["nodes"][:, :4].astype(int),
        nodes=nodes @ np.linalg.inv(bars.shortening),
        pieces=pieces[cells["index"] - 1],
        labels=scene.labels,
        films=scene.films,
        volumes=_volumes(scene),
        remarks=scene.remarks,
        ends=bars.ends,
        details=bars.details,
        spread=bars.spread,
        has_voids=job.voids is not None,
    )


def _generated(job: Job, scene: Scene, geometry: Any, of_air: np.ndarray) -> Any:
    """Netgen's mesh, or None if the voids do not stand free."""
    parameters = (
        _parameters(job, perfstepsend=meshing.MeshingStep.MESHSURFACE) if job.voids else _parameters(job)
    )
    if len(job.sources) or any(body.is_a_source for body in job.bodies):
        surfaces = geometry.GenerateMesh(_parameters(job, perfstepsend=meshing.MeshingStep.MESHSURFACE))
        for point, size in sizes_near_sources(job, scene, geometry, surfaces):
            parameters.RestrictH(*point.tolist(), size)
    found = geometry.GenerateMesh(parameters)
    if job.voids is None:
        return found
    placed = replace(job.voids, points=scene.placed(job.voids.points))
    return found if voids.fill_around(placed, found, of_air, _parameters(job), job.grading) else None


def _share_of_slivers(found: Any) -> float:
    """Of the vertices on surfaces, those from which one starts."""

    def longest_edges(cells: np.ndarray) -> np.ndarray:
        ends = cells[:, list(combinations(range(cells.shape[1]), 2))].reshape(-1, 2) - 1
        longest = np.zeros(len(points))
        np.maximum.at(longest, ends, np.linalg.norm(np.diff(points[ends], axis=1), axis=2))
        return longest

    points = found.Coordinates()
    on_surfaces = longest_edges(found.Elements2D().NumPy()["nodes"][:, :3])
    in_volumes = longest_edges(found.Elements3D().NumPy()["nodes"][:, :4])
    return float((in_volumes > SLIVER * on_surfaces)[on_surfaces > 0].mean())


def _volumes(scene: Scene) -> dict[int, float]:
    volumes = dict.fromkeys(scene.labels.tolist(), 0.0)
    for solid in scene.whole.solids:
        volumes[scene.labels[int(solid.name)]] += solid.mass / scene.scale**3
    for film in scene.films:
        if film.outwards is not None:
            area = max(face.mass for face in scene.pieces[film.piece - 1].solid.faces) / scene.scale**2
            volumes[film.label] = volumes.get(film.label, 0) + area * film.thickness
    return {label: scene.bars.factor * volume for label, volume in volumes.items()}


def _ask_for_sizes(scene: Scene) -> None:
    for solid in scene.whole.solids:
        if number := int(solid.name):
            size = np.sqrt(sum(face.mass for face in solid.faces) / 6) / scene.scale
            if (cells := scene.pieces[number - 1].body.fineness.cells(size)) < np.inf:
                solid.solids.maxh = scene.scale * cells


def _parameters(job: Job, **more: Any) -> Any:
    return meshing.MeshingParameters(
        grading=job.grading,
        curvaturesafety=(ATTEMPTS[job.attempt].curvature + job.roundness - 1) / job.scale,
        segmentsperedge=0.3 / job.scale,
        closeedgefac=ATTEMPTS[job.attempt].close_edges,
        maxoutersteps=5,  # What has not filled a volume by then seldom does, and takes long to give up.
        optsteps2d=2,
        optsteps3d=2,
        parallel_meshing=False,
        **more,
    )
