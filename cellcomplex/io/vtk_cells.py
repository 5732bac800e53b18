"""What VTK's legacy and XML files share: types of cell, grids, and regions from cell data."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io import cell_data
from cellcomplex.io.draft import Draft
from cellcomplex.io.node_order import nearest_sites
from cellcomplex.io.numbers import rows_at
from cellcomplex.io.reference import CORNERS, CURVED_KINDS, centres
from cellcomplex.io.rows import grouped, row_labels
from cellcomplex.mesh import Mesh
from cellcomplex.numbering import ranges

MAX_CELLS_WITHOUT_DATA = 10**6

EMPTY, VERTEX, VERTICES, LINE, POLYLINE, TRIANGLE, STRIP, POLYGON, PIXEL, QUAD, TETRA, VOXEL = range(12)
HEXAHEDRON, WEDGE, PYRAMID = 12, 13, 14
_TYPES = {
    "line": (LINE, 21, 35, 68, 75),
    "triangle": (TRIANGLE, 22, 34, 69, 76),
    "quad": (PIXEL, QUAD, 23, 28, 30, 70, 77),
    "tetra": (TETRA, 24, 71, 78),
    "hexahedron": (VOXEL, HEXAHEDRON, 25, 29, 33, 72, 79),
    "wedge": (WEDGE, 26, 31, 32, 73, 80),
    "pyramid": (PYRAMID, 27, 37, 74, 81),
}
_KINDS = {number: kind for kind, numbers in _TYPES.items() for number in numbers}
_LAGRANGE, _BEZIER = range(68, 75), range(75, 82)
# The edges and faces whose middles follow the corners, and how many of them to keep for a count of nodes.
_MIDDLES = {
    "tetra": ("01 12 20 03 13 23", {10: 6, 14: 6, 15: 6}),
    "wedge": ("01 12 20 34 45 53 03 14 25 0143 1254 2035", {15: 9, 18: 12, 21: 9}),
    "hexahedron": (
        "01 12 23 30 45 56 67 74 04 15 26 37 0473 1265 0154 2376 0123 4567 01234567",
        {20: 12, 24: 12, 27: 19},
    ),
}
# The arrays that mark copies of another piece's cells, with the bits that do so.
_GHOSTS = {"vtkGhostType": 1, "vtkGhostLevels": 255, "avtGhostZones": 1}


class Cells(NamedTuple):
    """Cell i has the `sizes[i]` nodes from `nodes[starts[i]]` on."""

    types: np.ndarray
    starts: np.ndarray
    sizes: np.ndarray
    nodes: np.ndarray


def cells_from_ends(types: np.ndarray | int, ends: np.ndarray, nodes: np.ndarray) -> Cells:
    sizes = np.diff(ends, prepend=0)
    if (ends < 0).any() or (sizes < 0).any() or ends[-1:].sum() > len(nodes):
        raise InputError("the cells' offsets do not fit their connectivity. The file is damaged.")
    if not isinstance(types, int) and len(types) != len(ends):
        raise InputError(f"there are {len(ends):,} cells, but {len(types):,} cell types.")
    return Cells(np.broadcast_to(types, len(ends)), ends - sizes, sizes, nodes)


def concatenated(parts: Sequence[Cells]) -> Cells:
    shifts = np.cumsum([0, *(len(part.nodes) for part in parts)])
    parts = [part._replace(starts=part.starts + shift) for part, shift in zip(parts, shifts, strict=False)]
    return Cells(*map(np.concatenate, zip([np.zeros(0, int)] * 4, *parts, strict=True)))


def grid_size(shape: Sequence[int], values: int) -> int:
    """The number of points in a grid of this shape, if a file with so many values vouches for it."""
    cells = prod(max(n - 1, 1) for n in shape)
    if len(shape) != 3 or min(shape) < 1:
        raise InputError("a grid must have three dimensions, each of at least one point.")
    if cells > max(values, MAX_CELLS_WITHOUT_DATA):
        raise InputError(
            f"the header claims a grid of {cells:,} cells, but the file has no data for so many."
        )
    return prod(shape)


def grid_points(axes: Sequence[np.ndarray]) -> np.ndarray:
    return np.stack(np.meshgrid(*axes[::-1], indexing="ij")[::-1], axis=-1).reshape(-1, 3)


def grid_cells(shape: Sequence[int]) -> Cells:
    """The cells between the points of a grid, with x running fastest."""
    numbers = np.arange(prod(shape)).reshape(shape[::-1]).squeeze()
    nodes = np.lib.stride_tricks.sliding_window_view(numbers, (2,) * numbers.ndim).ravel()
    size = 2**numbers.ndim
    cell_type = (VERTICES, LINE, PIXEL, VOXEL)[numbers.ndim]
    return cells_from_ends(cell_type, np.arange(size, len(nodes) + 1, size), nodes)


def second_order_sites(kind: str, size: int) -> np.ndarray | None:
    """The sites that are kept of a quadratic cell with so many nodes."""
    table, kept = _MIDDLES.get(kind, ("", {}))
    return centres(kind, table)[: kept[size]] if size in kept else None


def mesh_of(points: np.ndarray, cells: Cells, arrays: Mapping[str, np.ndarray], draft: Draft) -> Mesh:
    _check_nodes(cells, len(points))
    labels = {
        name: values for name, values in arrays.items() if cell_data.is_labels(values, len(cells.types))
    }
    is_ghost = np.zeros(len(cells.types), bool)
    for name in _GHOSTS.keys() & labels.keys():
        is_ghost |= labels.pop(name).astype(int) & _GHOSTS[name] > 0
    if is_ghost.any():
        draft.warn(
            f"{is_ghost.sum():,} ghost cells, which are copies of another piece's cells, are left out."
        )
        cells = cells._replace(types=np.where(is_ghost, EMPTY, cells.types))
    labels.pop("vtkOriginalCellIds", None)
    names, main = cell_data.chosen(labels)
    for _, rows in grouped(row_labels(np.column_stack([cells.types.clip(0, 255), cells.sizes]))):
        number, size = int(cells.types[rows[0]]), int(cells.sizes[rows[0]])
        if number in (EMPTY, VERTEX, VERTICES):
            continue
        nodes = rows_at(cells.nodes, cells.starts[rows], size)
        if number == POLYGON and size > 4:
            points, nodes = _with_centres(points, nodes)
        kind, nodes, sites = _interpreted(number, nodes, points, rows[0], draft)
        rows = np.repeat(rows, len(nodes) // len(rows))
        added = draft.add(kind, nodes, rows, sites)
        for name in names:
            cell_data.group(draft, kind, added, labels[name][rows], None if name == main else name)
    return draft.finish(points)


def _check_nodes(cells: Cells, count: int) -> None:
    used = cells.nodes[ranges(cells.starts, cells.sizes)]
    if (wrong := (used < 0) | (used >= count)).any():
        cell = np.searchsorted(np.cumsum(cells.sizes), wrong.argmax(), side="right")
        raise InputError(
            f"cell {cell} uses point {used[wrong][0]}, which does not exist. "
            f"The file has {count:,} points, numbered from 0."
        )


def _with_centres(points: np.ndarray, polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each polygon with a new point after its corners. Diagonals might coincide with others' edges."""
    middles = len(points) + np.arange(len(polygons))
    with np.errstate(all="ignore"):
        return np.vstack([points, points[polygons].mean(axis=1)]), np.column_stack([polygons, middles])


def _interpreted(
    number: int, nodes: np.ndarray, points: np.ndarray, first: int, draft: Draft
) -> tuple[str, np.ndarray, np.ndarray | None]:
    """The kind, nodes and sites of cells of one type and size. A cell may fall into several."""
    size = nodes.shape[1]
    if number == POLYGON and size > 4:
        fans = [(i, (i + 1) % (size - 1), size - 1) for i in range(size - 1)]
        return "triangle", nodes[:, fans].reshape(-1, 3), None
    if number in (POLYLINE, STRIP):
        kind, width = ("line", 2) if number == POLYLINE else ("triangle", 3)
        windows = np.arange(size - width + 1)[:, None] + np.arange(width)
        return kind, nodes[:, windows].reshape(-1, width), None
    if number == POLYGON:
        number = QUAD if size == 4 else TRIANGLE
    if number not in _KINDS:
        raise InputError(
            f"cell {first} has VTK type {number}, which is a general polyhedron or unknown. "
            "Split such cells first, for example with ParaView's Tetrahedralize."
        )
    kind = _KINDS[number]
    count = len(CORNERS[kind])
    if size < count:
        raise InputError(f"cell {first} is a {kind}, which needs {count} points, but has {size}.")
    if number in (PIXEL, VOXEL):
        return kind, nodes[:, [0, 1, 3, 2, 4, 5, 7, 6][:count]], None
    if size > count and number in (TRIANGLE, QUAD, TETRA, HEXAHEDRON, WEDGE, PYRAMID):
        draft.warn(
            f"cell {first} is a linear {kind} by its type, but has {size} points. "
            f"The first {count} are taken as its corners."
        )
    if size == count or kind not in CURVED_KINDS or number in _BEZIER:
        return kind, nodes, None
    # The order of a Lagrange cell's nodes changed with VTK 9, and files do not tell reliably which they use.
    if number in _LAGRANGE and (sites := nearest_sites(kind, points, nodes)) is not None:
        return kind, nodes, sites
    is_known = number not in _LAGRANGE or kind != "hexahedron"
    return kind, nodes, second_order_sites(kind, size) if is_known else None
