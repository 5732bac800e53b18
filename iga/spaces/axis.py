"""One direction of a Cartesian grid of patches: its splines, and their eigenfunctions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from iga import bsplines
from iga.spaces.block import Block

Modes = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Axis:
    """A row of intervals. Kind 0 is the B-splines, and kind 1 the Curry–Schoenberg splines."""

    starts: np.ndarray  # the first spline of each interval, and then the last B-spline of all
    roots: Sequence[Sequence[np.ndarray]]  # by interval and kind: R such that the mass matrix is Rᵀ R
    sites: Sequence[np.ndarray]  # by interval: the Greville sites

    @classmethod
    def along(cls, patches: Sequence[Block], d: int, count: int) -> "Axis":
        roots = []
        for patch in patches:
            u, w = bsplines.gauss(patch.breaks[d], count)
            _, jacobian = patch.geometry.map([u if i == d else np.zeros((1, 1)) for i in range(3)])
            speed = jacobian[..., d, d].ravel()
            tables = zip(bsplines.basis(patch.knots(d), patch.degree, u), (speed, 1 / speed), strict=True)
            roots.append([_triangle(b[0] * np.sqrt(w[0] * metric)[:, None]) for b, metric in tables])
        starts = np.cumsum([0, *(patch.shape[d] - 1 for patch in patches)])
        return cls(starts, roots, [patch.greville(d)[0] for patch in patches])

    def splines(self, kind: int, intervals: slice) -> slice:
        return slice(self.starts[intervals.start], self.starts[intervals.stop] + 1 - kind)

    def root(self, kind: int, intervals: slice) -> tuple[np.ndarray, np.ndarray]:
        """The intervals' roots stacked over their splines, and the interval of each row."""
        roots, span = [pair[kind] for pair in self.roots[intervals]], self.splines(kind, intervals)
        owner = np.repeat(np.arange(len(roots)), list(map(len, roots)))
        stacked = np.zeros((len(owner), span.stop - span.start))
        for i, (root, start) in enumerate(zip(roots, self.starts[intervals] - span.start, strict=True)):
            stacked[owner == i, start : start + len(root)] = root
        return stacked, owner

    def modes(self, intervals: slice, kept: slice) -> tuple[Modes, Modes]:
        """For each kind, the eigenvalues of −d²/dx² in decreasing order, and the eigenvectors with unit mass.

        `kept` leaves out the B-spline at an end that is held at zero. Graded knots spread the eigenvalues over
        many decades, and working with singular values keeps the small ones accurate.
        """
        nodal, edge = self.root(0, intervals)[0], self.root(1, intervals)[0]
        slopes = edge @ np.diff(np.eye(nodal.shape[1]), axis=0)[:, kept]
        nodal = _triangle(nodal[:, kept])
        left, singular, right = np.linalg.svd(linalg.solve_triangular(nodal, slopes.T, trans="T").T)
        of_nodes, of_edges = (
            (np.pad(singular**2, (0, len(root) - len(singular))), linalg.solve_triangular(root, vectors))
            for root, vectors in ((nodal, right.T), (edge, left))
        )
        return of_nodes, of_edges

    def lowest_order(self, kind: int) -> tuple[sparse.csr_array, sparse.csc_array]:
        """From the splines to those of degree 1 − kind with one element to an interval, and back."""
        position = np.concatenate([[0], *(i + sites[1:] for i, sites in enumerate(self.sites))])
        position[self.starts] = np.arange(len(self.starts))
        hats = np.maximum(0, 1 - abs(position[:, None] - np.arange(len(self.starts))))
        if kind == 0:
            return sparse.csr_array(np.eye(len(position))[self.starts]), sparse.csc_array(hats)
        within = np.searchsorted(self.starts, np.arange(self.starts[-1]), "right")[:, None] == np.arange(
            1, len(self.starts)
        )
        return sparse.csr_array(within.T, dtype=float), sparse.csc_array(within * np.diff(position)[:, None])


def _triangle(matrix: np.ndarray) -> np.ndarray:
    """The square R with Rᵀ R = Aᵀ A."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))
