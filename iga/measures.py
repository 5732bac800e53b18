"""Sizes and distances in a domain, from which to choose its elements."""

from collections.abc import Callable

import numpy as np

from cellcomplex.trees import pieces
from iga import bsplines
from iga.geometry.domain import Domain
from iga.geometry.sides import collapsed_sides
from iga.locate import boxes, near_pairs, project
from iga.spaces.block import Block
from iga.spaces.pullback import cofactors


def side_samples(domain: Domain, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Nine Gauss points, (m, 9, 3), on each of m rows of (patch, side), and the area vector of each point."""
    points, areas = np.empty((2, len(sides), 9, 3))
    u, w = bsplines.gauss(np.array([[0.0, 1.0]]), 3)
    groups, rows = domain.places[sides[:, 0]].T
    for key in np.unique(6 * groups + sides[:, 1]):
        group, side = divmod(key, 6)
        d, end = divmod(side, 2)
        here = (groups == group) & (sides[:, 1] == side)
        grid = [u if i != d else np.full((1, 1), end) for i in range(3)]
        x, jacobian = domain.groups[group][rows[here]].map(grid)
        normals = cofactors(jacobian)[0][..., d].reshape(-1, 9, 3) * (2 * end - 1)
        points[here], areas[here] = x.reshape(-1, 9, 3), normals * (w.T @ w).reshape(9, 1)
    return points, areas


def outer_sides(domain: Domain) -> np.ndarray:
    """The rows of (patch, side) that make up the outer surface. A side that has collapsed is none of them."""
    return np.argwhere((domain.neighbours < 0) & ~collapsed_sides(domain.collapses, len(domain)))


def thicknesses(domain: Domain, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each patch, how thick its body is, and how thick the patch is if it lies between two others.

    A body is a connected set of patches with one label. Its thickness is twice its volume over the area
    where it meets other bodies: that of a plate, or the radius of a rod.
    """
    samples = side_samples(domain, np.argwhere(np.ones((len(domain), 6))))
    points, areas = (part.reshape(len(domain), 6, 9, 3) for part in samples)
    border = (domain.neighbours >= 0) & (labels[domain.neighbours] != labels[:, None])
    pairs = domain.interfaces[:, [0, 2]].T
    body = pieces(pairs[:, labels[pairs[0]] == labels[pairs[1]]], len(domain))
    # By Gauss' theorem, a volume is a third of the flux of the position through its sides.
    from_middle = points - points.mean(axis=(1, 2), keepdims=True)
    volume = np.bincount(body, abs((from_middle * areas).sum(axis=(1, 2, 3))) / 3)
    area = np.bincount(body, (np.linalg.norm(areas, axis=3).sum(axis=2) * border).sum(axis=1))
    of_body = 2 * volume / np.maximum(area, volume ** (2 / 3))
    widths = np.linalg.norm(points[:, 1::2] - points[:, ::2], axis=3).mean(axis=2)
    return of_body[body], np.where(border[:, ::2] & border[:, 1::2], widths, np.inf).min(axis=1)


def feet(domain: Domain, targets: np.ndarray, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where closed polygons (lines, vertices, 3) come near to targets, which are rows of (patch, side or −1).

    Returns the patch, the parameters and the distance of the nearest place to each of a choice of vertices.
    The farther a polygon is from a target, the fewer are chosen.
    """
    lower, upper = (corner[targets[:, 0]] for corner in boxes(domain))
    on_side = targets[:, 1] >= 0
    if on_side.any():
        samples, _ = side_samples(domain, targets[on_side])
        lower[on_side], upper[on_side] = samples.min(axis=1), samples.max(axis=1)
    # A vertex whose number is an odd multiple of 2^k stands for 2^k steps, and the first for all.
    number = np.arange(lines.shape[1] - 1)
    step = np.linalg.norm(np.diff(lines, axis=1), axis=2).max()
    spans = np.tile(np.where(number == 0, np.inf, step * (number & -number)), len(lines))
    points = lines[:, :-1].reshape(-1, 3)
    target, point = near_pairs(lower, upper, 2 * (upper - lower).max(axis=1), points)
    gaps = np.linalg.norm(points[point] - np.clip(points[point], lower[target], upper[target]), axis=1)
    chosen = spans[point] > 0.37 * gaps
    patches, sides = targets[target[chosen]].T
    return patches, *project(domain, patches, points[point[chosen]], sides)


def variation(
    domain: Domain, patches: np.ndarray, parameters: np.ndarray, function: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """By how much, (m, 3), a function of position varies along the three parameter lines through each place."""
    steps = np.array([0, 0.37, 1])
    lines = np.where(np.eye(3, dtype=bool)[:, None], steps[:, None], parameters[:, None, None])
    points = np.empty(lines.shape)
    groups, rows = domain.places[patches].T
    for index in np.unique(groups):
        here = groups == index
        x = domain.groups[index].positions(rows[here].repeat(3 * len(steps)), lines[here].reshape(-1, 3))
        points[here] = x.reshape(-1, *lines.shape[1:])
    return np.ptp(function(points.reshape(-1, 3)).reshape(lines.shape[:-1]), axis=2)


def leans(domain: Domain) -> np.ndarray:
    """For the patches of a layout in layers, the offset of the top from the bottom, and the height: (2, patches)."""
    found = np.zeros((2, len(domain)))
    for group in domain.groups if domain.layers else ():
        steps = group.points[:, 0, 0, -1] - group.points[:, 0, 0, 0]
        found[:, group.numbers] = np.hypot(steps[:, 0], steps[:, 1]), steps[:, 2]
    return found


def is_extruded(domain: Domain) -> bool:
    """Whether it is in layers, of which none leans."""
    return domain.layers is not None and not leans(domain)[0].any()


def net_sizes(domain: Domain, degree: int, subdivisions: int) -> tuple[np.ndarray, np.ndarray]:
    """For each patch, its control cells each way, (patches, 3), and the pairs of B-splines that overlap."""
    cells, couplings = np.empty((len(domain), 3)), np.empty(len(domain))
    for group in domain.groups:
        block = Block.on(group[:1], degree, subdivisions)
        # An element brings in as many B-splines as its first knot's multiplicity, and shares the others.
        pairs = [((degree + 1) ** 2 - (degree + 1 - m[:-1]) ** 2).sum() - 1 for m in block.multiplicities]
        cells[group.numbers] = np.array(block.shape) - 1
        couplings[group.numbers] = np.prod(pairs, dtype=float)
    return cells, couplings


def element_counts(domain: Domain, subdivisions: int) -> np.ndarray:
    """The number of elements in each patch."""
    counts = np.empty(len(domain))
    for group in domain.groups:
        counts[group.numbers] = np.prod(
            [(len(m) - 1) * subdivisions for m in group.multiplicities], dtype=float
        )
    return counts
