"""A domain: patches, how they are glued, and names for their parts.

Side 2d + e of a patch is where parameter d equals e. A side's own two directions are the other two, in
increasing order. Patches and sides count from 0 here, and from 1 in files and messages.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from iga.geometry.group import PatchGroup

AT_START, AT_END, KEPT, COLLAPSED = range(4)


@dataclass(frozen=True, eq=False)
class Domain:
    """A conforming multipatch volume.

    A row of `interfaces` is (patch A, side A, patch B, side B, swap, flip 0, flip 1). B's side becomes
    A's when its two directions are exchanged if `swap` is 1, and then direction i is reversed if `flip i` is 1.

    A row of `collapses` is (patch, c0, c1, c2). It names a side or an edge of the patch by one code for each
    direction: it lies AT_START or AT_END of it, or runs along it and is KEPT or COLLAPSED to no length.
    """

    groups: tuple[PatchGroup, ...]
    interfaces: np.ndarray
    collapses: np.ndarray = field(default_factory=lambda: np.zeros((0, 4), int))
    regions: Mapping[str, np.ndarray] = field(default_factory=dict)  # patch numbers
    surfaces: Mapping[str, np.ndarray] = field(default_factory=dict)  # rows of (patch, side)
    defects: tuple[str, ...] = ()  # each is a reason why no field can be solved for on this domain
    # Set when the patches, in C order, are the Cartesian product of this many maps of x, of y and of z.
    grid: tuple[int, int, int] | None = None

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
