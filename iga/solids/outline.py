"""The curves of the plane and the heights at which the label changes. All else separates nothing."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from iga.solids.curves import Curve, coordinates
from iga.solids.scene import AIR, OUTSIDE, Scene


@dataclass(frozen=True, eq=False)
class Outline:
    """Curves that meet only at their ends. A wall that runs into open space stops short."""

    curves: tuple[Curve, ...]
    heights: np.ndarray

    @property
    def material(self) -> list[Curve]:
        return [curve for curve in self.curves if curve.is_material]

    @property
    def bounds(self) -> np.ndarray:
        """The smallest rectangle around the bodies, (2, 2)."""
        bounds = np.array([curve.bounds for curve in self.material or self.curves])
        return np.column_stack([bounds[..., 0].min(axis=0), bounds[..., 1].max(axis=0)])

    @property
    def stretch(self) -> float:
        """The length over which open space starts to stretch."""
        return float(max(*np.ptp(self.bounds, axis=1), np.ptp(self.heights)) / 2)


def trace(scene: Scene) -> Outline:
    """Cut all lines and circles, the carriers, where they cross, and keep the pieces between unlike labels."""
    x, y, centers, radii = _carriers(scene)
    points, carrier, ends, sweeps = _pieces(x, y, centers, radii, scene.tolerance)
    center = np.append(np.zeros(len(x) + len(y)), centers)[carrier]
    start, end = points[ends.T]
    # The ends may lie off their carrier by the tolerance. The points that tell its two sides apart may not.
    position = np.concatenate([x, y, radii])[carrier]
    chord = (start + end) / 2
    is_x, is_round = carrier < len(x), carrier >= len(x) + len(y)
    normal = np.where(is_x, -1, 1j)  # to the left of each piece
    normal[is_round] = -np.exp(1j * (np.angle(start - center) + sweeps / 2))[is_round]
    middle = np.where(is_x, position + 1j * chord.imag, chord.real + 1j * position)
    middle[is_round] = (center - position * normal)[is_round]
    step = normal * 8 * np.spacing(np.abs(middle) + np.abs(position) + np.abs(center))

    # The labels on both sides of each piece, (pieces, layers). Air lies below and above all layers.
    levels = scene.levels(2)
    left, right = (scene.paint(middle + s, (levels[:-1] + levels[1:]) / 2) for s in (step, -step))
    columns = np.pad(np.maximum(np.vstack([left, right]), AIR), [(0, 0), (1, 1)])
    heights = levels[np.diff(columns).any(axis=0)] if columns.any() else levels[[0, -1]]

    is_kept = (left != right).any(axis=1)
    is_material = (np.maximum(left, right) > AIR).any(axis=1)
    is_wall = (np.minimum(left, right) == OUTSIDE).any(axis=1)
    curves = []
    for run in _runs(np.flatnonzero(is_kept), carrier, ends):
        i = run[0]
        flags = bool(is_wall[i]), bool(is_material[i])
        curve = Curve(start[i], end[run[-1]], sweeps[run].sum(), center[i], *flags)
        curves.append(curve.reverse() if left[i, 0] == OUTSIDE else curve)
    return Outline(tuple(curves), heights)


def _carriers(scene: Scene) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The positions of the lines x = const and y = const, and the centres and radii of the circles."""
    reach = np.hstack([prism.bounds for prism in (scene.room, *scene.bodies)])
    lines = []
    for axis in range(2):
        finite = reach[axis, np.isfinite(reach[axis])]
        window = np.array([finite.min(), finite.max()]) + np.array([-1, 1]) * np.ptp(finite)
        lines.append(np.unique(np.clip(np.append(scene.levels(axis), window), *window)))
    circles = [(*p.center, r) for p in (scene.room, *scene.solids) for r in p.radii if 0 < r < np.inf]
    cx, cy, radii = np.unique(np.reshape(circles, (-1, 3)), axis=0).T
    return lines[0], lines[1], cx + 1j * cy, radii


def _crossings(
    x: np.ndarray, y: np.ndarray, centers: np.ndarray, radii: np.ndarray, tolerance: float
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Points, and the two carriers of each. Lines in x, lines in y and circles are numbered in turn."""
    i, j = np.indices((len(x), len(y))).reshape(2, -1)
    yield x[i] + 1j * y[j], i, len(x) + j
    first_circle = len(x) + len(y)
    for axis, lines in enumerate((x, y)):
        offsets = np.abs(lines[:, None] - coordinates(centers)[:, axis])
        i, k = np.nonzero(offsets <= radii + tolerance)
        depth = radii[k] - offsets[i, k]
        half_chord = np.sqrt(np.where(depth > tolerance, depth * (2 * radii[k] - depth), 0))
        for sign in (-1, 1):
            along = coordinates(centers)[k, 1 - axis] + sign * half_chord
            points = along + 1j * lines[i] if axis else lines[i] + 1j * along
            yield points, axis * len(x) + i, first_circle + k
    apart = np.abs(centers[:, None] - centers)
    depths = np.minimum(radii[:, None] + radii - apart, apart - np.abs(radii[:, None] - radii))
    k, m = np.nonzero(np.triu((depths >= -tolerance) & (apart > 0)))
    cosine = (apart[k, m] ** 2 + radii[k] ** 2 - radii[m] ** 2) / (2 * apart[k, m] * radii[k])
    cosine = np.where(depths[k, m] > tolerance, np.clip(cosine, -1, 1), np.sign(cosine))
    for sign in (-1, 1):
        turn = (cosine + 1j * sign * np.sqrt(1 - cosine**2)) * (centers[m] - centers[k]) / apart[k, m]
        yield centers[k] + radii[k] * turn, first_circle + k, first_circle + m
    # Two points of its own make arcs of a circle that crosses nothing. No model favours their angle.
    circles = first_circle + np.arange(len(radii))
    for sign in (-1, 1):
        yield centers + sign * radii * np.exp(1j), circles, circles


def _pieces(
    x: np.ndarray, y: np.ndarray, centers: np.ndarray, radii: np.ndarray, tolerance: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The crossings; and the carrier, ends and sweep of each piece between them, in order."""
    points, *pair = map(np.concatenate, zip(*_crossings(x, y, centers, radii, tolerance), strict=True))
    leaders = _weld(points, tolerance) if len(radii) else np.arange(len(points))
    keys = np.unique(np.concatenate(pair) * len(points) + np.tile(leaders, 2))
    carrier, node = np.divmod(keys, len(points))
    is_round = carrier >= len(x) + len(y)
    spokes = points[node] - np.append(np.zeros(len(x) + len(y)), centers)[carrier]
    along = np.where(carrier < len(x), spokes.imag, spokes.real)
    along[is_round] = np.angle(spokes[is_round] * np.exp(-0.5j))
    order = np.lexsort([along, carrier])
    node, along = node[order], along[order]
    is_last = np.append(np.diff(carrier) != 0, True)
    following = np.where(is_last, np.searchsorted(carrier, carrier), np.arange(len(node)) + 1)
    sweeps = np.where(is_round, (along[following] - along) % (2 * np.pi), 0)
    exists = is_round | ~is_last
    return points, carrier[exists], np.column_stack([node, node[following]])[exists], sweeps[exists]


def _weld(points: np.ndarray, tolerance: float) -> np.ndarray:
    """For each point, the first of those that coincide with it."""
    cluster = np.zeros(len(points), int)
    for values in (points.real, points.imag):
        order = np.lexsort([values, cluster])
        apart = (np.diff(values[order]) > 2 * tolerance) | (np.diff(cluster[order]) != 0)
        cluster[order] = np.append(0, np.cumsum(apart))
    return np.unique(cluster, return_index=True)[1][cluster]


def _runs(pieces: np.ndarray, carrier: np.ndarray, ends: np.ndarray) -> Iterator[np.ndarray]:
    """The longest chains of pieces on one carrier that no other piece touches on the way."""
    valence = np.bincount(ends[pieces].ravel())
    for chain in np.split(pieces, np.flatnonzero(np.diff(carrier[pieces])) + 1) if len(pieces) else []:
        start, end = ends[chain].T
        breaks = np.flatnonzero((start != np.roll(end, 1)) | (valence[start] != 2))
        yield from np.split(np.roll(chain, -breaks[0]), breaks[1:] - breaks[0]) if len(breaks) else [chain]
