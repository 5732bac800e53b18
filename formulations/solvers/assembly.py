"""The matrices of a law, each process assembling its own patches."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from formulations.linalg.columns import in_parts
from formulations.linalg.processes import Processes
from formulations.linalg.products import product
from formulations.materials import Law
from formulations.space import Operator, Space


@dataclass(frozen=True, eq=False)
class Assembler:
    """A matrix is this process's part of the integral over some solids. Where the law is 0 it costs nothing."""

    space: Space
    patches: np.ndarray  # of the solids
    processes: Processes

    def mass(self, k: int, law: Law, *solids: np.ndarray) -> sparse.csr_array:
        """Each of the masks is shared out by itself."""
        where = self.space.volume(np.any([self._own(law, mask) for mask in solids], axis=0))
        return where.mass(k, law.tangent(where.cells))

    def stiffness(self, k: int, law: Law, solids: np.ndarray) -> sparse.csr_array:
        where = self.space.volume(self._own(law, solids))
        return where.stiffness(k, law.tangent(where.cells))

    def product(self, part: sparse.csr_array) -> Operator:
        """With the sum of all processes' parts."""
        own, total = product(part), self.processes.total
        return in_parts(lambda columns: total(own(columns)))

    def _own(self, law: Law, solids: np.ndarray) -> np.ndarray:
        """Each process gets a run of patches, with about equally many of the solids."""
        solids = solids & (law.slopes != 0)
        sizes = np.bincount(self.patches, solids)
        middles = np.cumsum(sizes) - sizes / 2
        ranks = middles * self.processes.size // max(1, sizes.sum())
        return solids & (ranks[self.patches] == self.processes.rank)
