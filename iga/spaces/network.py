"""The scalar splines seen as a network of conductances, which is what multigrid needs of them.

Each node has a site near its Greville point. A spline has about the same energy as its values at the sites have
in the network, whatever the degree and however flat the elements are. Its coefficients have no such property.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from iga import bsplines
from iga.spaces.block import Block
from iga.spaces.pullback import cofactors
from iga.tensor import contract

FLAT = 3  # a cell is flat in a direction if it is this many times longer in another


@dataclass(frozen=True, eq=False)
class Network:
    """Values, coefficients and loads are real vectors over the nodes. `counts` are those of the control mesh."""

    blocks: Sequence[Block]
    counts: Sequence[int]

    def coefficients(self, values: np.ndarray) -> np.ndarray:
        """The spline that takes the values at the sites."""
        return self._in_patches(self._inverses, values.take(self._nodes)).take(self._owners)

    def site_loads(self, loads: np.ndarray) -> np.ndarray:
        """The transpose of `coefficients`."""
        owned = np.zeros(len(self._nodes))
        owned[self._owners] = loads
        transposed = [[table.mT for table in tables] for tables in self._inverses]
        return np.bincount(self._nodes, self._in_patches(transposed, owned))

    def conductances(self, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each edge its conductance, and whether it crosses a flat cell. `weight` is for each solid."""
        conductances, short = np.zeros(self.counts[1]), np.zeros(self.counts[1], bool)
        for whole in self.blocks:
            for block in whole.chunks(int(np.prod(whole.shape)), 300_000):
                scale = weight[block.cells[3][0][:, :1, :1, :1]]
                for d, (values, across) in enumerate(_edges(block)):
                    edges, alive = block.cells[1][d], (block.signs[1][d] != 0) & (scale != 0)
                    np.add.at(conductances, edges[alive], (scale * values)[alive])
                    short[edges[alive & across]] = True
        return conductances, short

    def prolongation(self) -> sparse.csr_array:
        """(nodes, nodes). The column of about every second node each way holds its hat, and the others are empty."""
        owned = np.zeros(len(self._nodes), bool)
        owned[self._owners] = True
        rows, columns, values = [], [], []
        for block, in_block in zip(self.blocks, self._split(owned), strict=True):
            nodes, (patch, *place) = block.cells[0][0], np.nonzero(in_block)
            ends, hats = zip(*(_hats(block.greville(d), len(block)) for d in range(3)), strict=True)
            for corner in np.ndindex(2, 2, 2):
                value = np.prod([hats[d][corner[d], patch, place[d]] for d in range(3)], axis=0)
                rows.append(nodes[patch, *place][value > 0])
                columns.append(nodes[patch, *(ends[d][corner[d], place[d]] for d in range(3))][value > 0])
                values.append(value[value > 0])
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
        return sparse.csr_array(entries, shape=(self.counts[0],) * 2)

    def _in_patches(self, tables: list[list[np.ndarray]], entries: np.ndarray) -> np.ndarray:
        return np.concatenate(
            [contract(*pair).ravel() for pair in zip(tables, self._split(entries), strict=True)]
        )

    def _split(self, entries: np.ndarray) -> list[np.ndarray]:
        nets = [block.cells[0][0] for block in self.blocks]
        parts = np.split(entries, np.cumsum([net.size for net in nets])[:-1])
        return [part.reshape(net.shape) for part, net in zip(parts, nets, strict=True)]

    @cached_property
    def _inverses(self) -> list[list[np.ndarray]]:
        return [[_inverse(block, d) for d in range(3)] for block in self.blocks]

    @cached_property
    def _nodes(self) -> np.ndarray:
        """The node of each entry of the patches' nets, one net after another."""
        return np.concatenate([block.cells[0][0].ravel() for block in self.blocks]).astype(np.intp)

    @cached_property
    def _owners(self) -> np.ndarray:
        """For each node, one of its entries."""
        owners = np.empty(self.counts[0], np.intp)
        owners[self._nodes] = np.arange(len(self._nodes))
        return owners


def _edges(block: Block) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each direction, the conductances of the edges along it, and which of them cross flat cells.

    A conductance is the mean of the metric nearby, times the cross-section over the length in the parameters.
    """
    parameters, weights = zip(*(bsplines.gauss(breaks, 2) for breaks in block.breaks), strict=True)
    areas, volume = cofactors(block.geometry.map(parameters)[1])
    metric = np.moveaxis((areas**2).sum(axis=-2), -1, 0) / abs(volume)
    along, through_edge, through_cell = [], [], []
    for d, (tables, w) in enumerate(zip(block.tables(parameters), weights, strict=True)):
        at_nodes, at_edges = (table.mT * w[:, None] for table in tables)
        at_nodes, at_edges = (mean / mean.sum(axis=2, keepdims=True) for mean in (at_nodes, at_edges))
        steps = np.diff(_sites(block, d))[..., None]
        along.append(at_edges / steps)
        through_edge.append(at_nodes * _widths(block, d)[..., None])
        through_cell.append(at_edges * steps)

    def conductances(d: int, across: list[np.ndarray]) -> np.ndarray:
        return contract([*across[:d], along[d], *across[d + 1 :]], metric[d])

    of_cells = np.stack([conductances(d, through_cell) for d in range(3)])
    for d, flat in enumerate(of_cells > FLAT**2 * of_cells.min(axis=0)):
        beside = [np.eye(b, b - 1)[None] + np.eye(b, b - 1, -1) for b in block.shape]
        beside[d] = np.eye(block.shape[d] - 1)[None]
        yield conductances(d, through_edge), contract(beside, flat.astype(float)) > 0


def _sites(block: Block, d: int) -> np.ndarray:
    """Greville's, but in a single element Chebyshev's, which stay good at a high degree."""
    if block.elements[d] > 1:
        return block.greville(d)
    return np.sin(np.linspace(0, np.pi / 2, block.shape[d]))[None] ** 2


def _inverse(block: Block, d: int) -> np.ndarray:
    """From values at the sites to coefficients."""
    return np.linalg.inv(bsplines.basis(block.knots(d), block.degree, _sites(block, d))[0])


def _widths(block: Block, d: int) -> np.ndarray:
    """For each site, the integral of the square of the spline that is 1 there and 0 at the others."""
    u, w = bsplines.gauss(block.breaks[d], block.degree + 1)
    cardinal = bsplines.basis(block.knots(d), block.degree, u)[0] @ _inverse(block, d)
    return (w[..., None] * cardinal**2).sum(axis=1)


def _hats(sites: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """For each site the coarse sites before and after it, (2, b), and their hats there, (2, count, b).

    The choice reads the same from both ends, so that neighbours agree on it however they are turned.
    """
    last = sites.shape[1] - 1
    half = np.arange(0, last // 2 + 1, 2)
    coarse = np.union1d(half, last - half)
    before = np.minimum(np.searchsorted(coarse, np.arange(last + 1), "right"), len(coarse) - 1) - 1
    ends = coarse[[before, before + 1]]
    rise = (sites - sites[:, ends[0]]) / (sites[:, ends[1]] - sites[:, ends[0]])
    return ends, np.broadcast_to(np.stack([1 - rise, rise]), (2, count, last + 1))
