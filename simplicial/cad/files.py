"""The solids of a CAD file, in millimetres."""

import shutil
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from simplicial.cad.kernel import Shape, bounds, occ
from simplicial.cad.shells import bounded_by, enclosed
from simplicial.formats import cad_format, require_few_faces
from simplicial.job import Part, Refusal, no_such_part
from simplicial.stl import read_stl


def read_solids(path: str, unit: float, part: Sequence[str | int] | None) -> list[Shape]:
    """Those that `part` gives by name or by number from 1, or all. `unit` serves if the file has none."""
    solids, names = _read(path, unit)
    chosen: set[int] = set()
    for wanted in part or range(1, len(solids) + 1):
        found = [i for i, name in enumerate(names) if wanted in (name, i + 1)]
        if not found:
            raise Refusal(no_such_part(path, wanted, names))
        chosen.update(found)
    return [solids[number] for number in sorted(chosen)]


def list_parts(path: str) -> list[Part]:
    solids, names = _read(path, 1.0)
    return [Part(name, bounds(solid).tolist()) for solid, name in zip(solids, names, strict=True)]


@cache
def _read(path: str, unit: float) -> tuple[list[Shape], list[str]]:
    suffix = cad_format(Path(path))
    if suffix == ".stl":
        solids = bounded_by(path, unit * read_stl(Path(path), Path(path).read_bytes()))
        return solids, [""] * len(solids)
    try:
        shape = occ.OCCGeometry(shutil.copyfile(path, f"part{suffix}")).shape
    except Exception:  # The reader's errors have no common class.
        raise Refusal(f"{path}: the file is damaged, and cannot be read. Export it again.") from None
    require_few_faces(path, len(shape.faces))
    solids = list(shape.solids) or enclosed(shape)
    if not solids:
        raise Refusal(
            f"{path}: has {len(shape.faces)} surfaces and no solid. Export the part as a solid body."
        )
    names = [solid.name or "" for solid in solids]
    solids = [solid if solid.mass > 0 else solid.Reversed() for solid in solids]
    if suffix == ".brep" and unit != 1:
        solids = [solid.Scale((0, 0, 0), unit) for solid in solids]
    return solids, names
