"""The field of currents and magnetic charges that are known at Gauss points.

    H(x) = ∫ (J × r + q r) / (4π |r|³) dy,    r = x − y.

An element that is close to x is cut into smaller and smaller boxes, in which its Gauss points' data are
interpolated. So points may lie as near to the sources as they like.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

FAR = 1.5  # a box is integrated as it is when the point is this many of its radii from its centre
SMALLEST = 0.03  # boxes are not cut below this fraction of their element's thinnest side
COLLAPSED = 6  # in such an element the Jacobian varies by more than this factor
TARGETS, TILE = 48, 30_000  # so many targets, and pairs of a source and a target, stay in the cache


@dataclass(frozen=True, eq=False)
class Sources:
    """J, (m, 3, columns), and q, (m, columns), at the points (m, 3). Either may be absent.

    The points run element by element, each a tensor grid of `shape` Gauss points. On an arc those do not
    hold the shape exactly, which opens gaps between elements. So `outlines` gives finer grids, (elements, ..., 3).
    """

    points: np.ndarray
    weights: np.ndarray
    currents: np.ndarray | None
    charges: np.ndarray | None
    shape: tuple[int, int, int] = (1, 1, 1)
    outlines: Callable[[], np.ndarray] | None = None


def field(sources: Sources, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """H at the targets, (n, 3, columns), and which of them lie on the sources."""
    densities = [
        np.ascontiguousarray(d, complex) for d in (sources.currents, sources.charges) if d is not None
    ]
    result = np.zeros((len(targets), 3, densities[0].shape[-1]), complex)
    touching = np.zeros(len(targets), bool)
    if not (len(sources.points) and len(targets)):
        return result, touching
    origin = np.median(sources.points[:: 1 + len(sources.points) // 1000], axis=0)
    points, targets = sources.points - origin, targets - origin
    elements = points.reshape(-1, *sources.shape, 3)
    centres, sides = _measure(elements)
    reach = FAR * np.linalg.norm(sides, axis=1) / 2 * _is_even(elements)
    # The kernel is real, so the densities go through it as real columns.
    flat = [density.reshape(len(points), -1).view(float) for density in densities]
    each, coordinates = elements[0].size // 3, np.ascontiguousarray(points.T)
    for start in range(0, len(targets), TARGETS):
        x = targets[start : start + TARGETS]
        element, target = np.nonzero(((centres[:, None] - x) ** 2).sum(axis=2) < reach[:, None] ** 2)
        outlines = elements[element]
        if sources.outlines and _has_arcs(outlines):
            outlines = sources.outlines()[element] - origin
        near, hit = _near_kernel(outlines, x[target], sources.shape)
        touching[start + target[hit]] = True
        sums = [np.zeros((3 * len(x), part.shape[1])) for part in flat]
        step = max(1, TILE // (each * len(x)))
        for first in range(0, len(elements), step):
            tile = slice(first * each, (first + step) * each)
            pairs = slice(*element.searchsorted([first, first + step]))
            kernel = _kernel(x.T[:, :, None] - coordinates[:, None, tile]).reshape(3, len(x), -1, each)
            kernel[:, target[pairs], element[pairs] - first] = near[:, pairs]
            for total, part in zip(sums, flat, strict=True):
                total += kernel.reshape(3 * len(x), -1) @ (part[tile] * sources.weights[tile, None])
        for total, density in zip(sums, densities, strict=True):
            r_times = total.view(complex).reshape(3, len(x), *density.shape[1:])
            if density.ndim == 3:  # J × r, from the products r_i J_j
                r_times = np.array([r_times[i - 1, :, i - 2] - r_times[i - 2, :, i - 1] for i in range(3)])
            result[start : start + TARGETS] += r_times.swapaxes(0, 1)
    return result, touching


def magnitude(sources: Sources, targets: np.ndarray) -> np.ndarray:
    """About what `field` would be if none of its terms cancelled, (n, columns). Each element counts as a ball.

    From afar, closed currents and neutral charges cancel exactly, whatever their errors. That is allowed for.
    """
    parts = [d if d.ndim == 3 else d[:, None] for d in (sources.currents, sources.charges) if d is not None]
    density = np.linalg.norm(np.concatenate(parts, axis=1), axis=1)
    each = int(np.prod(sources.shape))
    strengths = (density * sources.weights[:, None]).reshape(-1, each, density.shape[1]).sum(axis=1)
    if not strengths.any():
        return np.zeros((len(targets), density.shape[1]))
    centres, sides = _measure(sources.points.reshape(-1, *sources.shape, 3))
    radii_squared = (sides**2).sum(axis=1) / 12 + 1e-100
    shares = strengths.sum(axis=1) / strengths.sum()
    extent_squared = 4 * shares @ (((centres - shares @ centres) ** 2).sum(axis=1) + radii_squared)
    sums = []
    for some in np.array_split(targets, 1 + len(targets) * len(centres) // 1_000_000):
        squares = ((some[:, None] - centres) ** 2).sum(axis=2) + radii_squared
        sums.append(np.sqrt(np.minimum(1, extent_squared / squares)) / (4 * np.pi * squares) @ strengths)
    return np.vstack(sums)


def among(sources: Sources, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which targets are as near to a Gauss point as its neighbours are, and which to one of a collapsed element.

    In a wedge or a cone the data are unbounded, so that they cannot be interpolated.
    """
    beside, at_a_collapse = np.zeros((2, len(targets)), bool)
    if not (len(sources.points) and len(targets)):
        return beside, at_a_collapse
    elements = sources.points.reshape(-1, int(np.prod(sources.shape)), 3)
    steps = spacings(sources)[:: elements.shape[1], None]
    lower, upper = elements.min(axis=1) - steps, elements.max(axis=1) + steps
    of_rule = np.einsum("i,j,k->ijk", *(_gauss(count)[1] for count in sources.shape)).ravel()
    jacobians = sources.weights.reshape(len(elements), -1) / of_rule
    collapsed = jacobians.max(axis=1) > COLLAPSED * jacobians.min(axis=1)
    for start in range(0, len(targets), TARGETS):
        x = targets[start : start + TARGETS]
        element, target = np.nonzero(((lower[:, None] <= x) & (x <= upper[:, None])).all(axis=2))
        near = (np.linalg.norm(elements[element] - x[target, None], axis=2) <= steps[element]).any(axis=1)
        beside[start + target[near]] = True
        at_a_collapse[start + target[near & collapsed[element]]] = True
    return beside, at_a_collapse


def spacings(sources: Sources) -> np.ndarray:
    """For each point, the widest step between the Gauss points of its element."""
    _, sides = _measure(sources.points.reshape(-1, *sources.shape, 3))
    steps = [np.diff(_gauss(count)[0]).max(initial=0) / 2 for count in sources.shape]
    return (sides * steps).max(axis=1).repeat(np.prod(sources.shape))


def _kernel(r: np.ndarray, softening: np.ndarray | float = 1e-100) -> np.ndarray:
    """r / (4π |r|³), for r of shape (3, ...)."""
    square = np.einsum("i...,i...->...", r, r) + softening
    return np.multiply(r, 1 / (4 * np.pi * square * np.sqrt(square)), order="C")


def _measure(grids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centres (n, 3) of boxes with the Gauss points (n, q0, q1, q2, 3), and their sides' lengths (n, 3)."""
    corners = grids[:, *(slice(None, None, max(1, q - 1)) for q in grids.shape[1:4])]
    sides = np.zeros((len(grids), 3))
    for d in np.flatnonzero(np.array(grids.shape[1:4]) > 1):
        spans = np.diff(corners, axis=1 + d).reshape(len(grids), -1, 3)
        outermost = _gauss(grids.shape[1 + d])[0][-1]  # The points span this part of a side.
        sides[:, d] = np.sqrt(np.einsum("nci,nci->nc", spans, spans).max(axis=1)) / outermost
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
    outlines: np.ndarray, targets: np.ndarray, shape: tuple[int, int, int]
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
        values = np.moveaxis(_kernel(np.moveaxis(r[done], 4, 0), softening), 0, 4)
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
