"""The block L = Ωᵀ M Ω of the columns that have no curl, and the ways to invert it."""

from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
from scipy import sparse

from formulations.linalg.columns import in_parts
from formulations.linalg.factor import SolverError, factorise
from formulations.linalg.krylov import solve_perturbed
from formulations.linalg.multigrid import TwoGrid, two_grid
from formulations.linalg.processes import Serial
from formulations.linalg.products import product
from formulations.materials import Law, Linear
from formulations.solvers.assembly import Assembler
from formulations.space import Operator

# Iterating for iron pays up to this ratio of permeabilities, and so many steps.
MOST_CONTRAST, MOST_STEPS = 3e4, 500


@dataclass(frozen=True, eq=False)
class Laplacian:
    """Ω is the gradients of the `nodes`, and then the `cocycles`."""

    assembler: Assembler
    beta: Law
    nodes: np.ndarray
    cocycles: sparse.csc_array
    images: sparse.csc_array | None = None  # as in `Basis`

    def same_as(self, other: "Laplacian") -> bool:
        return (
            self.assembler.space is other.assembler.space
            and type(self.beta) is type(other.beta)
            and np.array_equal(self.beta.slopes, other.beta.slopes)
            and np.array_equal(self.nodes, other.nodes)
            and self.cocycles.shape == other.cocycles.shape
            and not (self.cocycles != other.cocycles).nnz
        )

    def on_nodes(self, matrix: sparse.sparray) -> sparse.csr_array:
        """From a column for every node to those of the potentials."""
        return sparse.csr_array(
            matrix[:, self.nodes] if self.images is None else matrix @ self.images[:, self.nodes]
        )

    @cached_property
    def Omega(self) -> sparse.csr_array:
        gradients = self.on_nodes(self.assembler.space.derivative(0))
        return sparse.hstack([gradients, self.cocycles], format="csr", dtype=float)

    def matrix(self) -> sparse.csr_array:
        """The gradients' block is the scalar stiffness, so the air's M is needed only beside the cocycles."""
        space, nodes = self.assembler.space, self.nodes
        stiffness = self.assembler.stiffness(0, self.beta, space.mesh.mask(3))
        stiffness = (
            stiffness[nodes][:, nodes] if self.images is None else self.on_nodes(self.on_nodes(stiffness).T)
        )
        if not self.cocycles.shape[1]:
            return stiffness
        mass = self.assembler.mass(1, self.beta, space.support(1, abs(self.cocycles).sum(axis=1) > 0))
        last_columns = sparse.csr_array(self.Omega.T @ (mass @ self.cocycles))
        border, corner = last_columns[: nodes.sum()], last_columns[nodes.sum() :]
        return sparse.block_array([[stiffness, border], [border.T, corner]], format="csr")


@dataclass(frozen=True, eq=False)
class Inverse:
    laplacian: Laplacian
    solve: Operator
    grid: TwoGrid | None = None  # the cycle by which `solve` iterates, if it does


def by_shortcut(laplacian: Laplacian) -> Inverse | None:
    """The front end may have an exact one, if the materials are isotropic and there is no cocycle."""
    shortcuts, beta = laplacian.assembler.space.shortcuts, laplacian.beta.slopes
    if shortcuts is None or not isinstance(laplacian.beta, Linear) or laplacian.cocycles.shape[1]:
        return None
    is_uniform, nodes = beta.min() == beta.max() > 0, laplacian.nodes
    if is_uniform and (unweighted := shortcuts.laplace_inverse(nodes, partial(factorise, planar=True))):
        return Inverse(laplacian, in_parts(lambda columns: unweighted(columns) / beta[0]))
    if shortcuts.matrix_free is None or not isinstance(laplacian.assembler.processes, Serial):
        return None
    weighted = shortcuts.matrix_free.weighted_inverse(beta, nodes, factorise)
    return Inverse(laplacian, in_parts(weighted)) if weighted else None


def by_iteration(laplacian: Laplacian, residual: float) -> Inverse | None:
    """With iron, for a few loads: the front end's inverse for empty space, with the iron as a perturbation.

    The fields that live in the air are then exact at once. Those on the iron hold a share of their energy in it that
    depends on its shape, but not on the elements. If there are too many of them, the matrix is factorised after all.
    """
    assembler, nodes, beta = laplacian.assembler, laplacian.nodes, laplacian.beta.slopes
    shortcuts, least = assembler.space.shortcuts, beta.min()
    is_plain = isinstance(laplacian.beta, Linear) and not laplacian.cocycles.shape[1]
    if not (shortcuts and is_plain and least < beta.max() < MOST_CONTRAST * least):
        return None
    if (unweighted := shortcuts.laplace_inverse(nodes, partial(factorise, planar=True))) is None:
        return None
    of_iron = _product_with(laplacian, beta / least - 1)
    exact = cache(lambda: by_shortcut(laplacian) or by_factors(laplacian, laplacian.matrix()))

    def solve(loads: np.ndarray) -> np.ndarray:
        try:
            # In iron, the field is that much less than the two terms that it is the difference of.
            return solve_perturbed(
                unweighted, of_iron, loads / least, residual * least / beta.max(), MOST_STEPS
            )
        except SolverError:
            return exact().solve(loads)

    return Inverse(laplacian, in_parts(solve))


def _product_with(laplacian: Laplacian, weight: np.ndarray) -> Operator:
    """Of the scalar stiffness with another weight."""
    assembler, nodes = laplacian.assembler, laplacian.nodes
    if assembler.space.shortcuts and (operators := assembler.space.shortcuts.matrix_free):
        mass, Omega = operators.mass(1, weight), laplacian.Omega
        return lambda columns: Omega.T @ mass(Omega @ columns)
    return product(assembler.stiffness(0, Linear(weight), weight > 0)[nodes][:, nodes])


def by_multigrid(laplacian: Laplacian, matrix: sparse.csr_array, tolerance: float) -> Inverse | None:
    space = laplacian.assembler.space
    coarse = space.shortcuts.coarse_space if space.shortcuts else None
    if coarse is None:
        return None
    grid = two_grid(matrix, coarse, space.derivative(0), laplacian.beta.slopes, laplacian.nodes)
    if grid is None:
        return None
    return Inverse(laplacian, in_parts(partial(grid.solve, tolerance=tolerance)), grid)


def by_factors(laplacian: Laplacian, matrix: sparse.csr_array) -> Inverse:
    return Inverse(laplacian, laplacian.assembler.processes.factorise(matrix))
