"""A pencil whose Ω is not eliminated, for when the inverse of L is itself an iteration.

The unknowns are t and then o, the coefficients of Ω less those at rest. With C = Tᵀ M Ω,

    (Tᵀ K T + iω Tᵀ M T) t + iω C o = b₀ + iω b₁,    Cᵀ t + L o = 0.

One iteration on both needs a single cycle in each step, where a product by S would need a whole solve.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from formulations.solvers.factor import Solve, in_parts
from formulations.solvers.multigrid import TwoGrid
from formulations.solvers.pencil import Pencil
from formulations.solvers.products import product

BALANCE = 1e-6  # the error that o may keep, relative to itself


@dataclass(frozen=True, eq=False)
class Coupled:
    pencil: Pencil
    grid: TwoGrid

    @cached_property
    def coupling(self) -> sparse.csr_array:
        """C."""
        return sparse.csr_array(self.pencil.T.T) @ self.pencil.M @ self.pencil.laplacian.Omega

    @cached_property
    def _products(self) -> list[Solve]:
        pencil = self.pencil
        if pencil.needs_curl_first:
            T, apply_K = pencil.T.tocsc(), pencil.apply_K
            stiffness: Solve = lambda t: T.T @ apply_K(T @ t)  # noqa: E731
        else:
            stiffness = product(pencil.on_T(pencil.K))
        blocks = pencil.on_T(pencil.M), self.coupling, sparse.csr_array(self.coupling.T)
        return [in_parts(apply) for apply in (stiffness, *map(product, blocks), self.grid.apply)]

    def images(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The products by K and by M."""
        (K, M, C, Ct, L), (t, o) = self._products, np.split(x, [self.coupling.shape[0]])
        return np.vstack([K(t), np.zeros_like(o)]), np.vstack([M(t) + C(o), Ct(t) + L(o)])

    @cached_property
    def right_sides(self) -> list[np.ndarray]:
        """The rows of Ω get what the iteration at rest left over. Without it, the ungauged system has no solution."""
        pencil = self.pencil
        loads = pencil.forced, pencil.laplacian.Omega.T @ pencil.loads[1]
        return [
            np.vstack([b, -load - self.grid.apply(rest)])
            for b, load, rest in zip(pencil.right_sides, loads, pencil.at_rest, strict=True)
        ]

    def completed(self, x: np.ndarray, omegas: np.ndarray) -> np.ndarray:
        """As the pencil's. The residual weighs o by ω, so at a low frequency o is not yet accurate."""
        t, o = np.split(x, [self.coupling.shape[0]])
        loads, guess = -(self.coupling.T @ t.reshape(len(t), -1)), np.ascontiguousarray(o).reshape(len(o), -1)
        potentials = self.grid.improved(guess.view(float), loads.view(float), BALANCE)
        return self.pencil.completed(t, omegas, potentials.view(complex))
