"""A domain: patches, how they are glued, and names for their parts.

Side 2d + e of a patch is where parameter d equals e. A side's own two directions are the other two, in
increasing order. Patches and sides count from 0 here, and from 1 in files and messages.
"""

from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cellcomplex import InputError
from cellcomplex.names import ByName
from iga.geometry import jacobians
from iga.geometry.group import PatchGroup
from iga.geometry.joining import join, warn
from iga.geometry.nets import finite
from iga.geometry.patch import Patch
from iga.geometry.sides import AT_END, AT_START, COLLAPSED, KEPT

__all__ = ["AT_END", "AT_START", "COLLAPSED", "KEPT", "Domain"]


@dataclass(frozen=True, eq=False)
class Domain:
    """A conforming multipatch volume.

    A row of `interfaces` is (patch A, side A, patch B, side B, swap, flip 0, flip 1). B's side becomes
    A's when its two directions are exchanged if `swap` is 1, then direction i is reversed if `flip i` is 1.

    A row of `collapses` is (patch, c0, c1, c2). It names a side or an edge of the patch by one code for
    each direction: it lies AT_START or AT_END, or runs along it and is KEPT or COLLAPSED to no length.
    """

    groups: tuple[PatchGroup, ...]
    interfaces: np.ndarray
    collapses: np.ndarray = field(default_factory=lambda: np.zeros((0, 4), int))
    regions: Mapping[str, np.ndarray] = field(default_factory=dict)  # patch numbers
    surfaces: Mapping[str, np.ndarray] = field(default_factory=dict)  # rows of (patch, side)
    defects: tuple[str, ...] = ()  # each is a reason why no field can be solved for on this domain
    # Set when the patches, in C order, are the Cartesian product of this many maps of x, of y and of z.
    grid: tuple[int, int, int] | None = None
    # Set when patch i is layer i % layers, counted upwards, of a plane layout. A layer may lean.
    layers: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.groups, Iterable) or not all(isinstance(g, PatchGroup) for g in self.groups):
            raise InputError("a Domain is made by Domain.from_patches(patches), or by iga.read(path).")
        object.__setattr__(self, "regions", ByName(self.regions, "region"))
        object.__setattr__(self, "surfaces", ByName(self.surfaces, "surface"))

    @staticmethod
    def from_patches(
        patches: Iterable[Patch],
        regions: Mapping[str, Iterable[Patch | int]] | None = None,
        surfaces: Mapping[str, Iterable[tuple[Patch | int, int]]] | None = None,
    ) -> "Domain":
        """Glue patches wherever their sides coincide, and warn of each defect.

        A region lists patches, themselves or by their numbers from 0. A surface lists pairs (patch, side).
        """
        patches = list(patches) if isinstance(patches, Iterable) else [patches]
        if others := [type(patch).__name__ for patch in patches if not isinstance(patch, Patch)]:
            raise InputError(
                f"a domain is made from a list of patches, not of {others[0]}. Extrude or revolve a surface to get "
                "one, or read a spline file with iga.read."
            )
        if not all(
            isinstance(parts, Mapping) or parts is None or _is_empty(parts) for parts in (regions, surfaces)
        ):
            raise InputError('give regions and surfaces by their names, as in regions={"core": [patch]}.')
        numbers: dict[object, int] = {key: n for n, patch in enumerate(patches) for key in (n, patch)}
        named_regions = {str(name): _region(name, items, numbers) for name, items in (regions or {}).items()}
        named_surfaces = {
            str(name): _surface(name, items, numbers) for name, items in (surfaces or {}).items()
        }
        whole = join(patches)
        warn(whole.defects + whole.remarks)
        return Domain(
            whole.groups, whole.interfaces, whole.collapses, named_regions, named_surfaces, whole.defects
        )

    def __len__(self) -> int:
        return sum(map(len, self.groups))

    @cached_property
    def places(self) -> np.ndarray:
        """For each patch, its group and its row there, (patches, 2)."""
        places = np.empty((len(self), 2), int)
        for index, group in enumerate(self.groups):
            places[group.numbers] = np.column_stack([np.full(len(group), index), np.arange(len(group))])
        return places

    @cached_property
    def neighbours(self) -> np.ndarray:
        """The patch across each side, (patches, 6), or −1 on the outer surface."""
        across = np.full((len(self), 6), -1)
        a, side_a, b, side_b = self.interfaces[:, :4].T
        across[a, side_a], across[b, side_b] = b, a
        return across

    @cached_property
    def collapsed_ends(self) -> np.ndarray:
        """Whether a collapsed side or edge lies at the start and at the end of each direction, (patches, 3, 2)."""
        ends = np.zeros((len(self), 3, 2), bool)
        np.logical_or.at(ends, self.collapses[:, 0], self.collapses[:, 1:, None] == [AT_START, AT_END])
        return ends

    @cached_property
    def patches(self) -> tuple[Patch, ...]:
        """The patches in order, with any knots and degrees that were added to make them conform."""
        return tuple(self.groups[group].patch(row) for group, row in self.places)

    @cached_property
    def bounds(self) -> np.ndarray:
        """The lower and upper corner, (2, 3), of the control points. The domain lies between."""
        points = np.vstack([group.points.reshape(-1, 3) for group in self.groups])
        return np.array([points.min(axis=0), points.max(axis=0)])

    def volume(self) -> float:
        """The integral of |det J| over all patches."""
        return float(sum(jacobians.volumes(group).sum() for group in self.groups))

    def scaled(self, factor: float) -> "Domain":
        """The domain in another unit of length. The positions in `defects` stay in the old one."""
        factor = float(finite(factor, "the factor", ()))
        if factor <= 0:
            raise InputError(f"a domain is scaled by a positive factor, not by {factor}.")
        return replace(self, groups=tuple(replace(g, points=g.points * factor) for g in self.groups))


def _is_empty(parts: object) -> bool:
    return isinstance(parts, Sized) and len(parts) == 0


def _number(patch: Patch | int, numbers: Mapping[object, int]) -> int:
    if isinstance(patch, bool | np.bool_):  # a mask would pass for the patches 0 and 1
        raise KeyError(patch)
    return numbers[patch]


def _region(name: str, items: Iterable[Patch | int], numbers: Mapping[object, int]) -> np.ndarray:
    try:
        return np.unique(np.array([_number(item, numbers) for item in items], int))
    except (KeyError, TypeError):
        raise InputError(
            f'region "{name}" must be a list of the domain\'s patches, or of their numbers counted from 0.'
        ) from None


def _surface(
    name: str, items: Iterable[tuple[Patch | int, int]], numbers: Mapping[object, int]
) -> np.ndarray:
    try:
        rows = [(_number(patch, numbers), range(6).index(side)) for patch, side in items]
        return np.array(rows, int).reshape(-1, 2)
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f'surface "{name}" must be a list of pairs (patch, side): one of the domain\'s patches or its '
            "number counted from 0, and a side from 0 to 5."
        ) from None
