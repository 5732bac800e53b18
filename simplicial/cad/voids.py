"""Meshing the air up to given surfaces, whose triangles are kept."""

from typing import Any

import numpy as np

from simplicial.cad.kernel import meshing, triangles_of
from simplicial.job import Voids
from simplicial.nearest import nearest_on_triangles, windings

SAMPLES = 600  # of the points of a surface
CLEARANCE = 1e-3  # of their size, the voids keep from all other surfaces


def fill_around(voids: Voids, mesh: Any, of_air: np.ndarray, parameters: Any, grading: float) -> bool:
    """Complete a mesh that has only its surfaces, if the voids stand free in one of the volumes `of_air`."""
    air = _air_around(voids, mesh, of_air)
    if air is None:
        return False
    first = len(mesh.Points())
    face = mesh.Add(meshing.FaceDescriptor(surfnr=1, domin=0, domout=air, bc=1))
    mesh.AddPoints(np.ascontiguousarray(voids.points))
    mesh.AddElements(dim=2, index=face, data=(first + voids.triangles).astype(np.int32), base=0)
    mesh.CalcLocalH(grading, 1)
    mesh.GenerateVolumeMesh(parameters)
    # They lie on no surface of the geometry, to which they could be bent.
    for number in np.flatnonzero(mesh.Elements2D().NumPy()["index"] == face).tolist():
        mesh.DeleteSurfaceElement(meshing.ElementId2D(number))
    mesh.Compress()
    return True


def _air_around(voids: Voids, mesh: Any, of_air: np.ndarray) -> int | None:
    """The number of that volume."""
    triangles, faces = triangles_of(mesh)
    samples = np.random.default_rng(0).permutation(voids.points)[:SAMPLES]
    lower, upper = voids.points.min(axis=0), voids.points.max(axis=0)
    clearance = CLEARANCE * (upper - lower).max()
    is_near = ((triangles.max(axis=1) > lower - clearance) & (triangles.min(axis=1) < upper + clearance)).all(
        axis=1
    )
    if is_near.any():
        distances = np.linalg.norm(nearest_on_triangles(samples, triangles[is_near]) - samples, axis=1)
        corners = np.random.default_rng(0).permutation(triangles[is_near, 0])[:SAMPLES]
        if distances.min() < clearance or (windings(corners, voids.points[voids.triangles]) > 0.25).any():
            return None
    inner, outer = np.array([(face.domin, face.domout) for face in mesh.FaceDescriptors()])[faces].T
    for volume in of_air.tolist():
        around = np.concatenate([triangles[inner == volume], triangles[outer == volume, ::-1]])
        if (windings(samples, around) > 0.5).all():
            return volume
    return None
