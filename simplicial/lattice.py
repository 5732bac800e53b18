"""Evenly spaced points in the tetrahedra, at which fields are drawn and written."""

from functools import cache, cached_property
from itertools import combinations, permutations, product

import numpy as np

from simplicial.points import Batch, PointSet
from simplicial.polynomials import multi_indices
from simplicial.spaces import Spaces
from simplicial.tetrahedra import determinants

FINEST = 5  # points along an edge. Tetrahedra are small and many, and more would not show.


class Lattice:
    """It has at most so many points in all, unless the corners alone are more."""

    kind = "tetra"

    def __init__(self, spaces: Spaces, rows: np.ndarray, finest: int, most_points: int) -> None:
        fitting = [
            n for n in range(1, min(finest, FINEST)) if len(rows) * len(multi_indices(n)) <= most_points
        ]
        self._steps, self._tetrahedra = max(fitting, default=1), spaces.tetrahedra
        self._places = multi_indices(self._steps) / self._steps
        self._set = PointSet(Batch.split(spaces, rows, self._places))
        self._rows = np.concatenate([np.zeros(0, int), *(batch.rows for batch in self._set.batches)])
        self._starts = len(self._places) * np.arange(len(rows))[:, None, None]
        self.points, self.cells = self._set.points, self._set.cells

    def evaluate(self, k: int, coefficients: np.ndarray) -> np.ndarray:
        return self._set.evaluate(k, coefficients)

    @cached_property
    def pieces(self) -> np.ndarray:
        """(tetrahedra, small ones, 4), all right-handed."""
        pieces = self._starts + _small_tetrahedra(self._steps)
        mirrored = determinants(self.points[pieces[..., 1:]] - self.points[pieces[..., :1]]) < 0
        return np.where(mirrored[..., None], pieces[..., [1, 0, 2, 3]], pieces)

    @cached_property
    def sides(self) -> np.ndarray:
        """(4 × tetrahedra, points of a side)."""
        return (self._starts + self._on_sides).reshape(-1, self._on_sides.shape[1])

    def facets(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Triangles over the points `sides[chosen].ravel()`, and the outward unit normals at those."""
        element, side = np.divmod(chosen, 4)
        sides = np.column_stack([self._rows[element], side])
        normals = self._tetrahedra.normals(sides, self._places[self._on_sides[side]])
        # The points of all sides are in the same order, so the first side's triangles serve them all.
        first = self._on_sides[0]
        triples = _small_tetrahedra(self._steps)[:, list(combinations(range(4), 3))].reshape(-1, 3)
        local = np.searchsorted(first, triples[np.isin(triples, first).all(axis=1)])
        triangles = len(first) * np.arange(len(chosen))[:, None, None] + local
        return triangles.reshape(-1, 3), normals.reshape(-1, 3)

    @property
    def _on_sides(self) -> np.ndarray:
        return np.array([np.flatnonzero(self._places[:, 3 - side] == 0) for side in range(4)])


@cache
def _small_tetrahedra(steps: int) -> np.ndarray:
    """In steps ≥ x ≥ y ≥ z ≥ 0, each walk of one step along each axis that stays inside."""
    numbers = {(sum(row[1:]), sum(row[2:]), row[3]): n for n, row in enumerate(multi_indices(steps).tolist())}
    starts, orders = product(range(steps), repeat=3), permutations(np.eye(3, dtype=int))
    walks = (
        list(map(tuple, np.cumsum([start, *order], axis=0).tolist()))
        for start, order in product(starts, orders)
    )
    return np.array(
        [[numbers[node] for node in walk] for walk in walks if all(node in numbers for node in walk)]
    )
