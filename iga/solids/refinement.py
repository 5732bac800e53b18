"""A coarse mesh of any outline: triangles, paired where they make a good quadrilateral, refined where bad."""

from collections.abc import Sequence

import numpy as np

from iga.solids.curves import SLACK, Curve, cross
from iga.solids.delaunay import Edge, TooFineError, triangulate
from iga.solids.division import crossing, divide, match, tangled
from iga.solids.mesh import FREE, Mesh, following, quarter

# Small angles do no harm to an approximation, so thin cells may stay. The limits are not round numbers,
# which regular models would meet exactly.
BLUNT, BLUNT_PAIR, SHARP = np.radians([151.3, 141.3, 11.3])
# How many times longer than its shortest side a cell may be, where there is room for smaller ones.
GROWTH = 3.7
# After the first number of rounds only tangled cells are refined, and after the second there is no hope.
ROUNDS, LAST_ROUND = 12, 40


def mesh_outline(outline: Sequence[Curve]) -> tuple[Mesh, list[Curve], np.ndarray]:
    """Valid quadrilaterals inside the walls, the curves that they refer to, and the vertices at cusps."""
    curves, extra = divide(outline), list[complex]()  # the extra nodes lie on no curve
    most_curves = 10 * len(curves) + 300
    for round_number in range(LAST_ROUND):
        splits = dict.fromkeys(tangled(curves), 0.5)
        if not splits:
            triangles, quads = _cells(curves, extra)
            mesh = quarter(triangles, quads)
            cusps = mesh.corners[mesh.is_given & (np.abs(np.sin(mesh.angles / 2)) < SLACK)]
            is_valid = mesh.is_valid(np.isin(np.arange(len(mesh.points)), cusps))
            new: list[complex] = []
            of_triangles, of_quads = np.split(is_valid, [3 * len(triangles)])
            for cells, valid in ((triangles, of_triangles), (quads, of_quads)):
                is_tangled = ~valid.reshape(cells.corners.shape).min(axis=1)
                splits |= _remedies(cells, is_tangled, round_number < ROUNDS, curves, new)
            if not splits and not new:
                if not is_valid.all():
                    raise TooFineError(mesh.points[mesh.corners[is_valid.argmin(), 0]])
                return mesh, curves, cusps
            extra += new
        trouble = curves[min(splits)].start if splits else extra[-1]
        parts = [c.split(np.array([splits[i]])) if i in splits else [c] for i, c in enumerate(curves)]
        curves = match([part for pair in parts for part in pair])
        if len(curves) > most_curves:
            break
    raise TooFineError(trouble)


def _cells(curves: Sequence[Curve], extra: Sequence[complex]) -> tuple[Mesh, Mesh]:
    """The triangles and the quadrilaterals on the curves' ends and the extra nodes. The best pairs go first."""
    nodes = dict.fromkeys([p for curve in curves for p in (curve.start, curve.end)] + list(extra))
    points, number = np.array(list(nodes)), {point: i for i, point in enumerate(nodes)}
    edges = [(number[curve.start], number[curve.end]) for curve in curves]
    apex = triangulate(points, edges, [e for e, curve in zip(edges, curves, strict=True) if curve.is_wall])
    given: dict[Edge, tuple[int, float]] = {}
    for i, ((a, b), curve) in enumerate(zip(edges, curves, strict=True)):
        given[a, b], given[b, a] = (i, curve.sweep), (i, -curve.sweep)

    def cells(loops: list[tuple[int, ...]], k: int) -> Mesh:
        corners = np.array(loops, int).reshape(-1, k)
        sides = [
            given.get(edge, (FREE, 0.0)) for edge in zip(corners.flat, following(corners).flat, strict=True)
        ]
        on, sweeps = np.moveaxis(np.reshape(sides, (-1, k, 2)), -1, 0)
        return Mesh(points, corners, sweeps, on.astype(int))

    pairs = cells([(a, apex[b, a], b, c) for (a, b), c in apex.items() if a < b and (a, b) not in given], 4)
    bluntest = pairs.angles.max(axis=1)
    order = np.argsort(np.round(bluntest, 5), kind="stable")
    chosen = []
    for row in order[((bluntest < BLUNT_PAIR) & ~_is_pinched(pairs))[order]]:
        a, d, b, c = pairs.corners[row].tolist()
        if (a, b) in apex and (b, a) in apex:
            chosen.append(row)
            for edge in (a, b), (b, c), (c, a), (b, a), (a, d), (d, b):
                del apex[edge]
    return cells([(a, b, c) for (a, b), c in apex.items() if a < min(b, c)], 3), pairs[np.array(chosen, int)]


def _is_pinched(cells: Mesh) -> np.ndarray:
    """Which cells have a corner that an arc nearly closes."""
    return ((cells.angles < np.minimum(SHARP, 0.43 * cells.straight_angles)) & ~cells.is_given).any(axis=1)


def _remedies(
    cells: Mesh, is_tangled: np.ndarray, is_fussy: bool, curves: Sequence[Curve], new: list[complex]
) -> dict[int, float]:
    """The curves to split to mend bad cells, and where. If a point inside will do, it goes into `new`."""
    lengths = np.abs(cells.chords)
    # A bad cell is bent if its arcs are to blame, and not its corners.
    is_bent = is_tangled | is_fussy & _is_pinched(cells)
    is_bad = is_bent | is_fussy & (cells.angles.max(axis=1) > BLUNT)
    is_long = is_fussy & (lengths.max(axis=1) > 1.5 * GROWTH * lengths.min(axis=1))
    is_bent |= is_bad & (cells.straight_angles.max(axis=1) < BLUNT)
    rows = np.flatnonzero(is_bad | is_long)
    targets, radii = _targets(cells[rows], is_bent[rows])

    start, end = np.array([(curve.start, curve.end) for curve in curves]).T
    sizes = np.array([curve.length for curve in curves])
    distances = np.array([curve.distance(targets) for curve in curves])
    splits = {}
    for row, target, radius, distance in zip(rows, targets, radii, distances.T, strict=True):
        clearance = 0.31 * (np.minimum(sizes, 1.5 * radius) if is_bad[row] else sizes)
        middle = cells.points[cells.corners[row]].mean()
        culprits = crossing(middle, target, start, end) | (distance < clearance)  # curves in the target's way
        if not culprits.any() and np.abs(cells.points - target).min() > 0.45 * radius:
            if np.abs(np.array(new) - target).min(initial=np.inf) > 0.9 * radius:
                new.append(target)
        elif is_bad[row]:
            culprits[cells.curves[row, cells.sweeps[row] != 0]] |= is_bent[row] or not culprits.any()
            if culprits.any():
                i = int(_first_largest(sizes * culprits))
                splits[i] = 0.5 if curves[i].sweep else float(np.clip(curves[i].project(target), 0.15, 0.85))
    return splits


def _first_largest(values: np.ndarray) -> np.ndarray:
    """Like argmax along the last axis, but round-off does not decide a tie."""
    return np.argmax(values >= (1 - SLACK) * values.max(axis=-1, keepdims=True), axis=-1)


def _targets(cells: Mesh, is_bent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each cell a point to insert, and how far it is from the cell's corners.

    It is the centre of the circle through the shortest side and the next corner, drawn towards that side if
    it is far away (Üngör's off-centre). Where an arc that bulges inwards spoils the cell, it faces that arc.
    """
    lengths = np.abs(cells.chords)
    intrusions = np.maximum(-cells.sweeps, 0) * lengths
    faces_arc = is_bent & intrusions.any(axis=1)
    base = np.where(faces_arc, _first_largest(intrusions), _first_largest(1 / lengths))
    turned = (base[:, None] + np.arange(3)) % lengths.shape[1]
    a, b, c = cells.points[np.take_along_axis(cells.corners, turned, axis=1)].T
    with np.errstate(divide="ignore"):
        height = np.clip((np.conj(a - c) * (b - c)).real / np.abs(2 * cross(a - c, b - c)), -1e6, GROWTH)
    targets = (a + b) / 2 + 1j * (b - a) * np.where(faces_arc, 0.93, height)
    return targets, np.abs(targets - a)
