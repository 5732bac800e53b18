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
from formulations.solvers.factor import Solve, factorise, in_parts


@dataclass(frozen=True, eq=False)
class Pencil:
    space: FrontEnd
    form: WeakForm
    basis: Basis
    K: sparse.csr_array
    M: sparse.csr_array  # whole only in the rows of the edges that T and the cocycles use
    loads: tuple[np.ndarray, np.ndarray]  # the form's, with the lifting's share
    constants: tuple[np.ndarray, np.ndarray]  # likewise

    @classmethod
    def assemble(cls, space: FrontEnd, form: WeakForm, basis: Basis) -> "Pencil":
        used = np.zeros(space.mesh.counts[1], bool)
        used[basis.rotational.indices] = used[basis.cocycles.indices] = True
        K, M = space.stiffness(1, form.alpha), space.mass(1, form.beta * space.around(1, used))
        lifted = K @ form.lifting, apply_mass(space, form.beta, form.lifting)
        g0, g1 = (load + share for load, share in zip(form.loads, lifted, strict=True))
        c0, c1 = (
            constant + load.T @ form.lifting + form.lifting.T @ whole
            for constant, load, whole in zip(form.constants, form.loads, (g0, g1), strict=True)
        )
        return cls(space, form, basis, K, M, (g0, g1), (c0, c1))

    @cached_property
    def T(self) -> sparse.csr_array:
        return sparse.csr_array(self.basis.rotational, dtype=float)

    @cached_property
    def Omega(self) -> sparse.csr_array:
        gradients = self.space.derivative(0)[:, self.basis.nodes]
        return sparse.hstack([gradients, self.basis.cocycles], format="csr", dtype=float)

    def on_T(self, matrix: sparse.csr_array) -> sparse.csr_array:
        return sparse.csr_array(self.T.T) @ matrix @ self.T

    @cached_property
    def L(self) -> sparse.csr_array:
        """The gradients' block is the scalar stiffness, so the air's M is never needed."""
        nodes, count = self.basis.nodes, self.basis.nodes.sum()
        laplacian = self.space.stiffness(0, self.form.beta)[nodes][:, nodes]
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
        return factorise(self.L)

    def curl_free(self, loads: np.ndarray) -> np.ndarray:
        """The fields in the span of Ω that balance loads on the edges."""
        return -(self.Omega @ self.solve_L(self.Omega.T @ loads))

    def completed(self, t: np.ndarray) -> np.ndarray:
        """The fields T t with their share of Ω."""
        field = self.T @ t
        return field + self.curl_free(in_parts(self.M.__matmul__)(field))

    @cached_property
    def static(self) -> np.ndarray:
        """The solution with t = 0."""
        return self.curl_free(self.loads[1])

    @cached_property
    def right_sides(self) -> tuple[np.ndarray, np.ndarray]:
        """b₀ and b₁."""
        return -(self.T.T @ self.loads[0]), -(self.T.T @ (self.loads[1] + self.M @ self.static))

    def stationary_values(self, x: np.ndarray, omega: float) -> np.ndarray:
        """Q for every pair of sources, given the solutions less their liftings, (edges, sources)."""
        q0, q1 = (constant + load.T @ x for constant, load in zip(self.constants, self.loads, strict=True))
        return q0 + 1j * omega * q1
