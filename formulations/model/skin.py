"""The surface of hollow bodies: those whose inside is replaced by a surface impedance.

The flux that runs in the skin, for each metre of its width, is P H, and the impedance is s P. With the complex depth
d = 1/√(s μ σ) and the shape operator S, which is 1/R around a rod and 0 along it,

    P = μ d (1 + d (S − ½ trace S)).

Beside sharp edges, `materials.corner` gives further factors.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from formulations.materials import MU0, Materials, corner
from formulations.model.creases import Beside, Creases
from formulations.space import Quadrature

MOST_BENDING = 0.25  # of the term in S. In a mesh's folded corner it would be without bound.


@dataclass(frozen=True, eq=False)
class Skin:
    on: Quadrature
    faces: np.ndarray
    materials: Materials  # of all solids
    degree: int

    @cached_property
    def traces(self) -> sparse.csr_array:
        return self.on.traces(1)

    @cached_property
    def tree(self) -> Any:
        """For finding the nearest Gauss points."""
        from scipy.spatial import KDTree

        return KDTree(self.on.points)

    @cached_property
    def projectors(self) -> np.ndarray:
        """Onto the tangent planes, (m, 3, 3)."""
        return np.eye(3) - self.on.normals[:, :, None] * self.on.normals[:, None]

    @cached_property
    def shape_operators(self) -> np.ndarray:
        """S, (m, 3, 3), from how the normals turn in each element. That is exact on spheres and cylinders."""
        on = self.on
        points, normals = (each.reshape(-1, on.elements.size, 3) for each in (on.points, on.normals))
        steps, turns = (each - each.mean(axis=1, keepdims=True) for each in (points, normals))
        mean = normals.mean(axis=1, keepdims=True)
        mean /= np.linalg.norm(mean, axis=2, keepdims=True)
        flat = np.eye(3) - mean.mT * mean
        fitted = (np.linalg.pinv(steps @ flat, 1e-7) @ turns @ flat).repeat(on.elements.size, axis=0)
        # This reflection takes the mean tangent plane to that of each point.
        halfway = (normals + mean).reshape(-1, 3)
        turn = np.eye(3) - _outer(halfway, 2 / (halfway**2).sum(axis=1))
        return turn @ (fitted + fitted.mT) / 2 @ turn

    @cached_property
    def anisotropy(self) -> np.ndarray:
        """S − ½ trace S."""
        S = self.shape_operators
        return S - np.einsum("mii->m", S)[:, None, None] / 2 * self.projectors

    def depths(self, s: complex, cells: np.ndarray) -> np.ndarray:
        """d in some solids."""
        return (s * MU0 * self.materials.permeability[cells] * self.materials.conductivity[cells]) ** -0.5

    def flat_permeance(self, s: complex) -> np.ndarray:
        """μ d, (m,)."""
        return MU0 * self.materials.permeability[self.on.cells] * self.depths(s, self.on.cells)

    def permeance(self, s: complex) -> np.ndarray:
        """P, (m, 3, 3), for s = iω."""
        bending = self.depths(s, self.on.cells)[:, None, None] * self.anisotropy
        excess = np.maximum(abs(bending).max(axis=(1, 2), keepdims=True) / MOST_BENDING, 1)
        factors = self.projectors + bending / excess
        if len(self.creases):
            factors += self._of_creases(s)
        return self.flat_permeance(s)[:, None, None] * factors

    @cached_property
    def creases(self) -> Creases:
        return Creases.of(self.on)

    def _of_creases(self, s: complex) -> np.ndarray:
        creases, near = self.creases, self._beside
        permeability, depths = self.materials.permeability[creases.cells], self.depths(s, creases.cells)
        reaches = self._reaches(abs(depths))
        shared = corner.overlap(creases.angles) / 2 * depths / reaches
        peak = corner.peak(permeability * abs(depths) / reaches, creases.angles, permeability, self.degree)
        humps = corner.hump(near.distances / reaches[near.crease])
        changes = _outer(near.across, (shared + peak)[near.crease]) - _outer(near.along, shared[near.crease])
        gather = sparse.csr_array(
            (humps, (near.point, np.arange(len(humps)))), (len(self.on.points), len(humps))
        )
        return (gather @ changes.reshape(-1, 9)).reshape(-1, 3, 3)

    @cached_property
    def _beside(self) -> Beside:
        return self.creases.beside(self.on, self._reaches(self.materials.deepest_skin[self.creases.cells]))

    def _reaches(self, depths: np.ndarray) -> np.ndarray:
        return np.maximum(
            corner.REACH * self.creases.widths, corner.least_reach(self.creases.angles) * depths
        )


def _outer(vectors: np.ndarray, factors: np.ndarray) -> np.ndarray:
    return factors[:, None, None] * vectors[:, :, None] * vectors[:, None]
