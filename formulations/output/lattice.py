"""Picking and merging the points of a lattice, at which fields are drawn and written."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from formulations.space import Points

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
