"""The shape of a model's outer surface: which parts of it could be planes of symmetry."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from formulations.model.model import Model

MOST_MIRRORS = 8  # as many as a hexagonal cell has
SAME_DIRECTION = 1e-3  # in radians: mesh files may round their coordinates


@dataclass(frozen=True, eq=False)
class Mirror:
    """The plane normal · x = level, with the whole model on the side where that product is lower."""

    normal: np.ndarray
    level: float

    def heights(self, points: np.ndarray) -> np.ndarray:
        return points @ self.normal - self.level


@dataclass(frozen=True, eq=False)
class OuterSurface:
    """The arrays have one row for each side of an element that lies on a wall."""

    model: Model
    walls: np.ndarray  # its wall's index in `model.walls`
    cells: np.ndarray  # a solid of the material behind it
    points: np.ndarray
    normals: np.ndarray
    areas: np.ndarray
    flat: np.ndarray

    @classmethod
    def of(cls, model: Model) -> "OuterSurface":
        parts = []
        for index, wall in enumerate(model.walls):
            on = model.on(wall.faces)
            size = on.elements.size
            middles = slice(size // 2, None, size)
            cells = on.cells[middles]
            areas = on.weights.reshape(-1, size).sum(axis=1)
            flat = np.ptp(on.normals.reshape(-1, size, 3), axis=1).max(axis=1) < SAME_DIRECTION
            walls = np.full(len(cells), index)
            parts.append((walls, cells, on.points[middles], on.normals[middles], areas, flat))
        return cls(model, *map(np.concatenate, zip(*parts, strict=True)))

    def of_kind(self, kind: str) -> np.ndarray:
        return np.array([wall.kind == kind for wall in self.model.walls])[self.walls]

    @cached_property
    def mirrors(self) -> list[Mirror]:
        """The largest flat parts that have the whole model on one side."""
        mirrors, untried = [], self.flat.copy()
        _, direction = np.unique(np.round(self.normals, 2) + 0.0, axis=0, return_inverse=True)
        direction = direction.ravel()
        for _ in range(4 * MOST_MIRRORS):
            if not untried.any():
                break
            widest = np.bincount(direction, self.areas * untried).argmax()
            facing = np.flatnonzero(untried & (direction == widest))
            side = facing[(self.points[facing] @ self.normals[facing[0]]).argmax()]
            mirror = Mirror(self.normals[side], self.points[side] @ self.normals[side])
            untried &= ~self._facing_like(mirror)
            heights = mirror.heights(self.model.points)
            if heights.max() <= SAME_DIRECTION * np.ptp(heights) and not self._is_facet(mirror):
                mirrors.append(mirror)
        return mirrors[:MOST_MIRRORS]

    @cached_property
    def on_mirror(self) -> np.ndarray:
        found = np.zeros(len(self.points), bool)
        for mirror in self.mirrors:
            slack = SAME_DIRECTION * np.ptp(mirror.heights(self.points))
            found |= self._facing_like(mirror) & (mirror.heights(self.points) >= -slack)
        return found & self.flat

    def _is_facet(self, mirror: Mirror) -> bool:
        """Whether the surface bends away gently beside the plane, by 1° to 40°. A true mirror has sharp edges."""
        heights = mirror.heights(self.points)
        beside = heights > 0.15 * heights.min()
        bends = np.linalg.norm(self.normals[beside] - mirror.normal, axis=1)
        return bool(((bends > 0.02) & (bends < 0.7)).any())

    def _facing_like(self, mirror: Mirror) -> np.ndarray:
        return np.linalg.norm(self.normals - mirror.normal, axis=1) < SAME_DIRECTION

    def folded(self, points: np.ndarray) -> np.ndarray:
        """The points, reflected once in each mirror that they lie beyond."""
        for mirror in self.mirrors:
            beyond = np.maximum(mirror.heights(points), 0)
            points = points - 2 * np.outer(beyond, mirror.normal)
        return points

    def surrounds(self, points: np.ndarray) -> np.ndarray:
        """Which points lie in the convex hull, and deeper than the dents of a faceted surface."""
        from scipy.spatial import ConvexHull

        nodes = self.model.points[self.model.surface(list(self.model.walls)).indices(0)]
        hull = ConvexHull(nodes, qhull_options="QJ")
        normals, offsets = hull.equations[:, :3], hull.equations[:, 3]
        middle = nodes[hull.vertices].mean(axis=0)
        inradius = -(normals @ middle + offsets).max()
        depths = -(points @ normals.T + offsets).max(axis=1)
        return depths > 0.1 * inradius
