"""From a file of any spline format to a domain, and back."""

import os
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cellcomplex import InputError
from cellcomplex.io.output import whole_file
from cellcomplex.io.text import check_name, narrowed, read_bytes, read_text, with_line_feeds
from iga.geometry.domain import Domain
from iga.geometry.joining import join, warn
from iga.geometry.sides import describe, side_numbers
from iga.io import geopdes, gismo, mfem
from iga.io.contents import Contents, at

MAX_FILE_BYTES = 2**28
_HEAD_BYTES = 2**20


def is_spline_file(path: str | os.PathLike[str]) -> bool:
    """Whether the file begins as one of the formats of `read` does. Its name plays no part."""
    check_name(path)
    if os.path.isdir(path):  # Elmer's meshes are folders.
        return False
    try:
        with open(path, "rb") as file:
            head = file.read(_HEAD_BYTES)
    except (OSError, ValueError):
        head = read_bytes(path)  # which says what is wrong
    try:
        return _parser(with_line_feeds(narrowed(head)).decode(errors="replace")) is not None
    except InputError:
        return False


def _parser(text: str) -> Callable[[str], Contents] | None:
    head = text[:_HEAD_BYTES]
    return next((module.parse for module in (mfem, gismo, geopdes) if module.recognises(head)), None)


def read(path: str | os.PathLike[str]) -> Domain:
    """The volume patches of a GeoPDEs, G+Smo or MFEM NURBS file, in its order and its unit of length.

    Sides are glued where they coincide or the file says so. Each of the domain's `defects`, and each
    contradiction between the file and its geometry, is an `InputWarning`.
    """
    check_name(path)
    if os.path.isfile(path) and os.path.getsize(path) > MAX_FILE_BYTES:
        raise InputError(f"{path}: a spline file may have at most {MAX_FILE_BYTES // 2**20} MiB.")
    text = read_text(path)
    with at(os.fspath(path)):
        if (parse := _parser(text)) is None:
            raise InputError("this is not a spline file. GeoPDEs text, G+Smo XML and MFEM NURBS are read.")
        contents = parse(text)
        whole = join(contents.patches, contents.interfaces)
    domain = Domain(
        whole.groups, whole.interfaces, whole.collapses, contents.regions, contents.surfaces, whole.defects
    )
    messages = [*contents.remarks, *whole.defects, *whole.remarks, *_glued_boundaries(contents, domain)]
    warn(messages, f"{path}: ")
    if contents.sides_are_surfaces:
        outer = np.flatnonzero(domain.neighbours[0] < 0)
        return replace(domain, surfaces={str(side + 1): np.array([[0, side]]) for side in outer})
    return domain


def _glued_boundaries(contents: Contents, domain: Domain) -> list[str]:
    """Where a file without interfaces calls a side a boundary, though another side lies on it."""
    if len(contents.interfaces):
        return []  # then every interface that the file leaves out has had its remark
    listed = {6 * patch + side for rows in contents.surfaces.values() for patch, side in rows.tolist()}
    return [
        f"{describe(a)} and {describe(b)} are declared as boundary, but coincide. They are glued."
        for a, b in side_numbers(domain.interfaces).tolist()
        if a in listed or b in listed
    ]


def write(domain: Domain, path: str | os.PathLike[str]) -> None:
    """Save a domain with its interfaces, regions and surfaces as GeoPDEs 2.1 text, to all digits."""
    if not isinstance(domain, Domain):
        raise InputError(f"expected a Domain to write, not {type(domain).__name__}. See Domain.from_patches.")
    check_name(path)
    name = os.fsdecode(path)
    with whole_file(name) as partial, at(name), open(partial, "w", encoding="utf-8") as file:
        file.writelines(line + "\n" for line in geopdes.lines(domain))
