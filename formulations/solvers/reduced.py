"""The reduced model: a large system projected on a few of its own solutions, by Galerkin's method.

The vectors are real, so the small matrices are symmetric and positive like the large ones, and hold for every s.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

Images = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]  # the products by K and by M

NOTHING_NEW = 1e-12  # the share of a vector's energy that is round-off once the known ones are taken out


@dataclass(frozen=True, eq=False)
class ReducedModel:
    """Of (K + s M) x = b₀ + s b₁. Its vectors V are rows, and orthonormal in the energy K + `typical` M."""

    images: Images
    b0: np.ndarray
    b1: np.ndarray
    typical: float  # a magnitude of s
    V: np.ndarray
    VK: np.ndarray
    VM: np.ndarray

    @classmethod
    def empty(cls, images: Images, b0: np.ndarray, b1: np.ndarray, typical: float) -> "ReducedModel":
        no_rows = np.zeros((0, len(b0)))
        return cls(images, b0, b1, typical, no_rows, no_rows, no_rows)

    @cached_property
    def projected(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The small K, M, b₀ and b₁."""
        return self.V @ self.VK.T, self.V @ self.VM.T, self.V @ self.b0, self.V @ self.b1

    def solve(self, s: complex) -> tuple[np.ndarray, np.ndarray]:
        """The best solution in the span, and the residual that it leaves in the large system."""
        K, M, b0, b1 = self.projected
        y = np.linalg.solve(K + s * M, b0 + s * b1)
        residual = self.b0 + s * self.b1 - _combined(y, self.VK) - _combined(s * y, self.VM)
        return _combined(y, self.V), residual

    def extended(self, vector: np.ndarray) -> "ReducedModel":
        """With a vector in its span, or both parts of a complex one."""
        if np.iscomplexobj(vector):
            return self.extended(vector.real).extended(vector.imag)
        by_K, by_M = (image[:, 0] for image in self.images(vector[:, None]))
        energy = vector @ (by_K + self.typical * by_M)
        known = self.V @ (by_K + self.typical * by_M)
        vector, by_K, by_M = vector - known @ self.V, by_K - known @ self.VK, by_M - known @ self.VM
        energy_left = vector @ (by_K + self.typical * by_M)
        if not energy_left > NOTHING_NEW * energy > 0:
            return self
        length = np.sqrt(energy_left)
        return replace(
            self,
            V=np.vstack([self.V, vector / length]),
            VK=np.vstack([self.VK, by_K / length]),
            VM=np.vstack([self.VM, by_M / length]),
        )


def _combined(coefficients: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """A combination of real rows, with no complex copy of them."""
    if np.iscomplexobj(coefficients):
        return coefficients.real @ rows + 1j * (coefficients.imag @ rows)
    return coefficients @ rows
