"""Which of many sparse integer columns are independent, by elimination modulo a large prime."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse

from cellcomplex.numbering import Integers

_PRIME = 2**61 - 1
_Vector = dict[int, int]  # the entries that are not zero, by row


class Span:
    """The span of a growing list of columns."""

    def __init__(self) -> None:
        self._basis: dict[int, _Vector] = {}  # by the last row of each, in which it is 1

    def holds(self, columns: sparse.sparray) -> list[bool]:
        return [not self._remainder(vector) for vector in _vectors(columns)]

    def extend(self, columns: sparse.sparray) -> Integers:
        """Add the columns in turn, and return the numbers of those that were not in the span yet."""
        new = []
        for number, vector in enumerate(_vectors(columns)):
            if remainder := self._remainder(vector):
                last = max(remainder)
                inverse = pow(remainder[last], -1, _PRIME)
                self._basis[last] = {row: value * inverse % _PRIME for row, value in remainder.items()}
                new.append(number)
        return np.array(new, int)

    def _remainder(self, vector: _Vector) -> _Vector:
        """Clear the vector's last row with the basis, for as long as that is possible."""
        while vector and (last := max(vector)) in self._basis:
            factor = vector[last]
            for row, value in self._basis[last].items():
                vector[row] = (vector.get(row, 0) - factor * value) % _PRIME
                if not vector[row]:
                    del vector[row]
        return vector


def _vectors(columns: sparse.sparray) -> Iterator[_Vector]:
    matrix = sparse.csc_array(columns)
    rows, values = matrix.indices.tolist(), matrix.data.tolist()
    for start, end in pairwise(matrix.indptr.tolist()):
        yield {rows[i]: values[i] % _PRIME for i in range(start, end) if values[i]}
