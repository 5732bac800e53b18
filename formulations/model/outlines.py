"""The geometry of a hole: the loop of edges around it, and the bore that it runs in."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cellcomplex import CellComplex
from cellcomplex.incidence import selection
from cellcomplex.numbering import entries

STEEP = 0.5  # a face is part of a bore if the cosine between its normal and the axis is less than this
CANDIDATES = 40  # the middle of a crooked hole is sought halfway between any two of about so many points


@dataclass(frozen=True, eq=False)
class Outline:
    """A closed polygon in space: the tails and heads (n, 3) of its sides, in any order."""

    tails: np.ndarray
    heads: np.ndarray

    @cached_property
    def _triangles(self) -> tuple[np.ndarray, np.ndarray]:
        """The vector areas and the centroids of a fan over the polygon."""
        apex = self.tails.mean(axis=0)
        return np.cross(self.tails - apex, self.heads - apex) / 2, (apex + self.tails + self.heads) / 3

    @property
    def area(self) -> np.ndarray:
        """The vector area, about which the polygon runs anticlockwise."""
        return self._triangles[0].sum(axis=0)

    @cached_property
    def normal(self) -> np.ndarray:
        """Along the vector area. A figure of eight has none, and takes the normal of its widest part."""
        areas, _ = self._triangles
        sizes = np.linalg.norm(areas, axis=1)
        direction = self.area if np.linalg.norm(self.area) > 0.01 * sizes.sum() else areas[sizes.argmax()]
        return direction / np.linalg.norm(direction)

    @property
    def is_flat(self) -> bool:
        return bool(np.ptp(self.tails @ self.normal) < 0.01 * np.sqrt(np.linalg.norm(self.area)))

    def middle(self, normal: np.ndarray) -> np.ndarray:
        """The centroid as seen along the normal or, if that is not well inside, a point that is."""
        areas, centroids = self._triangles
        weights = areas @ normal
        if weights.sum() < 0.01 * abs(weights).sum():
            weights = np.maximum(weights, 0)
        centroid = weights @ centroids / weights.sum()
        own_room = self._room(centroid[None], normal)[0]
        half_width = (
            weights.sum() / np.linalg.norm(self.heads - self.tails, axis=1).sum()
        )  # if it were a slot
        if own_room > half_width:
            return centroid
        some = self.tails[:: 1 + len(self.tails) // CANDIDATES]
        first, second = np.triu_indices(len(some), 1)
        candidates = (some[first] + some[second]) / 2
        room = self._room(candidates, normal)
        if own_room >= room.max() / 2:
            return centroid
        roomy = candidates[room >= 0.9 * room.max()]
        return roomy[np.linalg.norm(roomy - centroid, axis=1).argmin()]

    def _room(self, points: np.ndarray, normal: np.ndarray) -> np.ndarray:
        """The distance of each point from the outline as seen along the normal, or 0 if it is outside."""
        flatten = np.eye(3) - np.outer(normal, normal)
        a, b = ((ends - points[:, None]) @ flatten for ends in (self.tails, self.heads))
        turning = np.arctan2(np.cross(a, b) @ normal, (a * b).sum(axis=2)).sum(axis=1)
        side = b - a
        along = -(a * side).sum(axis=2) / np.maximum((side * side).sum(axis=2), np.finfo(float).tiny)
        distance = np.linalg.norm(a + along.clip(0, 1)[:, :, None] * side, axis=2).min(axis=1)
        return distance * (turning > np.pi)


@dataclass(frozen=True, eq=False)
class Bores:
    """The connected parts of a surface that run along one axis. Columns are over the edges of the mesh."""

    axis: np.ndarray
    of_face: np.ndarray  # the number of each face's bore, or −1
    rims: sparse.csc_array  # the closed curves at which they end
    of_rim: np.ndarray  # the number of each rim's bore
    rim_nodes: sparse.csr_array  # (bores, nodes): not zero where a node is on a rim of that bore


@dataclass(frozen=True, eq=False)
class Surface:
    """Faces on the outside of some metal. A loop is a sparse column over the edges of the mesh."""

    mesh: CellComplex
    points: np.ndarray
    sides: sparse.csc_array  # (edges, faces): the boundary of each face, anticlockwise as seen from outside
    wall: CellComplex  # where the metal goes on in its mirror image, so that no bore ends there
    _bores: list[Bores] = field(default_factory=list)

    @classmethod
    def of(cls, mesh: CellComplex, solids: np.ndarray, wall: CellComplex) -> "Surface":
        assert mesh.points is not None
        outward = mesh.boundary(3) @ solids.astype(int)
        faces = np.flatnonzero(outward * ~wall.mask(2))
        return cls(mesh, mesh.points, sparse.csc_array(mesh.boundary(2)[:, faces] * outward[faces]), wall)

    def outline(self, loop: sparse.csc_array) -> Outline:
        ends = self.mesh.edges[loop.indices]
        tails, heads = np.where(loop.data > 0, ends.T, ends.T[::-1])
        return Outline(self.points[tails], self.points[heads])

    def axis(self, loop: sparse.csc_array) -> np.ndarray:
        """The loop's normal, turned parallel to the faces beside it. So a jagged loop gets its bore's axis."""
        normal = self.outline(loop).normal
        beside = self._beside(loop)
        areas = self._areas[beside[self._is_steep(beside, normal)]]
        spread, directions = np.linalg.eigh(areas.T @ (areas / np.linalg.norm(areas, axis=1, keepdims=True)))
        parallel = directions[:, spread <= 0.02 * spread.max()]
        turned = parallel @ (parallel.T @ normal)
        axis = turned if np.linalg.norm(turned) > 0.8 else normal
        return np.round(axis / np.linalg.norm(axis), 12)

    def normal(self, loop: sparse.csc_array) -> np.ndarray:
        """The axis of a straight bore. In a rounded or faceted one, its rims tell the direction better."""
        axis, beside = self.axis(loop), self._beside(loop)
        bores, area = self.bores(axis), self.outline(loop).area
        beside = beside[bores.of_face[beside] >= 0]
        if self._is_steep(beside, axis, 1e-6).all():
            return axis
        own = np.flatnonzero(np.isin(bores.of_rim, bores.of_face[beside]))
        rims = [self.outline(bores.rims[:, number : number + 1]) for number in own]
        areas = np.array([rim.area * np.sign(rim.area @ area) for rim in rims]).reshape(-1, 3)
        alike = np.linalg.norm(areas - area, axis=1) < 0.6 * np.linalg.norm(area)
        flat = alike & np.array([rim.is_flat for rim in rims], bool)
        total = areas[flat if flat.any() else alike].sum(axis=0)
        return np.round(total / np.linalg.norm(total), 12) if alike.any() else axis

    def bores(self, axis: np.ndarray) -> Bores:
        """They are found once for all axes that are about parallel."""
        for bores in self._bores:
            if abs(bores.axis @ axis) > 0.99:
                return bores
        self._bores.append(self._find_bores(axis))
        return self._bores[-1]

    def middle(self, loop: sparse.csc_array, axis: np.ndarray) -> np.ndarray:
        """The middle of the loop, moved along the axis to halfway between the nearest rims of its bore."""
        outline, beside, bores = self.outline(loop), self._beside(loop), self.bores(axis)
        middle, beside = outline.middle(axis), beside[bores.of_face[beside] >= 0]
        if not len(beside):
            return middle
        # The loop may lie on a rim. The faces beside it tell on which side the bore is.
        inside = ((self._centres[beside] - middle) @ axis).mean()
        offsets = self.points[bores.rim_nodes[np.unique(bores.of_face[beside])].indices] - middle
        reach = np.linalg.norm(np.cross(outline.tails - middle, axis), axis=1).max()
        heights = offsets[np.linalg.norm(np.cross(offsets, axis), axis=1) < 1.5 * reach] @ axis
        below, above = heights[heights < inside], heights[heights > inside]
        return middle + axis * (below.max() + above.min()) / 2 if len(below) and len(above) else middle

    def _find_bores(self, axis: np.ndarray) -> Bores:
        of_face = np.full(self.sides.shape[1], -1)
        steep = np.flatnonzero(self._is_steep(np.arange(len(of_face)), axis))
        sides = self.sides[:, steep]
        count, of_face[steep] = connected_components(abs(sides).T @ abs(sides), directed=False)
        borders = sparse.coo_array(sides @ selection(of_face[steep], count).T)
        borders.eliminate_zeros()
        ends = self._corners[:, borders.row]
        count, curve = connected_components(ends.T @ ends, directed=False)
        rims = sparse.csc_array((borders.data, (borders.row, curve)), shape=(sides.shape[0], count))
        of_rim = np.zeros(count, int)
        of_rim[curve] = borders.col
        off_wall = sparse.csc_array(abs(borders) * ~self.wall.mask(1)[:, None])
        return Bores(axis, of_face, rims, of_rim, sparse.csr_array((self._corners @ off_wall).T))

    def _beside(self, loop: sparse.csc_array) -> np.ndarray:
        """The faces that have a corner on the loop."""
        stored, _ = entries(self._faces_at_nodes.indptr, self.mesh.edges[loop.indices].ravel())
        return np.unique(self._faces_at_nodes.indices[stored])

    def _is_steep(self, faces: np.ndarray, axis: np.ndarray, cosine: float = STEEP) -> np.ndarray:
        return abs(self._areas[faces] @ axis) < cosine * np.linalg.norm(self._areas[faces], axis=1)

    @cached_property
    def _corners(self) -> sparse.csc_array:
        return abs(self.mesh.boundary(1))

    @cached_property
    def _faces_at_nodes(self) -> sparse.csr_array:
        return sparse.csr_array(self._corners @ abs(self.sides))

    @cached_property
    def _centres(self) -> np.ndarray:
        return self._faces_at_nodes.T @ self.points / self._faces_at_nodes.sum(axis=0)[:, None]

    @cached_property
    def _areas(self) -> np.ndarray:
        """The vector area of each face."""
        sides = sparse.coo_array(self.sides)
        tails, heads = self.points[self.mesh.edges[sides.row].T] - self._centres[sides.col]
        areas = np.zeros((sides.shape[1], 3))
        np.add.at(areas, sides.col, sides.data[:, None] * np.cross(tails, heads) / 2)
        return areas
