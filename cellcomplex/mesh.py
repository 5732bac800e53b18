"""A mesh as a file describes it: nodes, cells, and names for their parts."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from cellcomplex.names import ByName


@dataclass(frozen=True, eq=False)
class Block:
    """n cells of one kind and order.

    A row of `nodes` lists a cell's corners in VTK's order, and then its higher-order nodes, one for each row
    of `sites`. A site is the node's place (u, v, w) in the reference cell, whose corners are
    `cellcomplex.io.reference.CORNERS[kind]`. Sites are sorted by w, then v, then u, in every format.
    Hexahedra, wedges and tetrahedra keep their higher-order nodes; the other kinds keep only their corners.
    """

    kind: str  # "hexahedron", "wedge", "pyramid", "tetra", "quad", "triangle" or "line"
    nodes: np.ndarray  # (n, corners + sites) rows of the mesh's points
    numbers: np.ndarray  # (n,) the cells' numbers as the file counts them
    sites: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))
    straightened: bool = False  # the file has higher-order nodes for these cells that could not be kept

    def __len__(self) -> int:
        return len(self.nodes)

    def __getitem__(self, rows: np.ndarray) -> "Block":
        return Block(self.kind, self.nodes[rows], self.numbers[rows], self.sites, self.straightened)

    @property
    def corners(self) -> np.ndarray:
        return self.nodes[:, : self.nodes.shape[1] - len(self.sites)]


@dataclass(frozen=True, eq=False)
class Mesh:
    """The cells of a file's highest dimension, which count from 0 through all blocks in turn.

    A region is an array of cells. A surface gives corners for each kind of cell of one dimension less; it may
    lie inside the mesh. Both are listed under the file's names, and under its numbers as strings.
    """

    points: np.ndarray  # (nodes, 3), in the file's unit
    blocks: tuple[Block, ...]
    regions: Mapping[str, np.ndarray] = field(default_factory=dict)
    surfaces: Mapping[str, Mapping[str, np.ndarray]] = field(default_factory=dict)
    periodic: bool = False  # a node stands for several places, of which `points` has one
    source: str = "the mesh"  # what messages call it

    def __post_init__(self) -> None:
        object.__setattr__(self, "regions", ByName(self.regions, "region"))
        object.__setattr__(self, "surfaces", ByName(self.surfaces, "surface"))

    def __len__(self) -> int:
        return sum(map(len, self.blocks))

    def describe(self, cell: int) -> str:
        """A cell as a message names it, such as 'cell 17 of region "air"'."""
        number = np.concatenate([block.numbers for block in self.blocks])[cell]
        names = [name for name, cells in self.regions.items() if cell in cells]
        if not names:
            return f"cell {number}"
        name = min(names, key=lambda name: (name.isdigit(), len(self.regions[name])))
        return f'cell {number} of region "{name}"'
