"""A system whose Ω is not eliminated, for when the inverse of L is itself an iteration.

The unknowns are t and then o, the coefficients of Ω less those at rest. With C = Tᵀ M Ω,

    (Tᵀ K T + s Tᵀ M T) t + s C o = b₀ + s b₁,    Cᵀ t + L o = 0.

One iteration on both needs a single cycle in each step, where a product by S would need a whole solve.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from formulations.linalg.columns import as_real, in_parts
from formulations.linalg.multigrid import TwoGrid
from formulations.linalg.products import product
from formulations.solvers.condensed import Condensed
from formulations.solvers.system import System
from formulations.space import Operator

BALANCE = 1e-6  # the error that o may keep, relative to itself


@dataclass(frozen=True, eq=False)
class Coupled:
    condensed: Condensed
    grid: TwoGrid

    @property
    def system(self) -> System:
        return self.condensed.system

    @cached_property
    def coupling(self) -> sparse.csr_array:
        """C."""
        return self.system.coupling()

    def images(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The products by the terms without s, and by those with it."""
        K, M, C, C_transposed, L = self._products
        t, o = np.split(x, [self.coupling.shape[0]])
        return np.vstack([K(t), np.zeros_like(o)]), np.vstack([M(t) + C(o), C_transposed(t) + L(o)])

    @cached_property
    def _products(self) -> list[Operator]:
        system = self.system
        T, apply_K = system.T.tocsc(), system.apply_K

        def in_steps(t: np.ndarray) -> np.ndarray:
            return T.T @ apply_K(T @ t)

        stiffness = in_steps if system.needs_curl_first else product(system.on_T(system.K))
        blocks = system.on_T(system.M), self.coupling, sparse.csr_array(self.coupling.T)
        return [in_parts(apply) for apply in (stiffness, *map(product, blocks), self.grid.apply)]

    @cached_property
    def right_sides(self) -> list[np.ndarray]:
        """The rows of Ω get what the iteration at rest left over. Without it, the ungauged system has no solution."""
        condensed, system = self.condensed, self.system
        on_Omega = system.forced, system.Omega.T @ system.loads[1]
        return [
            np.vstack([on_T, -load - self.grid.apply(at_rest)])
            for on_T, load, at_rest in zip(condensed.right_sides, on_Omega, condensed.at_rest, strict=True)
        ]

    def completed(self, x: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        """As for `Condensed`. The residual weighs o by s, so for a small shift o is not yet accurate."""
        t, o = np.split(x, [self.coupling.shape[0]])
        loads = -(self.coupling.T @ t.reshape(len(t), -1))
        potentials = self.grid.improved(as_real(o.reshape(len(o), -1)), as_real(loads), BALANCE)
        return self.condensed.completed(t, shifts, potentials.view(x.dtype))
