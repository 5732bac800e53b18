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
from formulations.solvers.factor import in_parts
from formulations.solvers.laplacian import Laplacian
from formulations.solvers.products import product
from formulations.solvers.team import Team

MOST_SKINS = 6  # in thicker iron, boxes need too many iterations
WIDE_RANGE = 3e3  # of α; the round-off of the assembled K grows with it


@dataclass(frozen=True, eq=False)
class Pencil:
    """All matrices are this member's share of the team's, and all vectors are whole.

    If there is a `curl_inverse`, the products with K and M are separable too, and neither is assembled.
    """

    team: Team
    space: FrontEnd
    form: WeakForm
    basis: Basis
    laplacian: Laplacian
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
        """Whole only in the rows of the edges that T uses."""
        # Shared out apart from the rest, the solids of K go to the same members as they do there.
        parts = (self._beta_in_use * where for where in (self.form.alpha != 0, self.form.alpha == 0))
        return self.space.mass(1, np.sum([self.team.share(self.space, part) for part in parts], axis=0))

    @cached_property
    def _beta_in_use(self) -> np.ndarray:
        return self.form.beta * self.space.around(1, np.diff(self.T.indptr) > 0)

    @cached_property
    def alpha_range(self) -> float:
        """The largest α in the conductors over the smallest."""
        in_conductors = self.form.alpha[(self.form.alpha > 0) & (self.form.beta > 0)]
        return float(in_conductors.max() / in_conductors.min()) if len(in_conductors) else 1.0

    @property
    def needs_curl_first(self) -> bool:
        """Whether a product with K must be taken in steps, as Cᵀ (M² (C u)).

        Beside a good conductor, the field in a poor one is almost a gradient. The assembled K turns its round-off
        into a load on the gradients, which no field balances, and which is large beside the good conductor's.
        Taken in steps, the round-off is itself a curl, and does no harm.
        """
        return self.alpha_range > WIDE_RANGE

    @cached_property
    def apply_K(self) -> Operator:
        space, alpha = self.space, self.form.alpha
        if self.curl_inverse and space.separable:
            mass = in_parts(space.separable.mass(2, alpha))
        elif self.needs_curl_first:
            mass = self._product(space.mass(2, self.team.share(space, alpha)))
        else:
            return self._product(self.K)
        used = space.mesh.subcomplex(alpha != 0).mask(2)
        curl = sparse.diags_array(used.astype(float)) @ space.derivative(1)
        # As lists of entries, the products spend no time on the many empty rows.
        curl, back = curl.tocoo(), curl.T.tocoo()
        return lambda columns: back @ mass(curl @ columns)

    @cached_property
    def apply_M(self) -> Operator:
        if not (self.curl_inverse and self.space.separable):
            return self._product(self.M)
        return in_parts(self.space.separable.mass(1, self._beta_in_use))

    def _product(self, matrix: sparse.csr_array) -> Operator:
        # A closure over `self` would be a cycle, and keep the factors in memory until the next collection.
        own, total = product(matrix), self.team.total
        return in_parts(lambda columns: total(own(columns)))

    @cached_property
    def loads(self) -> tuple[np.ndarray, np.ndarray]:
        """F₀ and F₁, with the lifting's share."""
        (f0, f1), lifting = self.form.loads, self.form.lifting
        return f0 + self.apply_K(lifting[0]), f1 + apply_mass(self.space, self.form.beta, lifting.sum(axis=0))

    @cached_property
    def T(self) -> sparse.csr_array:
        edges = sparse.eye_array(self.space.mesh.counts[1], format="csc")[:, self.basis.edges]
        return sparse.hstack([edges, self.basis.cuts], format="csr", dtype=float)

    def on_T(self, matrix: sparse.csr_array) -> sparse.csr_array:
        return sparse.csr_array(self.T.T) @ matrix @ self.T

    def potentials(self, loads: np.ndarray) -> np.ndarray:
        """The coefficients of Ω that balance loads on the edges."""
        return self.laplacian.solve(-(self.laplacian.Omega.T @ loads))

    def images(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The products by Tᵀ K T and by S."""
        T, Omega = self._in_use
        field = T @ t
        whole = Omega @ self.laplacian.solve(-(Omega.T @ self.apply_M(field)))
        whole += field
        return T.T @ self.apply_K(field), T.T @ self.apply_M(whole)

    @cached_property
    def _in_use(self) -> tuple[sparse.csc_array, sparse.csc_array]:
        """T, and Ω without the edges on which M is zero. Most rows are empty, so both are held by columns."""
        used = self.space.mesh.subcomplex(self._beta_in_use != 0).mask(1)
        return self.T.tocsc(), sparse.csc_array(sparse.diags_array(used.astype(float)) @ self.laplacian.Omega)

    @cached_property
    def loose_nodes(self) -> np.ndarray:
        """The surface of permeable conductors, where the air holds Ω back very little.

        A preconditioner that keeps Ω fixed there needs iterations as the root of the permeability.
        """
        mesh, alpha, beta = self.space.mesh, self.form.alpha, self.form.beta
        heavy = (alpha > 0) & (beta > 2 * beta[alpha == 0].min(initial=np.inf))
        if not heavy.any():
            return np.zeros(mesh.counts[0], bool)
        return mesh.subcomplex(heavy).mask(0) & mesh.subcomplex(alpha == 0).mask(0) & self.basis.nodes

    @cached_property
    def forced(self) -> np.ndarray:
        """Ωᵀ F₀: a current that a source forces through the conductors, whatever the frequency. It is rare."""
        loads = self.laplacian.Omega.T @ self.form.loads[0]
        return loads * (abs(loads) > 1e-9 * abs(self.form.loads[0]).max(axis=0))

    @cached_property
    def at_rest(self) -> tuple[np.ndarray, np.ndarray]:
        """With t = 0, the coefficients of Ω are the first of these over iω, plus the second."""
        forced = -self.laplacian.solve(self.forced) if self.forced.any() else self.forced
        return forced, self.potentials(self.loads[1])

    @cached_property
    def right_sides(self) -> list[np.ndarray]:
        """b₀ and b₁."""
        return [
            -(self.T.T @ (load + self.apply_M(self.laplacian.Omega @ rest)))
            for load, rest in zip(self.loads, self.at_rest, strict=True)
        ]

    def completed(
        self, t: np.ndarray, omegas: np.ndarray, potentials: np.ndarray | None = None
    ) -> np.ndarray:
        """From t (columns of T, frequencies, sources) to the two parts, (frequencies, 2, edges, sources).

        `potentials` are those that balance T t, (columns of Ω, frequencies × sources), if they are known.
        """
        shape = t.shape[1:]
        rotational = self.T @ t.reshape(len(t), shape[0] * shape[1])
        if potentials is None:
            potentials = self.potentials(self.apply_M(rotational))
        potentials = potentials.reshape(len(potentials), *shape) + self.at_rest[1][:, None]
        if self.forced.any():
            potentials = potentials + self.at_rest[0][:, None] / (1j * omegas[:, None])
        curl_free = self.laplacian.Omega @ potentials.reshape(len(potentials), shape[0] * shape[1])
        return np.moveaxis(np.stack([rotational, curl_free]).reshape(2, len(rotational), *shape), 2, 0)

    def stationary_values(self, x: np.ndarray, omega: float) -> np.ndarray:
        """Q for every pair of sources, given the solutions less their liftings, (2, edges, sources)."""
        lifting, whole = self.form.lifting.sum(axis=0), x.sum(axis=0)
        parts = whole if self.forced.any() else x[0], whole
        q0, q1 = (
            c + f.T @ lifting + lifting.T @ g + g.T @ part
            for c, f, g, part in zip(self.form.constants, self.form.loads, self.loads, parts, strict=True)
        )
        return q0 + 1j * omega * q1
