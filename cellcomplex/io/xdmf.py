"""XDMF files, as FEniCS, DOLFINx and meshio write them. Whole numbers on cells give regions and surfaces."""

import re
from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io import cell_data
from cellcomplex.io.draft import Draft
from cellcomplex.io.numbers import count_in, row_starts, rows_at, shown, whole
from cellcomplex.io.reference import CORNERS, DIMENSION
from cellcomplex.io.rows import grouped
from cellcomplex.io.vtk_cells import second_order_sites
from cellcomplex.io.xdmf_items import Document
from cellcomplex.mesh import Mesh

# By a type's code in a mixed topology: its name, its kind and its number of nodes, which are in VTK's order.
_TYPES = {
    1: ("polyvertex", "point", 1),
    2: ("polyline", "line", 2),
    4: ("triangle", "triangle", 3),
    5: ("quadrilateral", "quad", 4),
    6: ("tetrahedron", "tetra", 4),
    7: ("pyramid", "pyramid", 5),
    8: ("wedge", "wedge", 6),
    9: ("hexahedron", "hexahedron", 8),
    34: ("edge", "line", 3),
    35: ("quadrilateral", "quad", 9),
    36: ("triangle", "triangle", 6),
    37: ("quadrilateral", "quad", 8),
    38: ("tetrahedron", "tetra", 10),
    39: ("pyramid", "pyramid", 13),
    40: ("wedge", "wedge", 15),
    41: ("wedge", "wedge", 18),
    48: ("hexahedron", "hexahedron", 20),
    49: ("hexahedron", "hexahedron", 24),
    50: ("hexahedron", "hexahedron", 27),
}
_COUNTED = (1, 2)  # in a mixed topology, the number of nodes follows these codes
_SIZES = np.array([_TYPES[code][2] if code in _TYPES else 0 for code in range(max(_TYPES) + 2)])
_MAX_NESTING = 20

Part = tuple[str, np.ndarray, np.ndarray]  # a kind, the nodes of its cells, and their rows in the topology
Tagged = tuple[str, np.ndarray, np.ndarray]  # a kind, the places of cells in the draft, and their values


def read(data: bytes, draft: Draft) -> Mesh:
    """Tags often have a grid of their own, which lists the tagged cells again on the same points."""
    document = Document(data, draft.source)
    grids = [
        grid for domain in document.children(document.root, "Domain") for grid in _grids(document, domain)
    ]
    if not grids:
        raise InputError("the file has no Grid, so it holds no mesh.")
    points = _shared_points(document, grids)
    added: dict[Element, list[Tagged]] = {}
    tags: dict[int, dict[str, list[Tagged]]] = defaultdict(lambda: defaultdict(list))
    for grid in grids:
        topology = _child(document, grid, "Topology")
        if topology not in added:
            added[topology] = [
                (kind, draft.add(kind, nodes, rows, second_order_sites(kind, nodes.shape[1])), rows)
                for kind, nodes, rows in _cells(document, topology)
            ]
        for name, values in _labels(document, grid):
            for kind, cells, rows in added[topology]:
                if (rows >= len(values)).any():
                    raise InputError(f"the Attribute {shown(name)} has too few values for its cells.")
                tags[DIMENSION[kind]][name].append((kind, cells, values[rows]))
    for arrays in tags.values():
        _group(draft, arrays)
    return draft.finish(points)


def _grids(document: Document, parent: Element, depth: int = 0) -> Iterator[Element]:
    """The grids that have cells. Of a series in time, the first step stands for all."""
    grids = document.children(parent, "Grid") if depth < _MAX_NESTING else []
    for grid in grids[:1] if parent.get("CollectionType") == "Temporal" else grids:
        if grid.get("GridType", "Uniform").lower() in ("collection", "tree"):
            yield from _grids(document, grid, depth + 1)
        else:
            yield grid


def _child(document: Document, parent: Element, tag: str) -> Element:
    if not (children := document.children(parent, tag)):
        raise InputError(
            f"a {parent.tag} has no {tag}. Only grids that list their points and cells are read."
        )
    return children[0]


def _shared_points(document: Document, grids: list[Element]) -> np.ndarray:
    geometries = dict.fromkeys(_child(document, grid, "Geometry") for grid in grids)
    points, *others = (_points(document, geometry) for geometry in geometries)
    if not all(np.array_equal(points, other, equal_nan=True) for other in others):
        raise InputError("the file has several meshes, each with its own points. Save just one.")
    return points


def _points(document: Document, geometry: Element) -> np.ndarray:
    layout = geometry.get("GeometryType", geometry.get("Type", "XYZ")).upper()
    if layout not in ("XYZ", "XY", "X_Y_Z", "X_Y"):
        raise InputError(f"a Geometry of type {shown(layout)} is not read. Save an unstructured mesh.")
    arrays = [document.array(item).ravel() for item in document.children(geometry, "DataItem")]
    if "_" in layout and len(arrays) == len(layout.split("_")) and len(set(map(len, arrays))) == 1:
        return np.column_stack(arrays)
    if "_" not in layout and len(arrays) == 1 and len(arrays[0]) % len(layout) == 0:
        return arrays[0].reshape(-1, len(layout))
    raise InputError(f"the coordinates do not fit a Geometry of type {layout}.")


def _cells(document: Document, topology: Element) -> list[Part]:
    name = topology.get("TopologyType", topology.get("Type", ""))
    code = None if name.lower() == "mixed" else _code(name, topology.get("NodesPerElement"))
    flat = whole(document.array(_child(document, topology, "DataItem")).ravel(), "Topology")
    if code is None:
        starts, codes = _mixed_rows(flat)
    elif len(flat) % _SIZES[code]:
        raise InputError(f"the Topology's {len(flat):,} numbers make no whole cells of type {shown(name)}.")
    else:
        starts = np.arange(0, len(flat), _SIZES[code])
        codes = np.full(len(starts), code)
    announced = count_in(topology.get("NumberOfElements", str(len(starts))), "NumberOfElements")
    if announced != len(starts):
        raise InputError(f"the Topology announces {announced:,} cells, but has {len(starts):,}.")
    first = count_in(topology.get("BaseOffset", "0"), "BaseOffset")
    return [
        (_TYPES[code][1], rows_at(flat, starts[rows], _SIZES[code]) - first, rows)
        for code, rows in grouped(codes)
        if _TYPES[code][1] in CORNERS
    ]


def _code(name: str, size: str | None) -> int:
    """The code of a type such as "Tetrahedron", "Tetrahedron_10" or "Tet_10"."""
    if match := re.fullmatch(r"([a-z]{3,})_?(\d*)", name.lower(), re.ASCII):
        size = match[2] or size
        for code, (full_name, _, own_size) in _TYPES.items():
            if full_name.startswith(match[1]) and size in (None, str(own_size)):
                return code
    raise InputError(f"a Topology of type {shown(name)} is not read. Save cells of first or second order.")


def _mixed_rows(flat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where the nodes of each cell begin, and its code, which stands before them."""
    sizes, is_counted = _SIZES.take(flat, mode="clip"), np.isin(flat, _COUNTED)
    is_known = (sizes > 0) & (~is_counted | (np.roll(flat, -1) == sizes))
    starts = row_starts(np.where(is_known, 1 + is_counted + sizes, 0), "Topology")
    if len(starts) and not is_known[starts[-1]]:
        raise InputError(
            f"cell {len(starts) - 1} has XDMF type {flat[starts[-1]]}, which is a polygon, a polyhedron or unknown."
        )
    return starts + 1 + is_counted[starts], flat[starts]


def _labels(document: Document, grid: Element) -> Iterator[tuple[str, np.ndarray]]:
    """The arrays with a whole number for each cell."""
    for attribute in document.children(grid, "Attribute"):
        if attribute.get("Center") == "Cell" and attribute.get("AttributeType", "Scalar") == "Scalar":
            values = document.array(_child(document, attribute, "DataItem"))
            if cell_data.is_labels(values.ravel(), len(values)):
                yield attribute.get("Name", ""), values.ravel().astype(int)


def _group(draft: Draft, arrays: dict[str, list[Tagged]]) -> None:
    """Group the cells of one dimension. A lone array gives their numbers, whatever its name and values."""
    whole_arrays = {name: np.concatenate([part[2] for part in parts]) for name, parts in arrays.items()}
    names, main = cell_data.chosen(whole_arrays) if len(arrays) > 1 else (list(arrays), next(iter(arrays)))
    for name in names:
        for kind, cells, values in arrays[name]:
            cell_data.group(draft, kind, cells, values, None if name == main else name)
