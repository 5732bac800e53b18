"""Isotropic laws that are not linear: the response lies along the field, and its size is a rising function.

Fields are real arrays (m, 3), or for `response` (m, 3, columns).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from formulations.problem.bh_table import MU0, Points

# A superconductor keeps this share of the resistivity Ec/Jc, so that currents far below Jc are still determined.
RESIDUAL = 1e-9
# Beyond this many times Ec, the power law goes on as a straight line. No superconductor survives there.
STEEPEST = 1e12


class Curve(Protocol):
    """From the size of a field to that of the response."""

    def __call__(self, size: np.ndarray) -> np.ndarray: ...

    def slope(self, size: np.ndarray) -> np.ndarray: ...

    def inverse(self, response: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class Saturation:
    """B(H): straight lines through the points of a table, and then the slope μ0."""

    table: Points

    @cached_property
    def H(self) -> np.ndarray:
        return np.array([H for H, _ in self.table])

    @cached_property
    def B(self) -> np.ndarray:
        return np.array([B for _, B in self.table])

    @cached_property
    def _slopes(self) -> np.ndarray:
        return np.append(np.diff(self.B) / np.diff(self.H), MU0)

    @property
    def permeability(self) -> float:
        """The highest B/H, over μ0."""
        return float((self.B[1:] / self.H[1:]).max() / MU0)

    def __call__(self, size: np.ndarray) -> np.ndarray:
        return np.interp(size, self.H, self.B) + MU0 * np.maximum(size - self.H[-1], 0)

    def slope(self, size: np.ndarray) -> np.ndarray:
        return self._slopes[np.searchsorted(self.H, size, side="right") - 1]

    def inverse(self, response: np.ndarray) -> np.ndarray:
        return np.interp(response, self.B, self.H) + np.maximum(response - self.B[-1], 0) / MU0


@dataclass(frozen=True)
class PowerLaw:
    """E(J) = Ec (J/Jc)ⁿ."""

    Jc: float
    n: float
    Ec: float

    @property
    def _last(self) -> float:
        """The J/Jc at which the straight line begins."""
        return float(STEEPEST ** (1 / self.n))

    def __call__(self, size: np.ndarray) -> np.ndarray:
        j = size / self.Jc
        curved = np.minimum(j, self._last)
        return self.Ec * (RESIDUAL * j + curved**self.n + self.n * STEEPEST * (j - curved) / self._last)

    def slope(self, size: np.ndarray) -> np.ndarray:
        return (
            self.Ec / self.Jc * (RESIDUAL + self.n * np.minimum(size / self.Jc, self._last) ** (self.n - 1))
        )

    def inverse(self, response: np.ndarray) -> np.ndarray:
        """Where the residual resistivity and the power law are equal, it is up to 1/n too large."""
        e = response / self.Ec
        beyond = np.maximum(e / STEEPEST - 1, 0) * self._last / self.n
        return self.Jc * np.minimum(np.minimum(e, STEEPEST) ** (1 / self.n) + beyond, e / RESIDUAL)


def sizes(field: np.ndarray) -> np.ndarray:
    """Never quite zero, so that they can divide."""
    return np.sqrt(np.einsum("mi...,mi...->m...", field, field)) + 1e-100


def response(curve: Curve, field: np.ndarray) -> np.ndarray:
    size = sizes(field)
    return (curve(size) / size)[:, None] * field
