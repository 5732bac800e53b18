"""A layer of quadrilaterals along each side of each interface.

Knots that are graded towards an interface run on through all patches in a row. In a layer of their own they
stay beside the interface, instead of wandering through the mesh.
"""

from dataclasses import dataclass

import numpy as np

from cellcomplex.trees import pieces
from iga.solids.curves import SLACK
from iga.solids.mesh import FREE, Mesh, following, preceding

# A layer starts at this part of the shortest edge, and where it tangles a cell it is halved so often.
THICKNESS, HALVINGS = 0.35, 8
# In a narrower corner, the edge between the two layers bends with their curves.
NARROW = 0.4


@dataclass(frozen=True, eq=False)
class _Sectors:
    """The fans of cells around a vertex from one curve to the next. Sides and corners are in flat numbers."""

    of_corner: np.ndarray  # the sector of each corner, or −1 away from the curves
    leaving: np.ndarray  # for each sector, the side on a curve that starts at its vertex
    arriving: np.ndarray  # and the one that ends there

    def total(self, values: np.ndarray) -> np.ndarray:
        """For each sector, the sum of the values at its corners."""
        return np.bincount(self.of_corner + 1, values.ravel())[1:]


def add_layers(mesh: Mesh, is_interface: np.ndarray, cusps: np.ndarray) -> Mesh:
    """Line the curves marked in `is_interface`. A chain of them is left if it has a layer, or none fits."""
    sectors = _sectors(mesh)
    is_lined = np.append(is_interface, False)[mesh.curves.ravel()]
    is_turn = is_lined[sectors.leaving] & is_lined[sectors.arriving]
    chain = pieces(np.stack([sectors.leaving, sectors.arriving])[:, is_turn], mesh.corners.size)
    chain_of_sector = chain[np.where(is_lined[sectors.leaving], sectors.leaving, sectors.arriving)]
    # Along a layer that is there already, two cells meet at each vertex, and one at each end.
    is_regular = sectors.total(np.ones(mesh.corners.shape)) == 1 + is_turn
    is_lined &= np.isin(chain, chain_of_sector[~is_regular])

    depths = _depths(mesh, sectors)
    halvings = np.zeros(len(sectors.leaving))
    while True:
        lined = _inset(mesh, sectors, is_lined, depths / 2**halvings)
        tangled = lined.corners[~lined.is_valid(np.isin(np.arange(len(lined.points)), cusps))]
        guilty = np.unique(tangled[tangled >= len(mesh.points)]) - len(mesh.points)
        if not len(guilty):
            return lined
        halvings[guilty] += 1
        is_lined &= ~np.isin(chain, chain_of_sector[halvings > HALVINGS])


def _sectors(mesh: Mesh) -> _Sectors:
    start, end, count = mesh.corners.ravel(), following(mesh.corners).ravel(), len(mesh.points)
    at_end = following(np.arange(start.size).reshape(-1, 4)).ravel()
    free, bound = np.flatnonzero(mesh.curves == FREE), np.flatnonzero(mesh.curves != FREE)
    # forth[i] and back[i] are one free edge, as the cells on its two sides see it.
    forth, back = (free[np.argsort(a[free] * count + b[free])] for a, b in ((start, end), (end, start)))
    fans = pieces(np.stack([forth, at_end[back]]), start.size)
    number = np.full(fans.max() + 1, -1)
    number[fans[bound]] = np.arange(len(bound))
    return _Sectors(number[fans], bound, bound[np.argsort(number[fans[at_end[bound]]])])


def _depths(mesh: Mesh, sectors: _Sectors) -> np.ndarray:
    """How far to draw back each sector's vertex: less than its edges, and than a narrow corner's width."""
    lengths = np.minimum(np.abs(mesh.chords), preceding(np.abs(mesh.chords)))
    is_narrow = np.append(sectors.total(mesh.angles) < NARROW, False)[sectors.of_corner].reshape(-1, 4)
    for shift, sides in ((following, mesh.chords), (preceding, preceding(mesh.chords))):
        widths = np.abs(sides * np.sin(shift(mesh.straight_angles)))
        lengths = np.where(shift(is_narrow), np.minimum(lengths, widths / 4), lengths)
    depths = np.full(len(sectors.leaving) + 1, np.inf)
    np.minimum.at(depths, sectors.of_corner, THICKNESS * lengths.ravel())
    return depths[:-1]


def _inset(mesh: Mesh, sectors: _Sectors, is_lined: np.ndarray, depths: np.ndarray) -> Mesh:
    """Draw the cells back from the lined sides, and fill the gap. Sector s gets the new vertex number s."""
    vertex = mesh.corners.ravel()[sectors.leaving]
    steps, bends, walls = _mitres(mesh, sectors, is_lined, depths)
    points = np.append(mesh.points, mesh.points[vertex] + steps)
    is_moved = np.append(is_lined[sectors.leaving] | is_lined[sectors.arriving], False)
    sector = sectors.of_corner.reshape(-1, 4)
    corners = np.where(is_moved[sector], len(mesh.points) + sector, mesh.corners)
    rows = is_lined.reshape(-1, 4)
    a, b, free = sector[rows], following(sector)[rows], np.full(rows.sum(), FREE)

    # A side that is drawn back from a narrow corner is shorter, and must keep its curvature to stay inside.
    is_narrow = np.append(sectors.total(mesh.angles) < NARROW, False)[sector]
    shares = np.abs((points[following(corners)] - points[corners]) / mesh.chords)
    sweeps = mesh.sweeps * np.where(rows & (is_narrow | following(is_narrow)), shares, 1)
    # A side on a round wall gives up the part of its sweep that a layer's end takes.
    is_wall = (mesh.curves != FREE) & ~rows
    taken = np.append(np.where(walls == FREE, 0, bends), 0)
    sweeps += is_wall * (following(taken[sector]) - taken[sector])
    layer = (
        [vertex[a], vertex[b], len(mesh.points) + b, len(mesh.points) + a],
        [mesh.sweeps[rows], bends[b], -sweeps[rows], -bends[a]],
        [mesh.curves[rows], walls[b], free, walls[a]],
    )
    inner = corners, sweeps, np.where(rows, FREE, mesh.curves)
    return Mesh(
        points, *(np.vstack([old, np.column_stack(new)]) for old, new in zip(inner, layer, strict=True))
    )


def _mitres(
    mesh: Mesh, sectors: _Sectors, is_lined: np.ndarray, depths: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The chord, sweep and curve of the edge from each sector's vertex to its new one.

    It halves the sector, but where a layer ends on a wall it runs along the wall.
    """
    sides = np.array([sectors.leaving, sectors.arriving])
    chords, sweeps = (values.ravel()[sides] * [[1], [-1]] for values in (mesh.chords, mesh.sweeps))
    tangents = chords / np.abs(chords) * np.exp(-0.5j * sweeps)
    curvatures = 2 * np.sin(sweeps / 2) / np.abs(chords)
    opening = sectors.total(mesh.angles)
    direction = tangents[0] * np.exp(0.5j * opening)
    curvature = np.where(opening < NARROW, curvatures.mean(axis=0), 0)
    walls = np.full(len(opening), FREE)
    for k in range(2):
        slides = ~is_lined[sides[k]] & is_lined[sides[1 - k]]
        direction[slides], curvature[slides] = tangents[k, slides], curvatures[k, slides]
        walls[slides] = mesh.curves.ravel()[sides[k, slides]]
    bends = 2 * np.arcsin(curvature * depths / 2)
    bends[(np.abs(bends) < SLACK) & (walls == FREE)] = 0
    return depths * direction * np.exp(0.5j * bends), bends, walls
