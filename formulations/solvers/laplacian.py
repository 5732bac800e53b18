"""The block L = Ωᵀ M Ω of the columns that have no curl, and the best way to invert it."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from formulations.model.memory import FEWEST_FOR_MULTIGRID
from formulations.model.seam import FrontEnd
from formulations.solvers.factor import Solve, in_parts
from formulations.solvers.multigrid import TwoGrid
from formulations.solvers.team import Team


@dataclass(frozen=True, eq=False)
class Laplacian:
    """Ω is the gradients of the `nodes`, and then the `cocycles`. With no `tolerance`, the inverse is exact."""

    team: Team
    space: FrontEnd
    beta: np.ndarray
    nodes: np.ndarray
    cocycles: sparse.csc_array
    tolerance: float | None

    def same_as(self, other: "Laplacian") -> bool:
        return (
            self.space is other.space
            and self.tolerance == other.tolerance
            and np.array_equal(self.beta, other.beta)
            and np.array_equal(self.nodes, other.nodes)
            and self.cocycles.shape == other.cocycles.shape
            and not (self.cocycles != other.cocycles).nnz
        )

    @cached_property
    def Omega(self) -> sparse.csr_array:
        gradients = self.space.derivative(0)[:, self.nodes]
        return sparse.hstack([gradients, self.cocycles], format="csr", dtype=float)

    def matrix(self) -> sparse.csr_array:
        """This member's share. The gradients' block is the scalar stiffness, so the air's M is never needed."""
        space, nodes, count = self.space, self.nodes, self.nodes.sum()
        stiffness = space.stiffness(0, self.team.share(space, self.beta))[nodes][:, nodes]
        if not self.cocycles.shape[1]:
            return stiffness
        nearby = self.beta * space.around(1, abs(self.cocycles).sum(axis=1) > 0)
        border = sparse.csr_array(
            self.Omega.T @ (space.mass(1, self.team.share(space, nearby)) @ self.cocycles)
        )
        return sparse.block_array(
            [[stiffness, border[:count]], [border[:count].T, border[count:]]], format="csr"
        )

    @property
    def solve(self) -> Solve:
        return self._inverse[0]

    @property
    def grid(self) -> TwoGrid | None:
        """The cycle by which `solve` iterates, if it does."""
        return self._inverse[1]

    @cached_property
    def _inverse(self) -> tuple[Solve, TwoGrid | None]:
        team, space, beta = self.team, self.space, self.beta
        if not self.cocycles.shape[1] and beta.min() == beta.max() > 0:
            fast = team.laplace_inverse(space, self.nodes)
            if fast is not None:
                return in_parts(lambda columns: fast(columns) / beta[0]), None
        matrix = self.matrix()
        if self.tolerance is not None and matrix.shape[0] >= FEWEST_FOR_MULTIGRID:
            grid = team.two_grid(matrix, space, beta, self.nodes)
            if grid is not None:
                return in_parts(partial(grid.solve, tolerance=self.tolerance)), grid
        return team.factorise(matrix), None
