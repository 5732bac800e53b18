"""The solids of a CAD file, in millimetres."""

import shutil
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from simplicial.cad.kernel import Shape, bounds, occ, polygon
from simplicial.formats import cad_format, require_few_faces
from simplicial.job import Part, Refusal
from simplicial.stl import read_stl


def read_solids(path: str, unit: float, part: Sequence[str | int] | None) -> list[Shape]:
    """Those that `part` gives by name or by number from 1, or all. `unit` serves if the file has none."""
    solids, names = _read(path, unit)
    chosen: set[int] = set()
    for wanted in part or range(1, len(solids) + 1):
        if isinstance(wanted, int) and wanted > len(solids):
            raise Refusal(f"{path}: there is no part {wanted}. The file has {len(solids)}.")
        found = (
            [wanted - 1] if isinstance(wanted, int) else [i for i, name in enumerate(names) if name == wanted]
        )
        if not found:
            known = ", ".join(f'"{name}"' for name in dict.fromkeys(names) if name) or "no names"
            raise Refusal(
                f'{path}: there is no part "{wanted}". It has {known}; or give a number up to {len(names)}.'
            )
        chosen.update(found)
    return [solids[number] for number in sorted(chosen)]


def list_parts(path: str) -> list[Part]:
    solids, names = _read(path, 1.0)
    return [Part(name, solid.mass, bounds(solid).tolist()) for solid, name in zip(solids, names, strict=True)]


@cache
def _read(path: str, unit: float) -> tuple[list[Shape], list[str]]:
    suffix = cad_format(Path(path))
    if suffix == ".stl":
        solids = _of_triangles(path, unit)
        return solids, [""] * len(solids)
    try:
        shape = occ.OCCGeometry(shutil.copyfile(path, f"part{suffix}")).shape
    except Exception:  # The reader's errors have no common class.
        raise Refusal(f"{path}: the file is damaged, and cannot be read. Export it again.") from None
    require_few_faces(path, len(shape.faces))
    solids = list(shape.solids) or _enclosed(shape)
    if not solids:
        raise Refusal(
            f"{path}: has {len(shape.faces)} surfaces and no solid. Export the part as a solid body."
        )
    names = [solid.name or "" for solid in solids]
    solids = [solid if solid.mass > 0 else solid.Reversed() for solid in solids]
    if suffix == ".brep" and unit != 1:
        solids = [solid.Scale((0, 0, 0), unit) for solid in solids]
    return solids, names


def _of_triangles(path: str, unit: float) -> list[Shape]:
    """Triangles in one plane become one face, which is meshed afresh."""
    triangles = unit * read_stl(Path(path), Path(path).read_bytes())
    faces = occ.Compound([occ.Face(polygon(corners)) for corners in triangles])
    solids = [solid.UnifySameDomain().solids[0] for solid in _enclosed(faces)]
    if not solids:
        raise Refusal(f"{path}: the triangles enclose no volume.")
    require_few_faces(path, sum(len(solid.faces) for solid in solids))
    return solids


def _enclosed(shape: Shape) -> list[Shape]:
    """IGES files often hold loose faces. Those that close up are solids, less any that lie inside as cavities."""
    if not len(shape.faces):
        return []
    lower, upper = bounds(shape)
    shells = occ.Sew(list(shape.faces), 1e-6 * (upper - lower).max()).shells
    solids = [occ.Solid(shell) for shell in shells if _is_closed(shell)]
    solids = sorted(
        (solid if solid.mass > 0 else solid.Reversed() for solid in solids), key=lambda s: -s.mass
    )
    outermost: list[Shape] = []
    for solid in solids:
        around = [i for i, other in enumerate(outermost) if abs((other * solid).mass / solid.mass - 1) < 1e-6]
        if around:
            outermost[around[0]] = (outermost[around[0]] - solid).solids[0]
        else:
            outermost.append(solid)
    return outermost


def _is_closed(shell: Shape) -> bool:
    """Each edge with a length is then used twice: by two faces, or as the seam of one."""
    uses = [edge for face in shell.faces for edge in face.edges if edge.mass > 0]
    return len(uses) == 2 * len(set(uses))
