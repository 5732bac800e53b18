"""Telling a mesh file's format from its contents, since .msh, .mesh and .inp each stand for several."""

import os
import re
import zlib
from collections.abc import Callable

from cellcomplex.errors import InputError
from cellcomplex.io import abaqus, exodus, gmsh, medit, mfem, vtk_legacy, vtk_xml
from cellcomplex.io.draft import Draft
from cellcomplex.io.text import MAX_FILE_BYTES, narrowed, read_bytes
from cellcomplex.mesh import Mesh

Reader = Callable[[bytes, Draft], Mesh]

_BINARY: dict[tuple[bytes, ...], Reader] = {
    (b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF"): exodus.read,
    (b"\1\0\0\0", b"\0\0\0\1"): medit.read_binary,
}
_LINE = rb"(?:^|[\r\n])[ \t]*"
_TEXT: dict[bytes, Reader] = {
    rb"(?i)\A\s*#\s*vtk\s+DataFile": vtk_legacy.read,
    rb"<VTKFile\b": vtk_xml.read,
    _LINE + rb"\$(?:MeshFormat|NOD)\s": gmsh.read,
    _LINE + rb"MFEM ": mfem.read,
    _LINE + rb"(?i:MeshVersionFormatted)": medit.read,
    _LINE + rb"\*(?i:\*|heading|node|part|include|element|preprint)": abaqus.read,
    _LINE + rb"Vertices\s+\d": medit.read,
}
_LOOKALIKES = {
    rb"(?i)#\s*nurbs\s+(?:mesh|geometry)|<Geometry\s+type=.Tensor": "spline patches, which iga.read reads",
    rb"\A\s*\(\d+\s": "an Ansys Fluent mesh",
    rb"\A\s*(?:#.*\n\s*)*(?:\d+[ \t]+){4}\d+[ \t\r]*\n": "an AVS UCD file",
    rb"\Aversion https://git-lfs": "a Git LFS pointer to the real file",
    rb"(?i)\A\s*<(?:!doctype )?html": "a web page",
    _LINE + rb"(?:Point\s*\(|SetFactory)": "a Gmsh script, from which gmsh -3 makes a mesh",
}
_HEAD = 2**16


def read_mesh(path: str | os.PathLike[str]) -> Mesh:
    data = read_bytes(path)
    try:
        data = _unzipped(data)
        reader = next((reader for marks, reader in _BINARY.items() if data.startswith(marks)), None)
        if reader is None:
            data = narrowed(data)
            reader = _text_reader(data[:_HEAD])
        return reader(data, Draft(os.fspath(path)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _text_reader(head: bytes) -> Reader:
    if not head.strip():
        raise InputError("the file is empty.")
    for pattern, reader in _TEXT.items():
        if re.search(pattern, head):
            return reader
    lookalike = next((name for mark, name in _LOOKALIKES.items() if re.search(mark, head)), None)
    guess = f" It looks like {lookalike}." if lookalike else ""
    raise InputError(
        f"the format is unknown.{guess} Give a Gmsh, VTK, VTU, Medit, Abaqus, Exodus or MFEM mesh."
    )


def _unzipped(data: bytes) -> bytes:
    """The contents of all gzip members in turn, or the data itself if it is not gzipped."""
    parts, room = [], MAX_FILE_BYTES
    while data.startswith(b"\x1f\x8b"):
        stream = zlib.decompressobj(wbits=31)
        try:
            parts.append(stream.decompress(data, room + 1))
        except zlib.error:
            raise InputError("the gzip data is damaged.") from None
        if (room := room - len(parts[-1])) < 0:
            raise InputError(f"the file unpacks to more than the limit of {MAX_FILE_BYTES / 2**30:g} GiB.")
        if not stream.eof:
            raise InputError("the gzip data is cut short.")
        data = stream.unused_data
    return b"".join(parts) if parts else data
