"""A system with the columns that have no curl eliminated.

The rows of Ω all carry the factor s, so they can be solved once for all shifts. That leaves a system for the
coefficients t of T that is regular down to s = 0:

    (Tᵀ K T + s S) t = b₀ + s b₁,    S = Tᵀ (M − M Ω L⁻¹ Ωᵀ M) T.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from formulations.solvers.system import System
from formulations.space import Operator


@dataclass(frozen=True, eq=False)
class Condensed:
    system: System
    solve_L: Operator

    def images(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The products by Tᵀ K T and by S."""
        (T, Omega), system = self._in_use, self.system
        rotational = T @ t
        whole = Omega @ self.solve_L(-(Omega.T @ system.apply_M(rotational)))
        whole += rotational
        return T.T @ system.apply_K(rotational), T.T @ system.apply_M(whole)

    @cached_property
    def _in_use(self) -> tuple[sparse.csc_array, sparse.csc_array]:
        """T, and Ω without the edges on which M is zero. Most rows are empty, so both are held by columns."""
        system = self.system
        used = system.space.mesh.subcomplex(system.support_of_T & (system.form.beta.slopes != 0)).mask(1)
        return system.T.tocsc(), sparse.csc_array(sparse.diags_array(used.astype(float)) @ system.Omega)

    @cached_property
    def at_rest(self) -> tuple[np.ndarray, np.ndarray]:
        """With t = 0, the coefficients of Ω are the first of these over s, plus the second."""
        forced = self.system.forced
        return -self.solve_L(forced) if forced.any() else forced, self._balancing(self.system.loads[1])

    @cached_property
    def right_sides(self) -> list[np.ndarray]:
        """b₀ and b₁."""
        system = self.system
        return [
            -(system.T.T @ (load + system.apply_M(system.Omega @ potentials)))
            for load, potentials in zip(system.loads, self.at_rest, strict=True)
        ]

    def completed(
        self, t: np.ndarray, shifts: np.ndarray, potentials: np.ndarray | None = None
    ) -> np.ndarray:
        """From t (columns of T, shifts, sources) to the two parts of the field, (shifts, 2, edges, sources).

        `potentials` are those that balance T t, (columns of Ω, shifts × sources), if they are known.
        """
        system, (_, count, sources) = self.system, t.shape
        rotational = system.T @ t.reshape(len(t), count * sources)
        if potentials is None:
            potentials = self._balancing(system.apply_M(rotational))
        forced, at_rest = self.at_rest
        potentials = potentials.reshape(len(potentials), count, sources) + at_rest[:, None]
        if system.forced.any():
            potentials += forced[:, None] / shifts[:, None]
        curl_free = system.Omega @ potentials.reshape(len(potentials), count * sources)
        parts = np.stack([rotational, curl_free]).reshape(2, len(rotational), count, sources)
        return np.moveaxis(parts, 2, 0)

    def _balancing(self, loads: np.ndarray) -> np.ndarray:
        """The coefficients of Ω that balance loads on the edges."""
        return self.solve_L(-(self.system.Omega.T @ loads))
