"""The sides of patches: which have collapsed, and which are the same surface.

Side 2d + e of patch n has the number 6n + 2d + e here. An orientation is (swap, flip 0, flip 1), as in
`Domain.interfaces`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from iga.geometry.group import PatchGroup
from iga.identify import identify

AT_START, AT_END, KEPT, COLLAPSED = range(4)
ORIENTATIONS = np.array(list(product((0, 1), repeat=3)))
OWN_DIRECTIONS = np.array([[1, 2], [1, 2], [0, 2], [0, 2], [0, 1], [0, 1]])
# Whether a side's own two directions and its outward normal are right-handed in the unit cube.
_HANDEDNESS = np.array([-1, 1, 1, -1, -1, 1])
# Symmetric, so that each orientation of a side gives the same points, and off the usual knots.
_SAMPLES = np.array([[0, 0.137, 0.382, 0.618, 0.863, 1]])


@dataclass(frozen=True)
class Sides:
    """What is needed to compare the sides of all patches, whatever their knots."""

    samples: np.ndarray  # (6 × patches, 6, 6, 3) points on each side
    lengths: np.ndarray  # (patches, 3) of the longest control polygon along each direction
    tolerances: np.ndarray  # (patches,) points of the patch that are closer than this are the same
    collapses: np.ndarray  # as in `Domain`

    @property
    def collapsed(self) -> np.ndarray:
        """Whether each side has shrunk to a curve or a point."""
        return collapsed_sides(self.collapses, len(self.lengths)).ravel()


def collapsed_sides(collapses: np.ndarray, count: int) -> np.ndarray:
    """Which sides of `count` patches, (count, 6), the rows of `Domain.collapses` name. The others name edges."""
    rows = collapses[(collapses[:, 1:] <= AT_END).sum(axis=1) == 1]
    patches, codes = rows[:, 0], rows[:, 1:]
    collapsed = np.zeros((count, 6), bool)
    collapsed[patches, 2 * codes.argmin(axis=1) + codes.min(axis=1)] = True
    return collapsed


def survey(groups: Sequence[PatchGroup]) -> Sides:
    count = sum(map(len, groups))
    samples, lengths = np.empty((count, 6, 6, 6, 3)), np.empty((count, 3))
    for group in groups:
        x = group.map([_SAMPLES] * 3)[0]
        for d in range(3):
            samples[group.numbers, 2 * d : 2 * d + 2] = np.moveaxis(x, d + 1, 1)[:, [0, -1]]
            lengths[group.numbers, d] = _polygons(group.points, d).max(axis=(1, 2, 3))
    diagonal = np.linalg.norm(np.ptp(samples.reshape(-1, 3), axis=0))
    # Files are rounded in proportion to the whole model, but a small or thin patch must keep its shape.
    thickness, width, _ = np.sort(lengths).T
    round_off = 1e-14 * np.abs(samples).max()
    tolerances = np.minimum(1e-5 * diagonal, np.minimum(1e-4 * width, 1e-2 * thickness)).clip(round_off)
    shortest = np.minimum(tolerances[:, None], 1e-4 * lengths).clip(round_off)
    collapses = np.vstack([_collapses(group, shortest[group.numbers]) for group in groups])
    return Sides(samples.reshape(-1, 6, 6, 3), lengths, tolerances, collapses)


def _polygons(points: np.ndarray, d: int) -> np.ndarray:
    """The lengths of the control polygons along direction d, which is left with one entry."""
    return np.linalg.norm(np.diff(points, axis=d + 1), axis=-1).sum(axis=d + 1, keepdims=True)


def _collapses(group: PatchGroup, shortest: np.ndarray) -> np.ndarray:
    """Collapsed sides, and the collapsed edges that do not follow from them. `shortest` is (n, 3)."""
    short = [_polygons(group.points, d) <= shortest[:, d, None, None, None] for d in range(3)]
    rows = []

    def is_short(d: int, ends: dict[int, int]) -> np.ndarray:
        """Whether all polygons along d are short, of those at the given end of some other directions."""
        index = [-ends[k] if k in ends else slice(None) for k in range(3)]
        return np.asarray(short[d][:, *index].reshape(len(group), -1).all(axis=1))

    for side, (a, b) in enumerate(OWN_DIRECTIONS):
        d, end = divmod(side, 2)
        codes = np.full((len(group), 3), end)
        codes[:, a], codes[:, b] = KEPT + is_short(a, {d: end}), KEPT + is_short(b, {d: end})
        rows.append(np.column_stack([group.numbers, codes])[(codes == COLLAPSED).any(axis=1)])
    for d, i, j in product(range(3), (AT_START, AT_END), (AT_START, AT_END)):
        a, b = OWN_DIRECTIONS[2 * d]
        alone = is_short(d, {a: i, b: j}) & ~is_short(d, {a: i}) & ~is_short(d, {b: j})
        codes = np.tile(np.insert([i, j], d, COLLAPSED), (len(group), 1))
        rows.append(np.column_stack([group.numbers, codes])[alone])
    return np.vstack(rows)


def oriented(side: np.ndarray, orientation: Sequence[int] | np.ndarray) -> np.ndarray:
    """An array (..., n0, n1, k) over side B, laid out as side A is."""
    swap, flip0, flip1 = orientation
    side = side.swapaxes(-3, -2) if swap else side
    return side[..., :: 1 - 2 * flip0, :: 1 - 2 * flip1, :]


def distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """How far apart the samples of m pairs of sides are in each orientation, (m, 8)."""
    return np.stack(
        [np.linalg.norm(a - oriented(b, o), axis=-1).max(axis=(1, 2)) for o in ORIENTATIONS], axis=1
    )


def find_interfaces(sides: Sides) -> np.ndarray:
    """Rows of `Domain.interfaces` for the sides that are the same parametrised surface."""
    from scipy.spatial import KDTree

    numbers = np.flatnonzero(~sides.collapsed)
    if not len(numbers):
        return np.zeros((0, 7), int)
    # Concentric shells have the same centroid, so their spread about it is a fourth coordinate.
    centers = sides.samples[numbers].mean(axis=(1, 2))
    spread = np.linalg.norm(sides.samples[numbers] - centers[:, None, None], axis=-1).mean(axis=(1, 2))
    keys = np.column_stack([centers, spread])
    apart, nearest = KDTree(keys).query(keys, k=6)
    close = apart <= 3 * sides.tolerances[numbers // 6, None]
    a, b = numbers[np.nonzero(close)[0]], numbers[nearest[close]]
    a, b = a[a < b], b[a < b]
    gaps = distances(sides.samples[a], sides.samples[b])
    gap, orientation = gaps.min(axis=1), gaps.argmin(axis=1)
    same = np.flatnonzero(gap <= np.minimum(sides.tolerances[a // 6], sides.tolerances[b // 6]))
    same = same[np.argsort(gap[same], kind="stable")]
    # A side has one partner. If several fit, as on both faces of a thin layer, the closest pair is taken.
    first = np.unique(np.column_stack([a[same], b[same]]), return_index=True)[1] // 2
    same = np.sort(same[np.bincount(first, minlength=len(same)) == 2])
    return np.column_stack([*divmod(a[same], 6), *divmod(b[same], 6), ORIENTATIONS[orientation[same]]])


def side_numbers(interfaces: np.ndarray) -> np.ndarray:
    """The two sides of each interface, (m, 2)."""
    return 6 * interfaces[:, [0, 2]] + interfaces[:, [1, 3]]


def is_folded(interfaces: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Which interfaces have both patches on the same side of them, given the sign of det J in each patch."""
    a, side_a, b, side_b = interfaces[:, :4].T
    turns = (-1) ** interfaces[:, 4:].sum(axis=1)
    return signs[a] * _HANDEDNESS[side_a] * signs[b] * _HANDEDNESS[side_b] * turns > 0


def chords(interfaces: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The lines that run side by side through the interfaces of `count` patches, and so share their knots.

    Line 3n + d is patch n with its direction d. For each, the result has the first line of its chord, and
    whether it runs with that (1), against it (−1), or both ways, as around a twisted ring (0).
    """
    a, side_a, b, side_b, swap = interfaces[:, :5].T
    own_b = np.where(swap[:, None], OWN_DIRECTIONS[side_b, ::-1], OWN_DIRECTIONS[side_b])
    lines_a, lines_b = 3 * a[:, None] + OWN_DIRECTIONS[side_a], 3 * b[:, None] + own_b
    return identify(3 * count, lines_a.ravel(), lines_b.ravel(), interfaces[:, 5:].ravel())


def describe(side: int) -> str:
    return f"side {side % 6 + 1} of patch {side // 6 + 1}"


def position(x: np.ndarray, size: float) -> str:
    """A point for a message, without the round-off of a patch of this size."""
    return "(" + ", ".join(f"{c if abs(c) > 1e-9 * size else 0:.6g}" for c in x) + ")"
