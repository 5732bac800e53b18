"""Factorising one symmetric matrix after another, as Newton's method does. They share their ordering."""

from typing import Any

import numpy as np
from scipy import sparse

from formulations.linalg import memory
from formulations.linalg.factor import SolverError, factorise, plan_of_rslab
from formulations.linalg.processes import Processes, Serial
from formulations.space import Operator

SMALL = 2000  # unknowns, whose ordering costs nothing


class Series:
    """The factors of a large matrix are not checked here. The caller sees their residuals."""

    def __init__(self, processes: Processes) -> None:
        self._processes = processes
        self._pattern: sparse.csr_array | None = None
        self._plan: Any = None

    def factorise(self, matrix: sparse.csr_array, may_be_rough: bool = False) -> Operator:
        """The inverse, for real columns (n, m). Every process has the whole matrix, and they share the factors.

        Rough ones are in single precision, which halves their time and memory.
        """
        if matrix.nnz == matrix.shape[0]:
            diagonal = matrix.diagonal()[:, None]
            return lambda columns: columns / diagonal
        if not isinstance(processes := self._processes, Serial):
            is_own = np.arange(matrix.shape[0]) * processes.size // matrix.shape[0] == processes.rank
            return processes.factorise(sparse.diags_array(is_own.astype(float)) @ matrix)
        if matrix.shape[0] <= SMALL:
            return factorise(matrix)
        try:
            return self._by_rslab(matrix, "float32" if may_be_rough else None)
        except (memory.TooLarge, KeyboardInterrupt, SystemExit):
            raise
        except BaseException:  # A panic in rslab's native code is no Exception.
            self._pattern = None
        return factorise(matrix)

    def _by_rslab(self, matrix: sparse.csr_array, precision: str | None) -> Operator:
        upper = _upper_triangle(matrix)
        # Sums drop the entries that happen to be zero. An imaginary part keeps their places.
        padded = upper if self._pattern is None else upper + self._pattern
        if self._pattern is None or padded.nnz > self._pattern.nnz:
            self._pattern = sparse.csr_array(
                (np.full(padded.nnz, 1j), padded.indices, padded.indptr), padded.shape
            )
            self._plan = plan_of_rslab(padded.real.T)
        diagonal = matrix.diagonal()
        if not (diagonal > 0).all():
            raise SolverError("the matrix is not positive.")
        factors = self._plan.factor(
            np.ascontiguousarray(padded.data.real), scaling=diagonal**-0.5, threads=0, factor_dtype=precision
        )
        return lambda columns: factors.solve_many(np.ascontiguousarray(columns))


def _upper_triangle(matrix: sparse.csr_array) -> sparse.csr_array:
    """By rows it is the lower one by columns, which rslab takes."""
    rows = np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))
    kept = matrix.indices >= rows
    starts = np.append(0, np.cumsum(np.bincount(rows[kept], minlength=matrix.shape[0])))
    upper = sparse.csr_array((matrix.data[kept], matrix.indices[kept], starts), matrix.shape)
    upper.sort_indices()
    return upper
