"""The forms' values at scattered points."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from iga import bsplines
from iga.spaces.block import DIRECTIONS, Block, component_tables
from iga.spaces.pullback import push_forward, transform
from iga.tensor import contract_at, take


@dataclass(frozen=True, eq=False)
class Sample:
    """Points with their places in a domain. `cells` names a control cell of each one's patch, or is −1 outside."""

    points: np.ndarray
    cells: np.ndarray
    blocks: Sequence[Block]
    places: np.ndarray  # (m, 2): block and row
    parameters: np.ndarray

    def evaluate(self, k: int, coefficients: np.ndarray) -> np.ndarray:
        """The values (m, 1 or 3, columns) of k-forms with the coefficients (k-cells, columns); 0 outside."""
        shape = len(self.points), len(DIRECTIONS[k]), coefficients.shape[1]
        values = np.zeros(shape, np.result_type(coefficients, float))
        for index in np.unique(self.places[self.cells >= 0, 0]):
            here = np.flatnonzero((self.cells >= 0) & (self.places[:, 0] == index))
            for run in np.array_split(here, 1 + len(here) * shape[2] // 20_000):
                used, rows = np.unique(self.places[run, 1], return_inverse=True)
                values[run] = _evaluate(self.blocks[index][used], rows, self.parameters[run], k, coefficients)
        return values


def _evaluate(block: Block, rows: np.ndarray, u: np.ndarray, k: int, coefficients: np.ndarray) -> np.ndarray:
    u = np.clip(u, 1e-9, 1 - 1e-9)  # On a collapsed side the field exists only as a limit.
    local = [bsplines.local_basis(take(block.knots(d), rows), block.degree, u[:, d, None]) for d in range(3)]
    first, tables = [start[:, 0] for start, _, _ in local], [(b[:, 0], cs[:, 0]) for _, b, cs in local]
    components = [
        contract_at(first, component_tables(tables, k, c), rows, block.gather(k, c, coefficients))
        for c in range(len(DIRECTIONS[k]))
    ]
    _, jacobian = block.geometry.map_points(rows, u)
    return transform(push_forward(k, jacobian)[0], np.stack(components, axis=1))
