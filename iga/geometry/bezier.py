"""The surface of some patches, in as few Bézier pieces as their shape allows."""

from itertools import pairwise, product

import numpy as np

from iga.geometry import nets
from iga.geometry.domain import Domain
from iga.measures import outer_sides

EXACT = 1e-10  # of the net's size, one polynomial may differ from two spans and still stand for both


def surface_nets(domain: Domain, chosen: np.ndarray) -> list[np.ndarray]:
    """For a mask of patches, nets (m, n, 4) of control points and then their weights."""
    is_bare = (domain.neighbours >= 0) & ~chosen[domain.neighbours]
    is_bare[*outer_sides(domain).T] = True
    found = []
    for number, side in np.argwhere(is_bare & chosen[:, None]).tolist():
        patch, (across, end) = domain.patches[number], divmod(side, 2)
        net = nets.homogeneous(patch.points, patch.weights).take(-end, axis=across)
        first, second = (d for d in range(3) if d != across)
        rows = _to_bezier(patch.knots[first], patch.degrees[first], net)
        columns = _to_bezier(patch.knots[second], patch.degrees[second], net.swapaxes(0, 1))
        for of_rows, of_columns in product(rows, columns):
            points, weights = nets.cartesian(np.einsum("ai,bj,ijc->abc", of_rows, of_columns, net))
            found.append(np.dstack([points, weights]))
    return found


def _to_bezier(knots: np.ndarray, degree: int, net: np.ndarray) -> list[np.ndarray]:
    """For each polynomial piece along the net's first axis, the matrix that gives its Bézier coefficients."""
    from scipy.interpolate import BSpline

    sites = np.linspace(0, 1, 4 * degree + 4)
    bernstein = BSpline.design_matrix(sites, np.repeat([0, 1], degree + 1), degree).toarray()
    fit, columns = np.linalg.pinv(bernstein), net.reshape(len(net), -1)

    def values(start: float, stop: float) -> np.ndarray:
        return BSpline.design_matrix((start + sites * (stop - start)).clip(0, 1), knots, degree).toarray()

    def is_polynomial(start: float, stop: float) -> bool:
        samples = values(start, stop) @ columns
        return bool(abs(bernstein @ fit @ samples - samples).max() < EXACT * abs(columns).max())

    breaks = np.unique(knots)
    kinks = [
        at
        for before, at, after in zip(breaks, breaks[1:], breaks[2:], strict=False)
        if not is_polynomial(before, after)
    ]
    return [fit @ values(start, stop) for start, stop in pairwise([0, *kinks, 1])]
