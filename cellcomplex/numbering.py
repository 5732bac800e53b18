"""Giving equal things equal numbers, and reading rows of sparse matrices."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Integers = NDArray[np.integer]
Mask = NDArray[np.bool_]


def distinct(keys: Integers) -> tuple[Integers, Integers]:
    """Where each distinct key first occurs, smallest key first, and the rank of every key."""
    _, first, ranks = np.unique(keys, return_index=True, return_inverse=True)
    return first, ranks


def distinct_rows(columns: Sequence[Integers]) -> tuple[Integers, Integers]:
    """Like `distinct`, for the rows of a table of numbers ≥ 0. Columns that add nothing cost little."""
    first, ranks = _distinct_pairs(columns[0], columns[1])
    for column in columns[2:]:
        if not np.array_equal(column[first].take(ranks), column):
            first, ranks = _distinct_pairs(ranks, column)
    return first, ranks


def _distinct_pairs(major: Integers, minor: Integers) -> tuple[Integers, Integers]:
    """A sparse matrix keeps a short list of minors for each major, which is much faster than a sort."""
    if len(major) == 0:
        return np.zeros(0, np.int32), np.zeros(0, np.int32)
    table = sparse.csr_array((np.ones(len(major), bool), (major, minor)))
    table.data = np.arange(table.nnz, dtype=np.int32)
    ranks = table[major, minor]
    first = np.full(table.nnz, len(major), np.int32)
    np.minimum.at(first, ranks, np.arange(len(major), dtype=np.int32))
    return first, ranks


def ranges(starts: Integers, lengths: Integers) -> Integers:
    """The ranges from each start, of the given lengths, one after another."""
    ends = lengths.cumsum()
    steps = (starts - ends + lengths).repeat(lengths)
    steps += np.arange(len(steps))
    return steps


def entries(pointers: Integers, lines: Integers) -> tuple[Integers, Integers]:
    """Where some rows of a CSR matrix (or columns of a CSC one) are stored, and the length of each."""
    starts = pointers.take(lines)
    lengths = pointers.take(lines + 1) - starts
    return ranges(starts, lengths), lengths


def marked(numbers: Integers, count: int) -> Mask:
    """A mask of `count` entries that is true at `numbers`."""
    mask = np.zeros(count, bool)
    mask[numbers] = True
    return mask


def positions(numbers: Integers, count: int) -> Integers:
    """For each of 0, ..., count − 1, its position among `numbers`, or −1."""
    position = np.full(count, -1, np.int32)
    position[numbers] = np.arange(len(numbers), dtype=np.int32)
    return position
