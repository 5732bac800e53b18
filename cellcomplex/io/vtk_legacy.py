"""VTK's legacy files (.vtk), as text or binary: unstructured grids, polygonal data and grids."""

import re
from urllib.parse import unquote

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io import vtk_cells
from cellcomplex.io.draft import Draft
from cellcomplex.io.numbers import CutShort, Numbers, count_in, row_starts, shown, whole
from cellcomplex.io.text import decode, with_line_feeds
from cellcomplex.io.vtk_cells import Cells
from cellcomplex.mesh import Mesh

_ENCODING = re.compile(rb"(?:^|[\r\n])[ \t]*(ASCII|BINARY)\s+DATASET\s+(\w+)", re.IGNORECASE)
_WORD = re.compile(rb"\s*(\S*)")
# A letter that begins a word other than nan and inf.
_NEXT_WORD = re.compile(rb"[A-Za-z_](?<!\S.)(?<![nN](?=[aA][nN]\b))(?<![iI](?=[nN][fF]\b))")
_BLANK_LINE = re.compile(rb"\n[ \t\r]*\n|\Z")
_INTEGER_SIZES = {"char": 1, "short": 2, "int": 4, "long": 8, "long_long": 8}
_DTYPES = {
    "float": "f4",
    "double": "f8",
    "vtkidtype": "i4",
    "signed_char": "i1",
    "vtktypefloat32": "f4",
    "vtktypefloat64": "f8",
    **{name: f"i{size}" for name, size in _INTEGER_SIZES.items()},
    **{f"unsigned_{name}": f"u{size}" for name, size in _INTEGER_SIZES.items()},
    **{f"vtktypeint{8 * size}": f"i{size}" for size in (1, 2, 4, 8)},
    **{f"vtktypeuint{8 * size}": f"u{size}" for size in (1, 2, 4, 8)},
}
_POLYDATA = {
    "VERTICES": vtk_cells.VERTICES,
    "LINES": vtk_cells.POLYLINE,
    "POLYGONS": vtk_cells.POLYGON,
    "TRIANGLE_STRIPS": vtk_cells.STRIP,
}
_COMPONENTS = {
    "VECTORS": 3,
    "NORMALS": 3,
    "TENSORS": 9,
    "TENSORS6": 6,
    "GLOBAL_IDS": 1,
    "PEDIGREE_IDS": 1,
    "EDGE_FLAGS": 1,
}


class _Stream:
    """Words, with arrays between them."""

    def __init__(self, data: bytes, is_binary: bool, source: str) -> None:
        self._data = data if is_binary else with_line_feeds(data)
        self._position = 0
        self._components = 1  # of the last array
        self._source = source
        self.is_binary = is_binary
        self.place = "the header"

    def word(self) -> bytes:
        match = _WORD.match(self._data, self._position)
        assert match
        self._position = match.end()
        return match[1]

    def accept(self, keyword: bytes) -> bool:
        """Pass the next word if it is this keyword."""
        before = self._position
        if self.word().upper() != keyword:
            self._position = before
        return self._position != before

    def keyword(self) -> str:
        self.skip_metadata()
        self.place = self.word()[:40].upper().decode("ascii", errors="replace")
        return self.place

    def skip_metadata(self) -> None:
        """An array may have a line for each component's name, empty or not, and keys up to a blank line."""
        if not self.accept(b"METADATA"):
            return
        if self.accept(b"COMPONENT_NAMES"):
            for _ in range(1 + min(self._components, len(self._data) - self._position)):
                self.line()
        if self.accept(b"INFORMATION") and (end := _BLANK_LINE.search(self._data, self._position)):
            self._position = end.end()

    def name(self) -> str:
        return unquote(decode(self.word(), self._source))

    def count(self) -> int:
        return count_in(self.word(), self.place)

    def line(self) -> bytes:
        start, end = self._position, self._data.find(b"\n", self._position)
        self._position = len(self._data) if end < 0 else end + 1
        return self._data[start : self._position]

    def array(self, rows: int, type_name: bytes | None = None, components: int = 1) -> np.ndarray:
        """The next values, flat. Their type is the next word, unless it is given."""
        count, self._components = rows * components, components
        type_name = (type_name or self.word()).lower()
        if type_name in (b"string", b"utf8_string"):
            return self._skip_strings(count)
        dtype = _DTYPES.get(type_name.decode("ascii", errors="replace"))
        if type_name == b"bit":
            dtype, count = "u1", (count + 7) // 8 if self.is_binary else count
        if not dtype:
            raise InputError(f"{self.place}: {shown(type_name)} is not a type of number.")
        if not self.is_binary:
            numbers = self.text_numbers()
            values = numbers.take(count, "f8")
            numbers.finish()
            return values
        if self._data[self._position - 1] != ord("\n"):
            self.line()
        start = self._position
        self._position = min(start + count * np.dtype(dtype).itemsize, len(self._data))
        return Numbers(memoryview(self._data)[start:], self.place, ">").take(count, dtype)

    def text_numbers(self) -> Numbers:
        """All numbers up to the next word."""
        word = _NEXT_WORD.search(self._data, self._position)
        start, self._position = self._position, word.start() if word else len(self._data)
        return Numbers(self._data[start : self._position], self.place)

    def _skip_strings(self, count: int) -> np.ndarray:
        self.line()
        for _ in range(count):
            if self._position >= len(self._data):
                raise CutShort(f"{self.place}: the file ends within an array of strings.")
            if self.is_binary:  # the first two bits of a string's length say how many bytes that length has
                size = 8 >> (self._data[self._position] >> 6)
                length = int.from_bytes(self._data[self._position : self._position + size])
                self._position += size + length % 2 ** (8 * size - 2)
            else:
                self.line()
        return np.zeros(0)


def read(data: bytes, draft: Draft) -> Mesh:
    header = _ENCODING.search(data, 0, 4096)
    if not header:
        raise InputError("the header must have ASCII or BINARY, and then DATASET with the kind of data.")
    stream = _Stream(data[header.end() :], header[1].upper() == b"BINARY", draft.source)
    arrays: dict[str, np.ndarray] = {}
    lists: dict[str, Cells] = {}
    while (keyword := stream.keyword()) not in ("", "POINT_DATA", "CELL_DATA"):
        if keyword == "CELLS" or keyword in _POLYDATA:
            lists[keyword] = _cell_list(stream, _POLYDATA.get(keyword, 0))
        elif keyword == "FIELD":
            _field(stream)
        else:
            arrays[keyword.replace("ASPECT_RATIO", "SPACING")] = _geometry(stream, keyword)
    cell_data: dict[str, np.ndarray] = {}
    try:
        _attributes(stream, keyword, cell_data)
    except InputError as error:
        if isinstance(error, CutShort) and not stream.word():
            raise
        draft.warn(f"{error} The cells are whole, but regions in the data from there on are not read.")
    try:
        points, cells = _dataset(header[2].upper().decode(), arrays, lists, len(data))
    except KeyError as error:
        raise InputError(f"the section {error.args[0]} is missing. The file may be cut short.") from None
    return vtk_cells.mesh_of(points, cells, cell_data, draft)


def _geometry(stream: _Stream, keyword: str) -> np.ndarray:
    if keyword == "POINTS":
        return stream.array(stream.count(), components=3).reshape(-1, 3)
    if keyword == "CELL_TYPES":
        return whole(stream.array(stream.count(), b"int"), keyword)
    if keyword in ("X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES"):
        return stream.array(stream.count())
    if keyword in ("DIMENSIONS", "ORIGIN", "SPACING", "ASPECT_RATIO"):
        return Numbers(stream.line(), keyword).take(3, "i8" if keyword == "DIMENSIONS" else "f8")
    raise InputError(f"{shown(keyword)} stands where a section such as POINTS or CELLS should begin.")


def _cell_list(stream: _Stream, cell_type: int) -> Cells:
    count, size, place = stream.count(), stream.count(), stream.place
    if stream.accept(b"OFFSETS"):
        offsets = whole(stream.array(count), place)
        if stream.keyword() != "CONNECTIVITY":
            raise InputError(f"{place}: CONNECTIVITY must follow OFFSETS. The file may be cut short.")
        return vtk_cells.cells_from_ends(cell_type, offsets[1:], whole(stream.array(size), place))
    # Many programs get the size wrong in text, where it is not needed.
    flat = whole(stream.array(size, b"int"), place) if stream.is_binary else stream.text_numbers().rest()
    starts = row_starts(flat + 1, place)
    if len(starts) != count or (flat[starts] < 0).any():
        raise InputError(f"{place} announces {count:,} cells, but has {len(starts):,}.")
    return Cells(np.full(count, cell_type), starts + 1, flat[starts], flat)


def _dataset(
    kind: str, arrays: dict[str, np.ndarray], lists: dict[str, Cells], size: int
) -> tuple[np.ndarray, Cells]:
    """The points and cells, from the sections of a file of `size` bytes. A missing one is a KeyError."""
    if kind == "UNSTRUCTURED_GRID":
        points, cells, types = arrays["POINTS"], lists["CELLS"], arrays["CELL_TYPES"]
        if len(types) != len(cells.types):
            raise InputError(f"there are {len(cells.types):,} CELLS, but {len(types):,} CELL_TYPES.")
        return points, cells._replace(types=types)
    if kind == "POLYDATA":
        return arrays["POINTS"], vtk_cells.concatenated([lists[name] for name in _POLYDATA if name in lists])
    if kind not in ("STRUCTURED_GRID", "RECTILINEAR_GRID", "STRUCTURED_POINTS"):
        raise InputError(f"DATASET {shown(kind)} is not a mesh.")
    shape = arrays["DIMENSIONS"].tolist()
    count = vtk_cells.grid_size(shape, size)
    misfit = InputError(f"the coordinates do not fit DIMENSIONS {' '.join(map(str, shape))}.")
    if kind == "STRUCTURED_GRID":
        if len(arrays["POINTS"]) != count:
            raise misfit
        return arrays["POINTS"], vtk_cells.grid_cells(shape)
    if kind == "RECTILINEAR_GRID":
        axes = [arrays[f"{axis}_COORDINATES"] for axis in "XYZ"]
        if list(map(len, axes)) != shape:
            raise misfit
    else:
        origin, spacing = arrays.get("ORIGIN", np.zeros(3)), arrays.get("SPACING", np.ones(3))
        with np.errstate(all="ignore"):
            axes = [origin[d] + spacing[d] * np.arange(shape[d]) for d in range(3)]
    return vtk_cells.grid_points(axes), vtk_cells.grid_cells(shape)


def _field(stream: _Stream) -> dict[str, np.ndarray]:
    stream.word()
    arrays = {}
    for _ in range(stream.count()):
        stream.skip_metadata()
        if (name := stream.name()) != "NULL_ARRAY":
            components = stream.count()
            arrays[name] = stream.array(stream.count(), components=components)
    return arrays


def _attributes(stream: _Stream, keyword: str, cell_data: dict[str, np.ndarray]) -> None:
    """Pass through all data on points and cells, and collect that on cells."""
    colour = b"unsigned_char" if stream.is_binary else b"float"
    target, count = cell_data, 0
    while keyword:
        if keyword in ("POINT_DATA", "CELL_DATA"):
            target, count = cell_data if keyword == "CELL_DATA" else {}, stream.count()
        elif keyword == "FIELD":
            target |= _field(stream)
        elif keyword == "SCALARS":
            name, type_name = stream.name(), stream.word()
            components = count_in(stream.line().strip() or "1", keyword)
            if stream.accept(b"LOOKUP_TABLE"):
                stream.word()
            target[name] = stream.array(count, type_name, components)
        elif keyword in (*_COMPONENTS, "TEXTURE_COORDINATES"):
            stream.word()
            stream.array(count, components=_COMPONENTS.get(keyword) or stream.count())
        elif keyword in ("COLOR_SCALARS", "LOOKUP_TABLE"):
            stream.word()
            stream.array(stream.count() * (count if keyword == "COLOR_SCALARS" else 4), colour)
        else:
            raise InputError(f"{shown(keyword)} stands where data such as SCALARS should begin.")
        keyword = stream.keyword()
