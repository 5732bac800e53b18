"""Sparse factorisation of real or complex symmetric matrices: rslab's LDLᵀ, or else SciPy's SuperLU.

No factors are handed out before they have solved a trial load.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any

import numpy as np
from scipy import sparse

from cellcomplex.notices import warn
from formulations.linalg import memory
from formulations.linalg.columns import in_parts
from formulations.space import Operator

# The next two are for the matrix scaled to a unit diagonal, where round-off is about 1e-16. The regularised
# matrices of preconditioners have eigenvalues down to 1e-14, and must pass.
LEAST_EIGENVALUE = 1e-15
MOST_BACKWARD_ERROR = 1e-11
QUICK_DISSECTION = {"nd_init_trials": 2, "nd_fm_passes": 2, "nd_move_limit": 100}
SLOW_FOR_SUPERLU = 5_000_000  # entries of the matrix


class SolverError(RuntimeError):
    """A system could not be solved to the accuracy that a result needs."""

    solutions: Sequence[Any] = ()  # of a transient, those up to there


class SingularError(SolverError):
    """The matrix is to blame, so other factors would do no better."""


def factorise(matrix: sparse.sparray, planar: bool = False) -> Operator:
    """The inverse, for columns (n, m). `planar` says that the matrix is of 2D problems."""
    if matrix.shape[0] == 0:
        return np.copy
    matrix = sparse.csc_array(matrix, dtype=np.result_type(matrix.dtype, float))
    try:
        solve = _by_rslab(matrix, planar)
        check_factors(solve, matrix.dot, matrix.diagonal())
        return solve
    except (SingularError, memory.TooLarge, memory.Crowded, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in rslab's native code is no Exception.
        solve = np.copy  # This frees the bad factors.
    if matrix.nnz >= SLOW_FOR_SUPERLU:
        message = "rslab is missing or has failed. SciPy's solver takes over, with more time and memory."
        warn(message)
    solve = _by_superlu(matrix)
    check_factors(solve, matrix.dot, matrix.diagonal())
    return solve


def check_factors(solve: Operator, apply: Operator, diagonal: np.ndarray) -> None:
    """Raise an error unless `solve` inverts the matrix that has this product and this diagonal.

    A random load has a part along every eigenvector, and the solution is mostly along the lowest. So one solve
    shows both the residual that the factors leave, and about how small the smallest eigenvalue is.
    """
    scale = _equilibration(diagonal)[:, None]
    load = np.random.default_rng(0).normal(size=scale.shape)
    with np.errstate(all="ignore"):
        unscaled = solve(load / scale)
        solution = unscaled / scale
        residual = np.linalg.norm(load - scale * apply(unscaled))
        backward_error = residual / (np.linalg.norm(solution) + np.linalg.norm(load))
        smallest_eigenvalue = abs(np.vdot(solution, load)) / np.linalg.norm(solution) ** 2
    if not backward_error <= MOST_BACKWARD_ERROR:
        raise SolverError(f"the factors of {_named(len(diagonal))} leave too large a residual.")
    if not smallest_eigenvalue >= LEAST_EIGENVALUE:
        raise SingularError(f"{_named(len(diagonal))} is singular, or so nearly that round-off decides.")


def plan_of_rslab(matrix: sparse.sparray, planar: bool = False) -> Any:
    """The ordering and the pattern of the factors, if those fit in memory."""
    import rslab

    # Nested dissection takes longer to find than it saves on a small or planar matrix.
    ordering = "amf" if planar or matrix.shape[0] < 12_000 else "metis"
    plan = rslab.analyze(matrix, path="ldlt", ordering=ordering, threads=0, **QUICK_DISSECTION)
    memory.require(plan.estimate_memory(matrix.dtype.name)["transient_peak_bytes"], _named(matrix.shape[0]))
    return plan


def _by_rslab(matrix: sparse.csc_array, planar: bool) -> Operator:
    import rslab

    stop = rslab.Interrupt()

    def work() -> Operator:
        plan = plan_of_rslab(matrix, planar)
        scale = _equilibration(matrix.diagonal())
        return plan.factor(matrix, scaling=scale, threads=0, interrupt=stop).solve_many

    # The work is native code. On a thread of its own it leaves this one free to answer Ctrl-C.
    pool = ThreadPoolExecutor(1)
    try:
        return _for_any_columns(pool.submit(copy_context().run, work).result(), matrix.dtype)
    finally:
        stop.cancel()
        pool.shutdown(wait=False)


def _by_superlu(matrix: sparse.csc_array) -> Operator:
    from scipy.sparse.linalg import splu

    scale = sparse.diags_array(_equilibration(matrix.diagonal()))
    try:
        # Pivots from the diagonal, where they are large enough, keep the factors as sparse as Cholesky's.
        factors = splu(
            sparse.csc_array(scale @ matrix @ scale),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=1e-3,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        raise SolverError(f"{_named(matrix.shape[0])} could not be factorised: {error}.") from None
    return _for_any_columns(lambda columns: scale @ factors.solve(scale @ columns), matrix.dtype)


def _equilibration(diagonal: np.ndarray) -> np.ndarray:
    """The factors for the rows and the columns that give the diagonal entries a magnitude of 1."""
    return np.where(diagonal == 0, 1, abs(diagonal)) ** -0.5


def _named(size: int) -> str:
    return f"a matrix of {size:,} unknowns"


def _for_any_columns(native: Operator, dtype: np.dtype) -> Operator:
    """Native solvers take only contiguous columns of the matrix's own type, and at least one."""

    def solve(columns: np.ndarray) -> np.ndarray:
        if not columns.size:
            return columns.astype(np.result_type(columns, dtype))
        return np.ascontiguousarray(native(np.ascontiguousarray(columns, dtype)))

    return solve if dtype.kind == "c" else in_parts(solve)
