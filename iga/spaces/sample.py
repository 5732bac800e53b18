"""The forms' values at scattered points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from iga import bsplines
from iga.spaces.block import DIRECTIONS, Block, component_tables
from iga.spaces.pullback import cofactors, push_forward, transform
from iga.tensor import contract_at, take

Field = Callable[[np.ndarray, np.ndarray], np.ndarray]  # from rows of a block and parameters to values


@dataclass(frozen=True, eq=False)
class Sample:
    """Points with their places in a domain. `cells` names a control cell of each one's patch, or is −1 outside."""

    points: np.ndarray
    cells: np.ndarray
    blocks: Sequence[Block]
    places: np.ndarray  # (m, 2): block and row
    parameters: np.ndarray
    collapsed: np.ndarray  # (m, 3, 2): the ends of each direction at which the point's patch has a collapse

    def evaluate(self, k: int, coefficients: np.ndarray) -> np.ndarray:
        """The values (m, 1 or 3, columns) of k-forms with the coefficients (k-cells, columns); 0 outside."""
        shape = len(self.points), len(DIRECTIONS[k]), coefficients.shape[1]
        values = np.zeros(shape, np.result_type(coefficients, float))
        for index in np.unique(self.places[self.cells >= 0, 0]):
            here = np.flatnonzero((self.cells >= 0) & (self.places[:, 0] == index))
            for run in np.array_split(here, 1 + len(here) * shape[2] // 20_000):
                used, rows = np.unique(self.places[run, 1], return_inverse=True)
                field = partial(_evaluate, self.blocks[index][used], k=k, coefficients=coefficients)
                collapsed = self.collapsed[run] & (k > 0)
                values[run] = _bounded(field, self.blocks[index][used], rows, self.parameters[run], collapsed)
        return values


def _bounded(
    field: Field, block: Block, rows: np.ndarray, u: np.ndarray, collapsed: np.ndarray
) -> np.ndarray:
    """The field, or in an element at a collapse its L² projection onto polynomials in the direction towards it.

    The basis forms grow without bound there. A solution keeps that part small at the Gauss points only.
    """
    directions = np.flatnonzero(collapsed.any(axis=(0, 2)))
    if not len(directions):
        return field(rows, u)
    d, others = directions[0], collapsed.copy()
    others[:, d] = False
    breaks = np.broadcast_to(take(block.breaks[d], rows), (len(u), block.breaks[d].shape[1]))
    at_start = collapsed[:, d, 0] & (u[:, d] < breaks[:, 1])
    near = np.flatnonzero(at_start | (collapsed[:, d, 1] & (u[:, d] > breaks[:, -2])))
    values = _bounded(field, block, rows, u, others)
    if not len(near):
        return values

    ends, count = np.where(at_start[:, None], breaks[:, :2], breaks[:, -2:])[near], block.degree + 1
    sites, weights = bsplines.gauss(ends, count)
    each = np.repeat(near, count)
    line = u[each]
    line[:, d] = sites.ravel()
    _, jacobian = block.geometry.map_points(rows[each], np.clip(line, 1e-6, 1 - 1e-6))
    roots = np.sqrt(weights * abs(cofactors(jacobian)[1]).reshape(-1, count))
    along = (np.column_stack([u[near, d], sites]) - ends[:, :1]) / np.diff(ends)
    powers = along[:, :, None] ** np.arange(block.degree)
    shares = (powers[:, :1] @ np.linalg.pinv(roots[:, :, None] * powers[:, 1:]))[:, 0] * roots
    on_line = _bounded(field, block, rows[each], line, others[each]).reshape(-1, count, *values.shape[1:])
    values[near] = np.einsum("mq,mqic->mic", shares, on_line)
    return values


def _evaluate(block: Block, rows: np.ndarray, u: np.ndarray, k: int, coefficients: np.ndarray) -> np.ndarray:
    u = np.clip(u, 1e-9, 1 - 1e-9)  # On a collapsed side the field exists only as a limit.
    local = [bsplines.local_basis(take(block.knots(d), rows), block.degree, u[:, d, None]) for d in range(3)]
    first, tables = [start[:, 0] for start, _, _ in local], [(b, cs) for _, b, cs in local]
    components = [
        contract_at(first, component_tables(tables, k, c), rows, block.gather(k, c, coefficients))[:, 0, 0, 0]
        for c in range(len(DIRECTIONS[k]))
    ]
    _, jacobian = block.geometry.map_points(rows, u)
    return transform(push_forward(k, jacobian)[0], np.stack(components, axis=1))
