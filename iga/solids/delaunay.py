"""The constrained Delaunay triangulation: SciPy's free one, flipped until it has the given edges."""

from collections import deque
from collections.abc import Iterable

import numpy as np

from iga.solids.curves import coordinates, cross
from iga.solids.division import crossing

Edge = tuple[int, int]


class TooFineError(Exception):
    """Double precision cannot tell the nodes and curves near a point apart."""

    def __init__(self, point: complex) -> None:
        self.point = point


def triangulate(points: np.ndarray, edges: list[Edge], walls: list[Edge]) -> dict[Edge, int]:
    """The triangles to the left of the walls, as a map from each directed edge to the vertex on its left."""
    from scipy.spatial import Delaunay

    z = (points - points.mean()) / np.abs(points - points.mean()).max()
    # The corners of a rectangle lie on one circle. A shear breaks such ties, so that round-off does not.
    # Four more points around all keep the given edges off the hull.
    z = np.append(z + 1.3e-3 * z.imag + 0.7e-3 * z.real, 3 * np.exp(1j * np.array([0.3, 2, 3.4, 5])))
    delaunay = Delaunay(coordinates(z))
    if len(delaunay.coplanar):
        raise TooFineError(points[delaunay.coplanar[0, 0]])
    apex: dict[Edge, int] = {}
    for triangle in delaunay.simplices.tolist():
        _add(apex, *triangle)
    flipped = []
    for edge in edges:
        if edge not in apex:
            flipped += _recover(apex, z, edge)
        if edge not in apex:
            raise TooFineError(points[edge[0]])
    _restore_delaunay(apex, z, flipped, {*edges, *((b, a) for a, b in edges)})
    return dict(sorted(_flood(apex, walls).items()))


def _add(apex: dict[Edge, int], a: int, b: int, c: int) -> None:
    apex[a, b], apex[b, c], apex[c, a] = c, a, b


def _flip(apex: dict[Edge, int], a: int, b: int) -> Edge:
    """Replace the edge ab by the other diagonal of its two triangles, and return that."""
    c, d = apex.pop((a, b)), apex.pop((b, a))
    _add(apex, c, a, d)
    _add(apex, d, b, c)
    return c, d


def _recover(apex: dict[Edge, int], z: np.ndarray, edge: Edge) -> list[Edge]:
    """Flip the edges that cross a wanted one until none does (Sloan's method), and return the new ones."""
    start, end = z[list(edge)]
    present = np.array(sorted(pair for pair in apex if pair[0] < pair[1]))
    queue = deque(map(tuple, present[crossing(start, end, *z[present.T])].tolist()))
    new = []
    for _ in range(10 * len(queue) ** 2):
        if not queue:
            break
        a, b = queue.popleft()
        if crossing(z[a], z[b], z[apex[a, b]], z[apex[b, a]]):
            a, b = _flip(apex, a, b)
        if crossing(start, end, z[a], z[b]):
            queue.append((a, b))
        else:
            new.append((a, b))
    return new


def _restore_delaunay(apex: dict[Edge, int], z: np.ndarray, suspects: list[Edge], fixed: set[Edge]) -> None:
    while suspects:
        a, b = suspects.pop()
        if (a, b) in apex and (b, a) in apex and (a, b) not in fixed:
            c, d = apex[a, b], apex[b, a]
            at_c, at_d = (z[b] - z[c]) / (z[a] - z[c]), (z[a] - z[d]) / (z[b] - z[d])
            is_convex = cross(z[d] - z[c], z[a] - z[c]) < 0 < cross(z[d] - z[c], z[b] - z[c])
            if is_convex and abs(np.angle(at_c)) + abs(np.angle(at_d)) > np.pi + 1e-9:
                _flip(apex, a, b)
                suspects += [(a, c), (c, b), (b, d), (d, a)]


def _flood(apex: dict[Edge, int], walls: Iterable[Edge]) -> dict[Edge, int]:
    """The triangles that can be reached from the left of the walls without crossing one."""
    inside: dict[Edge, int] = {}
    front, barrier = list(walls), set(walls)
    while front:
        a, b = front.pop()
        if (a, b) not in inside:
            c = apex[a, b]
            _add(inside, a, b, c)
            front += [(q, p) for p, q in ((a, b), (b, c), (c, a)) if (p, q) not in barrier]
    return inside
