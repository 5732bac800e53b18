"""Mass and stiffness matrices."""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import add

import numpy as np
from scipy import sparse

from simplicial.points import Batch
from simplicial.tetrahedra import determinants, push_forward

ENTRIES_AT_ONCE = 4_000_000


def assemble(
    batches: Sequence[Batch], rule: np.ndarray, weights: Sequence[np.ndarray], k: int, size: int, derive: bool
) -> sparse.csr_array:
    """(weight u, v), or (weight du, dv). `rule` has the Gauss weights, and `weights` the material's in each batch."""
    sums: list[sparse.csr_array] = []
    for batch, weight in zip(batches, weights, strict=True):
        for half in _halves(batch, rule, weight, k, size, derive):
            sums.append(half)
            # Adding only matrices of like size keeps the work proportional to the entries.
            while len(sums) > 1 and 2 * sums[-1].nnz > sums[-2].nnz:
                sums.append(sums.pop() + sums.pop())
    half = reduce(add, reversed(sums)) if sums else sparse.csr_array((size, size))
    return half + half.T


def _halves(
    batch: Batch, rule: np.ndarray, weight: np.ndarray, k: int, size: int, derive: bool
) -> Iterator[sparse.csr_array]:
    """Matrices whose sum, added to its transpose, is the batch's share."""
    table = batch.table(k, derive)
    weight = weight.reshape(len(batch.rows), len(rule), *weight.shape[1:])
    step = max(1, 2 * ENTRIES_AT_ONCE // table.shape[2] ** 2)
    for start in range(0, len(batch.rows), step):
        some = batch[start : start + step]
        local = _local_halves(table, rule, _metric(some, k + derive, weight[start : start + step]))
        yield _summed(local, some.spaces.cells[k][some.rows], size)


def _metric(batch: Batch, k: int, weight: np.ndarray) -> np.ndarray:
    """The weight of each product of two reference components: (c, c, rows, q), or with q = 1 if it is constant."""
    if (weight == weight[:, :1]).all():
        weight = weight[:, :1]
    jacobians = batch.jacobians
    push = np.moveaxis(push_forward(k, jacobians), (2, 3), (0, 1))
    weighted = np.einsum("nqij,jbnq->ibnq", weight, push) if weight.ndim == 4 else weight * push
    return np.einsum("ianq,ibnq->abnq", abs(determinants(jacobians)) * push, weighted)


def _local_halves(table: np.ndarray, rule: np.ndarray, metric: np.ndarray) -> np.ndarray:
    """The upper triangle of each tetrahedron's matrix as a row, with half of its diagonal.

    The entry (i, j) is the sum over the points and the components (a, b) of metric[a, b] table[a, i] table[b, j].
    The products of the table are the same in all tetrahedra, and the metric is symmetric.
    """
    i, j = np.triu_indices(table.shape[2])
    tests, trials = table[:, :, i] * rule[:, None, None] * np.where(i == j, 0.5, 1), table[:, :, j]
    a, b = np.triu_indices(len(metric))
    products = tests[:, a] * trials[:, b]
    products[:, a != b] += tests[:, b[a != b]] * trials[:, a[a != b]]
    if metric.shape[3] == 1:
        products = products.sum(axis=0)
    return np.moveaxis(metric[a, b], 0, 2).reshape(metric.shape[2], -1) @ products.reshape(-1, len(i))


def _summed(local: np.ndarray, numbers: np.ndarray, size: int) -> sparse.csr_array:
    """From those rows, and the numbers of each tetrahedron's forms. A product adds them up without sorting."""
    forms, rows = numbers.shape[1], np.arange(numbers.size, dtype=np.int32)
    columns = numbers.take(np.triu_indices(forms)[1], axis=1)
    starts = np.append(0, np.tile(np.arange(forms, 0, -1), len(numbers))).cumsum(dtype=np.int32)
    stacked = sparse.csr_array((local.ravel(), columns.ravel(), starts), shape=(len(rows), size))
    gather = sparse.csr_array((np.ones(len(rows)), (numbers.ravel(), rows)), shape=(size, len(rows)))
    return sparse.csr_array((gather @ stacked).T)
