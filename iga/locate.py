"""From points in space to patches and parameters."""

import numpy as np

from iga import bsplines
from iga.geometry.domain import Domain
from iga.geometry.group import PatchGroup
from iga.tensor import take


def boxes(domain: Domain) -> tuple[np.ndarray, np.ndarray]:
    """The lower and upper corner, (patches, 3) each, of a box around every patch."""
    lower, upper = np.empty((2, len(domain), 3))
    for group in domain.groups:
        lower[group.numbers] = group.points.min(axis=(1, 2, 3))
        upper[group.numbers] = group.points.max(axis=(1, 2, 3))
    return lower, upper


def near_pairs(
    lower: np.ndarray, upper: np.ndarray, reach: np.ndarray, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """All (box, point) where the point lies within the box's own reach of it, in every coordinate."""
    lower, upper = lower - reach[:, None], upper + reach[:, None]
    if len(lower) * len(points) < 2_000_000:
        box, point = np.nonzero(((lower[:, None] <= points) & (points <= upper[:, None])).all(axis=2))
        return box, point
    from scipy.spatial import KDTree

    found = KDTree(points).query_ball_point((lower + upper) / 2, (upper - lower).max(axis=1) / 2, p=np.inf)
    box, point = np.repeat(np.arange(len(lower)), list(map(len, found))), np.concatenate(found).astype(int)
    inside = ((lower[box] <= points[point]) & (points[point] <= upper[box])).all(axis=1)
    return box[inside], point[inside]


def project(
    domain: Domain,
    patches: np.ndarray,
    points: np.ndarray,
    sides: np.ndarray | None = None,
    accuracy: float = 1e-7,
) -> tuple[np.ndarray, np.ndarray]:
    """For each pair of a patch and a point, the parameters (m, 3) nearest the point, and the distance (m,).

    Where `sides` is not negative, the search keeps to that side of the patch. `accuracy` is relative to the distance.
    """
    low, high = np.zeros(points.shape), np.ones(points.shape)
    if sides is not None:
        on = np.flatnonzero(sides >= 0)
        low[on, sides[on] // 2] = high[on, sides[on] // 2] = sides[on] % 2
    parameters, distances = np.empty(points.shape), np.empty(len(points))
    groups, rows = domain.places[patches].T
    for index in np.unique(groups):
        group, pairs = domain.groups[index], np.flatnonzero(groups == index)
        for run in np.array_split(pairs, 1 + len(pairs) * group.weights[0].size // 400_000):
            start = np.clip(_first_guess(group, rows[run], points[run]), low[run], high[run])
            collapsed = domain.collapsed_ends[patches[run]]
            parameters[run], distances[run] = _descend(
                group, rows[run], points[run], start, low[run], high[run], collapsed, accuracy
            )
    return parameters, distances


def locate(
    domain: Domain, points: np.ndarray, rank: np.ndarray | None = None, among: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The patch that holds each point, or −1, and its parameters there.

    Only the patches `among` are searched, by default all. On an interface the higher `rank` wins.
    """
    lower, upper = boxes(domain)
    extent = np.median(upper - lower, axis=1)
    round_off = 1e-14 * np.maximum(abs(lower), abs(upper)).max(axis=1)
    slack = 1e-7 * np.minimum(extent, np.median(extent)) + round_off
    among = np.arange(len(domain)) if among is None else among
    patch, point = near_pairs(lower[among], upper[among], slack[among], points)
    patch = among[patch]
    parameters, distances = project(domain, patch, points[point], accuracy=1e-3)
    hits = np.flatnonzero(distances <= slack[patch])
    ranks = np.zeros(len(hits)) if rank is None else rank[patch[hits]]
    hits = hits[np.lexsort([-distances[hits], ranks])]  # of several for one point, the last is kept
    found, found_parameters = np.full(len(points), -1), np.zeros(points.shape)
    found[point[hits]], found_parameters[point[hits]] = patch[hits], parameters[hits]
    return found, found_parameters


def _first_guess(group: PatchGroup, rows: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The nearest of a few samples in each knot span."""
    used, row = np.unique(rows, return_inverse=True)
    spans = [take(b, used)[:, m > 0] for b, m in zip(group.breaks, group.multiplicities, strict=True)]
    seeds = [bsplines.gauss(b, min(q + 1, 3))[0] for b, q in zip(spans, group.degrees, strict=True)]
    samples, _ = group[used].map(seeds)
    nearest = ((samples.reshape(len(used), -1, 3)[row] - points[:, None]) ** 2).sum(axis=2).argmin(axis=1)
    indices = np.unravel_index(nearest, samples.shape[1:4])
    return np.column_stack([seed[row % len(seed), i] for seed, i in zip(seeds, indices, strict=True)])


def _descend(
    group: PatchGroup,
    rows: np.ndarray,
    points: np.ndarray,
    u: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    collapsed: np.ndarray,
    accuracy: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Gauss–Newton within the bounds. A step that does not come closer is tried again, shorter."""
    x, jacobian = group.map_points(rows, u)
    miss = points - x
    length, active = np.ones(len(u)), np.arange(len(u))
    for _ in range(60):
        pull = np.einsum("mij,mi->mj", jacobian[active], miss[active])
        free = np.where(pull > 0, u[active] < high[active], u[active] > low[active])
        normal = jacobian[active].mT @ jacobian[active] * (free[:, :, None] & free[:, None, :])
        diagonal = np.einsum("mii->mi", normal)  # a view, through which the matrix is made regular
        diagonal += 1e-13 * diagonal + (diagonal == 0)
        step = np.linalg.solve(normal, (pull * free)[:, :, None])[:, :, 0] * length[active, None]
        # Stop at round-off, or when the point is outside and its distance is known to a few digits.
        gain, least = np.einsum("mi,mi->m", step, pull), np.maximum(accuracy * length[active], 1e-7)
        going = (abs(step).max(axis=1) > 1e-12) & (gain > least * (miss[active] ** 2).sum(axis=1))
        active, step = active[going], step[going]
        if not len(active):
            break
        # On a collapsed side nothing tells which way to turn, so a step stops short of it.
        here, short = u[active], 0.1 * collapsed[active]
        lowest = low[active] + short[:, :, 0] * (here - low[active])
        highest = high[active] - short[:, :, 1] * (high[active] - here)
        trial = np.clip(here + step, lowest, highest)
        x, slopes = group.map_points(rows[active], trial)
        closer = ((points[active] - x) ** 2).sum(axis=1) < (miss[active] ** 2).sum(axis=1)
        moved = active[closer]
        u[moved], jacobian[moved], miss[moved] = trial[closer], slopes[closer], points[moved] - x[closer]
        length[active] = np.where(closer, np.minimum(1, 2 * length[active]), length[active] / 4)
    return u, np.linalg.norm(miss, axis=1)
