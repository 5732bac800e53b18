"""Abaqus's and CalculiX's types of element, and the labels of their faces."""

import re

import numpy as np

from cellcomplex.io.node_order import nearest_sites
from cellcomplex.io.reference import centres, corner_lists

# The kind of cell for each number of nodes.
_SOLIDS = {
    **dict.fromkeys((4, 10), "tetra"),
    **dict.fromkeys((5, 13), "pyramid"),
    **dict.fromkeys((6, 15, 18), "wedge"),
    **dict.fromkeys((8, 20, 27), "hexahedron"),
}
_SHEETS = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}
# The group of each pattern is the number of nodes.
_FAMILIES = (
    (r"(?:(?:D|A|EM|Q|DC)?C3D|CIN3D|COH3D|CO?D3D|GK3D|SC|CSS|Q3D|E?FC3D|F3D(?=[68]))(\d\d?)", _SOLIDS),
    (
        r"(?:D?S|STRI|M3D|R3D|SFM3D|F3D|CP[SE]G?|CG?AX|(?:D|A|EM|DC)C(?:2D|AX)|COH(?:2D|AX)|WARP2D)(\d)",
        _SHEETS,
    ),
    (r"(?:T[23]D|R[B]?[23]D|RAX|DC1D|AC1D|F2D|FAX|FRAME(?=[23]D))([23])", {2: "line", 3: "line"}),
)
_BEAMS = re.compile(r"(?:B[23]|PIPE[23]|ELBOW3|[DM]?S?AX|MGAX)([123])")
_WITHOUT_SHAPE = re.compile(
    r"SPRING|DASHPOT|MASS|ROTARYI|CONN|GAP|DGAP|JOINT|D?COUP|HEATCAP|PC3D|PD3D|ITS|ITT|D$"
)
_EDGES = {
    "tetra": "01 12 20 03 13 23",
    "wedge": "01 12 20 34 45 53 03 14 25",
    "hexahedron": "01 12 23 30 45 56 67 74 04 15 26 37",
}
_SIDES = {
    "hexahedron": "0123 4765 0451 1562 2673 3740",
    "wedge": "012 354 0341 1452 2530",
    "pyramid": "0123 041 142 243 340",
    "tetra": "012 031 132 230",
    "quad": "01 12 23 30",
    "triangle": "01 12 20",
    "line": "",
}


def element_type(name: str) -> tuple[str, int] | None:
    """The kind and the number of nodes. The kind is "point" for springs, masses and the like."""
    for pattern, kinds in _FAMILIES:
        if (match := re.match(pattern, name, re.ASCII)) and int(match[1]) in kinds:
            return kinds[int(match[1])], int(match[1])
    if match := _BEAMS.match(name):
        return "line", 3 if match[1] == "2" else 2
    return ("point", 1) if _WITHOUT_SHAPE.match(name) else None


def sites_of(kind: str, points: np.ndarray, nodes: np.ndarray) -> np.ndarray | None:
    """Abaqus and the programs that write for it agree on the nodes of edges, but not on those of faces."""
    if (kind, nodes.shape[1]) in (("hexahedron", 27), ("wedge", 18)):
        return nearest_sites(kind, points, nodes)
    return centres(kind, _EDGES[kind]) if kind in _EDGES and nodes.shape[1] >= 10 else None


def sides_of(kind: str) -> dict[str, list[int]]:
    """The corners of the sides S1, S2 and so on. The edges of a shell are also called E1, E2."""
    sides = corner_lists(_SIDES[kind])
    return {
        f"{letter}{i}": corners
        for i, corners in enumerate(sides, 1)
        for letter in ("SE" if len(corners) == 2 else "S")
    }
