"""The elements of a quadrature, and integrals of a kernel that is singular in or near one.

Such an element is halved again and again across its longest edge. The data at its Gauss points are taken as a
polynomial, so the singularity may lie as near as it likes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from simplicial.polynomials import bernstein
from simplicial.rules import gauss_rule
from simplicial.tetrahedra import Tetrahedra

FAR = 1.6  # a piece is integrated as it is when the point is this many of its radii from its centre
SMALLEST = 0.03  # pieces are not cut below this fraction of their element's height
MOST_HALVINGS = 24
PIECE_ORDERS = 3, 4  # the least and the most
PIECES_AT_ONCE = 500

# From separations (3, ...) and the square of a length over which to smooth it, to a vector (3, ...).
Kernel = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Elements:
    """Tetrahedra or sides. `frames`, (elements, 3 or 4, 4), are the barycentric places of their corners."""

    tetrahedra: Tetrahedra
    rows: np.ndarray
    frames: np.ndarray
    order: int

    @property
    def size(self) -> int:
        return len(gauss_rule(self._dimension, self.order)[1])

    @cached_property
    def centres(self) -> np.ndarray:
        return self.tetrahedra.positions(self.rows, self.frames.mean(axis=1, keepdims=True))[:, 0]

    @cached_property
    def diameters(self) -> np.ndarray:
        return 2 * np.linalg.norm(self._vertices - self.centres[:, None], axis=2).max(axis=1)

    @property
    def spacings(self) -> np.ndarray:
        return self.diameters / self.order

    @property
    def is_collapsed(self) -> np.ndarray:
        return np.zeros(len(self.rows), bool)

    def near(self, kernel: Kernel, targets: np.ndarray) -> tuple[np.ndarray, ...]:
        """For each pair of an element and a target that are close: those two, the kernel's values (3, pairs, size)
        that integrate accurately, and whether the target lies on the element.
        """
        distances = np.linalg.norm(self.centres[:, None] - targets, axis=2)
        element, target = np.nonzero(distances < FAR * self.diameters[:, None] / 2)
        pair, pieces, softening = self._pieces(element, targets[target])
        places, weights = gauss_rule(self._dimension, self.order)
        polynomials = bernstein(self.order - 1, places)
        moments = np.zeros((len(element), 3, polynomials.shape[1]))
        for start in range(0, len(pair), PIECES_AT_ONCE):
            some = slice(start, start + PIECES_AT_ONCE)
            own = pair[some]
            found = self._moments(kernel, element[own], targets[target[own]], pieces[some], softening[some])
            np.add.at(moments, own, found)
        # The polynomial is the least-squares fit, in the rule's own weights, of the data times the Jacobian.
        gram = polynomials.T @ (weights[:, None] * polynomials)
        values = moments @ np.linalg.solve(gram, polynomials.T)
        return element, target, values.swapaxes(0, 1), np.bincount(pair, softening, len(element)) > 1e-90

    @property
    def _dimension(self) -> int:
        return self.frames.shape[1] - 1

    @cached_property
    def _vertices(self) -> np.ndarray:
        return self.frames @ self.tetrahedra.vertices[self.rows]

    def _positions(self, element: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Of places (n, q, corners) in the elements' own coordinates."""
        positions, curved = places @ self._vertices[element], self.tetrahedra.is_curved[self.rows[element]]
        bent = element[curved]
        positions[curved] = self.tetrahedra.positions(self.rows[bent], places[curved] @ self.frames[bent])
        return positions

    def _pieces(self, element: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, ...]:
        """Pieces that are far from their pair's target, or tiny: the pair, the corners' places, and the softening."""
        corners = self._dimension + 1
        ends = np.array(list(combinations(range(corners), 2)))
        edges = self._vertices[element, 1:] - self._vertices[element, :1]
        smallest = SMALLEST * np.linalg.svd(edges, compute_uv=False)[:, -1]
        pair, pieces = np.arange(len(element)), np.tile(np.eye(corners), (len(element), 1, 1))
        done = []
        for halvings in range(MOST_HALVINGS + 1):
            x = self._positions(element[pair], pieces) - targets[pair, None]
            centres = x.mean(axis=1)
            radii = np.linalg.norm(x - centres[:, None], axis=2).max(axis=1)
            near = np.linalg.norm(centres, axis=1) < FAR * radii
            cut = near & (2 * radii > smallest[pair]) & (halvings < MOST_HALVINGS)
            done.append((pair[~cut], pieces[~cut], (near * radii / 2)[~cut] ** 2 + 1e-100))
            if not cut.any():
                break
            longest = np.linalg.norm(x[cut][:, ends[:, 0]] - x[cut][:, ends[:, 1]], axis=2).argmax(axis=1)
            pair, pieces = np.tile(pair[cut], 2), _halved(pieces[cut], *ends[longest].T)
        return tuple(map(np.concatenate, zip(*done, strict=True)))

    def _moments(
        self,
        kernel: Kernel,
        element: np.ndarray,
        targets: np.ndarray,
        pieces: np.ndarray,
        softening: np.ndarray,
    ) -> np.ndarray:
        """The integrals of the kernel times each polynomial, (pieces, 3, polynomials), in reference measure."""
        rule, weights = gauss_rule(self._dimension, int(np.clip(self.order - 1, *PIECE_ORDERS)))
        places = rule @ pieces
        separations = np.moveaxis(targets[:, None] - self._positions(element, places), 2, 0)
        values = kernel(separations, softening[:, None]) * weights * abs(np.linalg.det(pieces))[:, None]
        return values.swapaxes(0, 1) @ bernstein(self.order - 1, places)


def _halved(pieces: np.ndarray, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """All first halves and then all second ones, cut at the middle of the edge between two corners."""
    every = np.arange(len(pieces))
    first, second = pieces.copy(), pieces.copy()
    first[every, one] = second[every, other] = (pieces[every, one] + pieces[every, other]) / 2
    return np.concatenate([first, second])
