"""The cells into which the reference tetrahedron is cut at a degree p.

Map it to p ≥ x ≥ y ≥ z ≥ 0. The planes on which x, y or z is whole cut it into cubes, prisms and small tetrahedra,
whose k-cells are as many as the k-forms of Nédélec's first family. Cells are sorted and oriented by the barycentric
coordinates of their nodes. So two tetrahedra whose corners are sorted alike agree on all cells that they share.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations, product

import numpy as np

from simplicial.polynomials import multi_indices

Cell = tuple[int, ...]  # its nodes, in rising order


@dataclass(frozen=True, eq=False)
class ControlCells:
    nodes: np.ndarray  # (n, 4), barycentric
    cells: list[list[Cell]]  # for each dimension
    derivatives: list[np.ndarray]  # grad, curl and div

    def carriers(self, k: int) -> list[Cell]:
        """For each k-cell, the corners of the vertex, edge, face or whole that it lies inside."""
        return [tuple(np.flatnonzero(self.nodes[list(cell)].any(axis=0)).tolist()) for cell in self.cells[k]]

    def simplices(self, k: int, number: int) -> list[tuple[int, Cell]]:
        """A cell as a sum of simplices with signs: the cones from its first node over the rest of its boundary."""
        apex, *_ = self.cells[k][number]
        if k == 0:
            return [(1, (apex,))]
        signs = self.derivatives[k - 1][number]
        return [
            (signs[side] * sign, (apex, *base))
            for side in np.flatnonzero(signs).tolist()
            if apex not in self.cells[k - 1][side]
            for sign, base in self.simplices(k - 1, side)
        ]


@cache
def control_cells(degree: int) -> ControlCells:
    indices = multi_indices(degree)
    x, y, z = indices[:, 1:].sum(axis=1), indices[:, 2:].sum(axis=1), indices[:, 3]
    grid = np.column_stack([x, y, z])
    cubes = (cube for cube in product(range(degree), repeat=3) if cube[0] >= cube[1] >= cube[2])
    solids = [tuple(np.flatnonzero(np.isin(grid - cube, (0, 1)).all(axis=1)).tolist()) for cube in cubes]
    levels = np.column_stack([x, y, z, x - y, y - z])
    faces_of = {solid: _faces(solid, levels) for solid in solids}
    edges = {
        tuple(sorted(shared))
        for faces in faces_of.values()
        for one, other in combinations(faces, 2)
        if len(shared := set(one) & set(other)) == 2
    }
    faces = {face for its_faces in faces_of.values() for face in its_faces}
    cells: list[list[Cell]] = [
        [(node,) for node in range(len(grid))],
        sorted(edges),
        sorted(faces),
        sorted(solids),
    ]
    derivatives = [_incidence(indices[:, 1:], cells[k], cells[k + 1], k) for k in range(3)]
    return ControlCells(indices / degree, cells, derivatives)


def _faces(solid: Cell, levels: np.ndarray) -> list[Cell]:
    """Each lies on a cutting plane, or on x = y or y = z, and has the whole solid on one side."""
    nodes, own = np.array(solid), levels[list(solid)]
    on_planes = [own[:, d] == extreme(own[:, d]) for d in range(3) for extreme in (np.min, np.max)]
    on_planes += [own[:, d] == 0 for d in (3, 4)]
    return [tuple(nodes[on].tolist()) for on in on_planes if on.sum() >= 3]


def _incidence(points: np.ndarray, sides: list[Cell], cells: list[Cell], k: int) -> np.ndarray:
    """A side counts positively if the step outwards, followed by its own directions, has the cell's orientation."""

    def directions(cell: Cell, dimension: int) -> np.ndarray:
        return np.eye(3) if dimension == 3 else points[list(cell[1 : dimension + 1])] - points[cell[0]]

    matrix = np.zeros((len(cells), len(sides)), int)
    for (row, cell), (column, side) in product(enumerate(cells), enumerate(sides)):
        if side[0] in cell and set(side) <= set(cell):
            outwards = points[list(side)].mean(axis=0) - points[list(cell)].mean(axis=0)
            frame = np.vstack([outwards, directions(side, k)])
            matrix[row, column] = np.sign(np.linalg.det(frame @ directions(cell, k + 1).T))
    return matrix
