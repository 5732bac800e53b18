"""The nodes of MFEM's curved and periodic meshes, which a file lists in the order of a finite element space.

A continuous space lists the values at the vertices, then those inside the edges, the faces and the elements.
Edges and faces count in the order in which the elements first mention them. An edge runs from its lower
vertex, and a face lies as its first element sees it. A discontinuous space goes element by element.
"""

import re
from typing import NamedTuple

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io.numbers import MAX_COORDINATE, shown
from cellcomplex.io.reference import (
    CORNERS,
    CURVED_KINDS,
    EDGES,
    FACES,
    FACTORS,
    FLAT_KIND,
    bernstein_basis,
    corner_weights,
    inner_lattice,
    lattice,
    without_corners,
)
from cellcomplex.io.rows import grouped, row_labels

_MAX_ORDER = 12
_OLD_NAMES = {
    "Linear": "H1@U_3D_P1",
    "Quadratic": "H1@U_3D_P2",
    "Cubic": "H1@U_3D_P3",
    "QuadraticPos": "H1Pos_3D_P2",
}
_SPACE = re.compile(r"(H1|L2)(Pos|@\w|_T\d|Ser)?_\dD_P(\d{1,2})", re.ASCII)
_SPACINGS = {
    "H1": "lobatto",
    "H1@G": "lobatto",
    "H1@U": "uniform",
    "H1Pos": "bernstein",
    "H1@P": "bernstein",
    "L2": "gauss",
    "L2_T0": "gauss",
    "L2_T1": "lobatto",
    "L2_T2": "bernstein",
    "L2_T4": "uniform",
}


class Elements(NamedTuple):
    kind: str
    nodes: np.ndarray
    numbers: np.ndarray  # their places in the file
    attributes: np.ndarray
    sites: np.ndarray | None = None


def curved(
    elements: list[Elements], count: int, space: str, values: np.ndarray
) -> tuple[np.ndarray, list[Elements], bool]:
    """The points, with the `count` vertices first; the elements on them; and whether they are periodic."""
    match = _SPACE.fullmatch(_OLD_NAMES.get(space, space))
    if not match or not 1 <= int(match[3]) <= _MAX_ORDER:
        raise InputError(f"nodes: the space {shown(space)} is not read. Save the mesh with H1 nodes.")
    if not (np.abs(values) < MAX_COORDINATE).all():
        raise InputError(f"nodes: all values must be finite, and below {MAX_COORDINATE:g}.")
    is_any_unknown = any(((part.nodes < 0) | (part.nodes >= count)).any() for part in elements)
    if is_any_unknown or not 0 <= count <= len(values):
        raise InputError(
            f"nodes: the {count:,} vertices do not fit the elements or the {len(values):,} nodes."
        )
    order, spacing = int(match[3]), _SPACINGS.get(match[1] + (match[2] or ""))
    if match[1] == "L2":
        if not spacing or any(part.kind == "pyramid" for part in elements):
            raise InputError(
                f"nodes: the space {shown(space)} is not read on these elements. Save the mesh with H1 nodes."
            )
        return _discontinuous(elements, count, order, spacing, values)
    if order == 1 or not elements:
        return values[:count], elements, False
    if not spacing or any(part.kind not in CURVED_KINDS for part in elements):
        # The repeated corner marks the elements as having had more nodes than are kept.
        marked = [part._replace(nodes=np.hstack([part.nodes, part.nodes[:, :1]])) for part in elements]
        return values[:count], marked, False
    elements, total = _continuous(elements, count, order, spacing, is_cyclic=space == "Cubic")
    _check_count(total, values)
    return _on_the_cells(values, elements, order) if spacing == "bernstein" else values, elements, False


def _on_the_cells(control_points: np.ndarray, elements: list[Elements], order: int) -> np.ndarray:
    """From Bézier control points to the points of the cells at the same sites."""
    points = control_points.copy()
    for part in elements:
        assert part.sites is not None
        basis = bernstein_basis(part.kind, order, part.sites)
        columns = _matches(np.vstack([CORNERS[part.kind], part.sites]), lattice(part.kind, order) / order)
        points[part.nodes[:, -len(part.sites) :]] = basis[:, columns] @ control_points[part.nodes]
    return points


def _check_count(expected: int, values: np.ndarray) -> None:
    if len(values) != expected:
        raise InputError(f"nodes: the elements need {expected:,} nodes, but {len(values):,} follow.")


def _sites(kind: str, indices: np.ndarray, order: int, spacing: str) -> np.ndarray:
    """Where MFEM puts these points of the lattice: each barycentric coordinate is spaced as on a line."""
    legendre = np.polynomial.Legendre
    if spacing == "gauss":
        line = (legendre.basis(order + 1).roots().astype(float) + 1) / 2
    elif spacing == "lobatto":
        line = np.r_[0, (legendre.basis(order).deriv().roots().astype(float) + 1) / 2, 1]
    else:
        line = np.linspace(0, 1, order + 1)
    sites = np.zeros(indices.shape)
    for axes in FACTORS[kind]:
        spaced = line[indices[:, axes]]
        sites[:, axes] = spaced / (spaced.sum(axis=1) + line[order - indices[:, axes].sum(axis=1)])[:, None]
    return sites


def _matches(points: np.ndarray, among: np.ndarray) -> np.ndarray:
    """For each point, the number of the nearest of `among`."""
    return np.abs(points[:, None] - among).sum(axis=2).argmin(axis=1)


def _discontinuous(
    elements: list[Elements], count: int, order: int, spacing: str, values: np.ndarray
) -> tuple[np.ndarray, list[Elements], bool]:
    """As `curved`, where each element has nodes of its own. A vertex lies where one of its elements puts it."""
    starts, total = _starts(elements, [len(lattice(part.kind, order)) for part in elements])
    _check_count(total, values)
    points, result, corners = [np.zeros((count, values.shape[1]))], [], []
    for part, first in zip(elements, starts, strict=True):
        kind, indices = part.kind, lattice(part.kind, order)
        sites = without_corners(kind, _sites(kind, indices, order, "lobatto"))
        matrix = bernstein_basis(kind, order, np.vstack([CORNERS[kind], sites]))
        if spacing != "bernstein":
            at_nodes = bernstein_basis(kind, order, _sites(kind, indices, order, spacing))
            matrix = matrix @ np.linalg.inv(at_nodes)
        places = matrix @ values[first[:, None] + np.arange(len(indices))]
        corners.append(places[:, : len(CORNERS[kind])])
        points[0][part.nodes] = corners[-1]
        own = sum(map(len, points)) + np.arange(len(first) * len(sites)).reshape(len(first), len(sites))
        points.append(places[:, len(CORNERS[kind]) :].reshape(-1, values.shape[1]))
        result.append(part._replace(nodes=np.hstack([part.nodes, own]), sites=sites))
    is_periodic = any(
        _is_torn(part, places, points[0]) for part, places in zip(elements, corners, strict=True)
    )
    return np.vstack(points), result, is_periodic


def _is_torn(part: Elements, corners: np.ndarray, vertices: np.ndarray) -> bool:
    """Whether an element puts one of its corners far from where another element puts that vertex."""
    shortest = np.linalg.norm(np.diff(corners[:, EDGES[part.kind]], axis=2), axis=3).min(axis=(1, 2))
    return bool((np.linalg.norm(vertices[part.nodes] - corners, axis=2).max(axis=1) > shortest / 2).any())


def _starts(elements: list[Elements], sizes: list[int]) -> tuple[list[np.ndarray], int]:
    """Where each element's items begin if they stand in the file's order, and how many there are."""
    counts = np.zeros(max((part.numbers[-1] + 1 for part in elements), default=0), int)
    for part, size in zip(elements, sizes, strict=True):
        counts[part.numbers] = size
    return [(np.cumsum(counts) - counts)[part.numbers] for part in elements], int(counts.sum())


def _continuous(
    elements: list[Elements], count: int, order: int, spacing: str, is_cyclic: bool
) -> tuple[list[Elements], int]:
    """The elements with all their nodes, and the number of nodes."""
    nodes = [[part.nodes] for part in elements]
    sites: list[list[np.ndarray]] = [[] for _ in elements]
    inner = {  # the sites inside an edge or face, by its number of corners
        size: _sites(kind, inner_lattice(kind, order), order, spacing) for size, kind in FLAT_KIND.items()
    }
    inner_counts = np.array([len(inner.get(size, ())) for size in range(5)])
    for table in (EDGES, FACES):
        starts, labels, firsts, owners = _mentions(elements, table)
        if table is EDGES:
            owners[:, :2].sort(axis=1)
        sizes, by_mention = inner_counts[(owners >= 0).sum(axis=1)], np.argsort(firsts)
        offsets = np.empty_like(sizes)  # the first node inside each
        offsets[by_mention] = count + np.cumsum(sizes[by_mention]) - sizes[by_mention]
        count += int(sizes.sum())
        for b, (part, first) in enumerate(zip(elements, starts, strict=True)):
            for i, corners in enumerate(table[part.kind]):
                weights = corner_weights(FLAT_KIND[len(corners)], inner[len(corners)])
                label = labels[first + i]
                nodes[b].append(
                    offsets[label, None] + _as_owned(part.nodes[:, corners], owners[label], weights)
                )
                sites[b].append(weights @ CORNERS[part.kind][corners])
    insides = [_sites(part.kind, inner_lattice(part.kind, order), order, spacing) for part in elements]
    starts, total = _starts(elements, list(map(len, insides)))
    for b, (first, inside) in enumerate(zip(starts, insides, strict=True)):
        nodes[b].append(count + first[:, None] + np.arange(len(inside)))
        # The old space "Cubic" lists the inside of a hexahedron like its corners.
        sites[b].append(inside[[0, 1, 3, 2, 4, 5, 7, 6]] if is_cyclic and len(inside) == 8 else inside)
    parts = zip(elements, nodes, sites, strict=True)
    return [part._replace(nodes=np.hstack(n), sites=np.vstack(s)) for part, n, s in parts], count + total


def _mentions(
    elements: list[Elements], table: dict[str, list[list[int]]]
) -> tuple[list[np.ndarray], np.ndarray, np.ndarray, np.ndarray]:
    """The edges or faces of all elements in the file's order, which mentions a shared one several times.

    Returns where each element's mentions begin; the label of each mention; and for each label its first
    mention, and its vertices there, filled up to four with −1.
    """
    starts, total = _starts(elements, [len(table[part.kind]) for part in elements])
    vertices = np.full((total, 4), -1)
    for part, first in zip(elements, starts, strict=True):
        for i, corners in enumerate(table[part.kind]):
            vertices[first + i, : len(corners)] = part.nodes[:, corners]
    labels = row_labels(np.sort(vertices + 1, axis=1))
    firsts = np.unique(labels, return_index=True)[1]
    return starts, labels, firsts, vertices[firsts]


def _as_owned(vertices: np.ndarray, owned: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The places (n, k) of the k nodes inside an edge or face, in the lists of the elements that own them."""
    turns = (owned[:, : vertices.shape[1], None] == vertices[:, None, :]).argmax(axis=2)
    places = np.zeros((len(vertices), len(weights)), int)
    for _, rows in grouped(row_labels(turns)) if len(weights) else ():
        places[rows] = _matches(weights[:, turns[rows[0]]], weights)
    return places
