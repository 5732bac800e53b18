"""The same degrees and knots on both sides of every interface, without changing any map."""

from collections.abc import Sequence

import numpy as np

from cellcomplex import InputError
from cellcomplex.io.rows import grouped
from iga.geometry.nets import MAX_CONTROL_POINTS
from iga.geometry.patch import Patch
from iga.geometry.sides import chords

_SAME_KNOT = 4e-7  # to one reference, so that any two agree within 1e-6
_ROUNDED_KNOT = 1e-4
_WAYS = {1: (False,), -1: (True,), 0: (False, True)}


def conform(patches: Sequence[Patch], interfaces: np.ndarray) -> list[Patch]:
    """Raise degrees and insert knots, through as many patches as it takes."""
    patches = list(patches)
    size = sum(patch.weights.size for patch in patches)
    first, sign = chords(interfaces, len(patches))
    for _, lines in grouped(first):
        # Each is (patch, direction, backwards). A line that meets itself backwards is there both ways.
        members = [(*divmod(line, 3), back) for line in lines.tolist() for back in _WAYS[sign[line]]]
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


def _forwards(knots: np.ndarray, backwards: bool) -> np.ndarray:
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
        shortest = np.minimum(spans[:-1], spans[1:])
        known = np.abs(breaks[near] - own) <= np.minimum(_ROUNDED_KNOT, shortest / 100)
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
