"""The file of a solid, and the parts in it: a CAD file's solids, or the regions of a mesh or a spline file."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cellcomplex import InputError
from cellcomplex.io import read_mesh
from cellcomplex.io.volumes import remarks, volume_mesh
from cellcomplex.notices import warn
from formulations.layouts.splines import is_spline_file
from formulations.layouts.splines.bodies import SplineBodies
from simplicial import meshing
from simplicial.cells import CutMesh
from simplicial.defects import tangles
from simplicial.job import Outline, Part, no_such_part
from simplicial.meshed_bodies import outline_of
from simplicial.tetrahedra import Tetrahedra

Wanted = Sequence[str | int] | None


@dataclass(frozen=True, eq=False)
class CadFile:
    path: Path

    def parts(self) -> list[Part]:
        return meshing.parts_of(self.path)

    def body(self, wanted: Wanted, unit: float) -> tuple[Outline, Tetrahedra | None]:
        """Of some parts, with their own tetrahedra if they have any. `unit` serves if the file has none."""
        return Outline("file", {"path": os.path.abspath(self.path), "unit": unit, "part": wanted}), None


@dataclass(frozen=True, eq=False)
class SplineFile:
    path: Path
    bodies: SplineBodies

    def parts(self) -> list[Part]:
        found = []
        for name, chosen in _parts(self.bodies.regions, len(self.bodies)).items():
            points = np.vstack([net[..., :3].reshape(-1, 3) for net in self.bodies.surface(chosen)])
            found.append(_part(name, points))
        return found

    def body(self, wanted: Wanted, unit: float) -> tuple[Outline, Tetrahedra | None]:
        chosen = _chosen(self.path, self.bodies.regions, len(self.bodies), wanted)
        nets = [net * [unit, unit, unit, 1] for net in self.bodies.surface(chosen)]
        return Outline(
            "faces", {"path": str(self.path), "triangles": np.zeros((0, 3, 3)), "nets": nets}
        ), None


@dataclass(frozen=True, eq=False)
class MeshFile:
    path: Path
    cut: CutMesh

    def parts(self) -> list[Part]:
        cut = self.cut
        masks = _parts(cut.mesh.regions, len(cut.mesh))
        return [
            _part(name, cut.tetrahedra.vertices[mask[cut.cells]].reshape(-1, 3))
            for name, mask in masks.items()
        ]

    def body(self, wanted: Wanted, unit: float) -> tuple[Outline, Tetrahedra | None]:
        cut = self.cut
        tetrahedra = cut.tetrahedra[
            _chosen(self.path, cut.mesh.regions, len(cut.mesh), wanted)[cut.cells]
        ].scaled(unit)
        return outline_of(tetrahedra, f"{self.path}, cut by a wall or by another solid"), tetrahedra


PartsFile = CadFile | SplineFile | MeshFile


def open_parts(path: Path) -> PartsFile:
    if meshing.is_cad_file(path):
        return CadFile(path)
    if is_spline_file(path):
        return SplineFile(path, SplineBodies.read(path))
    try:
        mesh = volume_mesh(read_mesh(path))
    except InputError as error:
        if "the format is unknown" not in str(error):
            raise
        raise InputError(f"{error} Or give a STEP, IGES, BREP, STL or spline file.") from None
    cut = CutMesh.of(mesh)
    if defect := next(tangles(cut.tetrahedra, cut.describe), None):
        raise InputError(f"{path}: {defect}")
    for remark in remarks(mesh, loose=[]):
        warn(remark)
    return MeshFile(path, cut)


def _parts(regions: Mapping[str, np.ndarray], count: int) -> dict[str, np.ndarray]:
    """A mask for each region, under its name rather than its number. With no regions, all is one part."""
    names: dict[bytes, str] = {}
    for name in sorted(regions, key=str.isdigit):
        names.setdefault(np.unique(regions[name]).tobytes(), name)
    masks = {name: np.isin(np.arange(count), regions[name]) for name in names.values() if len(regions[name])}
    return masks or {"": np.ones(count, bool)}


def _chosen(path: Path, regions: Mapping[str, np.ndarray], count: int, wanted: Wanted) -> np.ndarray:
    """A number is the file's own for a region, or else counts the parts from 1."""
    chosen, parts = np.full(count, wanted is None), _parts(regions, count)
    for key in wanted or ():
        if str(key) in regions:
            chosen[regions[str(key)]] = True
        elif isinstance(key, int) and key <= len(parts):
            chosen |= list(parts.values())[key - 1]
        else:
            raise InputError(no_such_part(path, key, list(parts)))
    return chosen


def _part(name: str, points: np.ndarray) -> Part:
    return Part(name, [points.min(axis=0).tolist(), points.max(axis=0).tolist()])
