"""Reference cells, and the polynomial map that a cell's nodes define."""

from collections.abc import Iterator
from itertools import product

import numpy as np


def corner_lists(text: str) -> list[list[int]]:
    """Lists of corners from a table such as "01 12 20", with one digit for each corner."""
    return [[int(digit) for digit in word] for word in text.split()]


CORNERS = {
    kind: np.array(corner_lists(text), float)
    for kind, text in {
        "line": "000 100",
        "triangle": "000 100 010",
        "quad": "000 100 110 010",
        "tetra": "000 100 010 001",
        "pyramid": "000 100 110 010 001",
        "wedge": "000 100 010 001 101 011",
        "hexahedron": "000 100 110 010 001 101 111 011",
    }.items()
}
DIMENSION = {kind: int(corners.any(axis=0).sum()) for kind, corners in CORNERS.items()}

# The edges, and the faces as cycles, in the order in which MFEM numbers them.
EDGES = {
    "line": corner_lists("01"),
    "triangle": corner_lists("01 12 20"),
    "quad": corner_lists("01 12 23 30"),
    "tetra": corner_lists("01 02 03 12 13 23"),
    "pyramid": corner_lists("01 12 32 03 04 14 24 34"),
    "wedge": corner_lists("01 12 20 34 45 53 03 14 25"),
    "hexahedron": corner_lists("01 12 32 03 45 56 76 47 04 15 26 37"),
}
FACES = {
    "tetra": corner_lists("123 032 013 021"),
    "pyramid": corner_lists("3210 014 124 234 304"),
    "wedge": corner_lists("021 345 0143 1254 2035"),
    "hexahedron": corner_lists("3210 0154 1265 2376 3047 4567"),
}
FLAT_KIND = {2: "line", 3: "triangle", 4: "quad"}  # by the number of corners

# Each cell but the pyramid is a product of simplices. These are the coordinates that span each of them.
FACTORS = {
    "line": [[0]],
    "triangle": [[0, 1]],
    "quad": [[0], [1]],
    "tetra": [[0, 1, 2]],
    "wedge": [[0, 1], [2]],
    "hexahedron": [[0], [1], [2]],
}
CURVED_KINDS = ("tetra", "wedge", "hexahedron")
SECOND_ORDER_SIZES = {
    "line": (3,),
    "triangle": (6,),
    "quad": (8, 9),
    "tetra": (10,),
    "pyramid": (13, 14),
    "wedge": (15, 18),
    "hexahedron": (20, 27),
}


def centres(kind: str, table: str) -> np.ndarray:
    """The sites in the middle of the edges or faces that a table such as "01 12 0123" lists."""
    return np.array([CORNERS[kind][corners].mean(axis=0) for corners in corner_lists(table)]).reshape(-1, 3)


def lattice(kind: str, order: int) -> np.ndarray:
    """The integer points (k, 3) of the cell enlarged `order` times, with u running fastest."""
    dimension = DIMENSION[kind]
    points = np.array(list(product(range(order + 1), repeat=dimension)), int).reshape(-1, dimension)[:, ::-1]
    inside = np.all([points[:, axes].sum(axis=1) <= order for axes in FACTORS[kind]], axis=0)
    return np.pad(points[inside], ((0, 0), (0, 3 - dimension)))


def inner_lattice(kind: str, order: int) -> np.ndarray:
    """The points of the lattice that are not on the cell's boundary."""
    points = lattice(kind, order)
    return points[(corner_weights(kind, points / order) > 1e-9).all(axis=1)]


def without_corners(kind: str, sites: np.ndarray) -> np.ndarray:
    return sites[corner_weights(kind, sites).max(axis=1) < 1 - 1e-9]


def corner_weights(kind: str, sites: np.ndarray) -> np.ndarray:
    """The shape functions of the straight cell, (sites, corners)."""
    pairs = zip(_barycentric(kind, sites), _barycentric(kind, CORNERS[kind]), strict=True)
    return np.prod([at_sites @ at_corners.T for at_sites, at_corners in pairs], axis=0)


def order_of(sites: np.ndarray) -> int:
    """The degree of a cell with these higher-order sites: one more than lie on its edge along u."""
    return 1 + int((np.abs(sites[:, 1:]).sum(axis=1) < 1e-9).sum())


def shape_functions(kind: str, sites: np.ndarray, at: np.ndarray) -> np.ndarray:
    """The matrix (len(at), corners + sites) that takes a cell's nodes to the places of the points `at`.

    The sites either fill the cell or lie on its edges only, as those of a serendipity cell do.
    """
    nodes, order = np.vstack([CORNERS[kind], sites]), order_of(sites)
    basis = bernstein_basis if len(nodes) == len(lattice(kind, order)) else _edge_basis
    return np.linalg.solve(basis(kind, order, nodes).T, basis(kind, order, at).T).T


def bernstein_basis(kind: str, order: int, sites: np.ndarray) -> np.ndarray:
    """The Bernstein polynomials, (sites, lattice points)."""
    factorials = np.cumprod([1.0, *range(1, order + 1)])
    values = np.ones((len(sites), 1))
    powers = _barycentric(kind, lattice(kind, order), order)
    for coordinates, power in zip(_barycentric(kind, sites), powers, strict=True):
        multinomials = factorials[order] / factorials[power].prod(axis=1)
        values = values * multinomials * (coordinates[:, None] ** power).prod(axis=2)
    return values


def _edge_basis(kind: str, order: int, sites: np.ndarray) -> np.ndarray:
    return np.column_stack([corner_weights(kind, sites), *_edge_modes(kind, order, sites)])


def _edge_modes(kind: str, order: int, sites: np.ndarray) -> Iterator[np.ndarray]:
    """For each edge, the polynomials that vanish at its ends and fade linearly across the cell."""
    coordinates = np.hstack(_barycentric(kind, sites))
    is_one = np.hstack(_barycentric(kind, CORNERS[kind])) == 1
    for a, b in EDGES[kind]:
        bubble = coordinates[:, is_one[a] | is_one[b]].prod(axis=1)
        along = coordinates @ (is_one[b].astype(int) - is_one[a])
        yield from (bubble * along**power for power in range(order - 1))


def _barycentric(kind: str, sites: np.ndarray, size: int = 1) -> list[np.ndarray]:
    """For each simplex of which the cell is a product, the barycentric coordinates that sum to `size`."""
    return [np.column_stack([size - sites[:, axes].sum(axis=1), sites[:, axes]]) for axes in FACTORS[kind]]
