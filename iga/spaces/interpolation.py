"""The commuting interpolant.

The images of the Greville sites span a curved copy of the control mesh, the Greville mesh. The interpolant
of a k-form is the spline that has the same integrals over its k-cells. Stokes' theorem on those cells makes
it commute with grad, curl and div, whether or not the map is itself in the spline space.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from cellcomplex import CellComplex
from iga import bsplines
from iga.spaces.block import DIRECTIONS, Block, Piece, component_tables
from iga.spaces.pullback import pull_back
from iga.spaces.splines import Splines
from iga.tensor import contract

# From points (m, 3) to values (m, 1 or 3, columns).
Field = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Interpolation:
    """On a part of the control mesh that is made of whole patches and sides."""

    splines: Splines
    part: CellComplex

    def integrals(self, k: int, field: Field, order: int) -> np.ndarray:
        splines, part = self.splines, self.part
        loose = part.mask(2) & ~part.subcomplex(np.ones(part.counts[3], bool), 3).mask(2)
        pieces = splines.patches(part.mask(3)) + splines.sides(loose, splines.mesh.mask(3))
        return _cell_integrals(pieces, k, splines.sizes[k], field, order)

    def coefficients(self, k: int, integrals: np.ndarray) -> np.ndarray:
        mask = self.part.mask(k)
        return _spline_with_integrals(self.splines.touching(k, mask), k, integrals) * mask[:, None]

    def point_weights(self, moments: np.ndarray) -> np.ndarray:
        mask = self.part.mask(0)
        return _site_weights(self.splines.touching(0, mask), moments * mask[:, None])


def _cell_integrals(pieces: Sequence[Piece], k: int, size: int, field: Field, count: int) -> np.ndarray:
    """Integrals (k-cells, columns) over the k-cells of the pieces, by `count` Gauss points each way."""
    sample = field(np.zeros((0, 3)))
    integrals = np.zeros((size, sample.shape[2]), np.result_type(sample, float))
    for whole, side in pieces:
        for block in whole.chunks(int(np.prod(whole.shape)) * count**k, 300_000):
            for c, directions in enumerate(DIRECTIONS[k]):
                rules = [
                    _along(block, d, count) if d in directions else _at_sites(block, d) for d in range(3)
                ]
                where = [slice(None)] * 4
                if side is not None:
                    if side // 2 in directions:
                        continue
                    rules[side // 2] = np.array([[side % 2.0]]), np.ones((1, 1, 1))
                    where[1 + side // 2] = slice(-1, None) if side % 2 else slice(1)
                parameters, sums = zip(*rules, strict=True)
                points, jacobian = block.geometry.map(parameters)
                row = pull_back(k, jacobian)[..., c, :].reshape(points[..., 0].size, -1)
                density = np.einsum("mi,mij->mj", row, field(points.reshape(-1, 3)))
                local = contract(sums, density.reshape(*points.shape[:4], -1))
                _store(integrals, block.cells[k][c][*where], block.signs[k][c][*where], local)
    return integrals


def _spline_with_integrals(blocks: Sequence[Block], k: int, integrals: np.ndarray) -> np.ndarray:
    """The coefficients of the k-forms with the given integrals.

    On a patch's side they depend only on that side's integrals.
    """
    coefficients = np.zeros_like(integrals)
    for block in blocks:
        inverses = []
        for collocation, _ in block.tables([block.greville(d) for d in range(3)]):
            inverse = np.linalg.inv(collocation)
            # Sum the integrals to values of an antiderivative, interpolate those, and differentiate.
            tails = np.cumsum(inverse[:, :, :0:-1], axis=2)[:, :, ::-1]
            inverses.append((inverse, np.diff(tails, axis=1)))
        for c in range(len(DIRECTIONS[k])):
            local = contract(component_tables(inverses, k, c), block.gather(k, c, integrals))
            _store(coefficients, block.cells[k][c], block.signs[k][c], local)
    return coefficients


def _site_weights(blocks: Sequence[Block], moments: np.ndarray) -> np.ndarray:
    """The transpose of `_spline_with_integrals` for 0-forms, on blocks that hold every node with a moment."""
    shares = sum(np.bincount(block.cells[0][0].ravel(), minlength=len(moments)) for block in blocks)
    weights = np.zeros_like(moments)
    for block in blocks:
        tables = block.tables([block.greville(d) for d in range(3)])
        local = block.gather(0, 0, moments / np.maximum(shares, 1)[:, None])
        np.add.at(weights, block.cells[0][0], contract([np.linalg.inv(b).mT for b, _ in tables], local))
    return weights


def _store(target: np.ndarray, cells: np.ndarray, signs: np.ndarray, local: np.ndarray) -> None:
    alive = signs != 0
    target[cells[alive]] = (local * signs[..., None])[alive]


def _at_sites(block: Block, d: int) -> tuple[np.ndarray, np.ndarray]:
    return block.greville(d), np.eye(block.shape[d])[None]


def _along(block: Block, d: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Points between the Greville sites, split at the map's knots, and the matrix that sums each interval."""
    sites = block.greville(d)
    kinks = block.geometry.breaks[d][:, block.geometry.multiplicities[d] > 0][:, 1:-1]
    points, weights = bsplines.gauss(np.sort(np.hstack([sites, kinks]), axis=1), count)
    within = (sites[:, :-1, None] < points[:, None]) & (points[:, None] <= sites[:, 1:, None])
    return points, within * weights[:, None]
