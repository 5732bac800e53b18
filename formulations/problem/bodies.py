"""What fills space and what bounds it: materials, solids, geometry files and walls."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator

from formulations.problem.messages import Mistake, listed, shown
from formulations.problem.table import Table
from formulations.problem.values import (
    Box,
    MaterialName,
    Name,
    Number,
    Point,
    Positive,
    Radii,
    between,
    entries,
    whole,
    word,
)

PLANES = ("xmin", "xmax", "ymin", "ymax", "zmin", "zmax")


class Material(Table):
    """A linear, isotropic material. The conductivity is in S/m."""

    conductivity: Annotated[float, between(0, 1e30)] = 0.0
    relative_permeability: Positive = 1.0

    def _check(self) -> None:
        if 0 < self.conductivity < 1e-30:
            raise Mistake(f"{self.conductivity:g} is too small. Give 0, or 1e-30 or more.", "conductivity")


class Cylinder(Table):
    """A ring, or with an inner radius of 0 a disc, along z. `center` is the middle of the body."""

    center: Point
    radii: Radii
    height: Positive

    _lengths = ("center", "radii", "height")


class Solid(Table):
    """A box, given by its lower and upper corners, or a cylinder. It replaces earlier solids inside it."""

    name: Name
    material: MaterialName
    box: Box | None = None
    cylinder: Cylinder | None = None

    _lengths = ("box",)

    def _check(self) -> None:
        self._require_one_of("box", "cylinder")


def _path(value: Any) -> Path:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or not text.strip() or "\0" in text or len(text) > 4096:
        raise Mistake(f"expected a file name in quotes, but found {shown(value)}.")
    return Path(text.replace("\\", "/") if isinstance(value, str) else text)


class Geometry(Table):
    """A spline or mesh file, or from Python a spline domain or list of patches. It includes its air."""

    file: Annotated[Path, PlainValidator(_path)] | None = None
    domain: Any = None

    _python_only = ("domain",)
    _scale: float = 1.0

    @property
    def scale(self) -> float:
        """The factor that takes the coordinates of the file or domain to the problem's unit."""
        return self._scale

    def _check(self) -> None:
        if self.file is None and self.domain is None:
            raise Mistake('the key "file" is missing. Add it.')
        self._require_one_of("file", "domain")

    def _converted(self, units_per_metre: float) -> Self:
        copy = self.model_copy()
        copy._scale = self._scale / units_per_metre
        return copy


class Region(Table):
    """The material of a part of a geometry: a name or number of its own, or patches counted from 1."""

    name: Name
    material: MaterialName
    patches: Annotated[tuple[Annotated[int, whole(1, 10**9)], ...], entries(1_000_000)] | None = None

    def _check(self) -> None:
        if self.patches == ():
            raise Mistake("is empty. List the patches, counted from 1, or remove the key.", "patches")


class Wall(Table):
    """A boundary condition on an enclosure, on planes, on a named surface, or on all other outer faces."""

    kind: Annotated[Literal["flux-parallel", "flux-normal"], word("flux-parallel", "flux-normal")]
    box: Box | None = None
    cylinder: Cylinder | None = None
    surface: Name | None = None
    xmin: Number | None = None
    xmax: Number | None = None
    ymin: Number | None = None
    ymax: Number | None = None
    zmin: Number | None = None
    zmax: Number | None = None

    _lengths = ("box", *PLANES)

    @property
    def planes(self) -> dict[str, float]:
        """The planes that are given, such as `{"zmin": 0.0}`."""
        return {key: getattr(self, key) for key in PLANES if getattr(self, key) is not None}

    def _check(self) -> None:
        places = [key for key in ("box", "cylinder", "surface") if getattr(self, key) is not None]
        places += list(self.planes)[:1]
        if len(places) > 1:
            raise Mistake(f"has {listed(map(shown, places), 'and')}. Give each its own [[walls]] table.")
