"""MED files, as Salome and Gmsh write them. Groups of cells are regions and surfaces."""

from collections import defaultdict
from typing import Any

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io import hdf5
from cellcomplex.io.draft import Draft
from cellcomplex.io.node_tables import add_cells, after_corners
from cellcomplex.io.numbers import shown, whole
from cellcomplex.io.reference import DIMENSION
from cellcomplex.io.rows import grouped
from cellcomplex.io.text import decode
from cellcomplex.mesh import Mesh

# For each kind, its types with their numbers of nodes, and the middles that follow the corners.
_KINDS = {
    "line": ({"SE2": 2, "SE3": 3, "SE4": 4}, ""),
    "triangle": ({"TR3": 3, "TR6": 6, "TR7": 7}, ""),
    "quad": ({"QU4": 4, "QU8": 8, "QU9": 9}, ""),
    "tetra": ({"TE4": 4, "T10": 10}, "01 12 20 03 13 23"),
    "pyramid": ({"PY5": 5, "P13": 13}, ""),
    "wedge": ({"PE6": 6, "P15": 15, "P18": 18}, "01 12 20 34 45 53 03 14 25 0143 1254 2035"),
    "hexahedron": (
        {"HE8": 8, "H20": 20, "H27": 27},
        "01 12 23 30 45 56 67 74 04 15 26 37 0123 0154 1265 2376 3047 4567 01234567",
    ),
}
_TYPES = {
    name: (kind, size, middles) for kind, (sizes, middles) in _KINDS.items() for name, size in sizes.items()
}
_POINTS = ("PO1", "MED_BALL")
_NAME_LENGTH = 80

Part = tuple[str, int, np.ndarray]  # a kind, a family, and the places of its cells in the draft


def read(data: bytes, draft: Draft) -> Mesh:
    with hdf5.opened(data) as file:
        name = _only_mesh(file["ENS_MAA"])
        mesh = file["ENS_MAA"][name]
        # Since version 3 a mesh has a group for each time step, and its families stand apart.
        step = mesh if "NOE" in mesh else mesh[min(mesh)]
        if "NOE/COO" not in step:
            raise InputError(
                "the mesh is a structured grid, or has no nodes. Save it as an unstructured mesh."
            )
        dimension = int(mesh.attrs.get("ESP", mesh.attrs["DIM"]))
        points = hdf5.array(step["NOE/COO"]).reshape(dimension, -1)[:3].T
        parts = [part for key, cells in step.get("MAI", {}).items() for part in _add(draft, key, cells)]
        groups = _groups(mesh.get("FAS/ELEME") or file.get(f"FAS/{name}/ELEME", {}), draft.source)
    named = {DIMENSION[kind] for kind, family, _ in parts if groups[family]}
    for kind, family, cells in parts:
        keys: list[Any] = groups[family] if DIMENSION[kind] in named or not family else [abs(family)]
        for key in keys:
            draft.group(kind, key, cells)
    return draft.finish(points, 1)


def _only_mesh(meshes: Any) -> str:
    names = list(meshes)
    if len(names) != 1:
        listed = ", ".join(map(shown, names[:5]))
        raise InputError(f"the file has {len(names)} meshes ({listed}). Export just one.")
    return names[0]


def _add(draft: Draft, name: str, cells: Any) -> list[Part]:
    """Add the cells of one type. An array lists the first node of every cell, then the second, and so on."""
    if name in _POINTS:
        return []
    if name not in _TYPES or "NOD" not in cells:
        raise InputError(f"cells of type {shown(name)} are not read. Split polygons and polyhedra first.")
    kind, size, middles = _TYPES[name]
    nodes = whole(hdf5.array(cells["NOD"]), name).reshape(size, -1).T

    def for_each_cell(key: str, default: np.ndarray) -> np.ndarray:
        return whole(hdf5.array(cells[key]), name).reshape(len(nodes)) if key in cells else default

    numbers = for_each_cell("NUM", np.arange(len(nodes)) + 1)
    families = for_each_cell("FAM", np.zeros(len(nodes), int))
    added = add_cells(draft, kind, after_corners(kind, middles), nodes, numbers, mirrored=True)
    return [(kind, family, added[rows]) for family, rows in grouped(families)]


def _groups(families: Any, source: str) -> dict[int, list[str]]:
    """The names of the groups to which the cells of each family belong."""
    groups = defaultdict(list)
    for family in families.values():
        letters = family["GRO/NOM"][()].tobytes() if "GRO/NOM" in family else b""
        for start in range(0, len(letters), _NAME_LENGTH):
            if name := decode(letters[start : start + _NAME_LENGTH].partition(b"\0")[0], source).strip():
                groups[int(family.attrs["NUM"])].append(name)
    return groups
