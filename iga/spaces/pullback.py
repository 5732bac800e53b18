"""How the components of a form in the parameters become those of a field in space."""

import numpy as np


def cofactors(jacobian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """det(J) J⁻ᵀ, (..., 3, 3), and det J."""
    # With the entries first, each operation runs over contiguous memory.
    j = np.ascontiguousarray(np.moveaxis(jacobian, (-2, -1), (0, 1)))
    cofactor = np.empty_like(j)
    for a, b in np.ndindex(3, 3):
        cofactor[a, b] = j[a - 2, b - 2] * j[a - 1, b - 1] - j[a - 2, b - 1] * j[a - 1, b - 2]
    return np.moveaxis(cofactor, (0, 1), (-2, -1)), (j[0] * cofactor[0]).sum(axis=0)


def push_forward(k: int, jacobian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The matrix 1, J⁻ᵀ, J / det J or 1 / det J for k = 0 to 3, (..., c, c), and |det J|."""
    cofactor, determinant = cofactors(jacobian)
    det = determinant[..., None, None]
    matrix = np.ones_like(det) if k == 0 else (cofactor, jacobian, 1)[k - 1] / det
    return matrix, abs(determinant)


def pull_back(k: int, jacobian: np.ndarray) -> np.ndarray:
    """The inverse of the push-forward, which is finite also where the map degenerates."""
    if k == 1:
        return jacobian.swapaxes(-1, -2)
    cofactor, determinant = cofactors(jacobian)
    det = determinant[..., None, None]
    return cofactor.swapaxes(-1, -2) if k == 2 else det if k == 3 else np.ones_like(det)


def transform(matrix: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Real matrices (..., c, c) times real or complex values (..., c, columns)."""
    if np.iscomplexobj(values):
        return (matrix @ np.ascontiguousarray(values).view(float)).view(complex)
    if values.shape[-1] == 1:  # Many tiny products of matrices take three times as long.
        return np.einsum("...ij,...j->...i", matrix, values[..., 0])[..., None]
    return matrix @ values
