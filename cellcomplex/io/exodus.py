"""Exodus II files. Element blocks are regions, and side sets are surfaces."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io.draft import Draft
from cellcomplex.io.numbers import shown, whole
from cellcomplex.io.reference import CORNERS, centres, corner_lists
from cellcomplex.io.rows import grouped
from cellcomplex.io.text import MAX_FILE_BYTES, decode
from cellcomplex.mesh import Mesh

_KINDS = {
    "HEX": "hexahedron",
    "TET": "tetra",
    "WED": "wedge",
    "PYR": "pyramid",
    "QUA": "quad",
    "SHE": "quad",
    "TRI": "triangle",
    "BAR": "line",
    "BEA": "line",
    "TRU": "line",
    "EDG": "line",
    "ROD": "line",
}
_POINT_KINDS = ("SPH", "CIR", "NUL", "POI")
# The edges and faces whose middles follow the corners, and how many of them to keep for a count of nodes.
_MIDDLES = {
    "tetra": ("01 12 20 03 13 23", {10: 6, 11: 6, 14: 6, 15: 6}),
    "wedge": ("01 12 20 03 14 25 34 45 53 0143 1254 2035", {15: 9, 16: 9, 18: 12, 20: 9, 21: 9}),
    "hexahedron": (
        "01 12 23 30 04 15 26 37 45 56 67 74 01234567 0123 4567 0473 1265 0154 2376",
        {20: 12, 27: 19},
    ),
}
_SIDES = {
    "hexahedron": "0154 1265 2376 0473 0321 4567",
    "tetra": "013 123 032 021",
    "wedge": "0143 1254 0352 021 345",
    "pyramid": "014 124 234 304 0321",
    "quad": "01 12 23 30",
    "triangle": "01 12 20",
}
_SHELL_FACES = {"quad": "0123 0321 ", "triangle": "012 021 "}  # a shell's sides begin with these

Variables = Mapping[str, np.ndarray]


def read(data: bytes, draft: Draft) -> Mesh:
    variables, types = _contents(data)
    if "coord" in variables and variables["coord"].ndim == 2:
        axes = list(variables["coord"][:3])
    else:
        axes = [variables[name] for name in ("coordx", "coordy", "coordz") if name in variables]
    if len({axis.shape for axis in axes}) != 1 or axes[0].ndim != 1 or axes[0].dtype.kind not in "iuf":
        raise InputError("this netCDF or HDF5 file has no Exodus coordinates, so it is no Exodus mesh.")
    blocks, size = [], 0
    total = sum(len(variables[name]) for name in types)
    numbers = _integers(variables, "elem_num_map", np.arange(total) + 1)
    numbers = numbers if numbers.shape == (total,) else np.arange(total) + 1
    for variable, element in sorted(types.items(), key=lambda item: int(item[0].removeprefix("connect"))):
        nodes = whole(variables[variable], variable)
        if kind := _kind(element, nodes):
            table, kept = _MIDDLES.get(kind, ("", {}))
            sites = centres(kind, table)[: kept[nodes.shape[1]]] if nodes.shape[1] in kept else None
            cells = draft.add(kind, nodes, numbers[size : size + len(nodes)], sites)
            for key in _keys(variables, "eb", int(variable.removeprefix("connect")), draft):
                draft.group(kind, key, cells)
            is_shell = "SHELL" in element or (kind == "triangle" and len(axes) == 3)
            faces = _SHELL_FACES.get(kind, "") if is_shell else ""
            blocks.append((size, nodes, faces + _SIDES.get(kind, "")))
        size += len(nodes)
    for variable in variables:
        if match := re.fullmatch(r"elem_ss(\d{1,9})", variable):
            for corners in _side_set(variables, int(match[1]), blocks, total):
                for key in _keys(variables, "ss", int(match[1]), draft):
                    draft.add_side(key, corners)
    return draft.finish(np.column_stack(axes), 1)


def _kind(element: str, nodes: np.ndarray) -> str | None:
    """The kind of cell, or None for points."""
    if element[:3] in _POINT_KINDS:
        return None
    kind = _KINDS.get(element[:3])
    if not kind or nodes.ndim != 2:
        raise InputError(f"elements of type {shown(element)} are not read.")
    if element.startswith("SHELL"):
        kind = {2: "line", 3: "triangle", 6: "triangle"}.get(nodes.shape[1], kind)
    if nodes.shape[1] < len(CORNERS[kind]):
        raise InputError(f"elements of type {shown(element)} cannot have {nodes.shape[1]} nodes.")
    return kind


def _side_set(
    variables: Variables, index: int, blocks: list[tuple[int, np.ndarray, str]], total: int
) -> Iterator[np.ndarray]:
    """The corners of a set's sides. A block is its first element, its nodes and its table of sides."""
    elements, sides = (
        _integers(variables, f"{name}_ss{index}", np.zeros(0, int)) - 1 for name in ("elem", "side")
    )
    if elements.shape != sides.shape or elements.ndim != 1 or ((elements < 0) | (elements >= total)).any():
        raise InputError(f"side set {index} names elements that do not exist.")
    for start, nodes, table in blocks:
        inside = np.flatnonzero((elements >= start) & (elements < start + len(nodes)))
        for side, rows in grouped(sides[inside]) if table else ():
            if not 0 <= side < len(faces := corner_lists(table)):
                raise InputError(f"side set {index} names side {side + 1}, which its element does not have.")
            yield nodes[elements[inside[rows]] - start][:, faces[side]]


def _integers(variables: Variables, name: str, default: np.ndarray) -> np.ndarray:
    return whole(variables[name], name) if name in variables else default


def _keys(variables: Variables, prefix: str, index: int, draft: Draft) -> list[int | str]:
    """The number and the name of a block or set, which counts from 1."""
    numbers = _integers(variables, f"{prefix}_prop1", np.zeros(0, int)).ravel()[index - 1 : index].tolist()
    rows = variables.get(f"{prefix}_names", np.zeros(0))[index - 1 : index]
    name = decode(rows.tobytes().partition(b"\0")[0], draft.source).strip()
    return [*(numbers or [index]), *([name] if name else [])]


def _contents(data: bytes) -> tuple[Variables, dict[str, str]]:
    """The arrays that describe the mesh, and the type of element in each array of connectivity."""
    wanted = re.compile(r"coord[xyz]?|(connect|elem_ss|side_ss)\d{1,9}|(eb|ss)_(prop1|names)|elem_num_map")
    with _opened(data) as file:
        found = {name: variable for name, variable in file.variables.items() if wanted.fullmatch(name)}
        # Deflate packs at most about 1,000 to 1, and HDF5 stores nothing for values that were never written.
        claimed = sum(8 * np.prod(variable.shape, dtype=float) for variable in found.values())
        if claimed > min(1000 * len(data), 8 * MAX_FILE_BYTES):
            raise InputError("the header claims more nodes and elements than the file can hold.")
        arrays = {name: np.array(variable[:], ndmin=1) for name, variable in found.items()}
        types = {name: getattr(found[name], "elem_type", "") for name in found if name.startswith("connect")}
    if any(array.dtype.kind not in "iuf" for name, array in arrays.items() if not name.endswith("names")):
        raise InputError("text stands where numbers belong. The file is damaged.")
    texts = {
        name: text.decode("latin-1") if isinstance(text, bytes) else str(text) for name, text in types.items()
    }
    return arrays, {name: text.strip().upper() for name, text in texts.items()}


@contextmanager
def _opened(data: bytes) -> Iterator[Any]:
    """SciPy reads classic netCDF. The newer kinds need the netCDF4 package."""
    is_classic = data.startswith((b"CDF\1", b"CDF\2"))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if is_classic:
                from scipy.io import netcdf_file

                file = netcdf_file(io.BytesIO(data), mmap=False)
            else:
                from netCDF4 import Dataset

                file = Dataset("mesh", memory=data)
                file.set_auto_maskandscale(False)
                file.set_auto_chartostring(False)
        with file:
            yield file
    except ImportError:
        raise InputError("this Exodus file needs netCDF4. Run `pip install netCDF4`.") from None
    except InputError:
        raise
    except Exception as error:  # both libraries fail in many ways on a damaged file
        raise InputError(f"the netCDF data is cut short or damaged ({shown(str(error))}).") from None
