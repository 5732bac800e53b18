"""Gluing the patches' control nets into one cell complex.

A net of b0 × b1 × b2 points is held as an array of 2b − 1 entries each way. Every entry is a cell, which
extends in the directions where its index is odd. Gluing two sides is then laying one plane of entries on
another, so a ring of one or two patches needs no special care.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from cellcomplex import InputError
from iga.geometry.domain import AT_END, AT_START, COLLAPSED, Domain
from iga.identify import identify
from iga.spaces.block import DERIVATIVE, DIRECTIONS, Block
from iga.tensor import take

Pairs = tuple[np.ndarray, np.ndarray, np.ndarray]


def glue(domain: Domain, blocks: Sequence[Block]) -> tuple[list[Block], list[sparse.csr_array]]:
    """The blocks with their functions numbered, and the matrices of grad, curl and div."""
    shapes = [(len(block), *(2 * b - 1 for b in block.shape)) for block in blocks]
    starts = np.cumsum([0, *map(np.prod, shapes)])
    nets = [np.arange(starts[i], starts[i + 1]).reshape(shape) for i, shape in enumerate(shapes)]

    pairs = [*_glued_pairs(domain, blocks, nets), *_collapsed_pairs(domain, nets)]
    columns = [np.concatenate([np.zeros(0, int), *(np.ravel(pair[i]) for pair in pairs)]) for i in range(3)]
    first, sign = identify(starts[-1], *columns)
    owner = (first == np.arange(len(first))) & (sign != 0)

    number, counts = np.zeros(len(first), np.int32), [0, 0, 0, 0]
    entries = [[[_cells(net, directions) for directions in form] for form in DIRECTIONS] for net in nets]
    for block, of_block in zip(blocks, entries, strict=True):
        for k, form in enumerate(of_block):
            owned = np.concatenate([cells[owner[cells]] for cells in form])
            number[owned] = counts[k] + np.arange(len(owned))
            counts[k] += len(owned)
        if domain.layers is None:  # An extruded layout is right-handed throughout.
            sign[of_block[3][0]] = _handedness(block)[:, None, None, None]
    number = number[first]

    numbered = [
        replace(
            block,
            cells=tuple(tuple(number[cells] for cells in form) for form in of_block),
            signs=tuple(tuple(sign[cells] for cells in form) for form in of_block),
        )
        for block, of_block in zip(blocks, entries, strict=True)
    ]
    owners = [[[owner[cells] for cells in form] for form in of_block] for of_block in entries]
    derivatives = [_derivative(k, numbered, owners, (counts[k + 1], counts[k])) for k in range(3)]
    if (np.diff(derivatives[0].indptr) < 2).any():
        raise InputError(
            "a patch closes on itself with a single spline around the ring, which cannot represent it. "
            "Raise the degree or the subdivisions."
        )
    return numbered, derivatives


def _cells(net: np.ndarray, directions: Sequence[int]) -> np.ndarray:
    return net[(slice(None), *(slice(int(d in directions), None, 2) for d in range(3)))]


def _handedness(block: Block) -> np.ndarray:
    _, jacobian = block.geometry.map([np.array([[0.5]])] * 3)
    return np.where(np.linalg.det(jacobian[:, 0, 0, 0]) < 0, -1, 1)


def _alike(keys: np.ndarray) -> Iterator[tuple[list[int], np.ndarray]]:
    """Each distinct row of non-negative integers, with the places where it occurs."""
    if len(keys):
        codes = np.ravel_multi_index(tuple(keys.T), keys.max(axis=0) + 1)
        order = np.argsort(codes, kind="stable")
        for run in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
            yield keys[run[0]].tolist(), run


def _glued_pairs(domain: Domain, blocks: Sequence[Block], nets: Sequence[np.ndarray]) -> Iterator[Pairs]:
    patch_a, sides_a, patch_b, sides_b, *turns = domain.interfaces.T
    (groups_a, rows_a), (groups_b, rows_b) = domain.places[patch_a].T, domain.places[patch_b].T
    knots = [[block.knots(d) for d in range(3)] for block in blocks]
    for key, run in _alike(np.column_stack([groups_a, sides_a, groups_b, sides_b, *turns])):
        group_a, side_a, group_b, side_b, swap, *flips = key
        along_a = [d for d in range(3) if d != side_a // 2]
        along_b = [d for d in range(3) if d != side_b // 2][:: 1 - 2 * swap]
        for d_a, d_b, flip in zip(along_a, along_b, flips, strict=True):
            ours, theirs = take(knots[group_a][d_a], rows_a[run]), take(knots[group_b][d_b], rows_b[run])
            theirs = 1 - theirs[:, ::-1] if flip else theirs
            apart = abs(ours - theirs).max(axis=1) if ours.shape[1] == theirs.shape[1] else np.ones(1)
            if apart.max() > 1e-5:
                i = run[apart.argmax()]
                raise InputError(
                    f"patches {patch_a[i] + 1} and {patch_b[i] + 1} have different knots on the side "
                    "that they share. Insert the missing knots in each."
                )
        a, b = _plane(nets[group_a], side_a)[rows_a[run]], _plane(nets[group_b], side_b)[rows_b[run]]
        b = (b.swapaxes(1, 2) if swap else b)[:, :: 1 - 2 * flips[0], :: 1 - 2 * flips[1]]
        # A face is oriented by cyclic directions, which on sides 2 and 3 are not in increasing order.
        turned = swap + (side_a // 2 == 1) + (side_b // 2 == 1)
        opposite = np.zeros(a.shape, int)
        opposite[:, 1::2, ::2], opposite[:, ::2, 1::2] = flips
        opposite[:, 1::2, 1::2] = (sum(flips) + turned) % 2
        yield a, b, opposite


def _plane(net: np.ndarray, side: int) -> np.ndarray:
    return net[(slice(None),) * (1 + side // 2) + (-(side % 2),)]


def _collapsed_pairs(domain: Domain, nets: Sequence[np.ndarray]) -> Iterator[Pairs]:
    """Along a direction of no length, all cells are one, and those that extend in it vanish."""
    groups, rows = domain.places[domain.collapses[:, 0]].T
    ends = {AT_START: slice(0, 1), AT_END: slice(-1, None)}
    for (group, *codes), run in _alike(np.column_stack([groups, domain.collapses[:, 1:]])):
        part = nets[group][(rows[run], *(ends.get(code, slice(None)) for code in codes))]
        for d in np.flatnonzero(np.equal(codes, COLLAPSED)):
            line = np.moveaxis(part, 1 + d, 0)
            yield line[:-2:2], line[2::2], np.zeros_like(line[2::2])
            yield line[1::2], line[1::2], np.ones_like(line[1::2])


def _derivative(
    k: int, blocks: Sequence[Block], owners: list[list[list[np.ndarray]]], shape: tuple[int, int]
) -> sparse.csr_array:
    """Each (k + 1)-cell takes its row from the one patch that owns it."""
    columns, values = [], []
    for block in blocks:
        for a, terms in enumerate(DERIVATIVE[k]):
            faces = [
                (sign * step, c, (slice(None),) * (1 + d) + (end,))
                for sign, c, d in terms
                for step, end in ((-1, slice(None, -1)), (1, slice(1, None)))
            ]
            columns.append(np.array([block.cells[k][c][at] for _, c, at in faces]).reshape(len(faces), -1))
            signs = np.array([sign * block.signs[k][c][at] for sign, c, at in faces]) * block.signs[k + 1][a]
            values.append(signs.reshape(len(faces), -1))
    owned = np.concatenate([part.ravel() for owner in owners for part in owner[k + 1]])
    indices, data = (np.hstack(parts).compress(owned, axis=1).T.ravel() for parts in (columns, values))
    pointers = np.arange(shape[0] + 1, dtype=np.int32) * 2 * (k + 1)
    matrix = sparse.csr_array((data.astype(np.int64), indices, pointers), shape=shape)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix
