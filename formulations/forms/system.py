"""What every formulation comes to.

For each source, an edge field u = lifting + P x makes a quadratic form stationary:

    Q(u) = (α curl u, curl u) + iω (β u, u) + 2 (F₀ + iω F₁) · u + C₀ + iω C₁.

No term is conjugated, so the matrix is complex symmetric, and the stationary values are the impedances.
Such fields are kept as the sum of two parts, of which the second has no curl. At a low frequency that one is
by far the larger, and its round-off would drown the current.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

import cellcomplex as cc
from formulations.model.seam import FrontEnd, Points


@dataclass(frozen=True, eq=False)
class Basis:
    """The columns of P, over the edges. Those with no curl stand apart, so that it is exactly zero."""

    edges: np.ndarray  # the numbers of the edges that are columns themselves
    cuts: sparse.csc_array  # further columns with a curl
    nodes: np.ndarray  # mask of the nodes whose gradients are columns
    cocycles: sparse.csc_array  # further columns with no curl
    # If the gauge is only there for factorisations: a mask of the edges that are free without it.
    ungauged: np.ndarray | None = None

    def __len__(self) -> int:
        return int(len(self.edges) + self.cuts.shape[1] + self.nodes.sum() + self.cocycles.shape[1])


@dataclass(frozen=True, eq=False)
class Form:
    """A field: k-forms with the given coefficients, times a weight that depends on the material."""

    k: int
    coefficients: np.ndarray
    weight: np.ndarray | None = None

    def at(self, where: Points) -> np.ndarray:
        values = where.evaluate(self.k, self.coefficients)
        if self.weight is not None:
            values *= self.weight[where.cells, None, None]
        return values

    def __getitem__(self, columns: slice) -> "Form":
        return Form(self.k, self.coefficients[:, columns], self.weight)


@dataclass(frozen=True, eq=False)
class Response:
    """The computed fields, with one column for each frequency."""

    current: Form  # the eddy current density
    reaction: Form  # H less the applied field, where these do not cancel
    whole: Form  # H, where they do
    circling: np.ndarray  # (holes, columns): the current around each hole


@dataclass(frozen=True, eq=False)
class WeakForm:
    alpha: np.ndarray
    beta: np.ndarray
    lifting: np.ndarray  # (2, edges, sources)
    loads: tuple[np.ndarray, np.ndarray]  # (edges, sources) each
    constants: tuple[np.ndarray, np.ndarray]  # (sources, sources) each
    # From Q (sources, sources) and ω to the matrix that takes the coils' currents and the ports' voltages
    # to the coils' voltages and minus the ports' currents.
    hybrid: Callable[[np.ndarray, float], np.ndarray]
    # From u (frequencies, 2, edges, sources), the sources' amplitudes (frequencies, sources) and ω.
    response: Callable[[np.ndarray, np.ndarray, np.ndarray], Response]


def apply_mass(space: FrontEnd, weight: np.ndarray, fields: np.ndarray) -> np.ndarray:
    """(weight u, v) for given edge fields u, with no matrix, and at no cost where they are zero."""
    if not fields.any():
        return np.zeros(fields.shape)
    where = space.volume(space.around(1, np.count_nonzero(fields, axis=1) > 0) & (weight != 0))
    return where.load(1, weight[where.cells, None, None] * where.evaluate(1, fields))


def free_nodes(part: cc.CellComplex, grounded: cc.CellComplex, first: np.ndarray | None = None) -> np.ndarray:
    """The nodes of `part` outside `grounded`, less one in each piece that does not touch it.

    If it can be, that one is taken from `first`, a mask of the nodes of `part`.
    """
    piece, fixed = cc.components(part), part.shared_with(grounded, 0)
    order = np.arange(len(piece)) if first is None else np.argsort(~first, kind="stable")
    pieces, places = np.unique(piece[order], return_index=True)
    fixed[order[places[~np.isin(pieces, piece[fixed])]]] = True
    return np.asarray(part.inclusion(0) @ ~fixed, bool)


def padded(matrix: np.ndarray, size: int) -> np.ndarray:
    """A square matrix with zeros for the sources after its own."""
    return np.pad(matrix, (0, size - len(matrix)))
