"""Exact elimination over the integers, for the few relations that a sweep leaves over."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations
from math import gcd, lcm

import numpy as np
from scipy import sparse

from cellcomplex.errors import InputError
from cellcomplex.numbering import Integers, marked

_Vector = dict[int, int]
_Row = tuple[tuple[int, ...], tuple[int, ...]]


@dataclass(frozen=True)
class Echelon:
    """A V = H, where V has an integer inverse and H is in column echelon form.

    Column `columns[i]` of H starts in row `rows[i]`, and the rows increase. Its other columns are zero.
    Rows of A that repeat an earlier one say nothing new, and are left zero in H.
    """

    reduced: sparse.csc_array  # H
    change: sparse.csc_array  # V
    dual: sparse.csc_array  # the transpose of the inverse of V
    rows: Integers
    columns: Integers

    def kernel(self) -> tuple[sparse.csc_array, sparse.csc_array]:
        """A basis N of the integer solutions of A x = 0, and a matrix L with Lᵀ N = 1."""
        null = np.flatnonzero(~marked(self.columns, self.change.shape[1]))
        return self.change[:, null], self.dual[:, null]


def echelon(matrix: sparse.sparray) -> Echelon:
    """Clear each row in turn by Euclid's algorithm on the columns."""
    height, width = matrix.shape
    reduced: dict[int, _Vector] = defaultdict(dict)  # by column, as `change` and `dual` are
    crossing: dict[int, set[int]] = {}  # for each row, the columns that may have an entry in it
    for (columns, values), row in _distinct_rows(matrix).items():
        crossing[row] = set(columns)
        for column, value in zip(columns, values, strict=True):
            reduced[column][row] = value
    change = {column: {column: 1} for column in reduced}
    dual = {column: {column: 1} for column in reduced}
    pivots: dict[int, int] = {}  # the row in which each finished column starts
    for row in sorted(crossing):
        live = [column for column in sorted(crossing[row]) if column not in pivots and row in reduced[column]]
        while len(live) > 1:
            pivot = min(live, key=lambda column: (abs(reduced[column][row]), len(reduced[column])))
            for column in live:
                if column != pivot:
                    factor = reduced[column][row] // reduced[pivot][row]
                    _add(reduced[column], -factor, reduced[pivot])
                    _add(change[column], -factor, change[pivot])
                    _add(dual[pivot], factor, dual[column])
            for later in reduced[pivot].keys() - {row}:
                crossing[later].update(live)
            live = [column for column in live if row in reduced[column]]
        if live:
            pivots[live[0]] = row
    untouched = sparse.diags_array(~marked(np.array(list(reduced), int), width), dtype=np.int64, format="csc")
    return Echelon(
        _matrix(reduced, (height, width)),
        untouched + _matrix(change, (width, width)),
        untouched + _matrix(dual, (width, width)),
        np.array(list(pivots.values()), int),
        np.array(list(pivots), int),
    )


def torsion_coefficients(form: Echelon) -> tuple[int, ...]:
    """The entries above 1 of the matrix's Smith normal form; each divides the next."""
    # Clearing rows and columns in turn ends in a diagonal matrix.
    while True:
        if not len(form.rows):
            return ()
        diagonal = np.abs(form.reduced[form.rows, form.columns]).tolist()
        if max(diagonal) == 1 or form.reduced.nnz == len(diagonal):
            break
        form = echelon(form.reduced[:, form.columns].T)
    factors = [entry for entry in diagonal if entry > 1]
    for i, j in combinations(range(len(factors)), 2):
        factors[i], factors[j] = gcd(factors[i], factors[j]), lcm(factors[i], factors[j])
    return tuple(factor for factor in factors if factor > 1)


def _distinct_rows(matrix: sparse.sparray) -> dict[_Row, int]:
    """The columns and values of each row, and its number; but not of rows that repeat, up to their sign."""
    table = sparse.csr_array(matrix, copy=True)
    table.sum_duplicates()
    table.eliminate_zeros()
    columns, values, opposites = table.indices.tolist(), table.data.tolist(), (-table.data).tolist()
    rows: dict[_Row, int] = {}
    for row in np.flatnonzero(np.diff(table.indptr)).tolist():
        stored = slice(table.indptr[row], table.indptr[row + 1])
        key = tuple(columns[stored])
        if (key, tuple(opposites[stored])) not in rows:
            rows.setdefault((key, tuple(values[stored])), row)
    return rows


def _add(target: _Vector, factor: int, source: _Vector) -> None:
    """Add a multiple of `source` to `target`, which stores no zeros."""
    for key, value in source.items():
        if total := target.get(key, 0) + factor * value:
            target[key] = total
        else:
            target.pop(key, None)


def _matrix(columns: dict[int, _Vector], shape: tuple[int, int]) -> sparse.csc_array:
    triples = [(row, column, value) for column, vector in columns.items() for row, value in vector.items()]
    if any(abs(value) > 2**53 for _, _, value in triples):
        raise InputError("the integers in this calculation grow too large to be held exactly.")
    rows, numbers, values = np.array(triples, np.int64).reshape(-1, 3).T
    return sparse.csc_array((values, (rows, numbers)), shape=shape)
