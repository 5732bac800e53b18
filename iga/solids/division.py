"""Where to put nodes on the outline: as few as will do, and face to face across every narrow gap."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from iga.solids.curves import RIGHT_ANGLE, SLACK, Curve, cross

# A gap beside an arc is a neck if it is narrower than this part of the radius.
NECK = 0.27
# A node gets a partner on a curve if it is nearer to it than this part of the way to the curve's own nodes.
NARROW = 0.47
# Between concentric arcs nearly all nodes get partners, if the band is narrower than this part of the radius.
BAND = 0.71


def divide(curves: Sequence[Curve]) -> list[Curve]:
    """The curves in parts that turn by a right angle at most."""
    bounds = np.array([curve.bounds for curve in curves])
    parts = []
    for curve in curves:
        if not curve.sweep:
            parts.append(curve)
            continue
        reach = curve.bounds + NECK * curve.radius * np.array([-1, 1])
        is_near = ((bounds[..., 0] < reach[:, 1]) & (reach[:, 0] < bounds[..., 1])).all(axis=1)
        parts += _split_at_necks(curve, [curves[i] for i in np.flatnonzero(is_near).tolist()])
    counts = [(part, int(abs(part.sweep) / RIGHT_ANGLE) + 1) for part in match(parts)]
    return match([piece for part, n in counts for piece in part.split(np.arange(1, n) / n)])


def _split_at_necks(arc: Curve, others: Sequence[Curve]) -> list[Curve]:
    """Split an arc where it comes close to other curves. A free circle starts at its narrowest neck."""
    necks: list[tuple[float, complex]] = []  # the gap in radii, and the point of the arc
    for other in others:
        towards = other.center - arc.center if other.sweep else 1j * (other.end - other.start)
        if towards:
            points = arc.center + arc.radius * towards / abs(towards) * np.array([1, -1])
            is_opposite = np.abs(other.project(points) - 0.5) < 0.5 + SLACK
            necks += zip(other.distance(points[is_opposite]) / arc.radius, points[is_opposite], strict=True)
    necks = sorted((neck for neck in necks if neck[0] < NECK), key=lambda neck: round(neck[0], 6))
    if arc.start == arc.end and not any(arc.start in (c.start, c.end) for c in others if c is not arc):
        start = necks[0][1] if necks else arc.center + arc.radius * np.exp(0.25j * np.pi)
        arc = replace(arc, start=start, end=start)
    gaps, points = np.array([gap for gap, _ in necks]), np.array([point for _, point in necks], complex)
    return _split_at_feet(arc, points, arc.radius * (np.sqrt(gaps) + 1e-3))


def _split_at_feet(curve: Curve, points: np.ndarray, clearances: np.ndarray) -> list[Curve]:
    """Split where each point in turn is nearest, unless a node is within its clearance of that place."""
    t = curve.project(points)
    feet = curve.at(t)
    is_free = (t > 0) & (t < 1) & (np.minimum(abs(feet - curve.start), abs(feet - curve.end)) > clearances)
    chosen: list[int] = []
    for i in np.flatnonzero(is_free).tolist():
        if (np.abs(feet[chosen] - feet[i]) > clearances[i]).all():
            chosen.append(i)
    return curve.split(np.sort(t[chosen])) if chosen else [curve]


def match(curves: list[Curve]) -> list[Curve]:
    """Split curves opposite the nodes close to them, so that a thin strip falls into quadrilaterals."""
    while True:
        nodes = np.array(list(dict.fromkeys(p for curve in curves for p in (curve.start, curve.end))))
        center_of = {p: curve.center for curve in curves if curve.sweep for p in (curve.start, curve.end)}
        centers = np.array([center_of.get(node, np.nan) for node in nodes])
        parts = []
        for curve in curves:
            gaps = curve.distance(nodes)
            near = np.flatnonzero((gaps < curve.length) & (nodes != curve.start) & (nodes != curve.end))
            near = near[np.argsort(np.round(gaps[near] / curve.length, 6), kind="stable")]
            is_band = bool(curve.sweep) & (centers[near] == curve.center) & (gaps[near] < BAND * curve.radius)
            parts += _split_at_feet(curve, nodes[near], gaps[near] / np.where(is_band, 3, NARROW))
        if len(parts) == len(curves):
            return parts
        curves = parts


def crossing(a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray) -> np.ndarray:
    """Whether the segments ab and cd cross, away from their ends."""
    is_apart = (a != c) & (a != d) & (b != c) & (b != d)
    return is_apart & (_side(a, b, c) * _side(a, b, d) < 0) & (_side(c, d, a) * _side(c, d, b) < 0)


def _side(a: np.ndarray, b: np.ndarray, point: np.ndarray) -> np.ndarray:
    """1 for a point to the left of the line ab, −1 to its right, and 0 on it."""
    area = cross(b - a, point - a)
    return np.sign(area) * (np.abs(area) > 1e-11 * np.abs(b - a) * np.abs(point - a))


def tangled(curves: Sequence[Curve]) -> set[int]:
    """The arcs for which their chords cannot stand in, since these cross or touch other chords."""
    start, end = np.array([(curve.start, curve.end) for curve in curves]).T
    found = set()
    for i, arc in enumerate(curves):
        if arc.sweep:
            others = np.arange(len(curves)) != i
            is_twin = np.isin(start, [arc.start, arc.end]) & np.isin(end, [arc.start, arc.end])
            nodes = np.append(start, end)
            nodes = (nodes[(nodes != arc.start) & (nodes != arc.end)] - arc.start) / (arc.end - arc.start)
            # Seen from a point between an arc and its chord, the ends are nearly opposite.
            turn = np.angle((nodes - 1) / -nodes) * np.sign(arc.sweep)
            is_under = (turn > -SLACK) & (turn < abs(arc.sweep) / 2)
            if is_under.any() or (others & (is_twin | crossing(start[i], end[i], start, end))).any():
                found.add(i)
    return found
