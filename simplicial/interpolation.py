"""The commuting interpolant. The coefficient of a basis form is the integral over its control cell."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cellcomplex import CellComplex
from simplicial.reference import cell_rule
from simplicial.spaces import Spaces
from simplicial.tetrahedra import cofactors, determinants

# From points (m, 3) to values (m, 1 or 3, columns).
Field = Callable[[np.ndarray], np.ndarray]
POINTS_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class Interpolation:
    spaces: Spaces
    part: CellComplex

    def integrals(self, k: int, field: Field, order: int) -> np.ndarray:
        """Over each k-cell of the part, in just one of the tetrahedra that hold it."""
        spaces, rule, sample = self.spaces, cell_rule(self.spaces.degree, k, order), field(np.zeros((0, 3)))
        integrals = np.zeros((spaces.sizes[k], sample.shape[2]), np.result_type(sample, float))
        holders = np.empty(spaces.sizes[k], int)
        holders[spaces.cells[k]] = np.arange(spaces.cells[k].size).reshape(spaces.cells[k].shape)
        cells = self.part.indices(k)
        rows, local = np.divmod(holders[cells], spaces.cells[k].shape[1])
        ends = np.append(rule.starts, len(rule.points))
        for number in np.unique(local):
            own, chosen = slice(ends[number], ends[number + 1]), np.flatnonzero(local == number)
            for run in np.array_split(chosen, 1 + len(chosen) * len(rule.points[own]) // POINTS_AT_ONCE):
                integrals[cells[run]] = self._over(k, field, rows[run], rule.points[own], rule.elements[own])
        return integrals

    def _over(
        self, k: int, field: Field, rows: np.ndarray, places: np.ndarray, elements: np.ndarray
    ) -> np.ndarray:
        """The integrals over the same control cell of some tetrahedra."""
        tetrahedra = self.spaces.tetrahedra
        jacobians = tetrahedra.jacobians(rows, places)
        if k in (1, 2):
            in_space = np.einsum("nqij,qj->nqi", jacobians if k == 1 else cofactors(jacobians), elements)
        else:
            in_space = abs(determinants(jacobians))[..., None] ** (k == 3) * elements
        values = field(tetrahedra.positions(rows, places).reshape(-1, 3))
        return np.einsum("nqi,nqic->nc", in_space, values.reshape(*in_space.shape, values.shape[2]))

    def coefficients(self, k: int, integrals: np.ndarray) -> np.ndarray:
        return integrals * self.part.mask(k)[:, None]

    def point_weights(self, moments: np.ndarray) -> np.ndarray:
        return self.coefficients(0, moments)
