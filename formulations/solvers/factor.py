"""Sparse LDLᵀ factorisation of real or complex symmetric matrices."""

from collections.abc import Callable

import numpy as np
import rslab
from scipy import sparse

from formulations.model import memory

Solve = Callable[[np.ndarray], np.ndarray]


class SolverError(RuntimeError):
    """A linear system could not be solved to the accuracy that a result needs."""


def factorise(matrix: sparse.sparray) -> Solve:
    """The inverse, for columns (n, m). The matrix has no zero on its diagonal."""
    if matrix.shape[0] == 0:
        return np.copy
    size, dtype = matrix.shape[0], matrix.dtype
    matrix = sparse.csc_array(matrix)
    scale = abs(matrix.diagonal()) ** -0.5
    try:
        # Nested dissection takes longer to find than it saves on a small matrix.
        plan = rslab.analyze(matrix, path="ldlt", ordering="amf" if size < 12_000 else "metis", threads=0)
        memory.require(
            plan.estimate_memory(dtype.name)["transient_peak_bytes"], f"a matrix of {size:,} unknowns"
        )
        factor = plan.factor(matrix, scaling=scale, threads=0)
    except RuntimeError as error:
        raise SolverError(f"the matrix of {size:,} unknowns could not be factorised: {error}.") from None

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
