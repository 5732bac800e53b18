"""What a reader collects from a file, and how that becomes a checked Mesh."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from cellcomplex import notices
from cellcomplex.errors import InputError
from cellcomplex.io import coincidence
from cellcomplex.io.conformity import position
from cellcomplex.io.joining import renumbered, shared_nodes
from cellcomplex.io.node_order import better_sites
from cellcomplex.io.numbers import MAX_COORDINATE
from cellcomplex.io.reference import CORNERS, CURVED_KINDS, DIMENSION, FLAT_KIND
from cellcomplex.io.rows import grouped
from cellcomplex.io.tidy import joined, tidied
from cellcomplex.mesh import Block, Mesh

MAX_TAGS = 10_000


class Draft:
    """Cells of any dimension, counted in the order in which they are added, and groups of them.

    A group belongs to one dimension. Its key is the file's number for it, or its name.
    """

    def __init__(self, source: str) -> None:
        self.source = source
        self.periodic = False
        self.pieces = 1  # the parts of a partitioned mesh that each number their own nodes
        self.blocks: list[Block] = []
        self._size = 0
        self._groups: dict[tuple[int, int | str], list[np.ndarray]] = defaultdict(list)

    def warn(self, message: str) -> None:
        notices.warn(f"{self.source}: {message}")

    def add(
        self, kind: str, nodes: np.ndarray, numbers: np.ndarray, sites: np.ndarray | None = None
    ) -> np.ndarray:
        """Add cells whose nodes after the corners lie at `sites`, and return their places in the draft.

        Nodes beyond the sites are dropped.
        """
        count = len(CORNERS[kind])
        if sites is None or kind not in CURVED_KINDS:
            block = Block(kind, nodes[:, :count], numbers, straightened=nodes.shape[1] > count)
        else:
            block = _sorted(Block(kind, nodes[:, : count + len(sites)], numbers, sites))
        if len(block):
            self.blocks.append(block)
        self._size += len(block)
        return np.arange(self._size - len(block), self._size)

    def add_side(self, key: int | str, corners: np.ndarray) -> None:
        """Add faces or edges, given by their corners, to a group."""
        kind = FLAT_KIND[corners.shape[1]]
        self.group(kind, key, self.add(kind, corners, np.zeros(len(corners), int)))

    def group(self, kind: str, key: int | str, cells: np.ndarray) -> None:
        if len(cells):
            self._groups[DIMENSION[kind], key].append(cells)

    def tag(self, kind: str, tags: np.ndarray, cells: np.ndarray) -> None:
        """Put each cell in the group that its tag numbers."""
        if len(np.unique(tags)) > MAX_TAGS:
            self.warn(f"the cells have more than {MAX_TAGS:,} different tags, so these name no regions.")
            return
        for tag, places in grouped(tags):
            self.group(kind, tag, cells[places])

    def name(self, dimension: int, name: str, numbers: Iterable[int]) -> None:
        """Give a name to the union of numbered groups."""
        parts = [cells for number in numbers for cells in self._groups.get((dimension, number), [])]
        if name and parts:
            self._groups[dimension, name] += parts

    def finish(self, points: np.ndarray, labels: np.ndarray | int = 0) -> Mesh:
        """The mesh on these points (n, ≤ 3). `labels` has the file's number for each, or for the first."""
        if not self.blocks:
            raise InputError("the file has no cells. Save it again after meshing.")
        labels = np.arange(len(points)) + labels if isinstance(labels, int) else labels
        dimension = max(DIMENSION[block.kind] for block in self.blocks)
        points, labels = _without_repeats(_checked(points, labels), labels)
        index = Labels(labels, "node")
        cells, facets = (
            [_on_rows(block, index) for block in self.blocks if DIMENSION[block.kind] == d]
            for d in (dimension, dimension - 1)
        )
        regions, sides = (self._named(d) for d in (dimension, dimension - 1))
        surfaces = _surfaces(facets, sides)
        mesh = tidied(Mesh(points, tuple(cells), regions, surfaces, self.periodic, self.source))
        mesh = self._joined(mesh)
        return replace(mesh, blocks=tuple(self._in_order(block, points) for block in mesh.blocks))

    def _joined(self, mesh: Mesh) -> Mesh:
        if self.pieces > 1:
            self.warn(
                f"the file's {self.pieces:,} pieces are joined where they have points at the same place."
            )
            return renumbered(mesh, coincidence.places(mesh.points, mesh.blocks))
        shared = shared_nodes(mesh)
        merged = np.flatnonzero(shared != np.arange(len(shared)))
        if not len(merged):
            return mesh
        self.warn(
            f"bodies touch with separate nodes, so they are joined: {len(merged):,} nodes are merged with others "
            f"at the same place, the first at {position(mesh.points[merged[0]])}. To keep them apart, mesh a gap."
        )
        return renumbered(mesh, shared)

    def _in_order(self, block: Block, points: np.ndarray) -> Block:
        """Some converters copy higher-order nodes in the order of the format that they came from."""
        if self.periodic or not len(block.sites):
            return block
        if (sites := better_sites(block.kind, points, block.nodes, block.sites)) is None:
            return block
        self.warn(
            f"the nodes of each {block.kind} are not in this format's order, so their positions decide."
        )
        return _sorted(replace(block, sites=sites))

    def _named(self, dimension: int) -> dict[str, np.ndarray]:
        """The groups of one dimension, with their cells counted among the cells of that dimension.

        Numbers come before names, so that a name which is also another group's number wins.
        """
        dimensions = np.repeat([DIMENSION[b.kind] for b in self.blocks], list(map(len, self.blocks)))
        places = np.cumsum(dimensions == dimension) - 1
        keys = [key for d, key in self._groups if d == dimension]
        keys = [*sorted(k for k in keys if isinstance(k, int)), *(k for k in keys if isinstance(k, str))]
        return {_printable(str(key)): places[np.concatenate(self._groups[dimension, key])] for key in keys}


class Labels:
    """From the numbers that a file gives its nodes or cells to their rows."""

    def __init__(self, labels: np.ndarray, noun: str) -> None:
        self._order = np.argsort(labels, kind="stable")
        self._sorted = labels[self._order]
        repeated = self._sorted[1:][np.diff(self._sorted) == 0]
        if len(repeated):
            raise InputError(f"{noun} {repeated[0]} is defined twice. Give each {noun} its own number.")

    def rows(self, labels: np.ndarray) -> np.ndarray:
        """The row for each label, or −1."""
        known = self._sorted
        if not len(known):
            return np.full(labels.shape, -1)
        has_gaps = int(known[-1]) - int(known[0]) >= len(known)
        places = (np.searchsorted(known, labels) if has_gaps else labels - known[0]).clip(0, len(known) - 1)
        return np.where(known[places] == labels, self._order[places], -1)

    def __str__(self) -> str:
        known = self._sorted
        return f"{len(known):,}, numbered from {known[0]} to {known[-1]}" if len(known) else "none"


def _sorted(block: Block) -> Block:
    """The block with its higher-order nodes in the order that `Block` promises."""
    count, order = block.corners.shape[1], np.lexsort(block.sites.round(9).T)
    return replace(block, nodes=block.nodes[:, np.r_[:count, count + order]], sites=block.sites[order])


def _on_rows(block: Block, index: Labels) -> Block:
    """The block with rows of the points in place of the file's node numbers."""
    rows = index.rows(block.nodes)
    if rows.min() < 0:
        cell, node = np.argwhere(rows < 0)[0]
        raise InputError(
            f"cell {block.numbers[cell]} uses node {block.nodes[cell, node]}, which does not exist. "
            f"The file's nodes are {index}."
        )
    return replace(block, nodes=rows)


def _checked(points: np.ndarray, labels: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        points = np.pad(points.astype(float), ((0, 0), (0, 3 - points.shape[1])))
    wrong = np.argwhere(~(np.abs(points) < MAX_COORDINATE))
    if len(wrong):
        row, axis = wrong[0]
        raise InputError(
            f"node {labels[row]} has {'xyz'[axis]} = {points[row, axis]:g}. "
            f"Coordinates must be finite, and below {MAX_COORDINATE:g}."
        )
    return points


def _without_repeats(points: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A node may be listed again, as on the cut between two partitions, if it is at the same place."""
    if (labels[1:] > labels[:-1]).all():
        return points, labels
    _, first, same = np.unique(labels, return_index=True, return_inverse=True)
    is_kept = (first[same] == np.arange(len(labels))) | (points[first[same]] != points).any(axis=1)
    return points[is_kept], labels[is_kept]


def _surfaces(facets: Sequence[Block], groups: dict[str, np.ndarray]) -> dict[str, dict[str, np.ndarray]]:
    """For each group of facets, their corners by kind."""
    blocks, places = joined(facets)
    starts = np.cumsum([0, *map(len, blocks)])
    surfaces: dict[str, dict[str, np.ndarray]] = {}
    for name, cells in groups.items():
        cells = np.unique(places[cells])
        parts = np.split(cells, np.searchsorted(cells, starts[1:-1]))
        surfaces[name] = {
            block.kind: block.corners[part - start]
            for block, start, part in zip(blocks, starts, parts, strict=False)
            if len(part)
        }
    return surfaces


def _printable(name: str) -> str:
    """A name without the control characters that would drive a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in name).strip()
