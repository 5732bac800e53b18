"""The matrices of a weak form, with the columns that have no curl eliminated.

Write P = [T | Ω] and L = Ωᵀ M Ω. The rows of Ω all carry the factor iω, so they do not depend on the
frequency. Solving them leaves a system for the coefficients t of T that is regular down to 0 Hz:

    (Tᵀ K T + iω S) t = b₀ + iω b₁,    S = Tᵀ (M − M Ω L⁻¹ Ωᵀ M) T.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from formulations.forms.system import Basis, WeakForm, apply_mass
from formulations.model.seam import FrontEnd, Operator
from formulations.solvers.factor import Solve, in_parts
from formulations.solvers.team import Team

MOST_SKINS = 6  # in thicker iron, boxes need too many iterations


@dataclass(frozen=True, eq=False)
class Pencil:
    """All matrices are this member's share of the team's, and all vectors are whole.

    If there is a `curl_inverse`, the products with K and M are separable too, and neither is assembled.
    """

    team: Team
    space: FrontEnd
    form: WeakForm
    basis: Basis
    curl_inverse: Callable[[float], Operator] | None = None

    def without_matrices(self, omega: float) -> "Pencil":
        """An equivalent pencil that needs no matrices, or else this one. ω is the highest to come."""
        separable, basis, beta = self.space.separable, self.basis, self.form.beta
        if separable is None or self._skins_in_iron(omega) > MOST_SKINS:
            return self
        free = np.zeros(self.space.mesh.counts[1], bool)
        free[basis.edges] = True
        if basis.ungauged is not None:
            # One box then takes in air and metal alike, and the conductivity is left to the iteration.
            free, beta = basis.ungauged, 0 * beta
        inverse = separable.curl_inverse(self.form.alpha, beta, free)
        if inverse is None:
            return self
        # The current of a cut runs in one layer of cells, and boxes cannot spread it out.
        basis = replace(basis, edges=np.flatnonzero(free), cuts=separable.spread(basis.cuts))
        return replace(self, basis=basis, curl_inverse=inverse)

    def _skins_in_iron(self, omega: float) -> float:
        """About how many skin depths thick the permeable conductors are."""
        mesh, alpha, beta = self.space.mesh, self.form.alpha, self.form.beta
        if mesh.points is None or not self.loose_nodes.any():
            return 0
        inverse_depth = np.sqrt(omega * (beta[alpha > 0] / alpha[alpha > 0]).max() / 2)
        return float(np.ptp(mesh.points[self.loose_nodes], axis=0).min() * inverse_depth)

    @cached_property
    def K(self) -> sparse.csr_array:
        return self.space.stiffness(1, self.team.share(self.space, self.form.alpha))

    @cached_property
    def M(self) -> sparse.csr_array:
        """Whole only in the rows of the edges that T and the cocycles use."""
        # Shared out apart from the rest, the solids of K go to the same members as they do there.
        parts = (self._beta_in_use * where for where in (self.form.alpha != 0, self.form.alpha == 0))
        return self.space.mass(1, np.sum([self.team.share(self.space, part) for part in parts], axis=0))

    @cached_property
    def _beta_in_use(self) -> np.ndarray:
        used = np.diff(self.T.indptr) > 0
        used[self.basis.cocycles.indices] = True
        return self.form.beta * self.space.around(1, used)

    @cached_property
    def apply_K(self) -> Operator:
        if not (self.curl_inverse and self.space.separable):
            return self._product(self.K)
        curl, mass = self.space.derivative(1).astype(float), self.space.separable.mass(2, self.form.alpha)
        curl = (
            sparse.diags_array(self.space.mesh.subcomplex(self.form.alpha != 0).mask(2).astype(float)) @ curl
        )
        return in_parts(lambda columns: curl.T @ mass(curl @ columns))

    @cached_property
    def apply_M(self) -> Operator:
        if not (self.curl_inverse and self.space.separable):
            return self._product(self.M)
        return in_parts(self.space.separable.mass(1, self._beta_in_use))

    def _product(self, matrix: sparse.csr_array) -> Operator:
        def apply(columns: np.ndarray) -> np.ndarray:
            # SciPy's product with a single vector is so much faster that it pays for two.
            pair = columns.shape[1] == 2
            return self.team.total(
                np.column_stack([matrix @ c for c in columns.T.copy()]) if pair else matrix @ columns
            )

        return in_parts(apply)

    @cached_property
    def loads(self) -> tuple[np.ndarray, np.ndarray]:
        """F₀ and F₁, with the lifting's share."""
        (f0, f1), lifting = self.form.loads, self.form.lifting
        return f0 + self.apply_K(lifting[0]), f1 + apply_mass(self.space, self.form.beta, lifting.sum(axis=0))

    @cached_property
    def T(self) -> sparse.csr_array:
        edges = sparse.eye_array(self.space.mesh.counts[1], format="csc")[:, self.basis.edges]
        return sparse.hstack([edges, self.basis.cuts], format="csr", dtype=float)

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
            fast = self.team.laplace_inverse(self.space, self.basis.nodes)
            if fast is not None:
                return in_parts(lambda columns: fast(columns) / beta[0])
        return self.team.factorise(self.laplacian())

    def curl_free(self, loads: np.ndarray) -> np.ndarray:
        """The fields in the span of Ω that balance loads on the edges."""
        return self.Omega @ self.solve_L(-(self.Omega.T @ loads))

    def images(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The products by Tᵀ K T and by S."""
        field = self.T @ t
        whole = field + self.curl_free(self.apply_M(field))
        return self.T.T @ self.apply_K(field), self.T.T @ self.apply_M(whole)

    @cached_property
    def loose_nodes(self) -> np.ndarray:
        """The surface of permeable conductors, where the air holds Ω back very little.

        A preconditioner that keeps Ω fixed there needs iterations as the root of the permeability.
        """
        mesh, alpha, beta = self.space.mesh, self.form.alpha, self.form.beta
        if alpha.all():
            return np.zeros(mesh.counts[0], bool)
        heavy = mesh.subcomplex((alpha > 0) & (beta > 2 * beta[alpha == 0].min()))
        return heavy.mask(0) & mesh.subcomplex(alpha == 0).mask(0) & self.basis.nodes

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
            -(self.T.T @ (load + self.apply_M(rest)))
            for load, rest in zip(self.loads, self._at_rest, strict=True)
        ]

    def completed(self, t: np.ndarray, omegas: np.ndarray) -> np.ndarray:
        """From t (columns of T, frequencies, sources) to the two parts, (frequencies, 2, edges, sources)."""
        rotational = self.T @ t.reshape(len(t), t.shape[1] * t.shape[2])
        parts = np.stack([rotational, self.curl_free(self.apply_M(rotational))])
        parts = np.moveaxis(parts.reshape(*parts.shape[:2], *t.shape[1:]), 2, 0)
        parts[:, 1] += self._at_rest[1]
        if self.forced.any():
            parts[:, 1] += self._at_rest[0] / (1j * omegas[:, None, None])
        return parts

    def stationary_values(self, x: np.ndarray, omega: float) -> np.ndarray:
        """Q for every pair of sources, given the solutions less their liftings, (2, edges, sources)."""
        lifting, whole = self.form.lifting.sum(axis=0), x.sum(axis=0)
        parts = whole if self.forced.any() else x[0], whole
        q0, q1 = (
            c + f.T @ lifting + lifting.T @ g + g.T @ part
            for c, f, g, part in zip(self.form.constants, self.form.loads, self.loads, parts, strict=True)
        )
        return q0 + 1j * omega * q1
