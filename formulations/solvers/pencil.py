"""The matrices of a weak form, with the columns that have no curl eliminated.

Write P = [T | Ω] and L = Ωᵀ M Ω. The rows of Ω all carry the factor iω, so they do not depend on the
frequency. Solving them leaves a system for the coefficients t of T that is regular down to 0 Hz:

    (Tᵀ K T + iω S) t = b₀ + iω b₁,    S = Tᵀ (M − M Ω L⁻¹ Ωᵀ M) T.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from formulations.forms.system import Basis, WeakForm, apply_mass
from formulations.model.seam import FrontEnd
from formulations.solvers.factor import Solve, in_parts
from formulations.solvers.team import Team


@dataclass(frozen=True, eq=False)
class Pencil:
    """All matrices are this member's share of the team's. All vectors are whole."""

    team: Team
    space: FrontEnd
    form: WeakForm
    basis: Basis
    K: sparse.csr_array
    M: sparse.csr_array  # whole only in the rows of the edges that T and the cocycles use
    loads: tuple[np.ndarray, np.ndarray]  # the form's, with the lifting's share
    constants: tuple[np.ndarray, np.ndarray]  # likewise

    @classmethod
    def assemble(cls, team: Team, space: FrontEnd, form: WeakForm, basis: Basis) -> "Pencil":
        used = np.zeros(space.mesh.counts[1], bool)
        used[basis.rotational.indices] = used[basis.cocycles.indices] = True
        K = space.stiffness(1, team.share(space, form.alpha))
        M = space.mass(1, team.share(space, form.beta * space.around(1, used)))
        lifting = form.lifting.sum(axis=0)
        lifted = team.total(K @ form.lifting[0]), apply_mass(space, form.beta, lifting)
        g0, g1 = (load + share for load, share in zip(form.loads, lifted, strict=True))
        c0, c1 = (
            constant + load.T @ lifting + lifting.T @ whole
            for constant, load, whole in zip(form.constants, form.loads, (g0, g1), strict=True)
        )
        return cls(team, space, form, basis, K, M, (g0, g1), (c0, c1))

    @cached_property
    def T(self) -> sparse.csr_array:
        return sparse.csr_array(self.basis.rotational, dtype=float)

    @cached_property
    def Omega(self) -> sparse.csr_array:
        gradients = self.space.derivative(0)[:, self.basis.nodes]
        return sparse.hstack([gradients, self.basis.cocycles], format="csr", dtype=float)

    def on_T(self, matrix: sparse.csr_array) -> sparse.csr_array:
        return sparse.csr_array(self.T.T) @ matrix @ self.T

    def laplacian(self) -> sparse.csr_array:
        """L. The gradients' block is the scalar stiffness, so the air's M is never needed."""
        nodes, count = self.basis.nodes, self.basis.nodes.sum()
        laplacian = self.space.stiffness(0, self.team.share(self.space, self.form.beta))[nodes][:, nodes]
        if not self.basis.cocycles.shape[1]:
            return laplacian
        border = sparse.csr_array(self.Omega.T @ (self.M @ self.basis.cocycles))
        return sparse.block_array(
            [[laplacian, border[:count]], [border[:count].T, border[count:]]], format="csr"
        )

    @cached_property
    def solve_L(self) -> Solve:
        beta = self.form.beta
        if not self.basis.cocycles.shape[1] and beta.min() == beta.max() > 0:
            fast = self.space.laplace_inverse(self.basis.nodes)
            if fast is not None:
                return in_parts(lambda columns: fast(columns) / beta[0])
        return self.team.factorise(self.laplacian())

    def curl_free(self, loads: np.ndarray) -> np.ndarray:
        """The fields in the span of Ω that balance loads on the edges."""
        return -(self.Omega @ self.solve_L(self.Omega.T @ loads))

    def apply_M_and_S(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        loads = self._apply_M(self.T @ t)
        return self.T.T @ loads, self.T.T @ (loads + self._apply_M(self.curl_free(loads)))

    def _apply_M(self, columns: np.ndarray) -> np.ndarray:
        if np.iscomplexobj(columns):
            return in_parts(self._apply_M)(columns)
        # SciPy's product with a single vector is so much faster that it pays for two.
        product = (
            np.column_stack([self.M @ c for c in columns.T.copy()])
            if columns.shape[1] == 2
            else self.M @ columns
        )
        return self.team.total(product)

    @cached_property
    def forced(self) -> np.ndarray:
        """Ωᵀ F₀: a current that a source forces through the conductors, whatever the frequency. It is rare."""
        loads = self.Omega.T @ self.form.loads[0]
        return loads * (abs(loads) > 1e-9 * abs(self.form.loads[0]).max(axis=0))

    @cached_property
    def _at_rest(self) -> tuple[np.ndarray, np.ndarray]:
        """With t = 0, the solution is the first of these over iω, plus the second."""
        forced = (
            -(self.Omega @ self.solve_L(self.forced)) if self.forced.any() else np.zeros_like(self.loads[0])
        )
        return forced, self.curl_free(self.loads[1])

    @cached_property
    def right_sides(self) -> list[np.ndarray]:
        """b₀ and b₁."""
        return [
            -(self.T.T @ (load + self._apply_M(rest)))
            for load, rest in zip(self.loads, self._at_rest, strict=True)
        ]

    def completed(self, t: np.ndarray, omegas: np.ndarray) -> np.ndarray:
        """From t (columns of T, frequencies, sources) to the two parts, (frequencies, 2, edges, sources)."""
        rotational = self.T @ t.reshape(len(t), t.shape[1] * t.shape[2])
        parts = np.stack([rotational, self.curl_free(self._apply_M(rotational))])
        parts = np.moveaxis(parts.reshape(*parts.shape[:2], *t.shape[1:]), 2, 0)
        parts[:, 1] += self._at_rest[1]
        if self.forced.any():
            parts[:, 1] += self._at_rest[0] / (1j * omegas[:, None, None])
        return parts

    def stationary_values(self, x: np.ndarray, omega: float) -> np.ndarray:
        """Q for every pair of sources, given the solutions less their liftings, (2, edges, sources)."""
        (g0, g1), (c0, c1), whole = self.loads, self.constants, x.sum(axis=0)
        return c0 + g0.T @ (whole if self.forced.any() else x[0]) + 1j * omega * (c1 + g1.T @ whole)
