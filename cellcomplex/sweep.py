"""Back-substitution in a sparse integer system A x = b, a whole front of equations at a time.

An equation with one open unknown, whose coefficient is ±1, settles that unknown. When no such equation is
left, one unknown in every connected piece of what is still open becomes a free parameter, and the sweep
goes on. With A a coboundary matrix this is a discrete Morse matching, and the free unknowns are its
critical cells.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cellcomplex.errors import InputError
from cellcomplex.incidence import selection
from cellcomplex.numbering import Integers, Mask, distinct, entries, marked, ranges
from cellcomplex.trees import pieces

# An equation's tally holds the count of its open unknowns in the low bits and the sum of their numbers
# above, so that one subtraction updates both, and the sum names the last one.
_COUNT_BITS = 28
_COUNT = 2**_COUNT_BITS - 1
_LARGEST_SAFE = 2**53
_CAREFUL_STALLS = 8  # after so many, parameters are freed boldly


@dataclass(frozen=True)
class Sweep:
    """The order in which to solve A x = b. Unknowns that are in no front and are not free are zero."""

    matrix: sparse.csr_array
    fronts: list[tuple[Integers, Integers]]  # equations, and the unknown that each one settles
    free: Integers

    def used(self) -> Mask:
        """Which equations settle an unknown."""
        equations = [np.zeros(0, int)] + [equations for equations, _ in self.fronts]
        return marked(np.concatenate(equations), self.matrix.shape[0])

    def transposed(self) -> Sweep:
        """The same pairs, as an order in which to solve Aᵀ y = c."""
        fronts = [(unknowns, equations) for equations, unknowns in reversed(self.fronts)]
        return Sweep(sparse.csr_array(self.matrix.T), fronts, np.zeros(0, int))

    def complete(self, given: sparse.csc_array) -> sparse.csc_array:
        """Add to each column the values of the settled unknowns that make A x = 0 in the used equations."""
        return sparse.csc_array(given - self.solve(self.matrix @ given))

    def modes(self) -> sparse.csc_array:
        """For each free unknown, the x that is 1 there, 0 at the others, and solves the used equations."""
        return self.complete(selection(self.free, self.matrix.shape[1]))

    def solve(self, right: sparse.sparray) -> sparse.csr_array:
        """The x with no free part that solves the used equations. The work follows the entries of x."""
        right = sparse.csr_array(right)
        loaded = np.diff(right.indptr) > 0
        x = _Rows(self.matrix.shape[1], right.shape[1], right.dtype)
        for equations, unknowns in self.fronts:
            if x.size or loaded.take(equations).any():
                self._substitute(equations, unknowns, right, x)
        return x.matrix()

    def _substitute(self, equations: Integers, unknowns: Integers, right: sparse.csr_array, x: _Rows) -> None:
        """x_u = (b − Σ a_v x_v) / a_u, for the equations of one front."""
        slots = np.arange(len(equations))  # an equation's place in the front
        stored, lengths = entries(self.matrix.indptr, equations)
        slot, v, a = slots.repeat(lengths), self.matrix.indices.take(stored), self.matrix.data.take(stored)
        pivots = a[v == unknowns.take(slot)]  # ±1, so dividing by them is multiplying

        # One term for each stored entry of each x_v, and of b. The row of x_u is still empty.
        counts = x.lengths.take(v)
        known = ranges(x.starts.take(v), counts)
        loads, load_counts = entries(right.indptr, equations)
        slot = np.concatenate([slot.repeat(counts), slots.repeat(load_counts)])
        columns = np.concatenate([x.columns.take(known), right.indices.take(loads)])
        terms = np.concatenate([-a.repeat(counts) * x.values.take(known), right.data.take(loads)])

        first, ranks = distinct(slot * right.shape[1] + columns)
        sums = np.zeros(len(first), terms.dtype)
        np.add.at(sums, ranks, terms)
        first, sums = first[sums != 0], sums[sums != 0]
        slot = slot.take(first)
        row_lengths = np.bincount(slot, minlength=len(slots))
        x.write(unknowns, row_lengths, columns.take(first), sums * pivots.take(slot))


class _Rows:
    """A sparse matrix that is written a few rows at a time, in any order."""

    def __init__(self, height: int, width: int, dtype: np.dtype) -> None:
        self.shape, self.size = (height, width), 0
        self.starts, self.lengths = np.zeros(height, np.intp), np.zeros(height, np.intp)
        self.columns, self.values = np.zeros(1024, np.int32), np.zeros(1024, dtype)

    def write(self, rows: Integers, lengths: Integers, columns: Integers, values: np.ndarray) -> None:
        end = self.size + len(values)
        if end > len(self.values):
            self.columns, self.values = np.resize(self.columns, 2 * end), np.resize(self.values, 2 * end)
        self.starts[rows], self.lengths[rows] = self.size + lengths.cumsum() - lengths, lengths
        self.columns[self.size : end], self.values[self.size : end] = columns, values
        self.size = end

    def matrix(self) -> sparse.csr_array:
        rows = np.flatnonzero(self.lengths)
        stored = ranges(self.starts[rows], self.lengths[rows])
        values = self.values[stored]
        if values.dtype.kind == "i" and np.abs(values).max(initial=0) > _LARGEST_SAFE:
            raise InputError("the integers in this calculation grow too large to be held exactly.")
        pointers = np.append(0, self.lengths.cumsum())
        return sparse.csr_array((values, self.columns[stored], pointers), shape=self.shape)


def sweep(matrix: sparse.csr_array, unknown: Mask) -> Sweep:
    """Order the system for the columns where `unknown` is true."""
    users = _users(matrix)
    is_open = unknown.copy()
    token = (np.arange(len(unknown)) << _COUNT_BITS) + 1
    tally = users @ (token * is_open) if users.nnz else np.zeros(matrix.shape[0], np.int64)
    claim = np.zeros(len(unknown), np.intp)
    fronts: list[tuple[Integers, Integers]] = []
    free: list[Integers] = [np.zeros(0, np.intp)]
    ready = np.flatnonzero(tally & _COUNT == 1)
    remaining = np.flatnonzero(is_open)
    while True:
        if len(ready):
            settled, order = tally.take(ready) >> _COUNT_BITS, np.arange(len(ready))
            claim[settled] = order  # of several equations that are ready for one unknown, one wins
            won = np.flatnonzero(claim.take(settled) == order)
            settled = settled.take(won)
            fronts.append((ready.take(won), settled))
        else:
            remaining = remaining[is_open.take(remaining)]
            if not len(remaining):
                return Sweep(matrix, fronts, np.sort(np.concatenate(free)))
            settled = _parameters(users, remaining, tally, boldly=len(free) > _CAREFUL_STALLS)
            free.append(settled)
        is_open[settled] = False
        stored, lengths = entries(users.indptr, settled)
        touched = users.indices.take(stored).astype(np.intp)
        np.subtract.at(tally, touched, token.take(settled).repeat(lengths))
        ready = touched.compress(tally.take(touched) & _COUNT == 1)


def _users(matrix: sparse.csr_array) -> sparse.csc_array:
    """The equations of each unknown. A coefficient beyond ±1 counts twice, so it is never a pivot."""
    users = sparse.csr_array(
        (np.ones(matrix.nnz, np.int8), matrix.indices, matrix.indptr), shape=matrix.shape
    )
    if matrix.nnz and max(matrix.data.max(), -matrix.data.min()) > 1:
        copies = np.where(np.abs(matrix.data) > 1, 2, 1)
        pointers = np.append(0, copies.cumsum())[matrix.indptr]
        users = sparse.csr_array(
            (users.data.repeat(copies), users.indices.repeat(copies), pointers), matrix.shape
        )
    return users.tocsc()


def _parameters(users: sparse.csc_array, unknowns: Integers, tally: Integers, boldly: bool) -> Integers:
    """Which open unknowns to free: one in each set that equations connect.

    In a sponge that would take a stall for each tunnel. So `boldly` frees many that are well apart, at the
    price of a few relations between them: of the sheets that equations with two open unknowns connect,
    each one that outranks all the sheets it meets.
    """
    stored, lengths = entries(users.indptr, unknowns)
    equations, owners = users.indices.take(stored), np.arange(len(unknowns)).repeat(lengths)
    first, ranks = distinct(equations)
    links = np.stack([owners, owners[first][ranks]])
    if not boldly:
        return unknowns[distinct(pieces(links, len(unknowns)))[0]]
    sheet = pieces(links[:, tally[equations] & _COUNT == 2], len(unknowns))
    members = distinct(sheet)[0]
    # Small sheets go first, since they make small generators; a fixed shuffle scatters the ties.
    sizes = np.bincount(sheet)
    priority = ((sizes.max() - sizes) << 32) + np.random.default_rng(0).permutation(len(members))
    own, best = priority[sheet[owners]], np.zeros(len(first), np.int64)
    np.maximum.at(best, ranks, own)
    return unknowns[members[~marked(sheet[owners[own < best[ranks]]], len(members))]]
