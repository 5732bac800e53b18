"""The force between two sets of point currents and magnetic charges, at far less cost than a sum over all pairs.

Each set is halved again and again. Two clusters that are well apart interact through a few proxies each: the
Chebyshev points of their boxes, with strengths that act on any polynomial as the cluster's own do.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from formulations.materials import MU0
from formulations.results.resultants import COMPONENTS, FORCE, TORQUE, cross, resultants
from formulations.results.surroundings import Plane

APART = 1.2  # proxies serve beyond this many times the longest side of their box
AT_ONCE = 4096  # points

IN_CACHE = 20_000  # points times columns


@dataclass(frozen=True, eq=False)
class Cluster:
    """At points (n, 3), the strengths (n, 4, columns): three of a current element in A·m, and a charge.

    They stand for a smooth distribution only from farther away than their `reach` (n,). There are `order`
    proxies each way, and each further one divides their error by about 7.
    """

    points: np.ndarray
    strengths: np.ndarray
    reach: np.ndarray
    order: int

    @classmethod
    def joined(cls, parts: Sequence["Cluster"]) -> "Cluster":
        if len(parts) == 1:
            return parts[0]
        columns = zip(*((part.points, part.strengths, part.reach) for part in parts), strict=True)
        points, strengths, reach = map(np.concatenate, columns)
        return cls(points, strengths, reach, parts[0].order)

    def __getitem__(self, rows: np.ndarray) -> "Cluster":
        return Cluster(self.points[rows], self.strengths[rows], self.reach[rows], self.order)

    def image(self, plane: Plane) -> "Cluster":
        signs = plane.parity * np.append(-plane.flip, 1)
        return Cluster(plane.reflected(self.points), self.strengths * signs[:, None], self.reach, self.order)

    @cached_property
    def box(self) -> tuple[np.ndarray, np.ndarray]:
        return self.points.min(axis=0), self.points.max(axis=0)

    @cached_property
    def size(self) -> float:
        """The longest side of its box, or 0 if it has too few points to gain from proxies."""
        return float((self.box[1] - self.box[0]).max()) if len(self.points) > 2 * self.order**3 else 0.0

    @cached_property
    def longest_reach(self) -> float:
        return float(self.reach.max())

    @cached_property
    def halves(self) -> tuple["Cluster", "Cluster"]:
        lower, upper = self.box
        axis = (upper - lower).argmax()
        below = self.points[:, axis] < (lower[axis] + upper[axis]) / 2
        return self[below], self[~below]

    @cached_property
    def proxies(self) -> "Cluster":
        if not self.size:
            return self
        lower, upper = self.box
        centre, half = (lower + upper) / 2, np.maximum(upper - lower, 1e-6 * self.size) / 2
        nodes = np.polynomial.chebyshev.chebpts1(self.order)
        to_lagrange = np.linalg.inv(np.vander(nodes))
        strengths = np.zeros((self.order**2, self.order * self.strengths[0].size), self.strengths.dtype)
        for start in range(0, len(self.points), AT_ONCE):
            local = (self.points[start : start + AT_ONCE] - centre) / half
            x, y, z = (np.vander(coordinate, self.order) @ to_lagrange for coordinate in local.T)
            in_plane = (x[:, :, None] * y[:, None]).reshape(len(local), -1)
            upright = z[:, :, None, None] * self.strengths[start : start + AT_ONCE, None]
            strengths += (in_plane.T @ upright.reshape(len(local), -1).view(float)).view(strengths.dtype)
        grid = np.stack(np.meshgrid(nodes, nodes, nodes, indexing="ij"), axis=3).reshape(-1, 3)
        return Cluster(
            centre + half * grid, strengths.reshape(len(grid), 4, -1), np.zeros(len(grid)), self.order
        )


def force_between(target: Cluster, source: Cluster) -> tuple[np.ndarray, np.ndarray] | None:
    """The resultant on the target, and the sum of its terms' magnitudes, each (12, columns).

    It is None if the two come within each other's reach.
    """
    total, terms = np.zeros((2, COMPONENTS, target.strengths.shape[2]))
    waiting = [(target, source)]
    while waiting:
        a, b = waiting.pop()
        size, reach = max(a.size, b.size), max(a.longest_reach, b.longest_reach)
        if size and _gap(a, b) < max(APART * size, reach):
            pairs = [(half, b) for half in a.halves] if a.size == size else [(a, half) for half in b.halves]
            # The nearer pair is taken first, so that a contact is found soon.
            waiting += sorted(pairs, key=lambda pair: -_gap(*pair))
            continue
        term = _direct(a.proxies, b.proxies)
        if term is None:
            return None
        total += term
        terms += abs(term)
    terms[TORQUE] = terms[FORCE]  # as in any resultant
    return total, terms


def force_in(cluster: Cluster, H: np.ndarray) -> np.ndarray:
    """The resultant of μ0 (J × H + q H), and the sum of its terms' magnitudes: (2, 12, columns)."""
    step, weights = max(1, IN_CACHE // cluster.strengths.shape[2]), np.full((1, len(H)), MU0)
    parts = (
        resultants(weights[:, some], cluster.points[some], _pull, cluster.strengths[some], H[some])
        for some in (slice(start, start + step) for start in range(0, max(len(H), 1), step))
    )
    return np.sum(list(parts), axis=0)[:, 0]


def _pull(strengths: np.ndarray, H: np.ndarray) -> np.ndarray:
    return cross(strengths[:, :3], H) + strengths[:, 3:] * H


def _gap(a: Cluster, b: Cluster) -> float:
    steps = np.maximum(np.maximum(a.box[0] - b.box[1], b.box[0] - a.box[1]), 0)
    return float(np.sqrt(steps @ steps))


def _direct(target: Cluster, source: Cluster) -> np.ndarray | None:
    """With w = 1/(4π |x − y|³), H is Σ w (J × (x − y) + q (x − y)). Taken apart, that is one product of matrices."""
    x, y = target.points - source.points[0], source.points - source.points[0]
    squares = x @ (-2 * y.T)
    squares += (x * x).sum(axis=1)[:, None]
    squares += (y * y).sum(axis=1)
    if (squares.min(axis=1) <= target.reach**2).any() or (squares.min(axis=0) <= source.reach**2).any():
        return None
    weights = np.reciprocal(squares * np.sqrt(squares))
    columns = np.hstack([source.strengths, _pull(source.strengths, y[:, :, None])])
    sums = (weights @ columns.reshape(len(y), -1).view(float)).view(columns.dtype).reshape(len(x), 7, -1)
    return force_in(target, (_pull(sums[:, :4], x[:, :, None]) - sums[:, 4:]) / (4 * np.pi))[0]
