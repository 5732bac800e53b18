"""Telling CAD files by their content, and refusing what is broken or too large before the mesher sees it."""

import re
from pathlib import Path

from simplicial.job import Refusal
from simplicial.stl import is_stl, read_stl

MOST_BYTES = 20_000_000
MOST_FACES = 2000
READ = "A part is a STEP, IGES, BREP or STL file."


def cad_format(path: Path) -> str:
    """The suffix by which OpenCASCADE knows the file's format."""
    try:
        if not path.is_file():
            raise Refusal(f"{path}: there is no such file.")
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise Refusal(f"{path}: cannot be read: {error.strerror}.") from None
    if len(content) > MOST_BYTES:
        raise Refusal(
            f"{path}: is larger than the limit of {MOST_BYTES / 1e6:g} MB. Export only the metal parts."
        )
    head, tail = content[:4000], content.rstrip(b"\0\x1a \t\r\n")[-4000:]
    if b"ISO-10303-21" in head:
        suffix, is_whole = ".step", b"END-ISO-10303-21" in tail
        require_few_faces(path, content.count(b"ADVANCED_FACE"))
    elif b"CASCADE Topology" in head:
        suffix, is_whole = ".brep", bool(re.search(rb"[-+ie]1 \d+(\s+0)?$", tail))
    elif re.match(rb"[^\r\n]{72}S[ 0]{6}1", head):
        suffix, is_whole = ".iges", bool(re.search(rb"T[ \d]{7}$", tail))
    elif content.strip() and is_stl(path, content):
        suffix, is_whole = ".stl", bool(len(read_stl(path, content)))
    else:
        cause = "is no CAD file" if content.strip() else "is empty"
        raise Refusal(f"{path}: {cause}. {READ} A mesh or a spline file goes in [geometry], with its air.")
    if not is_whole:
        raise Refusal(f"{path}: the file ends too early. Export or copy it again.")
    return suffix


def require_few_faces(path: Path | str, count: int) -> None:
    if count > MOST_FACES:
        raise Refusal(
            f"{path}: has {count:,} faces, and the limit is {MOST_FACES:,}. Remove threads and small details."
        )
