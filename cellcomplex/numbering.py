"""Giving equal things equal numbers, and reading rows of sparse matrices, at the speed of one sort."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.integer]
Mask = NDArray[np.bool_]


def distinct(keys: Integers) -> tuple[Integers, Integers]:
    """For keys ≥ 0: where each distinct key first occurs, smallest key first, and the rank of every key."""
    if len(keys) == 0:
        return np.zeros(0, np.intp), np.zeros(0, np.int32)
    bits = len(keys).bit_length()
    if int(keys.max()).bit_length() + bits <= 64:
        # Sorting keys that carry their own positions is several times faster than argsort.
        ordered = keys.astype(np.uint64)
        ordered <<= np.uint64(bits)
        ordered |= np.arange(len(keys), dtype=np.uint64)
        ordered.sort()
        order = (ordered & np.uint64(2**bits - 1)).view(np.int64)
        ordered >>= np.uint64(bits)
    else:
        order = np.argsort(keys)
        ordered = keys[order]
    new = np.ones(len(keys), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=new[1:])
    ranks = np.empty(len(keys), np.int32)
    ranks[order] = np.cumsum(new, dtype=np.int32) - 1
    return np.minimum.reduceat(order, np.flatnonzero(new)), ranks


def distinct_rows(columns: Sequence[Integers]) -> tuple[Integers, Integers]:
    """Like `distinct`, for the rows of a table. It is fastest if two columns already tell the rows apart."""
    first, ranks = distinct(_pair(columns[0], columns[1]))
    for column in columns[2:]:
        if not np.array_equal(column[first].take(ranks), column):
            first, ranks = distinct(_pair(ranks, column))
    return first, ranks


def _pair(major: Integers, minor: Integers) -> Integers:
    keys = major.astype(np.int64)
    keys *= int(minor.max(initial=0)) + 1
    keys += minor
    return keys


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
