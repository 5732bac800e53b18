"""Which material each patch has, and which wall each outer side belongs to."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cellcomplex import InputError
from cellcomplex.notices import warn
from formulations.materials import Materials
from formulations.materials.table import Substance
from formulations.model.model import Kind, position
from formulations.problem import Material, Problem, Region, Wall

Walls = list[tuple[str, Kind, np.ndarray]]  # name, kind, and rows of (patch, side)
REST = "outer surface"  # the name of the wall on all that no other wall claims


@dataclass(frozen=True, eq=False)
class Regions:
    """The regions that are not air. `materials` is indexed by label, and so starts with the air.

    While it is laid out, a region has a further label for each further remanence among its parts.
    """

    names: tuple[str, ...]
    materials: Materials
    keys: tuple[tuple[str, tuple[float, ...]], ...]  # the name and the remanence of each label but the air

    @classmethod
    def of(cls, problem: Problem) -> "Regions":
        parts = [part for part in problem.parts if part.material != "air"]
        tables = {part.name: problem.material(part.material) for part in parts}
        every = [(part.name, remanence) for part in parts for remanence in part.remanences]
        keys = tuple(dict.fromkeys([*dict(every).items(), *every]))
        substances = Substance.of(Material()), *(Substance.of(tables[name], its) for name, its in keys)
        return cls(tuple(tables), Materials(substances, np.arange(len(substances))), keys)

    def hollowed(self, names: Sequence[str], lowest_frequency: float) -> "Regions":
        """With a surface impedance for some."""
        labels = np.array([False, *(name in names for name, _ in self.keys)])
        return replace(self, materials=self.materials.hollowed(labels, lowest_frequency)) if names else self

    def label(self, name: str, remanence: tuple[float, ...] | None = None) -> int:
        return self._labels.get((name, remanence), 0)

    @cached_property
    def owners(self) -> np.ndarray:
        """For each label, that of its region."""
        return np.array([0, *(self.label(name) for name, _ in self.keys)])

    @cached_property
    def _labels(self) -> dict[tuple[str, tuple[float, ...] | None], int]:
        labels: dict[tuple[str, tuple[float, ...] | None], int] = {}
        for label, (name, remanence) in enumerate(self.keys, 1):
            labels[name, remanence] = label
            labels.setdefault((name, None), label)
        return labels


def labels(
    tables: Sequence[Region], regions: Regions, named: Mapping[str, np.ndarray], count: int, is_mesh: bool
) -> np.ndarray:
    """The label of each of a geometry's patches. A later region replaces an earlier one."""
    result, owner = np.zeros(count, int), np.full(count, -1)
    for i, region in enumerate(tables):
        if region.patches is None:
            patches = _look_up(named, region.name, f"regions[{i + 1}].name", "region")
        elif is_mesh:
            raise InputError(
                f"regions[{i + 1}].patches: a mesh has no patches. Name one of its regions instead."
            )
        elif max(region.patches) > count:
            raise InputError(
                f"regions[{i + 1}].patches: there is no patch {max(region.patches)}. The geometry has {count}."
            )
        else:
            patches = np.array(region.patches) - 1
        for earlier in np.unique(owner[patches]):
            if earlier >= 0:
                _review_overlap(regions, tables[earlier], region, "cells" if is_mesh else "patches")
        result[patches], owner[patches] = regions.label(region.name, region.remanences[0]), i
    return result


def _review_overlap(regions: Regions, earlier: Region, later: Region, parts: str) -> None:
    if not regions.materials.are_alike(regions.label(earlier.name), regions.label(later.name)):
        warn(
            f'regions: "{earlier.name}" and "{later.name}" share {parts}, but are of different materials. Those '
            f'are taken as "{later.material}", since "{later.name}" is listed later. Give each part one material.'
        )


def of_solids(tables: Sequence[Wall], surfaces: Mapping[str, np.ndarray]) -> Walls:
    """The walls of a domain built from solids, whose surfaces are named after their places."""
    kinds: dict[str, Kind] = {"far": "far"}
    for wall in tables:
        kinds |= dict.fromkeys(wall.planes or ["enclosure"], wall.kind)
    return [(name, kinds[name], sides) for name, sides in surfaces.items() if len(sides)]


def of_geometry(
    tables: Sequence[Wall], surfaces: Mapping[str, np.ndarray], outer: np.ndarray, points: np.ndarray
) -> Walls:
    """The walls of a given geometry, whose outer sides are the rows (patch, side) with these sample points."""
    claims: dict[str, tuple[Kind, np.ndarray]] = {}  # by name: a kind, and a mask of the outer sides
    rest: Kind = "flux-parallel"
    for i, wall in enumerate(tables):
        place = f"walls[{i + 1}]"
        if wall.surface is not None:
            named = _numbered(_look_up(surfaces, wall.surface, f"{place}.surface", "surface"))
            if not np.isin(named, _numbered(outer)).all() or not len(named):
                raise InputError(
                    f'{place}.surface: "{wall.surface}" lies inside the domain. A wall must be part of the '
                    "outer surface."
                )
            claims[wall.surface] = wall.kind, np.isin(_numbered(outer), named)
        elif wall.planes or wall.enclosure:
            claims |= {name: (wall.kind, mask) for name, mask in _on_planes(wall, place, points).items()}
        else:
            rest = wall.kind
    walls: Walls = []
    owner = np.full(len(outer), -1)
    for name, (kind, mask) in claims.items():
        for other in np.unique(owner[mask & (owner >= 0)]):
            if walls[other][1] != kind:
                where = position(points[mask & (owner == other)][0].mean(axis=0))
                raise InputError(
                    f'walls: "{walls[other][0]}" and "{name}" are of different kinds, but overlap at {where}.'
                )
        walls.append((name, kind, outer[mask & (owner < 0)]))
        owner[mask & (owner < 0)] = len(walls) - 1
    return [wall for wall in (*walls, (REST, rest, outer[owner < 0])) if len(wall[2])]


def _numbered(sides: np.ndarray) -> np.ndarray:
    """One number for each row of (patch, side)."""
    return 6 * sides[:, 0] + sides[:, 1]


def _on_planes(wall: Wall, place: str, points: np.ndarray) -> dict[str, np.ndarray]:
    """A given geometry is not cut, so a plane can only name a flat part of its outer surface."""
    if not wall.planes:
        raise InputError(
            f'{place}: a geometry cannot be enclosed. Name one of its surfaces with surface = "NAME".'
        )
    slack, masks = 1e-6 * np.ptp(points, axis=(0, 1)).max(), {}
    for name, level in wall.planes.items():
        inward = (points[:, :, "xyz".index(name[0])] - level) * (1 if name.endswith("min") else -1)
        masks[name] = (abs(inward) <= slack).all(axis=1)
        if inward.min() < -slack or not masks[name].any():
            raise InputError(
                f"{place}.{name}: the geometry does not end on this plane, and cannot be cut. "
                "Cut it in the program that made it."
            )
    return masks


def _look_up(named: Mapping[str, np.ndarray], name: str, place: str, noun: str) -> np.ndarray:
    alike = [name] if name in named else [key for key in named if key.casefold() == name.casefold()]
    if len(alike) == 1:
        return named[alike[0]]
    listing = ", ".join(f'"{key}"' for key in list(named)[:60]) + (", …" if len(named) > 60 else "")
    guess = "".join(f' Did you mean "{key}"?' for key in difflib.get_close_matches(name, named, 1))
    known = f"It has {listing}." if named else f"It names no {noun}s."
    raise InputError(f'{place}: the geometry has no {noun} "{name}". {known}{guess}')
