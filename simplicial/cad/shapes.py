"""The shapes of a problem file, each as a list of solids. The arguments are the file's keys."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from simplicial.cad.files import read_solids
from simplicial.cad.kernel import Shape, moved, occ, point, polygon, vector
from simplicial.cad.shells import bounded_by
from simplicial.cad.sweeps import bar, helix
from simplicial.job import Outline
from simplicial.motions import frame

Vector = Sequence[float]
POLES = (0.3, 0.5, 0.8)  # of a sphere. The mesher fails where a plane of symmetry passes through them.
Z_AXIS = occ.Axis((0, 0, 0), occ.Z)


def solids_of(outline: Outline) -> list[Shape]:
    return SHAPES[outline.kind](**outline.values)


def box(corners: Sequence[Vector]) -> list[Shape]:
    return [occ.Box(*map(point, corners))]


def cylinder(center: Vector, radii: Vector, height: float, axis: Vector) -> list[Shape]:
    return _placed(
        _hollow(lambda r: occ.Cylinder((0, 0, -height / 2), occ.Z, r, height), radii), center, axis
    )


def sphere(center: Vector, radii: Vector) -> list[Shape]:
    return _placed(_hollow(lambda r: occ.Sphere((0, 0, 0), r), radii), center, POLES)


def _hollow(full: Callable[[float], Shape], radii: Vector) -> Shape:
    inner, outer = radii
    return full(outer) - full(inner) if inner else full(outer)


def torus(center: Vector, radius: float, wire_radius: float, axis: Vector) -> list[Shape]:
    section = occ.Face(occ.Wire([occ.Circle(occ.Pnt(radius, 0, 0), occ.Y, wire_radius)]))
    return _placed(section.Revolve(Z_AXIS, 360), center, axis)


def prism(outline: Sequence[Vector], z: Vector) -> list[Shape]:
    base = occ.Face(polygon(np.array([(x, y, z[0]) for x, y in outline])))
    return list(base.Extrude(vector([0, 0, z[1] - z[0]])).solids)


def revolved(outline: Sequence[Vector], center: Vector, axis: Vector) -> list[Shape]:
    section = occ.Face(polygon(np.array([(r, 0, z) for r, z in outline])))
    has_apex = any((r == 0) != (s == 0) and z != w for (r, z), (s, w) in pairwise([*outline, outline[0]]))
    if not has_apex:
        return _placed(section.Revolve(Z_AXIS, 360), center, axis)
    # The mesher fails on a face that goes all round an apex.
    third = section.Revolve(Z_AXIS, 120)
    return [solid for turn in (0, 120, 240) for solid in _placed(third.Rotate(Z_AXIS, turn), center, axis)]


def _helix(center: Vector, axis: Vector, **sizes: Any) -> list[Shape]:
    return [moved(piece, frame(center, axis)) for piece in helix(**sizes)]


def _placed(shape: Shape, center: Vector, axis: Vector) -> list[Shape]:
    return list(moved(shape, frame(center, axis)).solids)


SHAPES: dict[str, Callable[..., list[Shape]]] = {
    "box": box,
    "cylinder": cylinder,
    "sphere": sphere,
    "torus": torus,
    "prism": prism,
    "revolved": revolved,
    "bar": bar,
    "helix": _helix,
    "file": read_solids,
    "faces": bounded_by,
}
