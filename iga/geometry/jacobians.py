"""The determinant of the Jacobian: its integral, and its sign."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from iga import bsplines
from iga.geometry.group import PatchGroup
from iga.tensor import take

_POINTS_AT_ONCE = 100_000
_POINTS_FOR_VOLUME = 4_000_000  # in one pass over the patches whose volume has not yet converged


def determinant(jacobian: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i", np.cross(jacobian[..., 0], jacobian[..., 1]), jacobian[..., 2])


def _blocks(
    group: PatchGroup, rules: Sequence[tuple[np.ndarray, np.ndarray]]
) -> Iterator[tuple[slice, np.ndarray, np.ndarray, np.ndarray]]:
    """Rows, positions (n, q, 3), determinants (n, q) and weights of a product rule, a block at a time."""
    sizes = np.array([u.shape[1] for u, _ in rules])
    steps = np.minimum(sizes, 200)
    while steps.prod() > _POINTS_AT_ONCE:
        steps[steps.argmax()] = (steps.max() + 1) // 2
    count = _POINTS_AT_ONCE // steps.prod()
    for start in range(0, len(group), count):
        rows = slice(start, start + count)
        part = group[rows]
        for block in np.ndindex(*(sizes + steps - 1) // steps):
            cuts = [slice(i * step, (i + 1) * step) for i, step in zip(block, steps, strict=True)]
            u, w = ([take(r[k], rows)[:, cut] for r, cut in zip(rules, cuts, strict=True)] for k in (0, 1))
            x, jacobian = part.map(u)
            weights = w[0][:, :, None, None] * w[1][:, None, :, None] * w[2][:, None, None, :]
            n = len(part)
            det = determinant(jacobian).reshape(n, -1)
            yield rows, x.reshape(n, -1, 3), det, weights.reshape(len(weights), -1)


def _gauss(group: PatchGroup, extra: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Rules with `extra` more points than the determinant of a polynomial map needs."""
    return [
        bsplines.gauss(b, (3 * p + 1) // 2 + extra) for b, p in zip(group.breaks, group.degrees, strict=True)
    ]


def point_count(group: PatchGroup, extra: int = 0) -> int:
    return len(group) * math.prod(u.shape[1] for u, _ in _gauss(group[:1], extra))


def _integrals(group: PatchGroup, extra: int) -> tuple[np.ndarray, np.ndarray]:
    """For each patch, the integrals of det J and of |det J|."""
    signed, absolute = np.zeros((2, len(group)))
    for rows, _, det, weights in _blocks(group, _gauss(group, extra)):
        signed[rows] += (det * weights).sum(axis=1)
        absolute[rows] += (np.abs(det) * weights).sum(axis=1)
    return signed, absolute


def volumes(group: PatchGroup) -> np.ndarray:
    """The integral of |det J| over each patch, with ever more Gauss points until it stops changing."""
    signed, tangled, _ = handedness(group)
    volume = np.abs(signed)
    rows = np.arange(len(group))
    for extra in (1, 4, 6, 10, 16, 32, 64):
        if not len(rows) or point_count(group[rows], extra) > _POINTS_FOR_VOLUME * (10 if extra <= 4 else 1):
            break
        before, volume[rows] = volume[rows], _integrals(group[rows], extra)[1]
        # Two rules can agree by both missing a thin fold.
        rows = rows[tangled[rows] | (np.abs(volume[rows] - before) > 1e-11 * before)]
    return volume


def handedness(group: PatchGroup) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each patch: the integral of det J, whether det J changes sign, and a position (n, 3) where it does.

    The sign is looked at on Gauss points and on the faces, edges and corners of every element. A corner
    may be singular by design, so there a small value of the wrong sign is taken for rounding.
    """
    signed, absolute = _integrals(group, 0)
    scale = np.where(signed < 0, -1, 1) / np.maximum(absolute, 1e-300)
    # The weights only tell Gauss points (1) from breaks (0).
    rules = [
        (np.hstack([u, b]), np.hstack([np.ones_like(u), np.zeros_like(b)]))
        for (u, _), b in zip(_gauss(group, 1), group.breaks, strict=True)
    ]
    worst, where = np.zeros(len(group)), np.zeros((len(group), 3))
    for rows, x, det, inner in _blocks(group, rules):
        margin = det * scale[rows, None] + np.where(inner, 1e-9, 1e-3)
        at = np.arange(len(x)), margin.argmin(axis=1)
        where[rows] = np.where((margin[at] < worst[rows])[:, None], x[at], where[rows])
        worst[rows] = np.minimum(worst[rows], margin[at])
    return signed, worst < 0, where
