"""All that the formulations, the solvers and the results know of a discretization.

There is one basis k-form for each k-cell of `mesh`. A weight has one value for each solid of `mesh`;
`solids` and `faces` are masks over its cells. Coefficients are arrays (k-cells, columns), and values at m
points are arrays (m, 1 or 3, columns).
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy import sparse

from cellcomplex import CellComplex

Operator = Callable[[np.ndarray], np.ndarray]  # on real columns


class Points(Protocol):
    @property
    def points(self) -> np.ndarray:
        """Positions (m, 3), in metres."""

    @property
    def cells(self) -> np.ndarray:
        """For each point, a solid of the mesh that is of the same material, or −1 outside the mesh."""

    def evaluate(self, k: int, coefficients: np.ndarray) -> np.ndarray:
        """The values of k-forms at the points."""


class Quadrature(Points, Protocol):
    """Points that run element by element, each a tensor grid of `count` points each way."""

    count: int
    weights: np.ndarray

    @property
    def normals(self) -> np.ndarray:
        """On a surface, the unit normals (m, 3) that point out of the chosen solids."""

    def load(self, k: int, values: np.ndarray) -> np.ndarray:
        """The integral of each basis k-form times the values."""


class Separable(Protocol):
    def mass(self, k: int, weight: np.ndarray) -> Operator:
        """The product with the mass matrix."""

    def curl_inverse(
        self, alpha: np.ndarray, beta: np.ndarray, free: np.ndarray
    ) -> Callable[[float], Operator] | None:
        """For each ω, about the inverse of `stiffness(1, α) + ω mass(1, β)` on the free edges, up to gradients."""

    def spread(self, fields: sparse.csc_array) -> sparse.csc_array:
        """Smoother edge fields. Where the given ones have no curl, these differ from them by gradients."""


class Network(Protocol):
    """The scalar forms as values at one site for each node, joined by conductances. Vectors run over the nodes."""

    def coefficients(self, values: np.ndarray) -> np.ndarray:
        """The form that takes the values at the sites."""

    def site_loads(self, loads: np.ndarray) -> np.ndarray:
        """The transpose of `coefficients`."""

    def conductances(self, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each edge, a conductance that imitates `stiffness(0, weight)`, and whether it crosses a flat cell."""

    def hats(self) -> sparse.csr_array:
        """(nodes, nodes): the functions of a coarser grid, each in the column of its own node."""


class FrontEnd(Protocol):
    degree: int
    mesh: CellComplex

    def derivative(self, k: int) -> sparse.csr_array:
        """Grad, curl or div, in integers."""

    def mass(self, k: int, weight: np.ndarray) -> sparse.csr_array:
        """(weight u, v). Where the weight is 0 it costs nothing."""

    def stiffness(self, k: int, weight: np.ndarray) -> sparse.csr_array:
        """(weight du, dv)."""

    def around(self, k: int, mask: np.ndarray) -> np.ndarray:
        """Solids that hold the supports of the chosen basis k-forms."""

    def partition(self, solids: np.ndarray, parts: int) -> np.ndarray:
        """For each solid a number below `parts`, such that the chosen ones are shared out evenly."""

    def volume(self, solids: np.ndarray, count: int | None = None) -> Quadrature:
        """Gauss points in the solids: `count` each way in an element, by default one more than the degree."""

    def surface(self, faces: np.ndarray, solids: np.ndarray) -> Quadrature:
        """Gauss points on the faces, as seen from each of the solids that they bound."""

    def lattice(self, solids: np.ndarray, count: int) -> Quadrature:
        """Evenly spaced points from corner to corner of each element, for pictures."""

    def integrals(
        self, k: int, field: Callable[[np.ndarray], np.ndarray], part: CellComplex, count: int
    ) -> np.ndarray:
        """The integrals of a field over the k-cells of `part`, by `count` Gauss points each way."""

    def interpolant(self, k: int, integrals: np.ndarray, part: CellComplex) -> np.ndarray:
        """The k-forms that have these integrals on `part`, extended by zero. It commutes with `derivative`."""

    def point_weights(self, moments: np.ndarray, surface: CellComplex) -> np.ndarray:
        """Weights at the nodes of `surface` that act on a function as nodal `moments` act on its interpolant."""

    def sample(self, points: np.ndarray, rank: np.ndarray) -> Points:
        """Find points in space. One on an interface belongs to the solid of higher rank."""

    def laplace_inverse(
        self, free: np.ndarray, factorise: Callable[[sparse.sparray], Operator]
    ) -> Operator | None:
        """The exact inverse of the unweighted `stiffness(0)` on the free nodes, if there is a fast one."""

    @property
    def separable(self) -> Separable | None:
        """Faster ways that need no matrices, if the discretization is a Cartesian product."""

    @property
    def network(self) -> Network | None:
        """What multigrid needs, if it suits the discretization."""
