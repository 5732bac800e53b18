"""VTK's XML files: .vtu, and also .vtp, .vts, .vtr and .vti, each whole or in pieces."""

import binascii
import lzma
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io import vtk_cells
from cellcomplex.io.draft import Draft
from cellcomplex.io.numbers import Numbers, count_in, parse, shown, whole
from cellcomplex.io.text import MAX_FILE_BYTES, decode, read_companion
from cellcomplex.io.vtk_cells import Cells
from cellcomplex.mesh import Mesh

_APPENDED = re.compile(rb"<AppendedData([^>]*)>\s*_?")
_DTYPES = {
    f"{name}{8 * size}": f"{name[0].lower()}{size}"
    for name, sizes in (("Int", (1, 2, 4, 8)), ("UInt", (1, 2, 4, 8)), ("Float", (4, 8)))
    for size in sizes
}
_POLYDATA = {
    "Verts": vtk_cells.VERTICES,
    "Lines": vtk_cells.POLYLINE,
    "Polys": vtk_cells.POLYGON,
    "Strips": vtk_cells.STRIP,
}
_GRIDS = ("StructuredGrid", "RectilinearGrid", "ImageData")
_DATASETS = ("UnstructuredGrid", "PolyData", *_GRIDS)

Piece = tuple[np.ndarray, Cells, dict[str, np.ndarray]]  # points, cells, and arrays on the cells


@dataclass(frozen=True)
class _Storage:
    """How a file stores its arrays."""

    byte_order: str
    header: np.dtype
    compressor: str
    appended: memoryview
    is_raw: bool  # the appended data is not in base64

    def array(self, element: Element) -> np.ndarray:
        place = f"DataArray {shown(element.get('Name', 'Points'))}"
        # VTK writes the values before or after the array's children.
        text = "".join([element.text or "", *(child.tail or "" for child in element)]).encode()
        form, dtype = element.get("format", "ascii").lower(), _DTYPES.get(element.get("type", ""))
        if form == "ascii":
            return parse(text, place)
        if not dtype:
            raise InputError(f"{place} has the unknown type {shown(element.get('type', ''))}.")
        if form == "appended":
            offset = count_in(element.get("offset", ""), place)
            data = self._unpacked(self.appended[offset:], self.is_raw, place)
        else:
            data = self._unpacked(memoryview(b"".join(text.split())), False, place)
        return Numbers(data, place, self.byte_order).rest(dtype)

    def _unpacked(self, source: memoryview, is_raw: bool, place: str) -> bytes:
        """An array's bytes. Its header has their count or, if compressed, the counts and sizes of blocks."""

        def take(start: int, size: int) -> bytes:
            try:
                data = bytes(source[start : start + size]) if is_raw else _from_base64(source, start, size)
            except binascii.Error:
                data = b""
            if len(data) < size:
                raise InputError(
                    f"{place} has less data than it announces. The file is cut short or damaged."
                )
            return data

        def counts(count: int) -> list[int]:
            return np.frombuffer(take(0, count * self.header.itemsize), self.header).tolist()

        if not self.compressor:
            return take(self.header.itemsize, counts(1)[0])
        blocks, block_size, _, *sizes = counts(3 + counts(1)[0])
        if (blocks - 1) * block_size > MAX_FILE_BYTES or block_size > MAX_FILE_BYTES:
            raise InputError(
                f"{place} claims to unpack to more than the limit of {MAX_FILE_BYTES / 2**30:g} GiB."
            )
        data, ends = take((3 + blocks) * self.header.itemsize, sum(sizes)), np.cumsum(sizes, dtype=int)
        return b"".join(
            _decompressed(data[end - size : end], block_size, self.compressor, place)
            for size, end in zip(sizes, ends, strict=True)
        )


def _from_base64(text: memoryview, start: int, size: int) -> bytes:
    """`size` bytes from byte `start`, where a header of `start` bytes may have been encoded on its own."""
    header_end = -(-start // 3) * 4
    if start % 3 and text[header_end - 3 + start % 3 :][:1] == b"=":
        text, start = text[header_end:], 0
    return binascii.a2b_base64(text[: -(-(start + size) // 3) * 4])[start : start + size]


def _decompressed(data: bytes, limit: int, compressor: str, place: str) -> bytes:
    damaged = InputError(f"{place} cannot be unpacked. The file is damaged.")
    if compressor == "vtkLZ4DataCompressor":
        try:
            import lz4.block
        except ImportError:
            raise InputError("the file is compressed with LZ4. Run `pip install lz4`.") from None
        try:
            return lz4.block.decompress(data, uncompressed_size=min(limit, 256 * len(data), 2**31 - 1))
        except lz4.block.LZ4BlockError:
            raise damaged from None
    if compressor not in ("vtkZLibDataCompressor", "vtkLZMADataCompressor"):
        raise InputError(f"the compressor {shown(compressor)} is unknown.")
    stream = zlib.decompressobj() if "ZLib" in compressor else lzma.LZMADecompressor(memlimit=2**28)
    try:
        result = stream.decompress(data, limit + 1)
    except (zlib.error, lzma.LZMAError):
        raise damaged from None
    if not stream.eof:
        raise damaged
    return result


def read(data: bytes, draft: Draft) -> Mesh:
    root, storage = _document(data, draft.source)
    is_parallel = root.get("type") in [f"P{kind}" for kind in _DATASETS]
    pieces = list(_listed_pieces(root, draft.source) if is_parallel else _pieces(root, storage))
    if not pieces:
        return draft.finish(np.zeros((0, 3)))
    points, cells, cell_data = zip(*pieces, strict=True)
    shifts = np.cumsum([0, *map(len, points)])
    shifted = [part._replace(nodes=part.nodes + shift) for part, shift in zip(cells, shifts, strict=False)]
    names = [name for name in cell_data[0] if all(name in part for part in cell_data)]
    shared = {name: np.concatenate([part[name] for part in cell_data]) for name in names}
    draft.pieces = len(pieces)
    return vtk_cells.mesh_of(np.vstack(points), vtk_cells.concatenated(shifted), shared, draft)


def _listed_pieces(root: Element, source: str) -> Iterator[Piece]:
    """The pieces in the files that a parallel file, such as a .pvtu, names."""
    for name in dict.fromkeys(piece.get("Source", "") for piece in root.findall("*/Piece")):
        data = read_companion(Path(source).parent / name.replace("\\", "/"))
        try:
            if b"<VTKFile" not in data:
                raise InputError("this is no VTK XML file.")
            yield from _pieces(*_document(data, source))
        except InputError as error:
            raise InputError(f"the piece {shown(name)}: {error}") from None


def _pieces(root: Element, storage: _Storage) -> Iterator[Piece]:
    kind = root.get("type", "")
    if kind not in _DATASETS:
        raise InputError(
            f"a VTK file of type {shown(kind)} holds no mesh of its own. "
            "Open it in ParaView, merge its blocks, and save it as one .vtu file."
        )
    dataset = _child(root, kind)
    for piece in dataset.findall("Piece"):
        if piece.get("NumberOfPoints", "").strip() == "0":
            continue
        cell_data = _scalars(piece, "CellData", storage)
        if kind in _GRIDS:
            points, cells = _grid(dataset, piece, storage, cell_data)
        else:
            points = _points(piece, count_in(piece.get("NumberOfPoints", ""), "NumberOfPoints"), storage)
            cells = (_unstructured if kind == "UnstructuredGrid" else _polygonal)(piece, storage)
        if ((cells.nodes < 0) | (cells.nodes >= len(points))).any():
            raise InputError(
                f"a cell uses a point that does not exist. Its Piece has {len(points):,} points, numbered from 0."
            )
        yield points, cells, cell_data


def _document(data: bytes, source: str) -> tuple[Element, _Storage]:
    """Appended data may be raw bytes, which are not XML, so it is cut off first."""
    appended = _APPENDED.search(data)
    head = data[: appended.start()] + b"</VTKFile>" if appended else data
    if appended and data.rfind(b"</AppendedData") < 0:
        raise InputError("AppendedData has no end. The file is cut short.")
    if b"<!ENTITY" in head or b"<!DOCTYPE" in head:
        raise InputError("the file declares a DOCTYPE or entities, which VTK files do not have. Remove them.")
    try:
        start = head.index(b"<VTKFile")
        root = ElementTree.fromstring("\n" * head.count(b"\n", 0, start) + decode(head[start:], source))
    except ElementTree.ParseError as error:
        raise InputError(f"the XML is cut short or damaged: {error}.") from None
    byte_order = ">" if root.get("byte_order") == "BigEndian" else "<"
    return root, _Storage(
        byte_order,
        np.dtype(byte_order + ("u8" if root.get("header_type", "").endswith("64") else "u4")),
        root.get("compressor", ""),
        memoryview(data)[appended.end() if appended else len(data) :],
        bool(appended and b"raw" in appended[1]),
    )


def _child(element: Element, path: str) -> Element:
    child = element.find(path)
    if child is None:
        raise InputError(f"{element.tag} has no {path}.")
    return child


def _scalars(piece: Element, section: str, storage: _Storage) -> dict[str, np.ndarray]:
    return {
        array.get("Name", ""): storage.array(array)
        for array in piece.findall(f"{section}/DataArray")
        if array.get("NumberOfComponents", "1").strip() in ("", "1") and array.get("type") in _DTYPES
    }


def _points(piece: Element, count: int, storage: _Storage) -> np.ndarray:
    element = _child(piece, "Points/DataArray")
    values, width = storage.array(element), 2 if element.get("NumberOfComponents") == "2" else 3
    if len(values) != count * width:
        raise InputError(f"a Piece announces {count:,} points, but has {len(values):,} coordinates.")
    return np.pad(values.reshape(count, width), ((0, 0), (0, 3 - width)))


def _cell_list(section: Element, count: str, types: int | None, storage: _Storage) -> Cells:
    def integers(name: str) -> np.ndarray:
        return whole(storage.array(_child(section, f"DataArray[@Name='{name}']")), name)

    ends, announced = integers("offsets"), count_in(count, f"the number of {section.tag}")
    if len(ends) == announced + 1 and ends[0] == 0:
        ends = ends[1:]
    if len(ends) != announced:
        raise InputError(f"a Piece announces {announced:,} {section.tag}, but has {len(ends):,}.")
    return vtk_cells.cells_from_ends(
        integers("types") if types is None else types, ends, integers("connectivity")
    )


def _unstructured(piece: Element, storage: _Storage) -> Cells:
    return _cell_list(_child(piece, "Cells"), piece.get("NumberOfCells", ""), None, storage)


def _polygonal(piece: Element, storage: _Storage) -> Cells:
    counts = {name: piece.get(f"NumberOf{name}", "0").strip() for name in _POLYDATA}
    return vtk_cells.concatenated(
        [
            _cell_list(_child(piece, name), count, _POLYDATA[name], storage)
            for name, count in counts.items()
            if count != "0"
        ]
    )


def _grid(
    dataset: Element, piece: Element, storage: _Storage, cell_data: dict[str, np.ndarray]
) -> tuple[np.ndarray, Cells]:
    def attribute(element: Element, name: str, default: str, count: int, dtype: str = "f8") -> np.ndarray:
        return Numbers(element.get(name, default).encode(), name).take(count, dtype)

    first, last = attribute(piece, "Extent", "", 6, "i8").reshape(3, 2).T
    shape = (last - first + 1).tolist()
    if dataset.tag == "StructuredGrid":
        points = _points(piece, vtk_cells.grid_size(shape, MAX_FILE_BYTES), storage)
        return points, vtk_cells.grid_cells(shape)
    data = [*cell_data.values(), *map(storage.array, piece.findall("PointData/DataArray")[:1])]
    vtk_cells.grid_size(shape, max(map(len, data), default=0))
    if dataset.tag == "RectilinearGrid":
        axes = [storage.array(array) for array in piece.findall("Coordinates/DataArray")]
        if list(map(len, axes)) != shape:
            raise InputError("the Coordinates do not fit the Extent.")
        return vtk_cells.grid_points(axes), vtk_cells.grid_cells(shape)
    indices = vtk_cells.grid_points([start + np.arange(n) for start, n in zip(first, shape, strict=True)])
    direction = attribute(dataset, "Direction", "1 0 0 0 1 0 0 0 1", 9).reshape(3, 3)
    with np.errstate(all="ignore"):
        offsets = (indices * attribute(dataset, "Spacing", "1 1 1", 3)) @ direction.T
        return attribute(dataset, "Origin", "0 0 0", 3) + offsets, vtk_cells.grid_cells(shape)
