"""Gauss points in tetrahedra or on their sides, with the forms' values there, and their integrals."""

from functools import cached_property

import numpy as np
from scipy import sparse

from simplicial.assembly import assemble
from simplicial.elements import Elements
from simplicial.points import Batch, PointSet, as_real
from simplicial.reference import GRADIENTS
from simplicial.rules import gauss_rule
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

    def traces(self, k: int) -> sparse.csr_array:
        """On sides, for k = 0 or 1: the matrix that `evaluate` applies, less the parts along the normals."""
        parts = []
        for batch, corners, own in zip(self._set.batches, self._corners, self._set.ranges, strict=True):
            table = batch.table(k)
            on_side = np.cross(GRADIENTS[corners].sum(axis=0), table, axisb=1, axisc=1) if k else table
            forms = np.flatnonzero(abs(on_side).max(axis=(0, 1)) > 1e-9)
            values = batch.push(k) @ table[:, :, forms]
            if k:
                normals = self.normals[own].reshape(len(batch.rows), -1, 3, 1)
                values -= normals * (normals.mT @ values)
            cells = np.broadcast_to(self._spaces.cells[k][batch.rows][:, None, None, forms], values.shape)
            starts = np.arange(0, values.size + 1, len(forms))
            shape = len(starts) - 1, self._spaces.sizes[k]
            parts.append(sparse.csr_array((values.ravel(), cells.ravel(), starts), shape=shape))
        return sparse.vstack(parts, format="csr")

    def borders(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """On sides: evenly spaced points once around each, and its normals, (sides, 3, count, 3)."""
        tetrahedra, found, steps = self._spaces.tetrahedra, [], np.linspace(0, 1, count)[:, None]
        for batch, corners in zip(self._set.batches, self._corners, strict=True):
            tails = np.eye(4)[corners, None]
            places = (tails + steps * (np.roll(tails, -1, axis=0) - tails)).reshape(-1, 4)
            outwards = cofactors(tetrahedra.jacobians(batch.rows, places)) @ GRADIENTS[corners].sum(axis=0)
            outwards *= tetrahedra.orientations[batch.rows, None, None]
            found.append([tetrahedra.positions(batch.rows, places), outwards])
        points, areas = (np.vstack(each).reshape(-1, 3, count, 3) for each in zip(*found, strict=True))
        return points, areas / np.maximum(np.linalg.norm(areas, axis=3, keepdims=True), 1e-300)

    def mass(self, k: int, weight: np.ndarray) -> sparse.csr_array:
        """(weight u, v) in a volume, for a weight (m,) or (m, 3, 3)."""
        return self._matrix(k, weight, derive=False)

    def stiffness(self, k: int, weight: np.ndarray) -> sparse.csr_array:
        """(weight du, dv)."""
        return self._matrix(k, weight, derive=True)

    def _matrix(self, k: int, weight: np.ndarray, derive: bool) -> sparse.csr_array:
        weights = [weight[own] for own in self._set.ranges]
        return assemble(self._set.batches, self._rule, weights, k, self._spaces.sizes[k], derive)
