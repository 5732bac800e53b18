"""Gauss points on patches or on their sides, with the forms' values there."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np

from iga import bsplines
from iga.spaces.block import DIRECTIONS, Block, component_tables
from iga.spaces.pullback import cofactors, push_forward, transform
from iga.tensor import contract

# Some patches, whole or only one side of each.
Piece = tuple[Block, int | None]
Rule = Callable[[np.ndarray, int], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True, eq=False)
class _Grid:
    """The points of one piece. Arrays over them are flat, and run element by element."""

    block: Block
    counts: tuple[int, ...]  # points to an element in each direction
    tables: list[tuple[np.ndarray, np.ndarray]]

    def flatten(self, array: np.ndarray) -> np.ndarray:
        n, q0, q1, q2, *rest = array.shape
        c0, c1, c2 = self.counts
        split = array.reshape(n, q0 // c0, c0, q1 // c1, c1, q2 // c2, c2, -1)
        return split.transpose(0, 1, 3, 5, 2, 4, 6, 7).reshape(n * q0 * q1 * q2, *rest)

    def unflatten(self, array: np.ndarray) -> np.ndarray:
        sizes = [b.shape[1] for b, _ in self.tables]
        elements = [q // c for q, c in zip(sizes, self.counts, strict=True)]
        split = array.reshape(len(self.block), *elements, *self.counts, -1)
        return split.transpose(0, 1, 4, 2, 5, 3, 6, 7).reshape(len(self.block), *sizes, -1)


class Quadrature:
    """A rule with `count` Gauss points each way in every element, or in every element's side.

    `points` are (m, 3), with `weights` (m,) in m³ or m², and on sides the outward unit `normals` (m, 3).
    They run element by element, each a tensor grid. `cells` (m,) names a control cell of each one's patch.
    """

    def __init__(
        self, pieces: Sequence[Piece], count: int, sizes: Sequence[int], rule: Rule = bsplines.gauss
    ) -> None:
        self.count, self._sizes = count, sizes
        self._grids: list[_Grid] = []
        points, jacobians = [np.zeros((0, 3))], [np.zeros((0, 3, 3))]
        weights, sides, cells = [np.zeros(0)], [np.zeros(0, np.int8)], [np.zeros(0, np.int32)]
        shared = [np.zeros(0, int)]
        for block, side in pieces:
            rules, counts = [rule(b, count) for b in block.breaks], [count] * 3
            if side is not None:
                rules[side // 2], counts[side // 2] = (np.array([[side % 2.0]]), np.ones((1, 1))), 1
            parameters, (w0, w1, w2) = zip(*rules, strict=True)
            grid = _Grid(block, tuple(counts), block.tables(parameters))
            x, jacobian = block.geometry.compact_map(parameters)
            w = w0[:, :, None, None] * w1[:, None, :, None] * w2[:, None, None, :]
            self._grids.append(grid)
            points.append(grid.flatten(x))
            jacobians.append(grid.flatten(jacobian) if jacobian.ndim > 3 else jacobian)
            shared.append(np.full(len(jacobians[-1]), len(points[-1]) // len(jacobians[-1])))
            weights.append(grid.flatten(np.broadcast_to(w, x.shape[:4])))
            sides.append(np.full(len(jacobians[-1]), -1 if side is None else side, np.int8))
            cells.append(np.repeat(block.cells[3][0][:, 0, 0, 0], x[0, ..., 0].size))
        self._ends = np.cumsum([len(x) for x in points])
        self.points, self.cells, self._jacobian = np.vstack(points), np.hstack(cells), np.vstack(jacobians)
        self._sides, self._pushes = np.concatenate(sides), dict[int, np.ndarray]()
        # The Jacobians and the sides each serve so many points in a row: one, or all those of an affine patch.
        self._shared = np.concatenate(shared)
        on_sides = (self._sides >= 0).any()
        measure = np.linalg.norm(self._area, axis=1) if on_sides else abs(cofactors(self._jacobian)[1])
        self.weights = np.concatenate(weights) * self._at_points(measure)

    def _at_points(self, values: np.ndarray) -> np.ndarray:
        return values if len(values) == len(self.points) else values.repeat(self._shared, axis=0)

    @cached_property
    def _area(self) -> np.ndarray:
        cofactor, determinant = cofactors(self._jacobian)
        outward = np.sign(determinant) * (2 * (self._sides % 2) - 1)
        return cofactor[np.arange(len(cofactor)), :, self._sides // 2] * outward[:, None]

    @cached_property
    def normals(self) -> np.ndarray:
        return self._at_points(self._area / np.linalg.norm(self._area, axis=1, keepdims=True))

    def _pushed(self, k: int, values: np.ndarray, transposed: bool = False) -> np.ndarray:
        """The values times the push-forward, which on a grid is diagonal. They may be overwritten."""
        if k not in self._pushes:
            matrix = push_forward(k, self._jacobian)[0]
            self._pushes[k] = self._at_points(
                np.einsum("mii->mi", matrix).copy() if self._aligned else matrix
            )
        push = self._pushes[k]
        if self._aligned:
            return np.multiply(values, push[:, :, None], out=values)
        return transform(push.mT if transposed else push, values)

    @cached_property
    def _aligned(self) -> bool:
        """Whether every parameter runs along its own axis."""
        sizes = abs(self._jacobian)
        return all((sizes[:, i, j] <= 1e-13 * sizes[:, j, j]).all() for i, j in permutations(range(3), 2))

    def evaluate(self, k: int, coefficients: np.ndarray) -> np.ndarray:
        """The values (m, 1 or 3, columns) of k-forms with the coefficients (k-cells, columns)."""
        shape = len(self.points), len(DIRECTIONS[k]), coefficients.shape[1]
        values = np.empty(shape, np.result_type(coefficients, float))
        for grid, start, end in zip(self._grids, self._ends, self._ends[1:], strict=False):
            for c in range(shape[1]):
                local = contract(component_tables(grid.tables, k, c), grid.block.gather(k, c, coefficients))
                values[start:end, c] = grid.flatten(local)
        return self._pushed(k, values)

    def load(self, k: int, values: np.ndarray) -> np.ndarray:
        """The integrals (k-cells, columns) of every basis k-form times the values (m, 1 or 3, columns)."""
        values = self._pushed(k, values * self.weights[:, None, None], transposed=True)
        total = np.zeros((self._sizes[k], values.shape[2]), values.dtype)
        for grid, start, end in zip(self._grids, self._ends, self._ends[1:], strict=False):
            for c in range(values.shape[1]):
                tables = [table.mT for table in component_tables(grid.tables, k, c)]
                local = contract(tables, grid.unflatten(values[start:end, c]))
                np.add.at(total, grid.block.cells[k][c], local * grid.block.signs[k][c][..., None])
        return total
