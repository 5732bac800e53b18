"""Gauss points in tetrahedra or on their sides, with the forms' values there, and their integrals."""

from functools import cached_property

import numpy as np
from scipy import sparse

from simplicial.assembly import assemble
from simplicial.elements import Elements
from simplicial.points import Batch, PointSet, as_real
from simplicial.polynomials import gauss_rule
from simplicial.reference import GRADIENTS
from simplicial.spaces import Spaces
from simplicial.tetrahedra import SIDES, cofactors, determinants


class Quadrature:
    """`points` are (m, 3), with `weights` (m,) in m³ or m², and on sides the outward unit `normals` (m, 3).

    It covers whole tetrahedra, or if `sides` are given, that side of each.
    """

    def __init__(self, spaces: Spaces, order: int, rows: np.ndarray, sides: np.ndarray | None = None) -> None:
        self._spaces, self._order, self._on_sides = spaces, order, sides is not None
        places, self._rule = gauss_rule(2 if self._on_sides else 3, order)
        batches, self._corners = [], []  # for each batch, the corners of the simplex that it covers
        for number, corners in enumerate(SIDES if self._on_sides else [np.arange(4)]):
            found = Batch.split(
                spaces, rows if sides is None else rows[sides == number], places @ np.eye(4)[corners]
            )
            batches += found
            self._corners += [corners] * len(found)
        self._set = PointSet(batches)

    @property
    def points(self) -> np.ndarray:
        return self._set.points

    @property
    def cells(self) -> np.ndarray:
        return self._set.cells

    @cached_property
    def weights(self) -> np.ndarray:
        if self._on_sides:
            return np.linalg.norm(self._areas, axis=1)
        volumes = (abs(determinants(batch.jacobians)) * self._rule for batch in self._set.batches)
        return np.concatenate([np.zeros(0), *(volume.ravel() for volume in volumes)])

    @cached_property
    def normals(self) -> np.ndarray:
        return self._areas / self.weights[:, None]

    @cached_property
    def _areas(self) -> np.ndarray:
        """The barycentric coordinate of the opposite corner falls outwards."""
        areas = [np.zeros((0, 3))]
        for batch, corners in zip(self._set.batches, self._corners, strict=True):
            outwards = GRADIENTS[corners].sum(axis=0)
            signs = self._spaces.tetrahedra.orientations[batch.rows, None, None]
            areas.append(
                (signs * (cofactors(batch.jacobians) @ outwards) * self._rule[:, None]).reshape(-1, 3)
            )
        return np.vstack(areas)

    @cached_property
    def elements(self) -> Elements:
        batches = self._set.batches
        rows = np.concatenate([np.zeros(0, int), *(batch.rows for batch in batches)])
        corners = np.array(self._corners, int).reshape(len(batches), 3 if self._on_sides else 4)
        corners = corners.repeat([len(batch.rows) for batch in batches], axis=0)
        return Elements(self._spaces.tetrahedra, rows, np.eye(4)[corners], self._order)

    def evaluate(self, k: int, coefficients: np.ndarray) -> np.ndarray:
        """The values (m, 1 or 3, columns) of k-forms with the coefficients (k-cells, columns)."""
        return self._set.evaluate(k, coefficients)

    def load(self, k: int, values: np.ndarray) -> np.ndarray:
        """The integrals (k-cells, columns) of every basis k-form times the values (m, 1 or 3, columns)."""
        weighted = as_real(values * self.weights[:, None, None])
        total = np.zeros((self._spaces.sizes[k], weighted.shape[2]))
        for batch, own in zip(self._set.batches, self._set.ranges, strict=True):
            if total.size:
                batch.add_load(total, k, weighted[own])
        return total.view(np.result_type(values, float))

    def mass(self, k: int, weight: np.ndarray) -> sparse.csr_array:
        """(weight u, v) in a volume, for a weight (m,) or (m, 3, 3)."""
        return self._matrix(k, weight, derive=False)

    def stiffness(self, k: int, weight: np.ndarray) -> sparse.csr_array:
        """(weight du, dv)."""
        return self._matrix(k, weight, derive=True)

    def _matrix(self, k: int, weight: np.ndarray, derive: bool) -> sparse.csr_array:
        weights = [weight[own] for own in self._set.ranges]
        return assemble(self._set.batches, self._rule, weights, k, self._spaces.sizes[k], derive)
