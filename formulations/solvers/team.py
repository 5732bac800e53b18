"""Who holds the matrices: one process, or several under MPI.

Every matrix of a pencil is a sum over patches. A member of the team assembles the terms of its own patches
only, so a product with the matrix is the total of the members' products.
"""

from functools import partial
from typing import Protocol

import numpy as np
from scipy import sparse

from formulations.model.seam import FrontEnd
from formulations.solvers.factor import Solve, factorise
from formulations.solvers.multigrid import TwoGrid, two_grid


class Team(Protocol):
    leads: bool  # true for one member, which reports the results

    def share(self, space: FrontEnd, weight: np.ndarray) -> np.ndarray:
        """The weight on this member's solids, and 0 on the others."""

    def total(self, part: np.ndarray) -> np.ndarray:
        """The sum of all members' arrays."""

    def factorise(self, part: sparse.sparray) -> Solve:
        """The inverse of the sum of all members' matrices."""

    def laplace_inverse(self, space: FrontEnd, free: np.ndarray) -> Solve | None:
        """The front end's fast inverse, if the team has a use for it."""

    def two_grid(
        self, part: sparse.csr_array, space: FrontEnd, weight: np.ndarray, free: np.ndarray
    ) -> TwoGrid | None:
        """A multigrid cycle for the scalar stiffness, if the team has one that serves."""


class Alone:
    leads = True

    def share(self, space: FrontEnd, weight: np.ndarray) -> np.ndarray:
        return weight

    def total(self, part: np.ndarray) -> np.ndarray:
        return part

    def factorise(self, part: sparse.sparray) -> Solve:
        return factorise(part)

    def laplace_inverse(self, space: FrontEnd, free: np.ndarray) -> Solve | None:
        return space.laplace_inverse(free, partial(factorise, planar=True))

    def two_grid(
        self, part: sparse.csr_array, space: FrontEnd, weight: np.ndarray, free: np.ndarray
    ) -> TwoGrid | None:
        return two_grid(part, space, weight, free)


def team_for(solver: str) -> Team:
    if solver != "petsc":
        return Alone()
    from formulations.solvers.petsc import Ranks

    return Ranks()
