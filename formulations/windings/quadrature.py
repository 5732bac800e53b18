"""The field or potential of one piece of a winding, by a rule chosen for each point.

Far from the piece the integral over its height is in closed form, and Gauss points that all targets share
cover its plan. Near it the integral over the whole section is in closed form, and each target has its own
points along the piece, graded towards it.

An n-point Gauss rule errs by about exp(-2n·rate), where exp(rate) is the sum of the semi-axes of the ellipse
that has the interval's ends ±1 as foci and passes through the integrand's nearest singularity.
"""

from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np

from formulations.windings.pieces import Location, Piece
from formulations.windings.uprights import BLOCK, Uprights

# Few distinct orders make few, large groups of points.
_ORDERS = np.array([2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40, 48, 64, 80, 96, 128, 192])
_ROUNDED_UP = _ORDERS[np.searchsorted(_ORDERS, np.arange(_ORDERS[-1] + 1))]
MOST_UPRIGHTS = 380


def integrate(piece: Piece, points: np.ndarray, efolds: np.ndarray, field: bool) -> np.ndarray:
    """H or A/μ0 of one ampere in the piece, with errors of exp(-efolds). Vectors have shape (3, n)."""
    where = piece.locate(*points)
    along, across = orders(piece, where, efolds)
    # Each rule is both orders in one number, and 0 stands for the rule near the piece.
    rules = np.where(along * across < MOST_UPRIGHTS, along * 256 + across, 0)

    result = np.empty_like(points)
    for rule, chosen in groups(rules):
        if rule:
            values = uprights(piece, *divmod(rule, 256)).integrate(points.take(chosen, axis=1), field)
        else:
            near = Location(*(part[chosen] for part in where))
            values = _near(piece, near, points[2, chosen], efolds[chosen], field) / (4 * np.pi)
        for component, value in zip(result, values, strict=True):  # Faster than one index on two axes.
            component[chosen] = value
    return result


def orders(piece: Piece, where: Location, efolds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Gauss points that the plan of a piece needs along it and across it."""
    s, clearance2 = where.s / piece.half, (np.maximum(where.clearance, 0) / piece.half) ** 2
    major = (np.sqrt((s - 1) ** 2 + clearance2) + np.sqrt((s + 1) ** 2 + clearance2)) / 2
    minor = where.distance * (2 / piece.section.width)
    # A bend's length grows with r, and so does its integrand on the way out to a distant singularity.
    growth = np.log(1 + where.distance / piece.section.outer) if piece.curved else 0
    return (
        _order(efolds, np.log(major + np.sqrt(np.maximum(major**2 - 1, 0)))),
        _order(efolds + growth, np.log(minor + np.sqrt(minor**2 + 1))),
    )


def _order(efolds: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """The fewest Gauss points, among `_ORDERS`, that err by less than exp(-efolds)."""
    needed = np.fmin(efolds / (2 * np.maximum(rate, 1e-9)), _ORDERS[-1] - 1)
    return _ROUNDED_UP[needed.astype(np.intp) + 1]


def groups(keys: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each value among 16-bit keys, with the indices at which it stands."""
    order = np.argsort(keys.astype(np.uint16), kind="stable")
    for chosen in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        if len(chosen):
            yield int(keys[chosen[0]]), chosen


@cache
def gauss(order: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


@lru_cache(maxsize=1024)
def uprights(piece: Piece, along: int, across: int) -> Uprights:
    """The Gauss points of a piece's plan, for one ampere."""
    section = piece.section
    s = np.tile(piece.half * (2 * gauss(along)[0] - 1), across)
    r = (section.inner + section.width * gauss(across)[0]).repeat(along)
    weights = 2 * piece.half / section.height * np.outer(gauss(across)[1], gauss(along)[1]).ravel()
    x, y, dx, dy = piece.place(r, s)
    tall = section.height > 5 * min(section.outer, piece.half * (section.outer if piece.curved else 1))
    return Uprights(x + 1j * y, weights * (dx + 1j * dy), section.height, tall)


def _near(piece: Piece, where: Location, z: np.ndarray, efolds: np.ndarray, field: bool) -> np.ndarray:
    """From the nearest section to either end, with the substitution s = scale · sinh t."""
    section = piece.section
    nearest = np.clip(where.s, -piece.half, piece.half)
    # On the surface the singularity is only logarithmic, so the grading may stop short of it.
    finest = 10 * np.exp(-efolds) * section.thickness / (section.outer if piece.curved else 1)
    scale = np.maximum(np.hypot(where.clearance, nearest - where.s), finest)
    result = np.zeros((3, len(z)))
    for sign in (-1, 1):
        span = np.arcsinh((piece.half - sign * nearest) / scale)
        counts = np.where(span > 0, _order(efolds + 6, np.arcsinh(2.6 / (span + 1))), 0)
        for order, group in groups(counts):
            if order == 0:
                continue
            nodes, weights = gauss(order)
            for chosen in np.array_split(group, 1 + 3 * order * len(group) // BLOCK):
                t = nodes[:, None] * span[chosen]
                offset = nearest[chosen] - where.s[chosen] + sign * scale[chosen] * np.sinh(t)
                ds = weights[:, None] * np.cosh(t) * (scale[chosen] * span[chosen])
                result[:, chosen] += _sum_of_sections(piece, where.r[chosen], z[chosen], offset, ds, field)
    if piece.curved:
        cosine, sine = np.cos(where.s), np.sin(where.s)
        result[:2] = cosine * result[0] - sine * result[1], sine * result[0] + cosine * result[1]
    return result


def _sum_of_sections(
    piece: Piece, r: np.ndarray, z: np.ndarray, offset: np.ndarray, ds: np.ndarray, field: bool
) -> np.ndarray:
    """The sections that lie `offset` further along than each point, in components (r, s, z) at the point."""
    cosine, sine = (np.cos(offset), np.sin(offset)) if piece.curved else (np.ones((1, 1)), np.zeros((1, 1)))
    means = piece.section.means(
        r * cosine, z[None], r * sine if piece.curved else offset, piece.curved, field
    )
    first = means[0] * ds
    parts = (
        (first * cosine, first * sine, means[1] * ds) if field else (-first * sine, first * cosine, 0 * ds)
    )
    return np.array([part.sum(axis=0) for part in parts])
