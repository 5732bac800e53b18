"""Sparse LDLᵀ factorisation of real or complex symmetric matrices."""

from collections.abc import Callable

import numpy as np
import rslab
from scipy import sparse

Solve = Callable[[np.ndarray], np.ndarray]


class SolverError(RuntimeError):
    """A linear system could not be solved to the accuracy that a result needs."""


def factorise(matrix: sparse.sparray) -> Solve:
    """The inverse, for columns (n, m). The matrix has no zero on its diagonal."""
    if matrix.shape[0] == 0:
        return np.copy
    # Only one triangle is read, and the rows of a symmetric matrix are also its columns.
    rows = sparse.csr_array(matrix)
    scale = abs(rows.diagonal()) ** -0.5
    try:
        factor = rslab.ldlt(
            rows.T, scaling=scale, threads=0, ordering="metis" if rows.shape[0] > 3000 else "amf"
        )
    except RuntimeError as error:
        raise SolverError(
            f"the matrix of {rows.shape[0]:,} unknowns could not be factorised: {error}"
        ) from None
    dtype = rows.dtype

    def solve(columns: np.ndarray) -> np.ndarray:
        if not columns.size:
            return columns.astype(np.result_type(columns, dtype))
        return np.ascontiguousarray(factor.solve_many(np.ascontiguousarray(columns, dtype)))

    return solve if dtype.kind == "c" else in_parts(solve)


def in_parts(operator: Solve) -> Solve:
    """A real operator on columns, extended to complex ones."""

    def apply(columns: np.ndarray) -> np.ndarray:
        if not np.iscomplexobj(columns):
            return operator(columns)
        return np.ascontiguousarray(operator(np.ascontiguousarray(columns).view(float))).view(complex)

    return apply
