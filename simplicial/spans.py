"""The energy that the tetrahedra miss of a field, along each of their edges.

The field is expanded in orthogonal polynomials. Their energies fall from one degree to the next by a steady ratio,
and one more step of that is what is missed. It is shared out among the edges by how much the highest terms vary along
each, so a needle at a crease asks to be split across and not along.
"""

from functools import cache, cached_property
from math import comb

import numpy as np

from simplicial.points import Batch, as_real
from simplicial.polynomials import multi_indices
from simplicial.rules import gauss_rule
from simplicial.spaces import Spaces
from simplicial.tetrahedra import EDGES

SLOWEST = 0.6  # the ratio at a crease
POINTS_AT_ONCE = 100_000


class Spans:
    """A span is an edge of the mesh."""

    gain = 4.0

    def __init__(self, spaces: Spaces) -> None:
        self._spaces, tetrahedra = spaces, spaces.tetrahedra
        self.numbers, self.cells = tetrahedra.entities(1), spaces.first_cells
        self.centres, self.radii = tetrahedra.balls

    @cached_property
    def volumes(self) -> np.ndarray:
        return self._spaces.tetrahedra.volumes

    def energies(self, k: int, coefficients: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """Of one form, (k-cells,): what is missed, what one more degree would miss, and the whole, (3, elements, 6)."""
        top = self._spaces.degree - 1
        places, degrees, to_modes, along_edges = _expansion(top)
        columns, result = as_real(coefficients[:, None]), np.zeros((3, *self.numbers.shape))
        rows = np.flatnonzero(weight[self.cells])
        for some in np.array_split(rows, 1 + len(rows) * len(places) // POINTS_AT_ONCE):
            for batch in Batch.split(self._spaces, some, places):
                modes = to_modes @ batch.evaluate(k, columns).reshape(len(batch.rows), len(places), -1)
                spectra = (degrees == np.arange(top + 1)[:, None]) @ (modes**2).sum(axis=2).T
                ratios = np.minimum(spectra[-1] / (spectra[-2] + 1e-300), SLOWEST)
                parts = np.array([spectra[-1] * ratios, spectra[-1] * ratios**2, spectra.sum(axis=0)])
                variations = ((along_edges @ modes) ** 2).sum(axis=2) + 1e-300
                result[:, batch.rows] = parts[:, :, None] * (
                    variations / variations.sum(axis=1, keepdims=True)
                )
        return result * (weight[self.cells] * self.volumes)[:, None]


@cache
def _expansion(top: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Gauss points; the degrees of polynomials up to `top` whose mean square is 1; the matrix from the values to their
    coefficients; and that from those to the difference of the order `top` along each edge.
    """
    places, weights = gauss_rule(3, top + 1)
    exponents = multi_indices(top)[::-1, 1:]  # Their sums rise.
    roots = np.sqrt(weights / weights.sum())

    def monomials(points: np.ndarray) -> np.ndarray:
        return ((points[..., None, 1:] - 0.25) ** exponents).prod(axis=-1)

    orthonormal, triangle = np.linalg.qr(roots[:, None] * monomials(places))
    tails, heads = np.eye(4)[EDGES.T]
    steps = np.linspace(0, 1, top + 1)[:, None, None]
    binomials = [(-1) ** i * comb(top, i) for i in range(top + 1)]
    differences = np.tensordot(binomials, monomials(tails + steps * (heads - tails)), 1)
    return places, exponents.sum(axis=1), orthonormal.T * roots, differences @ np.linalg.inv(triangle)
