"""The forms of Nédélec's first family on the reference tetrahedron, whose coordinates are λ₁, λ₂ and λ₃.

Each basis k-form has the integral 1 over its own control cell, and 0 over all others. By Stokes' theorem, grad, curl
and div are then the incidence matrices of those cells.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from simplicial.control_cells import control_cells
from simplicial.polynomials import bernstein
from simplicial.rules import gauss_rule

GRADIENTS = np.vstack([-np.ones(3), np.eye(3)])  # of the four barycentric coordinates


def basis(degree: int, k: int, points: np.ndarray, derived: bool = False) -> np.ndarray:
    """The basis k-forms or their derivatives at barycentric points (m, 4): (m, 1 or 3, forms)."""
    coefficients = _coefficients(degree, k + derived)
    if derived:
        coefficients = coefficients @ control_cells(degree).derivatives[k]
    spanning = _spanning_forms(degree, k + derived, points)
    return (spanning.reshape(-1, len(coefficients)) @ coefficients).reshape(
        *spanning.shape[:2], coefficients.shape[1]
    )


@dataclass(frozen=True, eq=False)
class CellRule:
    """Integrates k-forms over the control cells."""

    points: np.ndarray  # (m, 4)
    elements: np.ndarray  # (m, 1 or 3): the directed length, area or volume that each point stands for
    starts: np.ndarray  # the first point of each cell

    def integrals(self, values: np.ndarray) -> np.ndarray:
        """From (..., m, 1 or 3, columns) to (..., cells, columns)."""
        return np.add.reduceat(np.einsum("mi,...mic->...mc", self.elements, values), self.starts, axis=-2)


@cache
def cell_rule(degree: int, k: int, order: int) -> CellRule:
    control, (rule, weights) = control_cells(degree), gauss_rule(k, order)
    points: list[np.ndarray] = []
    elements, starts = [], []
    for number in range(len(control.cells[k])):
        starts.append(len(points) * len(rule))
        for sign, nodes in control.simplices(k, number):
            corners = control.nodes[list(nodes)]
            points.append(rule @ corners)
            elements.append(np.outer(sign * weights, wedge(corners[1:, 1:] - corners[0, 1:])))
    return CellRule(np.vstack(points), np.vstack(elements), np.array(starts))


def wedge(vectors: np.ndarray) -> np.ndarray:
    """The exterior product of up to three vectors, as 1 or 3 numbers."""
    if len(vectors) == 1:
        return vectors[0]
    if len(vectors) == 2:
        return np.cross(*vectors)
    return np.array([np.linalg.det(vectors) if len(vectors) else 1.0])


@cache
def _coefficients(degree: int, k: int) -> np.ndarray:
    """Of the basis in the spanning forms, which are more than enough."""
    rule = cell_rule(degree, k, degree // 2 + 1)
    integrals = rule.integrals(_spanning_forms(degree, k, rule.points))
    scale = 1 / np.linalg.norm(integrals, axis=0)
    return scale[:, None] * np.linalg.pinv(integrals * scale)


def _spanning_forms(degree: int, k: int, points: np.ndarray) -> np.ndarray:
    """Whitney's k-forms times the polynomials of one degree less: (m, 1 or 3, forms)."""
    whitney = np.einsum("ma,aiw->miw", points, _whitney(k))
    products = whitney[..., None] * bernstein(degree - 1, points)[:, None, None]
    return products.reshape(*products.shape[:2], products.shape[2] * products.shape[3])


@cache
def _whitney(k: int) -> np.ndarray:
    """The form of the corners a₀…a_k is Σ (−1)ⁱ λ_aᵢ times the wedge of the others' gradients. This is (λ, i, form)."""
    simplices = list(combinations(range(4), k + 1))
    table = np.zeros((4, 3 if k in (1, 2) else 1, len(simplices)))
    for form, corners in enumerate(simplices):
        for i, corner in enumerate(corners):
            table[corner, :, form] = (-1) ** i * wedge(GRADIENTS[np.delete(np.array(corners), i)])
    return table
