"""Telling a mesh file's format from its contents, since .msh, .mesh and .inp each stand for several."""

import os
import re
import zlib
from collections.abc import Callable
from pathlib import Path

from cellcomplex.errors import InputError
from cellcomplex.io import (
    abaqus,
    comsol,
    elmer,
    exodus,
    gmsh,
    hdf5,
    lookalikes,
    med,
    medit,
    mfem,
    nastran,
    netgen_vol,
    unv,
    vtk_legacy,
    vtk_xml,
    xdmf,
)
from cellcomplex.io.draft import Draft
from cellcomplex.io.text import MAX_FILE_BYTES, check_name, narrowed, read_bytes
from cellcomplex.mesh import Mesh

Reader = Callable[[bytes, Draft], Mesh]

_BINARY: dict[tuple[bytes, ...], Reader] = {
    (b"CDF\1", b"CDF\2", b"CDF\5"): exodus.read,
    (b"\1\0\0\0", b"\0\0\0\1"): medit.read_binary,
}
_LINE = rb"(?:^|[\r\n])[ \t]*"
_TEXT: dict[bytes, Reader] = {
    rb"(?i)\A\s*#\s*vtk\s+DataFile": vtk_legacy.read,
    rb"<VTKFile\b": vtk_xml.read,
    _LINE + rb"\$(?:MeshFormat|NOD)\s": gmsh.read,
    _LINE + rb"MFEM ": mfem.read,
    _LINE + rb"(?i:MeshVersionFormatted)": medit.read,
    rb"<Xdmf\b": xdmf.read,
    rb"\A(?:\s|#[^\r\n]*+)*+mesh3d\s": netgen_vol.read,
    rb"\A\s*-1[ \t]*[\r\n]\s*\d+\s": unv.read,
    rb"\A(?:\s|#[^\r\n]*+)*+0 1(?:\s|#[^\r\n]*+)++\d+(?:\s|#[^\r\n]*+)++\d+ [A-Za-z]": comsol.read,
    _LINE + rb"\*(?i:\*|heading|node|part|include|element|preprint)": abaqus.read,
    _LINE + rb"Vertices\s+\d": medit.read,
}
# Bulk data has no header, and its first card may follow any amount of comments.
_NASTRAN = re.compile(rb"(?i)[\r\n](?:BEGIN +BULK|(?:GRID|CTETRA|CHEXA|CPENTA)\*?[ \t,]+\d|INCLUDE +')")
_FOREIGN_DECK = re.compile(_LINE + rb"(?i:\*KEYWORD|\*\* GAMBIT)")  # these would pass for Abaqus
_HEAD = 2**16


def read_mesh(path: str | os.PathLike[str]) -> Mesh:
    check_name(path)
    draft = Draft(os.fsdecode(path))
    folder = _elmer_folder(Path(draft.source))
    data = b"" if folder else read_bytes(path)
    try:
        return elmer.read(folder, draft) if folder else _read(_unzipped(data), draft)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _elmer_folder(path: Path) -> Path | None:
    """Elmer's files hold nothing but numbers, so their fixed names tell the format."""
    if os.path.isfile(path / "mesh.header"):
        return path
    is_one_of_them = path.name in elmer.FILES and os.path.isfile(path)
    return path.parent if is_one_of_them and os.path.isfile(path.with_name("mesh.header")) else None


def _read(data: bytes, draft: Draft) -> Mesh:
    if data.startswith(hdf5.MARK):
        return _hdf5_reader(data)(data, draft)
    for marks, reader in _BINARY.items():
        if data.startswith(marks):
            return reader(data, draft)
    try:
        data = narrowed(data)
    except InputError:
        if lookalike := lookalikes.of_contents(data[:_HEAD], len(data)):
            raise lookalikes.refusal(lookalike) from None
        raise
    return _text_reader(data)(data, draft)


def _hdf5_reader(data: bytes) -> Reader:
    with hdf5.opened(data) as file:
        names = set(file)
    if "ENS_MAA" in names:
        return med.read
    if names & {"coord", "coordx", "num_nodes"}:
        return exodus.read
    raise lookalikes.refusal(lookalikes.of_hdf5(names))


def _text_reader(data: bytes) -> Reader:
    head = data[:_HEAD]
    if not head.strip():
        raise InputError("the file is empty.")
    for pattern, reader in _TEXT.items():
        if re.search(pattern, head) and not (reader is abaqus.read and _FOREIGN_DECK.search(head)):
            return reader
    if _NASTRAN.search(b"\n" + data):
        return nastran.read
    raise lookalikes.refusal(lookalikes.of_contents(head, len(data)))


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
