"""The face of the metal at a terminal's point.

It is all of the region's surface that hangs together with that point and lies in one plane with it. If the surface is
curved there, as in a bolt hole, the face goes on up to the sharp edges.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cellcomplex import InputError
from formulations.model.bodies import CONTRAST
from formulations.model.model import Model, position

FLAT, SMOOTH = 1e-4, 0.6  # the most by which the unit normals of neighbours may differ; the second is 35°
MOST_DISTANCE = 0.1  # of a point from its face, over the root of the face's area


@dataclass(frozen=True, eq=False)
class MetalSurface:
    """The faces of the mesh between a conductor and what conducts far less. Each is a fan of triangles."""

    model: Model
    faces: np.ndarray  # their numbers
    solids: np.ndarray  # the conductor's at each
    areas: np.ndarray  # outward vectors, (faces, 3)
    triangles: np.ndarray  # (n, 3 corners, 3)
    owners: np.ndarray  # for each triangle, its place among the faces

    @classmethod
    def of(cls, model: Model) -> "MetalSurface":
        mesh, conductivity = model.mesh, model.materials.conductivity
        boundary = sparse.csr_array(mesh.boundary(3))
        inner = np.flatnonzero(np.diff(boundary.indptr) == 2)
        pairs = boundary[inner].indices.reshape(-1, 2)
        pairs = np.take_along_axis(pairs, np.argsort(-conductivity[pairs], axis=1), axis=1)
        better, poorer = conductivity[pairs.T]
        chosen = (better > 0) & (better >= CONTRAST * poorer)
        faces, solids = inner[chosen], pairs[chosen, 0]

        sides = sparse.coo_array(mesh.boundary(2)[:, faces])
        middles, ends = model.centres(2)[faces], model.points[mesh.edges[sides.row]]
        spokes = ends - middles[sides.col, None]
        areas = np.zeros((len(faces), 3))
        np.add.at(areas, sides.col, sides.data[:, None] * np.cross(spokes[:, 0], spokes[:, 1]) / 2)
        outward = np.sign(np.einsum("fi,fi->f", areas, middles - model.centres(3)[solids]))
        triangles = np.concatenate([middles[sides.col, None], ends], axis=1)
        return cls(model, faces, solids, outward[:, None] * areas, triangles, sides.col)

    def terminal(self, port: str, point: np.ndarray) -> tuple[np.ndarray, int]:
        """The mask of its faces in the mesh, and a solid of the metal behind them."""
        where = f'the port "{port}" has a terminal at {position(point)}'
        cure = "Give a point in the middle of a face between metal and air, clear of the walls."
        if not len(self.faces):
            raise InputError(f"{where}, but there is no surface of a conductor. {cure}")
        distances = np.full(len(self.faces), np.inf)
        np.minimum.at(distances, self.owners, _distances(self.triangles - point))
        distances[~self.areas.any(axis=1)] = np.inf
        nearest = int(distances.argmin())

        chosen = self._joined_to(nearest, FLAT)
        if not self._is_flat(chosen):
            chosen = self._joined_to(nearest, SMOOTH)
        size = np.sqrt(np.linalg.norm(self.areas[chosen], axis=1).sum())
        if distances[nearest] > MOST_DISTANCE * size:
            raise InputError(
                f"{where}, which is {distances[nearest]:.3g} m from the surface of any conductor. {cure}"
            )
        if (~chosen & self.areas.any(axis=1) & (distances < distances[nearest] + 1e-6 * size)).any():
            raise InputError(f"{where}, which is as near to one face of the metal as to another. {cure}")
        return self._mask(chosen), int(self.solids[nearest])

    def _joined_to(self, seed: int, most_bend: float) -> np.ndarray:
        """The faces of the seed's region that can be reached from it with no greater bend."""
        normals = self.areas / np.maximum(np.linalg.norm(self.areas, axis=1, keepdims=True), 1e-300)
        sides, labels = abs(self.model.mesh.boundary(2)[:, self.faces]), self.model.labels[self.solids]
        one, other = (sides.T @ sides).nonzero()
        joined = (np.linalg.norm(normals[one] - normals[other], axis=1) < most_bend) & (
            labels[one] == labels[other]
        )
        links = sparse.coo_array((joined[joined], (one[joined], other[joined])), shape=(len(labels),) * 2)
        piece = connected_components(links, directed=False)[1]
        return piece == piece[seed]

    def _is_flat(self, chosen: np.ndarray) -> bool:
        """Whether the elements at some coplanar faces are flat themselves, and not just their control mesh."""
        model = self.model
        on = model.space.surface(self._mask(chosen), model.labels == model.labels[self.solids[chosen][0]])
        return bool(len(on.points) and np.ptp(on.normals, axis=0).max() < 100 * FLAT)

    def _mask(self, chosen: np.ndarray) -> np.ndarray:
        return np.isin(np.arange(self.model.mesh.counts[2]), self.faces[chosen])


def _distances(triangles: np.ndarray) -> np.ndarray:
    """From the origin to triangles (n, 3, 3)."""
    sides = np.roll(triangles, -1, axis=1) - triangles
    along = -np.einsum("nki,nki->nk", triangles, sides) / np.maximum((sides**2).sum(axis=2), 1e-300)
    to_rim = np.linalg.norm(triangles + along.clip(0, 1)[:, :, None] * sides, axis=2).min(axis=1)
    normals = np.cross(sides[:, 0], sides[:, 1])
    is_over = (np.einsum("nki,ni->nk", np.cross(triangles, sides), normals) > 0).all(axis=1)
    heights = np.einsum("ni,ni->n", triangles[:, 0], normals) / np.maximum(
        np.linalg.norm(normals, axis=1), 1e-300
    )
    return np.where(is_over, abs(heights), to_rim)
