"""The elements of a quadrature, and integrals of a kernel that is singular in or near one.

Such an element is cut into smaller and smaller boxes, in which its Gauss points' data are interpolated. So the
singularity may lie as near as it likes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

FAR = 1.5  # a box is integrated as it is when the point is this many of its radii from its centre
SMALLEST = 0.03  # boxes are not cut below this fraction of their element's thinnest side
COLLAPSED = 6  # in such an element the Jacobian varies by more than this factor

# From separations (3, ...) and the square of a length over which to smooth it, to a vector (3, ...).
Kernel = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Elements:
    """Points (m, 3) with their weights. They run element by element, each a tensor grid of `shape` Gauss points.

    On an arc those do not hold the shape exactly, which opens gaps between elements. So `finer` gives denser
    grids, (elements, ..., 3).
    """

    points: np.ndarray
    weights: np.ndarray
    shape: tuple[int, int, int]
    finer: Callable[[], np.ndarray] | None = None

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))

    @property
    def centres(self) -> np.ndarray:
        return self._boxes[0]

    @cached_property
    def diameters(self) -> np.ndarray:
        return np.linalg.norm(self._boxes[1], axis=1)

    @cached_property
    def spacings(self) -> np.ndarray:
        """The widest step between the Gauss points of each element."""
        steps = [np.diff(_gauss(count)[0]).max(initial=0) / 2 for count in self.shape]
        return (self._boxes[1] * steps).max(axis=1)

    @cached_property
    def is_collapsed(self) -> np.ndarray:
        of_rule = np.einsum("i,j,k->ijk", *(_gauss(count)[1] for count in self.shape)).ravel()
        jacobians = self.weights.reshape(-1, self.size) / of_rule
        return jacobians.max(axis=1) > COLLAPSED * jacobians.min(axis=1)

    def near(self, kernel: Kernel, targets: np.ndarray) -> tuple[np.ndarray, ...]:
        """The pairs of an element and a target that are close, with what `_near_kernel` gives for them."""
        squares = ((self.centres[:, None] - targets) ** 2).sum(axis=2)
        element, target = np.nonzero(squares < self._reach[:, None] ** 2)
        outlines = self._grids[element]
        if self.finer and _has_arcs(outlines):
            outlines = self._finer_grids[element]
        return element, target, *_near_kernel(kernel, outlines, targets[target], self.shape)

    @property
    def _grids(self) -> np.ndarray:
        return self.points.reshape(-1, *self.shape, 3)

    @cached_property
    def _finer_grids(self) -> np.ndarray:
        return self.finer() if self.finer else self._grids

    @cached_property
    def _boxes(self) -> tuple[np.ndarray, np.ndarray]:
        return _measure(self._grids)

    @cached_property
    def _reach(self) -> np.ndarray:
        return FAR * self.diameters / 2 * _is_even(self._grids)


def _measure(grids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centres (n, 3) of boxes with the Gauss points (n, q0, q1, q2, 3), and their sides' lengths (n, 3)."""
    corners = grids[:, *(slice(None, None, max(1, q - 1)) for q in grids.shape[1:4])]
    sides = np.zeros((len(grids), 3))
    for d in np.flatnonzero(np.array(grids.shape[1:4]) > 1):
        spans = np.diff(corners, axis=1 + d)
        outermost = _gauss(grids.shape[1 + d])[0][-1]  # The points span this part of a side.
        sides[:, d] = np.sqrt(np.einsum("...i,...i->...", spans, spans).max(axis=(1, 2, 3))) / outermost
    middle = grids[:, *(slice((q - 1) // 2, q // 2 + 1) for q in grids.shape[1:4])]
    return middle.mean(axis=(1, 2, 3)), sides


def _is_even(elements: np.ndarray) -> np.ndarray:
    """False for an element that is stretched towards infinity, which no polynomial can follow."""
    even = np.ones(len(elements), bool)
    for d in np.flatnonzero(np.array(elements.shape[1:4]) > 2):
        line = np.moveaxis(elements, 1 + d, 1)[:, :, 0, 0]
        first, last = np.linalg.norm(line[:, [1, -1]] - line[:, [0, -2]], axis=2).T
        even &= (first < 4 * last) & (last < 4 * first)
    return even


def _has_arcs(elements: np.ndarray) -> bool:
    """Whether some line of Gauss points has a cubic term. The cells of meshes, which are quadratic, have none."""
    for d in np.flatnonzero(np.array(elements.shape[1:4]) > 3):
        lines = np.moveaxis(elements, 1 + d, -1)[:, 0, 0]
        terms = np.linalg.norm(lines @ _gauss(lines.shape[-1])[2].T, axis=1)
        if (terms[:, 3] > 1e-5 * terms[:, 1]).any():
            return True
    return False


def _near_kernel(
    singular: Kernel, outlines: np.ndarray, targets: np.ndarray, shape: tuple[int, int, int]
) -> tuple[np.ndarray, np.ndarray]:
    """For pairs of an element's outline and a target: the kernel (3, pairs, Gauss points) that integrates accurately,
    and whether the target lies on the element.

    Each box belongs to a `pair`, and has its `middles` and `halves` in the element's coordinates, −1 to 1.
    """
    pair = np.arange(len(outlines))
    kernel, hit = np.zeros((len(pair), *shape, 3)), np.zeros(len(pair), bool)
    if not len(pair):
        return np.zeros((3, 0, int(np.prod(shape)))), hit
    relative = targets[:, None, None, None] - outlines
    _, sides = _measure(relative)
    smallest = SMALLEST * np.where(sides > 0, sides, np.inf).min(axis=1)
    middles, halves = np.zeros((len(pair), 3)), np.ones((len(pair), 3))
    while len(pair):
        for d in range(3):  # Halve each box along its long sides.
            cut = sides[:, d] > 0.6 * sides.max(axis=1)
            halves[cut, d] /= 2
            middles[cut, d] -= halves[cut, d]
            twins = middles[cut] + 2 * halves[cut] * np.eye(3)[d]
            middles = np.vstack([middles, twins])
            doubled = np.append(np.arange(len(pair)), np.flatnonzero(cut))
            pair, halves, sides = pair[doubled], halves[doubled], sides[doubled]
        boxes = [(shape[d], middles[:, d], halves[:, d]) for d in range(3)]
        r = _contract([_lagrange(outlines.shape[1 + d], *boxes[d]) for d in range(3)], relative[pair])
        tables = [_lagrange(shape[d], *boxes[d]) for d in range(3)]
        centres, sides = _measure(r)
        near = np.linalg.norm(centres, axis=1) < FAR * np.linalg.norm(sides, axis=1) / 2
        tiny = sides.max(axis=1) < smallest[pair]
        hit[pair[near & tiny]] = True
        done = ~near | tiny
        softening = (near * sides.max(axis=1) / 4)[done, None, None, None] ** 2
        values = np.moveaxis(singular(np.moveaxis(r[done], 4, 0), softening), 0, 4)
        # The transposed interpolation hands the values in a box back to the element's own Gauss points.
        weights = [_gauss(q)[1] for q in shape]
        shares = [
            tables[d][done].mT * w / w[:, None] * halves[done, d, None, None] for d, w in enumerate(weights)
        ]
        np.add.at(kernel, pair[done], _contract(shares, values))
        pair, middles, halves, sides = pair[~done], middles[~done], halves[~done], sides[~done]
    return np.moveaxis(kernel, 4, 0).reshape(3, len(kernel), -1), hit


@cache
def _gauss(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Points, weights, and the matrix from powers of x to the Lagrange polynomials."""
    x, w = np.polynomial.legendre.leggauss(count)
    return x, w, np.linalg.inv(np.vander(x, increasing=True))


def _lagrange(given: int, wanted: int, middles: np.ndarray, halves: np.ndarray) -> np.ndarray:
    """The Lagrange polynomials of Gauss points, at the Gauss points of n smaller intervals: (n, wanted, given)."""
    sites = middles[:, None] + halves[:, None] * _gauss(wanted)[0]
    powers = np.vander(sites.ravel(), given, increasing=True)
    return (powers @ _gauss(given)[2]).reshape(-1, wanted, given)


def _contract(tables: list[np.ndarray], grids: np.ndarray) -> np.ndarray:
    """Apply a matrix (n, new, old) along each of the three directions of (n, q0, q1, q2, 3)."""
    n, size = len(grids), int(np.prod(grids.shape[1:]))
    for table in tables:
        new, old = table.shape[1:]
        grids = grids.reshape(n, old, size // old).mT @ table.mT
        size = size // old * new
    return np.moveaxis(grids.reshape(n, 3, *(table.shape[1] for table in tables)), 1, 4)
