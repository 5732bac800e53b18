"""Sparse LDLᵀ factorisation of real or complex symmetric matrices."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import rslab
from scipy import sparse

from formulations.model import memory

Solve = Callable[[np.ndarray], np.ndarray]


class SolverError(RuntimeError):
    """A linear system could not be solved to the accuracy that a result needs."""


def factorise(matrix: sparse.sparray, planar: bool = False) -> Solve:
    """The inverse, for columns (n, m). The matrix has no zero on its diagonal. `planar` says it is of 2D problems."""
    if matrix.shape[0] == 0:
        return np.copy
    # Nested dissection takes longer to find than it saves on a small or planar matrix.
    ordering = "amf" if planar or matrix.shape[0] < 12_000 else "metis"
    dtype, stop = matrix.dtype, rslab.Interrupt()
    # The work is native code. On a thread of its own it leaves this one free to answer Ctrl-C.
    pool = ThreadPoolExecutor(1)
    try:
        factor = pool.submit(_factors, sparse.csc_array(matrix), ordering, stop).result()
    finally:
        stop.cancel()
        pool.shutdown(wait=False)

    def solve(columns: np.ndarray) -> np.ndarray:
        if not columns.size:
            return columns.astype(np.result_type(columns, dtype))
        return np.ascontiguousarray(factor.solve_many(np.ascontiguousarray(columns, dtype)))

    return solve if dtype.kind == "c" else in_parts(solve)


def _factors(matrix: sparse.csc_array, ordering: str, stop: rslab.Interrupt) -> rslab.Ldlt:
    what = f"a matrix of {matrix.shape[0]:,} unknowns"
    try:
        plan = rslab.analyze(
            matrix, path="ldlt", ordering=ordering, nd_init_trials=2, nd_fm_passes=2, threads=0
        )
        memory.require(plan.estimate_memory(matrix.dtype.name)["transient_peak_bytes"], what)
        return plan.factor(matrix, scaling=abs(matrix.diagonal()) ** -0.5, threads=0, interrupt=stop)
    except RuntimeError as error:
        raise SolverError(f"{what} could not be factorised: {error}.") from None


def in_parts(operator: Solve) -> Solve:
    """A real operator on columns, extended to complex ones."""

    def apply(columns: np.ndarray) -> np.ndarray:
        if not np.iscomplexobj(columns):
            return operator(columns)
        return np.ascontiguousarray(operator(np.ascontiguousarray(columns).view(float))).view(complex)

    return apply
