"""The same degrees and knots on both sides of every interface, without changing any map."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cellcomplex import InputError
from iga.geometry.nets import MAX_CONTROL_POINTS
from iga.geometry.patch import Patch
from iga.geometry.sides import OWN_DIRECTIONS

_SAME_KNOT = 4e-7  # to one reference, so that any two agree within 1e-6
_ROUNDED_KNOT = 1e-4


def conform(patches: Sequence[Patch], interfaces: np.ndarray) -> list[Patch]:
    """Raise degrees and insert knots, through as many patches as it takes."""
    patches = list(patches)
    size = sum(patch.weights.size for patch in patches)
    for family in _families(len(patches), interfaces):
        members = [(int(n), int(d), int(back)) for n, d, back in zip(*family, strict=True)]
        vectors = [_forwards(patches[n].knots[d], back) for n, d, back in members]
        if all(len(t) == len(vectors[0]) and np.abs(t - vectors[0]).max() <= _SAME_KNOT for t in vectors):
            continue
        degree = max(patches[n].degrees[d] for n, d, _ in members)
        breaks, counts = _union(vectors, degree)
        for n, d, back in members:
            before = patches[n].weights
            size += before.size // before.shape[d] * (counts.sum() - degree - 1) - before.size
            if size > MAX_CONTROL_POINTS:
                raise InputError(
                    f"giving patch {n + 1} the knots of its neighbours takes over {MAX_CONTROL_POINTS:,} "
                    "control points in all. Use the same knots on both sides of each interface."
                )
            finer = _forwards(breaks, back), counts[::-1] if back else counts
            patches[n] = _refined(patches[n].with_degree(d, degree), d, *finer)
    return patches


def _families(count: int, interfaces: np.ndarray) -> list[tuple[np.ndarray, ...]]:
    """Sets of (patch, direction, backwards) that run side by side, and so need the same knots.

    Around a twisted ring a direction meets itself backwards, and then it is in its set both ways.
    """
    a, side_a, b, side_b, swap = interfaces[:, :5].T
    own_b = np.where(swap[:, None], OWN_DIRECTIONS[side_b, ::-1], OWN_DIRECTIONS[side_b])
    tails = (6 * a[:, None] + 2 * OWN_DIRECTIONS[side_a]).ravel()
    heads = (6 * b[:, None] + 2 * own_b + interfaces[:, 5:]).ravel()
    links = np.concatenate([tails, tails ^ 1]), np.concatenate([heads, heads ^ 1])
    graph = sparse.coo_array((np.ones(len(links[0])), links), shape=(6 * count, 6 * count))
    labels = connected_components(graph, directed=False)[1]
    nodes = np.arange(6 * count)
    nodes = nodes[(labels <= labels[nodes ^ 1]) & (np.bincount(labels)[labels] > 1)]
    nodes = nodes[np.argsort(labels[nodes], kind="stable")]
    families = np.split(nodes, np.flatnonzero(np.diff(labels[nodes])) + 1)
    return [np.unravel_index(family, (count, 3, 2)) for family in families if len(family)]


def _forwards(knots: np.ndarray, backwards: int) -> np.ndarray:
    return 1 - knots[::-1] if backwards else knots


def _nearest(breaks: np.ndarray, x: np.ndarray) -> np.ndarray:
    return np.searchsorted((breaks[:-1] + breaks[1:]) / 2, x)


def _union(vectors: Sequence[np.ndarray], degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Breaks and multiplicities of the smallest space of this degree that contains all the others."""
    breaks, counts = np.array([0.0, 1.0]), np.full(2, degree + 1)
    for knots in vectors:
        own, repeats = np.unique(knots, return_counts=True)
        repeats += degree + 1 - repeats[0]
        spans = np.diff(own, prepend=-1, append=2)
        near = _nearest(breaks, own)
        known = np.abs(breaks[near] - own) <= np.minimum(
            _ROUNDED_KNOT, np.minimum(spans[:-1], spans[1:]) / 100
        )
        np.maximum.at(counts, near[known], repeats[known])
        breaks, counts = np.append(breaks, own[~known]), np.append(counts, repeats[~known])
        breaks, counts = np.sort(breaks), counts[np.argsort(breaks)]
    return breaks, counts


def _refined(patch: Patch, d: int, breaks: np.ndarray, counts: np.ndarray) -> Patch:
    """The patch on these knots. Its own, which may be rounded differently, are first moved onto them."""
    near = _nearest(breaks, patch.knots[d])
    knots = (*patch.knots[:d], breaks[near], *patch.knots[d + 1 :])
    missing = np.maximum(counts - np.bincount(near, minlength=len(breaks)), 0)
    return Patch(patch.degrees, knots, patch.points, patch.weights).with_knots(d, np.repeat(breaks, missing))
