"""Arrays of columns, real or complex."""

import numpy as np

from formulations.space import Operator


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Column by column, with neither conjugated."""
    return np.einsum("ij,ij->j", a, b)


def as_real(columns: np.ndarray) -> np.ndarray:
    """Each complex column as two real ones. `.view(complex)` undoes that."""
    return np.ascontiguousarray(columns).view(float)


def in_parts(operator: Operator) -> Operator:
    """A real operator, extended to complex columns."""

    def apply(columns: np.ndarray) -> np.ndarray:
        if not np.iscomplexobj(columns):
            return operator(columns)
        return np.ascontiguousarray(operator(as_real(columns))).view(complex)

    return apply


def with_zero_rows(columns: np.ndarray, length: int) -> np.ndarray:
    """The columns, with zeros below them up to a length."""
    return np.pad(columns, [(0, length - len(columns)), (0, 0)])
