"""The forms' values at points that have the same places in many tetrahedra."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simplicial.reference import basis
from simplicial.spaces import Spaces
from simplicial.tetrahedra import determinants, push_forward

CENTRE = np.full((1, 4), 0.25)
FEW_COLUMNS = (
    2  # up to so many, long products for each column and component are faster than one for each point
)


@dataclass(frozen=True, eq=False)
class Batch:
    """Barycentric `places` (q, 4) in some tetrahedra, which are all curved or all straight."""

    spaces: Spaces
    rows: np.ndarray
    places: np.ndarray
    is_curved: bool

    @classmethod
    def split(cls, spaces: Spaces, rows: np.ndarray, places: np.ndarray) -> list["Batch"]:
        curved = spaces.tetrahedra.is_curved[rows]
        return [cls(spaces, rows[curved == kind], places, kind) for kind in (False, True) if kind in curved]

    def __len__(self) -> int:
        return len(self.rows) * len(self.places)

    def __getitem__(self, some: slice) -> "Batch":
        return Batch(self.spaces, self.rows[some], self.places, self.is_curved)

    @property
    def points(self) -> np.ndarray:
        return self.spaces.tetrahedra.positions(self.rows, self.places).reshape(-1, 3)

    @property
    def cells(self) -> np.ndarray:
        return self.spaces.first_cells[self.rows].repeat(len(self.places))

    @property
    def jacobians(self) -> np.ndarray:
        """(rows, q, 3, 3), or with 1 in place of q where they are straight."""
        return self.spaces.tetrahedra.jacobians(self.rows, self.places if self.is_curved else CENTRE)

    def table(self, k: int, derived: bool = False) -> np.ndarray:
        return basis(self.spaces.degree, k, self.places, derived)

    @cached_property
    def _pushes(self) -> dict[int, np.ndarray]:
        return {}

    def push(self, k: int) -> np.ndarray:
        if k not in self._pushes:
            jacobians = self.jacobians
            self._pushes[k] = push_forward(k, jacobians)
            if k in (1, 2) and self.is_curved and self.places.all():
                # Where a corner folds over, its weights stay positive. With this sign, Stokes' theorem still holds.
                # On a side, where some coordinate is 0, the traces depend on that side's own map alone.
                signs = (
                    np.sign(determinants(jacobians)) * self.spaces.tetrahedra.orientations[self.rows, None]
                )
                self._pushes[k] *= signs[..., None, None]
        return self._pushes[k]

    def evaluate(self, k: int, coefficients: np.ndarray) -> np.ndarray:
        """From real columns (k-cells, columns) to values (points, 1 or 3, columns)."""
        table, numbers, columns = self.table(k), self.spaces.cells[k][self.rows], coefficients.shape[1]
        if columns <= FEW_COLUMNS:
            local = coefficients.T.take(numbers, axis=1)[:, None] @ table.transpose(1, 2, 0).copy()
            return (
                np.einsum("nqij,cjnq->cinq", self.push(k), local)
                .reshape(columns, table.shape[1], len(self))
                .T
            )
        local = table.reshape(-1, table.shape[2]) @ coefficients[numbers]
        values = np.ascontiguousarray(self.push(k)) @ local.reshape(len(self.rows), *table.shape[:2], columns)
        return values.reshape(len(self), *values.shape[2:])

    def add_load(self, total: np.ndarray, k: int, values: np.ndarray) -> None:
        """The transpose of `evaluate`."""
        table, columns = self.table(k), values.shape[2]
        values = values.reshape(len(self.rows), *table.shape[:2], columns)
        if columns <= FEW_COLUMNS:
            local = np.einsum("nqij,cinq->cjnq", self.push(k), values.transpose(3, 2, 0, 1).copy())
            loads = np.moveaxis((local @ table.swapaxes(0, 1).copy()).sum(axis=1), 0, 2)
        else:
            local = np.ascontiguousarray(self.push(k)).mT @ values
            loads = table.reshape(-1, table.shape[2]).T @ local.reshape(len(self.rows), -1, columns)
        numbers = self.spaces.cells[k][self.rows].ravel()
        for column in range(columns):
            total[:, column] += np.bincount(numbers, loads[:, :, column].ravel(), len(total))


class PointSet:
    """The points of some batches, one after another. All is computed on first use."""

    def __init__(self, batches: list[Batch]) -> None:
        self.batches = batches
        ends = np.cumsum([0, *map(len, batches)]).tolist()
        self.size, self.ranges = ends[-1], list(map(slice, ends, ends[1:]))

    @cached_property
    def points(self) -> np.ndarray:
        return np.vstack([np.zeros((0, 3)), *(batch.points for batch in self.batches)])

    @cached_property
    def cells(self) -> np.ndarray:
        return np.concatenate([np.zeros(0, np.int32), *(batch.cells for batch in self.batches)])

    def evaluate(self, k: int, coefficients: np.ndarray) -> np.ndarray:
        columns = as_real(coefficients)
        values = np.empty((self.size, 3 if k in (1, 2) else 1, columns.shape[1]))
        for batch, own in zip(self.batches, self.ranges, strict=True):
            values[own] = batch.evaluate(k, columns)
        return values.view(np.result_type(coefficients, float))


def as_real(array: np.ndarray) -> np.ndarray:
    """With each complex column as two real ones."""
    return np.ascontiguousarray(array, np.result_type(array, float)).view(float)
