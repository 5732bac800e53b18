"""Curved tetrahedra for a scene."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from simplicial.cad.kernel import meshing, occ
from simplicial.cad.scene import Report, Scene
from simplicial.job import ATTEMPTS, Job, Meshed
from simplicial.nearest import nearest_on_triangles
from simplicial.polynomials import multi_indices

ORDER = 3  # of the curved cells


def mesh(job: Job, report: Report) -> Meshed:
    scene = Scene.of(job, report)
    volumes: dict[int, float] = defaultdict(float)
    for solid in scene.whole.solids:
        volumes[int(solid.name)] += solid.mass / scene.scale**3
    _ask_for_sizes(job, scene)
    report(f"meshing {job.names}{''.join(f'. Note that {remark}' for remark in scene.remarks[:1])}")
    geometry = occ.OCCGeometry(scene.whole)
    parameters = _parameters(job)
    if len(job.sources):
        _refine_near_sources(job, scene, geometry, parameters)
    found = geometry.GenerateMesh(parameters)
    cells = found.Elements3D().NumPy()
    if len(np.unique(cells["index"])) < found.GetNDomains():
        raise RuntimeError("a volume has no cells")
    found.Curve(ORDER)
    places = multi_indices(ORDER)[:, :3] / ORDER  # Netgen's coordinates are the first three barycentric ones.
    nodes = np.zeros((len(cells), len(places), 3))
    found.CalcElementMapping(np.ascontiguousarray(places), nodes)
    labels = np.array([int(found.GetMaterial(domain + 1)) for domain in range(found.GetNDomains())])
    return Meshed(
        corners=cells["nodes"][:, :4].astype(int),
        nodes=scene.origin + nodes / scene.scale,
        labels=labels[cells["index"] - 1],
        volumes=dict(volumes),
        remarks=scene.remarks,
    )


def _ask_for_sizes(job: Job, scene: Scene) -> None:
    wishes = {body.label: body.fineness for body in job.bodies if body.label}
    solids = [(solid, wishes[int(solid.name)]) for solid in scene.whole.solids if int(solid.name)]
    areas = [sum(face.mass for face in solid.faces) for solid, _ in solids]
    # Large solids come first, so that an edge that they share with a small one ends up with its size.
    for number in np.argsort(areas)[::-1]:
        (solid, fineness), size = solids[number], np.sqrt(areas[number] / 6)
        if fineness.inside < np.inf:
            solid.solids.maxh = fineness.inside * size
        at_edges = max(fineness.at_edges * size, scene.scale * fineness.least)
        if not ATTEMPTS[job.attempt].refines_edges or at_edges >= fineness.inside * size:
            continue
        faces_at = Counter(edge for face in solid.faces for edge in set(face.edges))
        for edge, faces in faces_at.items():
            if faces > 1:  # An edge of only one face is a seam.
                edge.maxh = at_edges


def _parameters(job: Job, **more: Any) -> Any:
    return meshing.MeshingParameters(
        grading=job.grading,
        curvaturesafety=ATTEMPTS[job.attempt].curvature / job.scale,
        segmentsperedge=0.3 / job.scale,
        closeedgefac=ATTEMPTS[job.attempt].close_edges,
        optsteps2d=2,
        optsteps3d=2,
        parallel_meshing=False,
        **more,
    )


def _refine_near_sources(job: Job, scene: Scene, geometry: Any, parameters: Any) -> None:
    """A first mesh of the surfaces shows where each comes nearest to each source."""
    surfaces = geometry.GenerateMesh(_parameters(job, perfstepsend=meshing.MeshingStep.MESHSURFACE))
    cells = surfaces.Elements2D().NumPy()
    triangles = surfaces.Coordinates()[cells["nodes"][:, :3] - 1]
    sources = scene.scale * (job.sources - scene.origin)
    for face in np.unique(cells["index"]):
        own = triangles[cells["index"] == face]
        feet = nearest_on_triangles(sources, own)
        sizes = job.spread * (np.linalg.norm(feet - sources, axis=1) + scene.scale * job.cores)
        needed = sizes < np.ptp(own, axis=1).max()
        for foot, size in zip(feet[needed], sizes[needed], strict=True):
            parameters.RestrictH(*foot.tolist(), size)
