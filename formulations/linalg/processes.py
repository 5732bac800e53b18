"""Who holds the matrices: one process, or several under MPI.

A matrix is the sum of the processes' parts, so a product with it is the total of their products. Vectors are whole.
"""

from typing import Protocol

import numpy as np
from scipy import sparse

from formulations.linalg.factor import factorise
from formulations.linalg.petsc import Ranks
from formulations.space import Operator


class Processes(Protocol):
    rank: int  # the process of rank 0 reports the results
    size: int

    def total(self, part: np.ndarray) -> np.ndarray:
        """The sum of all processes' arrays."""

    def factorise(self, part: sparse.sparray) -> Operator:
        """The inverse of the sum of all processes' matrices."""


class Serial:
    rank, size = 0, 1

    def total(self, part: np.ndarray) -> np.ndarray:
        return part

    def factorise(self, part: sparse.sparray) -> Operator:
        return factorise(part)


def processes_for(solver: str) -> Processes:
    return Ranks() if solver == "petsc" else Serial()
