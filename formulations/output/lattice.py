"""Evenly spaced points in a model's elements, at which fields are drawn and written."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from formulations.model.model import Model
from formulations.model.seam import Points

MOST_POINTS = 500_000  # of a lattice, unless the corners of its elements alone are more


@dataclass(frozen=True, eq=False)
class Selection:
    """Some of the points of a larger set."""

    whole: Points
    rows: np.ndarray

    @cached_property
    def points(self) -> np.ndarray:
        return self.whole.points[self.rows]

    @cached_property
    def cells(self) -> np.ndarray:
        return self.whole.cells[self.rows]

    def evaluate(self, k: int, coefficients: np.ndarray) -> np.ndarray:
        return self.whole.evaluate(k, coefficients)[self.rows]


@dataclass(frozen=True, eq=False)
class _Mended:
    """A lattice whose values in some rows come from a sample at the same points."""

    whole: Points
    rows: np.ndarray
    sample: Points

    @property
    def points(self) -> np.ndarray:
        return self.whole.points

    @property
    def cells(self) -> np.ndarray:
        return self.whole.cells

    def evaluate(self, k: int, coefficients: np.ndarray) -> np.ndarray:
        values = self.whole.evaluate(k, coefficients)
        values[self.rows] = self.sample.evaluate(k, coefficients)
        return values


def lattice(model: Model, solids: np.ndarray, finest: int) -> tuple[Points, np.ndarray]:
    """Points in the solids, and their numbers as a grid for each element, (elements, n, n, n) with n ≤ finest."""
    where = model.space.lattice(solids, 2)
    elements = max(len(where.points) // 8, 1)
    count = min(finest, int((MOST_POINTS / elements) ** (1 / 3)))
    if count > 2:
        where = model.space.lattice(solids, count)
    grids = np.arange(len(where.points)).reshape(-1, *[where.count] * 3)
    # Where a patch collapses, as on an axis of revolution, only a sample keeps the basis functions bounded.
    rows = grids[_coinciding(where.points[grids])]
    if len(rows):
        return _Mended(where, rows, model.space.sample(where.points[rows], solids.astype(int))), grids
    return where, grids


def _coinciding(grids: np.ndarray) -> np.ndarray:
    """Which of the points (elements, n, n, n, 3) lie on a neighbour in their own element."""
    found = np.zeros(grids.shape[:4], bool)
    if not len(grids):
        return found
    for axis in (1, 2, 3):
        steps = np.linalg.norm(np.gradient(grids, axis=axis), axis=-1)
        found |= steps < 1e-5 * np.median(steps, axis=(1, 2, 3), keepdims=True)
    return found


def merged(points: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One point for each place and label, and for every point the number of its own among those."""
    if not len(points):
        return np.zeros(0, int), np.zeros(0, int)
    # A lattice stops just short of its element's sides, so neighbours' points are close but not equal.
    places = (points - points.min(axis=0)) / np.ptp(points, axis=0).max()
    pairs = KDTree(np.column_stack([places, labels])).query_pairs(1e-6, output_type="ndarray")
    graph = sparse.coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(len(points),) * 2)
    _, numbers = connected_components(graph, directed=False)
    return np.unique(numbers, return_index=True)[1], numbers
