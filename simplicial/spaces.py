"""The forms of one degree on a mesh of tetrahedra, and their control mesh."""

from collections import Counter
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse

from cellcomplex import CellComplex
from simplicial.control_cells import control_cells
from simplicial.tetrahedra import SIDES, Tetrahedra


class Spaces:
    """`cells[k]`, (tetrahedra, local k-cells), holds the number of each basis k-form in the control mesh.

    `solids` and `faces` are masks over the cells of the control mesh, and hold whole tetrahedra or sides.
    """

    def __init__(self, tetrahedra: Tetrahedra, degree: int) -> None:
        self.tetrahedra, self.degree = tetrahedra, degree
        self.cells = [_numbered(tetrahedra, degree, k) for k in range(4)]
        self.sizes = [int(numbers.max()) + 1 for numbers in self.cells]

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds what the spaces are built from, and the control mesh, to which subcomplexes may refer."""
        return (
            type(self),
            (Tetrahedra(self.tetrahedra.corners, self.tetrahedra.nodes), self.degree),
            {"mesh": self.mesh},
        )

    @cached_property
    def derivatives(self) -> list[sparse.csr_array]:
        return [self._derivative(k) for k in range(3)]

    def _derivative(self, k: int) -> sparse.csr_array:
        """Each row is taken from one of the tetrahedra that hold its cell."""
        local = control_cells(self.degree).derivatives[k]
        rows, columns = np.nonzero(local)
        cells, own = self.cells[k + 1], np.arange(len(self.tetrahedra))[:, None]
        owners = np.empty(self.sizes[k + 1], int)
        owners[cells] = own
        kept = (owners[cells] == own)[:, rows]
        # The solids are oriented in space, whichever way their map runs.
        signs = self.tetrahedra.orientations[:, None] if k == 2 else np.ones_like(own)
        entries = (
            (signs * local[rows, columns])[kept],
            (cells[:, rows][kept], self.cells[k][:, columns][kept]),
        )
        return sparse.csr_array(entries, shape=(self.sizes[k + 1], self.sizes[k]))

    @cached_property
    def mesh(self) -> CellComplex:
        points = np.empty((self.sizes[0], 3))
        points[self.cells[0]] = self.tetrahedra.positions(slice(None), control_cells(self.degree).nodes)
        return CellComplex.from_boundaries([matrix.T for matrix in self.derivatives], points)

    @cached_property
    def cell_tetrahedra(self) -> np.ndarray:
        """The tetrahedron of each solid."""
        return np.arange(len(self.tetrahedra)).repeat(self.cells[3].shape[1])

    @property
    def first_cells(self) -> np.ndarray:
        """A solid of each tetrahedron."""
        return self.cells[3][:, 0]

    def on_side(self, k: int, side: int) -> np.ndarray:
        """The local k-cells that lie on a side."""
        carriers = control_cells(self.degree).carriers(k)
        return np.flatnonzero([set(carrier) <= set(SIDES[side].tolist()) for carrier in carriers])

    def sides(self, faces: np.ndarray, solids: np.ndarray) -> np.ndarray:
        """Those of the chosen tetrahedra that hold the faces."""
        first_faces = [self.on_side(2, side)[0] for side in range(4)]
        return np.argwhere(faces[self.cells[2][:, first_faces]] & solids[self.first_cells, None])

    def cells_on(self, k: int, sides: np.ndarray) -> np.ndarray:
        """The mask of the k-cells on some sides."""
        local = np.array([self.on_side(k, side) for side in range(4)])
        mask = np.zeros(self.sizes[k], bool)
        mask[self.cells[k][sides[:, :1], local[sides[:, 1]]]] = True
        return mask


def _numbered(tetrahedra: Tetrahedra, degree: int, k: int) -> np.ndarray:
    """The k-cells inside the vertices come first, then those inside the edges, the faces and the tetrahedra."""
    carriers = control_cells(degree).carriers(k)
    numbers, start = np.empty((len(tetrahedra), len(carriers)), np.int32), 0
    for dimension in range(k, 4):
        entities, local = tetrahedra.entities(dimension), list(combinations(range(4), dimension + 1))
        each = Counter(carriers)[local[0]]
        for column, entity in enumerate(local):
            inside = [cell for cell, carrier in enumerate(carriers) if carrier == entity]
            numbers[:, inside] = start + each * entities[:, column, None] + np.arange(each)
        start += each * (int(entities.max()) + 1)
    return numbers
