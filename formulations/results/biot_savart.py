"""The field of currents and magnetic charges that are known at the points of a quadrature.

    H(x) = ∫ (J × r + q r) / (4π |r|³) dy,    r = x − y.

The front end corrects the rule in the elements that are close to x. So points may lie as near as they like.
"""

from dataclasses import dataclass

import numpy as np

from formulations.space import Elements, Quadrature

TARGETS, TILE = 48, 30_000  # so many targets, and pairs of a source and a target, stay in the cache


@dataclass(frozen=True, eq=False)
class Distribution:
    """J, (m, 3, columns), and q, (m, columns), at weighted points (m, 3). Either may be absent.

    Without `elements`, they are concentrated at the points.
    """

    points: np.ndarray
    weights: np.ndarray
    currents: np.ndarray | None
    charges: np.ndarray | None
    elements: Elements | None = None
    is_sheet: bool = False

    @classmethod
    def in_volume(cls, where: Quadrature, currents: np.ndarray) -> "Distribution":
        return cls(where.points, where.weights, currents, None, where.elements)

    @classmethod
    def on_sheet(cls, where: Quadrature, currents: np.ndarray, charges: np.ndarray) -> "Distribution":
        return cls(where.points, where.weights, currents, charges, where.elements, is_sheet=True)

    @property
    def densities(self) -> list[np.ndarray]:
        return [density for density in (self.currents, self.charges) if density is not None]

    @property
    def per_element(self) -> int:
        return self.elements.size if self.elements else 1

    @property
    def spacings(self) -> np.ndarray:
        """For each point, the widest step between those of its element."""
        return (
            self.elements.spacings.repeat(self.per_element) if self.elements else np.zeros(len(self.points))
        )


def field(sources: Distribution, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """H at the targets, (n, 3, columns), and which of them lie on an element."""
    dtype = np.result_type(*sources.densities, float)
    densities = [np.ascontiguousarray(density, dtype) for density in sources.densities]
    H, touching = np.zeros((len(targets), 3, densities[0].shape[-1]), dtype), np.zeros(len(targets), bool)
    if not len(sources.points):
        return H, touching
    # The kernel is real, so the densities go through it as real columns.
    columns = [density.reshape(len(density), -1).view(float) for density in densities]
    coordinates = np.ascontiguousarray(sources.points.T)
    for start in range(0, len(targets), TARGETS):
        some = slice(start, start + TARGETS)
        sums, touching[some] = _kernel_sums(sources, coordinates, columns, targets[some])
        for total, density in zip(sums, densities, strict=True):
            r_times = total.view(dtype).reshape(3, -1, *density.shape[1:])
            H[some] += (_crossed(r_times) if density.ndim == 3 else r_times).swapaxes(0, 1)
    return H, touching


def _kernel_sums(
    sources: Distribution, coordinates: np.ndarray, columns: list[np.ndarray], targets: np.ndarray
) -> tuple[list[np.ndarray], np.ndarray]:
    """The integrals (3 × targets, n) of the kernel times each array of n columns, and the targets on an element."""
    each, touching = sources.per_element, np.zeros(len(targets), bool)
    element, target, corrected = np.zeros(0, int), np.zeros(0, int), np.zeros((3, 0, each))
    if sources.elements:
        element, target, corrected, hit = sources.elements.near(_kernel, targets)
        touching[target[hit]] = True
    sums = [np.zeros((3 * len(targets), part.shape[1])) for part in columns]
    step = max(1, TILE // (each * len(targets)))
    for first in range(0, len(sources.points) // each, step):
        tile = slice(first * each, (first + step) * each)
        pairs = slice(*element.searchsorted([first, first + step]))
        kernel = _kernel(targets.T[:, :, None] - coordinates[:, None, tile]).reshape(
            3, len(targets), -1, each
        )
        kernel[:, target[pairs], element[pairs] - first] = corrected[:, pairs]
        for total, part in zip(sums, columns, strict=True):
            total += kernel.reshape(3 * len(targets), -1) @ (part[tile] * sources.weights[tile, None])
    return sums, touching


def _crossed(products: np.ndarray) -> np.ndarray:
    """J × r, from the products r_i J_j in [i, :, j]."""
    return np.array([products[k, :, j] - products[j, :, k] for j, k in ((1, 2), (2, 0), (0, 1))])


def _kernel(r: np.ndarray, softening: np.ndarray | float = 1e-100) -> np.ndarray:
    """r / (4π |r|³), for r of shape (3, ...)."""
    square = np.einsum("i...,i...->...", r, r) + softening
    return np.multiply(r, 1 / (4 * np.pi * square * np.sqrt(square)), order="C")


def magnitude(sources: Distribution, targets: np.ndarray) -> np.ndarray:
    """About what `field` would be if none of its terms cancelled, (n, columns). Each element counts as a ball.

    From afar, closed currents and neutral charges cancel exactly, whatever their errors. That is allowed for.
    """
    parts = [density if density.ndim == 3 else density[:, None] for density in sources.densities]
    density = np.linalg.norm(np.concatenate(parts, axis=1), axis=1)
    strengths = (
        (density * sources.weights[:, None]).reshape(-1, sources.per_element, density.shape[1]).sum(axis=1)
    )
    if not strengths.any():
        return np.zeros((len(targets), density.shape[1]))
    centres = sources.elements.centres if sources.elements else sources.points
    radii_squared = (sources.elements.diameters**2 / 12 if sources.elements else 0) + 1e-100
    shares = strengths.sum(axis=1) / strengths.sum()
    extent_squared = 4 * shares @ (((centres - shares @ centres) ** 2).sum(axis=1) + radii_squared)
    sums = []
    for some in np.array_split(targets, 1 + len(targets) * len(centres) // 1_000_000):
        squares = ((some[:, None] - centres) ** 2).sum(axis=2) + radii_squared
        sums.append(np.sqrt(np.minimum(1, extent_squared / squares)) / (4 * np.pi * squares) @ strengths)
    return np.vstack(sums)


def among(where: Quadrature, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which targets are as near to a Gauss point as its neighbours are, and which to one of a collapsed element.

    In a wedge or a cone the data are unbounded, so that they cannot be interpolated.
    """
    beside, at_a_collapse = np.zeros((2, len(targets)), bool)
    if not (len(where.points) and len(targets)):
        return beside, at_a_collapse
    points, steps = where.points.reshape(-1, where.elements.size, 3), where.elements.spacings[:, None]
    lower, upper = points.min(axis=1) - steps, points.max(axis=1) + steps
    for start in range(0, len(targets), TARGETS):
        x = targets[start : start + TARGETS]
        element, target = np.nonzero(((lower[:, None] <= x) & (x <= upper[:, None])).all(axis=2))
        near = (np.linalg.norm(points[element] - x[target, None], axis=2) <= steps[element]).any(axis=1)
        beside[start + target[near]] = True
        at_a_collapse[start + target[near & where.elements.is_collapsed[element]]] = True
    return beside, at_a_collapse
