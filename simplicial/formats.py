"""Telling CAD files by their content, and refusing what is broken or too large before the mesher sees it."""

import re
from pathlib import Path

from simplicial.job import Refusal
from simplicial.stl import is_stl, read_stl

MOST_BYTES = 20_000_000
MOST_FACES = 2000
BEGINNINGS = {".step": rb"ISO-10303-21", ".brep": rb"CASCADE Topology", ".iges": rb"\A[^\r\n]{72}S[ 0]{6}1"}
ENDINGS = {".step": rb"END-ISO-10303-21", ".brep": rb"[-+ie]1 \d+(\s+0)?$", ".iges": rb"T[ \d]{7}$"}


def cad_format(path: Path) -> str | None:
    """The suffix by which OpenCASCADE knows the file's format, or None if it is no CAD file."""
    try:
        if not path.exists():
            raise Refusal(f"{path}: there is no such file.")
        if not path.is_file():
            return None
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise Refusal(f"{path}: cannot be read: {error.strerror}.") from None
    if not content.strip():
        raise Refusal(f"{path}: is empty.")
    suffix = next((suffix for suffix, mark in BEGINNINGS.items() if re.search(mark, content[:4000])), None)
    if suffix is None and not is_stl(path, content):
        return None
    if len(content) > MOST_BYTES:
        raise Refusal(
            f"{path}: is larger than the limit of {MOST_BYTES / 1e6:g} MB. Export only the metal parts."
        )
    if suffix is None:
        read_stl(path, content)
        return ".stl"
    require_few_faces(path, content.count(b"ADVANCED_FACE"))
    is_whole = re.search(ENDINGS[suffix], content.rstrip(b"\0\x1a \t\r\n")[-4000:])
    if not is_whole:
        raise Refusal(f"{path}: the file ends too early. Export or copy it again.")
    return suffix


def require_few_faces(path: Path | str, count: int) -> None:
    if count > MOST_FACES:
        raise Refusal(
            f"{path}: has {count:,} faces, and the limit is {MOST_FACES:,}. Remove threads and small details."
        )
