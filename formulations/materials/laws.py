"""Constitutive laws, such as from H to B or from E to J.

A law covers all the solids of a mesh. `cells` (m,) names the solid of each of m points, and a field there is an
array (m, 3, columns).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np


class Law(Protocol):
    @property
    def slopes(self) -> np.ndarray:
        """For each solid, the response over a weak field. It is 0 where there is no response at all."""

    @property
    def inverse(self) -> "Law":
        """From the response back to the field. Where there is no response, it has none either."""

    def response(self, cells: np.ndarray, field: np.ndarray) -> np.ndarray: ...

    def tangent(self, cells: np.ndarray, field: np.ndarray | None = None) -> np.ndarray:
        """The derivative of the response, (m,) or (m, 3, 3). By default the field is zero."""


@dataclass(frozen=True, eq=False)
class Linear:
    slopes: np.ndarray

    @cached_property
    def inverse(self) -> "Linear":
        return Linear(np.divide(1, self.slopes, out=np.zeros(len(self.slopes)), where=self.slopes != 0))

    def response(self, cells: np.ndarray, field: np.ndarray) -> np.ndarray:
        return self.slopes[cells, None, None] * field

    def tangent(self, cells: np.ndarray, field: np.ndarray | None = None) -> np.ndarray:
        return self.slopes[cells]


@dataclass(frozen=True, eq=False)
class Diagonal:
    """Linear, with a slope of its own along each axis: `diagonals` is (solids, 3)."""

    diagonals: np.ndarray

    @cached_property
    def slopes(self) -> np.ndarray:
        """The steepest."""
        return np.take_along_axis(self.diagonals, abs(self.diagonals).argmax(axis=1)[:, None], 1)[:, 0]

    @cached_property
    def inverse(self) -> "Diagonal":
        return Diagonal(Linear(self.diagonals.ravel()).inverse.slopes.reshape(-1, 3))

    def response(self, cells: np.ndarray, field: np.ndarray) -> np.ndarray:
        return self.diagonals[cells, :, None] * field

    def tangent(self, cells: np.ndarray, field: np.ndarray | None = None) -> np.ndarray:
        return self.diagonals[cells, :, None] * np.eye(3)


def within(law: Law, solids: np.ndarray) -> Law:
    """A linear law, with no response outside some solids."""
    if solids.all():
        return law
    return (
        diagonal(law.diagonals * solids[:, None])
        if isinstance(law, Diagonal)
        else Linear(law.slopes * solids)
    )


def diagonal(diagonals: np.ndarray) -> Law:
    """A law that is the same in all directions is `Linear`, for which there are faster solvers."""
    return Diagonal(diagonals) if np.ptp(diagonals, axis=1).any() else Linear(diagonals[:, 0].copy())
