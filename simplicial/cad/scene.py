"""The bodies and their air, as solids that neither overlap nor leave gaps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from simplicial.cad.kernel import Shape, bounds, moved, occ, point, vector
from simplicial.cad.shapes import solids_of
from simplicial.job import Body, Job, Refusal

OPEN_SPACE = 20  # it ends at this many times the bodies' radius, which changes a loss by less than 0.05%
SIZE = 100.0  # OpenCASCADE's tolerances are absolute, so a scene far from this size is scaled to it
TOUCHING = 1e-7  # OpenCASCADE's tolerance
UNMESHABLE, NARROW = 1e-5, 1e-4  # a gap is refused, or suspect, below these shares of the smaller body's size
MOST_PAIRS = 150  # of the faces of two solids. With more, finding their distance takes seconds.

Report = Callable[[str], None]


@dataclass(frozen=True, eq=False)
class Piece:
    body: Body
    solid: Shape


@dataclass(frozen=True, eq=False)
class Scene:
    """Each solid of the `whole` has its label as its name. A point x of the job is here at scale × (x − origin)."""

    origin: np.ndarray
    scale: float
    whole: Shape = None
    remarks: Sequence[str] = ()

    @classmethod
    def of(cls, job: Job, report: Report) -> "Scene":
        pieces = [piece for body in job.bodies for piece in _pieces(body, report)]
        boxes = np.array([bounds(piece.solid) for piece in pieces if piece.body.label] or [job.surround])
        extent = np.array([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])
        size = np.ptp(extent, axis=0).max()
        scene = cls(extent.mean(axis=0), 1.0 if SIZE / 20 < size < 20 * SIZE else SIZE / size)
        room = scene._room(job, extent)
        pieces = _without_overlaps([Piece(piece.body, scene._own(piece.solid)) for piece in pieces], report)
        if job.enclosure or job.planes:
            pieces = [Piece(piece.body, solid) for piece in pieces for solid in (piece.solid * room).solids]
        for piece in pieces:
            piece.solid.name = str(piece.body.label)
        report("cutting the solids out of the air")
        bodies = [occ.Glue([piece.solid for piece in pieces])] if pieces else []
        air = list((room - bodies[0] if bodies else room).solids)
        for solid in air:
            solid.name = "0"
        return replace(scene, whole=occ.Glue([*bodies, *air]), remarks=_narrow_gaps(pieces, scene.scale))

    def _own(self, shape: Shape) -> Shape:
        shape = shape.Move(vector(-self.origin))
        return shape if self.scale == 1 else shape.Scale((0, 0, 0), self.scale)

    def _room(self, job: Job, extent: np.ndarray) -> Shape:
        """All that the walls keep."""
        enclosure = solids_of(job.enclosure)[0] if job.enclosure else None
        reach = OPEN_SPACE * np.linalg.norm(np.ptp(extent, axis=0)) / 2
        limits = self.origin + reach * np.array([[-1], [1]])
        if enclosure is not None:
            limits = bounds(enclosure) + np.ptp(bounds(enclosure), axis=0) * np.array([[-1], [1]])
        for name, level in job.planes.items():
            end, axis = name.endswith("max"), "xyz".index(name[0])
            limits[int(end), axis] = level
            if enclosure is None and f"{name[0]}{'min' if end else 'max'}" not in job.planes:
                opposite = (
                    (min(level, self.origin[axis]) - reach)
                    if end
                    else (max(level, self.origin[axis]) + reach)
                )
                limits[int(not end), axis] = opposite
        box = self._own(occ.Box(*map(point, limits)))
        if enclosure is None:
            return box
        return self._own(enclosure) * box if job.planes else self._own(enclosure)


def _pieces(body: Body, report: Report) -> list[Piece]:
    report(f'building "{body.name}"')
    solids = solids_of(body.outline)
    if not solids or not all(solid.mass > 0 for solid in solids):
        raise Refusal(f'the solid "{body.name}" has no volume, or crosses itself.')
    return [Piece(body, moved(solid, motion)) for motion in body.motions for solid in solids]


def _without_overlaps(pieces: list[Piece], report: Report) -> list[Piece]:
    """Each piece less the later ones of other labels. Those of air only cut."""
    boxes, kept = np.array([bounds(piece.solid) for piece in pieces]), []
    for number, piece in enumerate(pieces):
        if not piece.body.label:
            continue
        report(f'cutting later solids out of "{piece.body.name}"')
        shape = piece.solid
        for later in np.flatnonzero(_box_gaps(boxes[number], boxes) <= 0):
            if later > number and pieces[later].body.label != piece.body.label and len(shape.solids):
                shape = shape - pieces[later].solid
        kept += [Piece(piece.body, solid) for solid in shape.solids]
    return kept


def _box_gaps(box: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Negative where they overlap."""
    return np.maximum(others[..., 0, :] - box[1], box[0] - others[..., 1, :]).max(axis=-1)


def _narrow_gaps(pieces: list[Piece], scale: float) -> list[str]:
    """Parts that were meant to touch often miss by a rounding."""
    boxes, remarks = [bounds(piece.solid) for piece in pieces], []
    for (one, its_box), (other, others_box) in combinations(zip(pieces, boxes, strict=True), 2):
        size = min(np.ptp(its_box, axis=0).max(), np.ptp(others_box, axis=0).max())
        is_simple = len(one.solid.faces) * len(other.solid.faces) <= MOST_PAIRS
        if is_simple and _box_gaps(its_box, others_box) < NARROW * size:
            gap = one.solid.Distance(other.solid)
            if TOUCHING < gap < NARROW * size:
                remarks.append(
                    f'"{one.body.name}" and "{other.body.name}" miss each other by {gap / scale / 1000:.2g} m, so no '
                    "current passes between them. If they should touch, let them overlap."
                )
            if TOUCHING < gap < UNMESHABLE * size:
                raise Refusal(f"{remarks[-1]} If not, widen the gap: it is too narrow to mesh.")
    return remarks
