"""Mass and stiffness matrices."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from simplicial.points import Batch
from simplicial.tetrahedra import determinants, push_forward

ENTRIES_AT_ONCE = 4_000_000
VALUES_AT_ONCE = 200_000  # of the basis at the points of curved tetrahedra; more would leave the cache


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
    half = sum(reversed(sums), sparse.csr_array((size, size)))
    return half + half.T


def _halves(
    batch: Batch, rule: np.ndarray, weight: np.ndarray, k: int, size: int, derive: bool
) -> Iterator[sparse.csr_array]:
    """Matrices whose sum, added to its transpose, is the batch's share."""
    table = batch.table(k, derive)
    rows, columns = np.triu_indices(table.shape[2])
    weight = weight.reshape(len(batch.rows), len(rule), *weight.shape[1:])
    step = max(1, ENTRIES_AT_ONCE // len(rows))
    for start in range(0, len(batch.rows), step):
        some = batch[start : start + step]
        local = _local_matrices(table, rule, _metric(some, k + derive, weight[start : start + step]))
        local *= np.where(rows == columns, 0.5, 1)
        numbers = some.spaces.cells[k][some.rows]
        places = numbers.take(rows, axis=1).ravel(), numbers.take(columns, axis=1).ravel()
        yield sparse.csr_array((local.ravel(), places), shape=(size, size))


def _metric(batch: Batch, k: int, weight: np.ndarray) -> np.ndarray:
    """The weight of each product of two reference components: (rows, q, c, c), or with q = 1 if it is constant."""
    if (weight == weight[:, :1]).all():
        weight = weight[:, :1]
    jacobians = batch.jacobians
    push, volume = push_forward(k, jacobians), abs(determinants(jacobians))[..., None, None]
    weighted = weight @ push if weight.ndim == 4 else weight[..., None, None] * push
    return volume * (push.mT @ weighted)


def _local_matrices(table: np.ndarray, rule: np.ndarray, metric: np.ndarray) -> np.ndarray:
    """The upper triangle of each tetrahedron's matrix, as a row."""
    count, forms = len(metric), table.shape[2]
    upper = np.ravel_multi_index(np.triu_indices(forms), (forms, forms))
    if metric.shape[1] == 1:
        of_components = np.einsum("q,qai,qbj->abij", rule, table, table, optimize=True).reshape(-1, forms**2)
        return metric.reshape(count, -1) @ of_components[:, upper]
    tests, local = (rule[:, None, None] * table).reshape(-1, forms).T, np.empty((count, len(upper)))
    step = max(1, VALUES_AT_ONCE // table.size)
    for start in range(0, count, step):
        trials = (metric[start : start + step] @ table).reshape(-1, tests.shape[1], forms)
        local[start : start + step] = (tests @ trials).reshape(-1, forms**2).take(upper, axis=1)
    return local
