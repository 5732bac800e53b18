"""From loose patches to a glued whole, with every reason why no field could be solved for on it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cellcomplex import InputError, notices
from cellcomplex.trees import pieces
from iga import bsplines
from iga.geometry import jacobians
from iga.geometry.conforming import conform
from iga.geometry.contacts import find_contacts
from iga.geometry.group import PatchGroup, group_patches
from iga.geometry.nets import MAX_CONTROL_POINTS
from iga.geometry.patch import Patch
from iga.geometry.sides import (
    ORIENTATIONS,
    Sides,
    describe,
    distances,
    find_interfaces,
    is_folded,
    oriented,
    position,
    side_numbers,
    survey,
)

MAX_PATCHES = 20_000
MAX_GAUSS_POINTS = 200_000_000
UNKNOWN = -1  # for an orientation that a file does not give
_WARNINGS = 20  # shown at most


@dataclass(frozen=True)
class Joined:
    """The parts of a `Domain` that follow from the geometry. `remarks` do not stand in the way of solving."""

    groups: tuple[PatchGroup, ...]
    interfaces: np.ndarray
    collapses: np.ndarray
    defects: tuple[str, ...]
    remarks: tuple[str, ...]


def warn(messages: Sequence[str], prefix: str = "") -> None:
    for message in messages[:_WARNINGS]:
        notices.warn(prefix + message)
    if len(messages) > _WARNINGS:
        notices.warn(f"{prefix}and {len(messages) - _WARNINGS} more like these.")


def join(patches: Sequence[Patch], declared: np.ndarray | None = None) -> Joined:
    """Glue the sides that coincide, and those that a file has `declared` to.

    `declared` has rows as in `Domain.interfaces`, in which the orientation may be UNKNOWN.
    """
    if not 1 <= len(patches) <= MAX_PATCHES:
        raise InputError(f"a domain has from 1 to {MAX_PATCHES:,} patches, not {len(patches):,}.")
    groups = _within_limits(group_patches(patches))
    sides = survey(groups)
    interfaces = find_interfaces(sides)
    found = len(interfaces)
    remarks: list[str] = []
    if declared is not None and len(declared):
        interfaces, remarks = _reconcile(sides, interfaces, declared)
    conforming = conform(patches, interfaces)
    if any(new is not old for new, old in zip(conforming, patches, strict=True)):
        groups = _within_limits(group_patches(conforming))
    signs, tangles = _signs(groups, sides)
    gaps = _gaps(conforming, sides, interfaces, found)
    folded = interfaces[:found][is_folded(interfaces[:found], signs)]
    folds = _overlaps(sides, folded)
    signs[folded[:, 0]] = 0
    contacts = find_contacts(groups, sides, interfaces, signs != 0)
    if not contacts:
        remarks += _separate_pieces(sides, interfaces)
    return Joined(groups, interfaces, sides.collapses, (*tangles, *gaps, *folds, *contacts), tuple(remarks))


def _within_limits(groups: tuple[PatchGroup, ...]) -> tuple[PatchGroup, ...]:
    points = sum(group.weights.size for group in groups)
    if points > MAX_CONTROL_POINTS or sum(map(jacobians.point_count, groups)) > MAX_GAUSS_POINTS:
        raise InputError(
            f"the patches are too fine. The limits are {MAX_CONTROL_POINTS:,} control points, and "
            f"{MAX_GAUSS_POINTS:,} Gauss points to integrate over them. Use fewer knots or lower degrees."
        )
    return groups


def _middle(sides: Sides, side: int) -> str:
    return position(sides.samples[side, 2, 2], sides.lengths[side // 6].max())


def _reconcile(sides: Sides, found: np.ndarray, declared: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """The interfaces found, then those that are only declared; and where the two disagree."""
    partner = np.full(len(sides.samples), -1)
    partner[side_numbers(found)] = side_numbers(found)[:, ::-1]
    pairs = side_numbers(declared)
    gaps = distances(sides.samples[pairs[:, 0]], sides.samples[pairs[:, 1]])
    collapsed = sides.collapsed
    extra, remarks = [], []
    for row, (a, b), gap in zip(declared, pairs, gaps, strict=True):
        stated = None if row[4] == UNKNOWN else row[4:] @ (4, 2, 1)  # its row in ORIENTATIONS
        best = gap.argmin()
        if partner[a] == b:
            if stated is not None and gap[stated] > 2 * gap[best] + sides.tolerances[a // 6]:
                remarks.append(
                    f"the interface of {describe(a)} and {describe(b)} is declared with the wrong "
                    "orientation. The orientation of the geometry is used."
                )
        elif collapsed[a] and collapsed[b] and gap[best] <= sides.tolerances[a // 6]:
            continue
        elif a == b or partner[a] >= 0 or partner[b] >= 0 or collapsed[a] or collapsed[b]:
            remarks.append(
                f"{describe(a)} and {describe(b)} are declared an interface, but one of them has no area or "
                "meets another side. The declaration is ignored."
            )
        else:
            if gap[best] > np.ptp(sides.samples[a], axis=(0, 1)).max() / 4:  # too far for distance to tell
                centred = sides.samples[[a, b]] - sides.samples[[a, b]].mean(axis=(1, 2), keepdims=True)
                best = distances(centred[:1], centred[1:]).argmin() if stated is None else stated
            partner[a], partner[b] = b, a
            extra.append([*row[:4], *ORIENTATIONS[best]])
    listed = {frozenset(pair) for pair in pairs.tolist()}
    remarks += [
        f"{describe(a)} and {describe(b)} coincide near {_middle(sides, a)}, but are not among the declared "
        "interfaces. They are glued."
        for a, b in side_numbers(found).tolist()
        if frozenset((a, b)) not in listed
    ]
    return np.vstack([found, *extra]), remarks


def _signs(groups: Sequence[PatchGroup], sides: Sides) -> tuple[np.ndarray, list[str]]:
    """1 for a right-handed patch and −1 for a left-handed one; 0, and a defect, for any other."""
    signs, defects = np.zeros(len(sides.lengths), int), {}
    for group in groups:
        volumes, tangled, where = jacobians.handedness(group)
        lengths = sides.lengths[group.numbers]
        is_thin = lengths.min(axis=1) <= sides.tolerances[group.numbers]
        flat = is_thin | (np.abs(volumes) <= 1e-12 * lengths.prod(axis=1))
        signs[group.numbers] = np.sign(volumes) * ~(tangled | flat)
        for row in np.flatnonzero(tangled | flat):
            n = group.numbers[row]
            near = position(where[row], lengths[row].max())
            defects[n] = (
                f"patch {n + 1} is tangled: its Jacobian changes sign near {near}. Move its control points "
                "so that it does not fold over."
                if tangled[row]
                else f"patch {n + 1}, near {_middle(sides, 6 * n)}, has no volume. Remove it or thicken it."
            )
    return signs, [defects[n] for n in sorted(defects)]


def _side_net(patch: Patch, side: int) -> np.ndarray:
    """A side's control points and weights, (n0, n1, 4), with the largest weight 1."""
    index = (slice(None),) * (side // 2) + (-(side % 2),)
    return np.dstack([patch.points[index], patch.weights[index] / patch.weights[index].max()])


def _side_points(patch: Patch, side: int) -> np.ndarray:
    """Points all over each element of a side, (n0, n1, 3)."""
    (group,) = group_patches([patch])
    parts = max(p for d, p in enumerate(group.degrees) if d != side // 2) + 2
    grid = [bsplines.subdivide(b, min(parts, 1 + 300 // b.size)) for b in group.breaks]
    grid[side // 2] = np.array([[side % 2]], float)
    return group.map(grid)[0][0].squeeze(side // 2)


def _gaps(patches: Sequence[Patch], sides: Sides, interfaces: np.ndarray, found: int) -> list[str]:
    """Interfaces whose sides are apart anywhere. Those after the first `found` were only declared."""
    defects = []
    for index, (a, side_a, b, side_b, *orientation) in enumerate(interfaces.tolist()):
        tolerance = sides.tolerances[[a, b]].min()
        change = _side_net(patches[a], side_a) - oriented(_side_net(patches[b], side_b), orientation)
        if np.abs(change[..., :3]).max() <= tolerance / 2 and np.abs(change[..., 3]).max() <= 1e-6:
            continue
        x = _side_points(patches[a], side_a)
        gap = np.linalg.norm(x - oriented(_side_points(patches[b], side_b), orientation), axis=-1)
        if gap.max() > tolerance:
            where = position(x.reshape(-1, 3)[gap.argmax()], sides.lengths[a].max())
            claim = "are declared an interface" if index >= found else "nearly match"
            defects.append(
                f"{describe(6 * a + side_a)} and {describe(6 * b + side_b)} {claim}, but there is a gap of "
                f"{gap.max():.3g} between their matching points near {where}. They are glued for the "
                "topology only. Give both sides the same control points."
            )
    return defects


def _overlaps(sides: Sides, folded: np.ndarray) -> list[str]:
    first = {(i // 6, j // 6): i for i, j in side_numbers(folded).tolist()}
    return [
        f"patch {i + 1} and patch {j + 1} overlap near {_middle(sides, side)}: both lie on the same side of "
        "a face that they share. Remove or move one of them."
        for (i, j), side in first.items()
    ]


def _separate_pieces(sides: Sides, interfaces: np.ndarray) -> list[str]:
    labels = pieces(interfaces[:, [0, 2]].T, len(sides.lengths))
    if not labels.any():
        return []
    other = int(np.argmax(labels != labels[0]))
    return [
        f"the patches form {labels.max() + 1} separate pieces: no chain of interfaces leads from patch 1 to patch "
        f"{other + 1}, near {_middle(sides, 6 * other)}. No field passes between the pieces."
    ]
