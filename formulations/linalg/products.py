"""Sparse products that use all cores."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
from scipy import sparse

from formulations.linalg.threads import cores
from formulations.space import Operator

ENTRIES_PER_THREAD = 500_000  # with fewer, starting the thread takes longer than its work


def product(matrix: sparse.csr_array) -> Operator:
    """The product with real columns. Each thread takes a band of rows."""
    count = max(1, min(cores(), matrix.nnz // ENTRIES_PER_THREAD))
    entries_before = np.arange(1, count) * (matrix.nnz // count)
    ends = [0, *np.searchsorted(matrix.indptr, entries_before), matrix.shape[0]]
    first, *others = (_rows(matrix, start, stop) for start, stop in pairwise(ends))

    def apply(columns: np.ndarray) -> np.ndarray:
        if not others:
            return _times(first, columns)
        with ThreadPoolExecutor(len(others)) as pool:
            rest = pool.map(_times, others, [columns] * len(others))
            return np.concatenate([_times(first, columns), *rest])

    return apply


def _times(matrix: sparse.csr_array, columns: np.ndarray) -> np.ndarray:
    if columns.shape[1] != 2:
        return matrix @ columns
    # SciPy's product with a single vector is so much faster that it pays for two.
    return np.column_stack([matrix @ column for column in columns.T.copy()])


def _rows(matrix: sparse.csr_array, start: int, stop: int) -> sparse.csr_array:
    """Some rows, in the matrix's own memory. Slicing would copy them, and so would the constructor."""
    entries = slice(matrix.indptr[start], matrix.indptr[stop])
    rows = sparse.csr_array((stop - start, matrix.shape[1]))
    rows.data, rows.indices = matrix.data[entries], matrix.indices[entries]
    rows.indptr = matrix.indptr[start : stop + 1] - matrix.indptr[start]
    return rows
