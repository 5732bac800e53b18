"""One block for each type of cell, each cell once, and collapsed cells as what they have become."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cellcomplex.io.reference import (
    CORNERS,
    DIMENSION,
    EDGES,
    FACES,
    FLAT_KIND,
    corner_weights,
    lattice,
    order_of,
)
from cellcomplex.io.rows import grouped, row_labels
from cellcomplex.mesh import Block, Mesh

_SOLID_KIND = {4: "tetra", 5: "pyramid", 6: "wedge"}  # by the number of corners


def tidied(mesh: Mesh) -> Mesh:
    """The same mesh, where a cell that was listed twice is one cell in the regions of both."""
    starts = np.cumsum([0, *map(len, mesh.blocks)])
    parts = [
        (part, start + rows)
        for block, start in zip(mesh.blocks, starts, strict=False)
        for part, rows in _uncollapsed(block)
    ]
    blocks, joined_places = joined([part for part, _ in parts])
    blocks, single_places = _without_repeats(blocks)
    places = np.empty(len(mesh), int)
    places[np.concatenate([rows for _, rows in parts])] = single_places[joined_places]
    regions = {name: np.unique(places[cells]) for name, cells in mesh.regions.items()}
    surfaces = {name: _uncollapsed_surface(surface) for name, surface in mesh.surfaces.items()}
    return replace(mesh, blocks=tuple(blocks), regions=regions, surfaces=surfaces)


def joined(blocks: Sequence[Block]) -> tuple[list[Block], np.ndarray]:
    """One block for each kind and set of sites, and the new place of each cell."""
    starts = np.cumsum([0, *map(len, blocks)])
    alike = defaultdict(list)
    for i, block in enumerate(blocks):
        alike[block.kind, block.sites.round(9).tobytes()].append(i)
    places = np.empty(starts[-1], int)
    result, size = [], 0
    for members in alike.values():
        for i in members:
            places[starts[i] : starts[i + 1]] = size + np.arange(len(blocks[i]))
            size += len(blocks[i])
        parts = [blocks[i] for i in members]
        nodes, numbers = np.vstack([b.nodes for b in parts]), np.concatenate([b.numbers for b in parts])
        result.append(
            Block(parts[0].kind, nodes, numbers, parts[0].sites, any(b.straightened for b in parts))
        )
    return result, places


def _without_repeats(blocks: Sequence[Block]) -> tuple[list[Block], np.ndarray]:
    """The blocks with each cell once, and the new place of each cell."""
    result, places, size = [], [], 0
    for block in blocks:
        labels = row_labels(_identity(block))
        first = np.unique(labels, return_index=True)[1]
        kept = np.sort(first)
        result.append(block[kept])
        places.append(size + np.searchsorted(kept, first)[labels])
        size += len(kept)
    return result, np.concatenate(places)


def _identity(block: Block) -> np.ndarray:
    """Rows that are equal for the same cell. Quadrilaterals on the same corners may differ in their edges."""
    corners = np.sort(block.corners, axis=1)
    if block.kind != "quad":
        return corners
    opposite = block.corners[np.arange(len(block)), block.corners.argmin(axis=1) - 2]
    return np.column_stack([corners, opposite])


def _uncollapsed_surface(surface: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Faces that have shrunk to an edge are dropped."""
    parts = [
        part
        for kind, corners in surface.items()
        for part, _ in _uncollapsed(Block(kind, corners, np.zeros(len(corners), int)))
    ]
    return {
        block.kind: block.nodes
        for block in joined([b[~has_repeats(b.nodes)] for b in parts])[0]
        if len(block)
    }


def has_repeats(corners: np.ndarray) -> np.ndarray:
    """Which rows have a number twice."""
    return (np.diff(np.sort(corners, axis=1), axis=1) == 0).any(axis=1)


def _uncollapsed(block: Block) -> Iterator[tuple[Block, np.ndarray]]:
    """Parts of the block with their rows. Cells that have collapsed to no known kind stay as they are."""
    is_collapsed = has_repeats(block.corners)
    whole, collapsed = np.flatnonzero(~is_collapsed), np.flatnonzero(is_collapsed)
    if len(whole):
        yield block[whole] if len(collapsed) else block, whole
    corners = block.corners[collapsed]
    patterns = (corners[:, :, None] == corners[:, None, :]).argmax(axis=2)  # each corner's first equal
    for _, rows in grouped(row_labels(patterns)):
        yield _recast(block[collapsed[rows]], patterns[rows[0]]), collapsed[rows]


def _recast(block: Block, pattern: np.ndarray) -> Block:
    """The cells as the kind that is left when corner i is merged with `pattern[i]`."""
    picked = _remaining_corners(block.kind, pattern.tolist())
    if picked is None:
        return block
    kind = (_SOLID_KIND if DIMENSION[block.kind] == 3 else FLAT_KIND)[len(picked)]
    straight = Block(kind, block.nodes[:, picked], block.numbers, straightened=block.straightened)
    if not len(block.sites) or kind == "pyramid":
        return straight
    # A higher-order node stays if its edge or face has not shrunk, with the same weights for the corners.
    weights = corner_weights(block.kind, block.sites)
    merged = weights @ (pattern[:, None] == picked)
    sites, support = merged @ CORNERS[kind], (merged > 1e-9).sum(axis=1)
    is_on_cell = np.isclose(corner_weights(kind, sites), merged).all(axis=1)
    is_intact = is_on_cell & (support == (weights > 1e-9).sum(axis=1))
    order, corner_count = order_of(block.sites), len(picked)
    # The nodes that stay must make a complete cell, or else a serendipity cell.
    for is_kept, wanted in (
        (is_intact, len(lattice(kind, order)) - corner_count),
        (is_intact & (support == 2), len(EDGES[kind]) * (order - 1)),
    ):
        kept = np.flatnonzero(is_kept)
        kept = kept[np.unique(sites[kept, ::-1].round(9), axis=0, return_index=True)[1]]
        if len(kept) == wanted:
            return Block(kind, block.nodes[:, np.r_[picked, len(pattern) + kept]], block.numbers, sites[kept])
    return replace(straight, straightened=True)


def _remaining_corners(kind: str, pattern: list[int]) -> list[int] | None:
    """The corners, in VTK's order, of the cell that is left when corner i is merged with `pattern[i]`."""
    distinct = list(dict.fromkeys(pattern))
    edges = {frozenset((pattern[a], pattern[b])) for a, b in EDGES[kind] if pattern[a] != pattern[b]}
    if DIMENSION[kind] < 3:
        return distinct if len(distinct) == len(edges) == 3 else None
    cycles = [list(dict.fromkeys(pattern[i] for i in face)) for face in FACES[kind]]
    triangles, quads = ([cycle for cycle in cycles if len(cycle) == size] for size in (3, 4))
    if len(distinct) == 4 and len(triangles) >= 2:
        base = triangles[0][::-1]
    elif (len(distinct), len(triangles), len(quads)) == (5, 4, 1):
        base = quads[0][::-1]
    elif (len(distinct), len(triangles), len(quads)) == (6, 2, 3) and not {*triangles[0]} & {*triangles[1]}:
        base = triangles[0][::-1]
        top = [b for a in base for b in triangles[1] if {a, b} in edges]
        return base + top if len(top) == len({*top}) == 3 else None
    else:
        return None
    return base + [corner for corner in distinct if corner not in base]
