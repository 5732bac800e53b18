"""Splines as a solver sees them: through the control mesh alone, with no word of knots or patches.

Parts of the domain are subcomplexes of `mesh` made of whole patches or whole sides, and a weight has one
value for each solid of `mesh`, the same throughout a patch.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from cellcomplex import CellComplex
from iga import bsplines
from iga.spaces import extruded
from iga.spaces.de_rham import DeRhamComplex
from iga.spaces.interpolation import Field, site_weights
from iga.spaces.network import Network
from iga.spaces.quadrature import Quadrature
from iga.spaces.sample import Sample
from iga.spaces.separable import Operator, Separable


class SplineFrontEnd:
    def __init__(self, splines: DeRhamComplex) -> None:
        self._splines = splines
        self.degree, self.mesh = splines.degree, splines.control_mesh
        self._surfaces: dict[bytes, Quadrature] = {}
        self._inverses: dict[bytes, Operator | None] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle leaves out the factorisations and all else that is kept only to save time."""
        return type(self), (self._splines,)

    def derivative(self, k: int) -> sparse.csr_array:
        return self._splines.derivative(k)

    def mass(self, k: int, weight: np.ndarray) -> sparse.csr_array:
        return self._splines.mass(k, weight[self._splines._first_cells])

    def stiffness(self, k: int, weight: np.ndarray) -> sparse.csr_array:
        return self._splines.stiffness(k, weight[self._splines._first_cells])

    def around(self, k: int, mask: np.ndarray) -> np.ndarray:
        touched = np.zeros(len(self._splines.domain), bool)
        for block in self._splines._blocks if mask.any() else ():
            touched[block.geometry.numbers] = block.touches(k, mask)
        return touched[self._splines.cell_patches]

    def partition(self, solids: np.ndarray, parts: int) -> np.ndarray:
        patches = self._splines.cell_patches
        sizes = np.bincount(patches, solids)
        return ((np.cumsum(sizes) - sizes / 2) * parts // max(1, sizes.sum()))[patches]

    def volume(self, solids: np.ndarray, count: int | None = None) -> Quadrature:
        return Quadrature(self._splines._patches(solids), count or self._splines._count, self.mesh.counts)

    def surface(self, faces: np.ndarray, solids: np.ndarray) -> Quadrature:
        key = np.packbits(np.append(faces, solids)).tobytes()
        if key not in self._surfaces:
            sides = self._splines._sides(faces, solids)
            self._surfaces[key] = Quadrature(sides, max(3, self._splines._count), self.mesh.counts)
        return self._surfaces[key]

    def lattice(self, solids: np.ndarray, count: int) -> Quadrature:
        return Quadrature(self._splines._patches(solids), count, self.mesh.counts, bsplines.even)

    def integrals(self, k: int, field: Field, part: CellComplex, count: int) -> np.ndarray:
        return self._splines._integrals(k, field, part, count)

    def interpolant(self, k: int, integrals: np.ndarray, part: CellComplex) -> np.ndarray:
        return self._splines._with_integrals(k, integrals, part)

    def point_weights(self, moments: np.ndarray, surface: CellComplex) -> np.ndarray:
        blocks = [block[block.touches(0, surface.mask(0))] for block in self._splines._blocks]
        return site_weights([block for block in blocks if len(block)], moments * surface.mask(0)[:, None])

    def sample(self, points: np.ndarray, rank: np.ndarray) -> Sample:
        return self._splines._sample(points, rank[self._splines._first_cells])

    def laplace_inverse(
        self, free: np.ndarray, factorise: Callable[[sparse.sparray], Operator]
    ) -> Operator | None:
        key = np.packbits(free).tobytes()
        if key not in self._inverses:
            grid = self.separable
            self._inverses[key] = (
                grid.laplace_inverse(free)
                if grid
                else extruded.laplace_inverse(self._splines, free, factorise)
            )
        return self._inverses[key]

    @cached_property
    def separable(self) -> Separable | None:
        splines = self._splines
        return (
            None
            if splines.domain.grid is None
            else Separable(splines.domain, splines._blocks, splines._count)
        )

    @property
    def network(self) -> Network | None:
        """Not for the layouts of solids: open space stretches their elements more than a network can follow."""
        splines = self._splines
        return Network(splines._blocks, self.mesh.counts) if splines.domain.layers is None else None
