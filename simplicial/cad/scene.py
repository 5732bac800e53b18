"""The bodies and their air, as solids that neither overlap nor leave gaps."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from simplicial.cad.bars import Bars
from simplicial.cad.kernel import Shape, bounds, box_gaps, moved, occ, point, vector
from simplicial.cad.panels import with_panels
from simplicial.cad.plates import stand_in
from simplicial.cad.shapes import solids_of
from simplicial.job import Body, Film, Job, Refusal

SIZE = 100.0  # OpenCASCADE's tolerances are absolute, so a scene far from this size is scaled to it
TOUCHING = 1e-7  # OpenCASCADE's tolerance
NARROW = 1e-4  # of the smaller body's size. A narrower gap cannot be meshed, and may be a mistake.
THINNEST = 1e-6  # of a body's size. A narrower gap is widened, or round-off would spoil the solve.
MOST_PAIRS = 150  # of the faces of two solids. With more, finding their distance takes seconds.

Report = Callable[[str], None]


@dataclass(frozen=True, eq=False)
class Piece:
    body: Body
    solid: Shape
    is_stand_in: bool = False  # for a plate. It is air, but for the film that is cut from it.


@dataclass(frozen=True, eq=False)
class Scene:
    """A point x of the job is here at scale × (x − origin), once it is shortened along the bars.

    Each solid of the `whole` is named by its number in `pieces`, counted from 1. The air is 0.
    """

    origin: np.ndarray
    scale: float
    bars: Bars
    whole: Shape = None
    pieces: Sequence[Piece] = ()
    films: Sequence[Film] = ()  # with thicknesses in the job's unit
    remarks: Sequence[str] = ()

    @classmethod
    def of(cls, job: Job, report: Report) -> "Scene":
        bodies = [body for body in job.bodies if not (job.voids and body.is_meshed)]
        pieces = [piece for body in bodies for piece in _pieces(body, report)]
        bars = Bars.among([piece.solid for piece in pieces], job.most_shortening)
        pieces = [Piece(piece.body, bars.shortened(piece.solid)) for piece in pieces]
        boxes = [bounds(piece.solid) for piece in pieces if piece.body.label]
        corners = np.vstack([*boxes, job.voids.points] if job.voids else boxes or [job.surround])
        extent = np.array([corners.min(axis=0), corners.max(axis=0)])
        size = np.ptp(extent, axis=0).max()
        scene = cls(extent.mean(axis=0), 1.0 if SIZE / 20 < size < 20 * SIZE else SIZE / size, bars)
        room = scene._room(job, extent)
        pieces = _without_overlaps([Piece(piece.body, scene._own(piece.solid)) for piece in pieces], report)
        if job.enclosure or job.planes:
            pieces = [Piece(piece.body, solid) for piece in pieces for solid in (piece.solid * room).solids]
            room = with_panels(room, scene.placed(extent))
        report("cutting the solids out of the air")
        return replace(scene, pieces=pieces)._with_stand_ins(room)._glued()._with_gaps_closed()._in_air(room)

    @property
    def labels(self) -> np.ndarray:
        """Of the air and of each piece."""
        return np.array([0, *(0 if piece.is_stand_in else piece.body.label for piece in self.pieces)])

    def placed(self, points: np.ndarray) -> np.ndarray:
        """Points of the job, here."""
        return self.scale * (points - self.origin)

    def _with_stand_ins(self, room: Shape) -> "Scene":
        pieces, films = list(self.pieces), []
        for number, piece in enumerate(self.pieces):
            others = [other.solid for i, other in enumerate(pieces) if i != number]
            if found := stand_in(piece.solid, others, room):
                pieces[number] = Piece(piece.body, found.solid, is_stand_in=True)
                thickness = found.thickness / self.scale
                films.append(Film(number + 1, thickness, piece.body.label, outwards=found.outwards))
        return replace(self, pieces=pieces, films=films)

    def _glued(self) -> "Scene":
        """With the pieces as the whole, sharing the faces at which they touch."""
        for number, piece in enumerate(self.pieces, 1):
            piece.solid.name = str(number)
        return replace(self, whole=occ.Glue([piece.solid for piece in self.pieces]) if self.pieces else None)

    def _with_gaps_closed(self) -> "Scene":
        """Parts that nearly touch are joined, and a film of air is to part them again."""
        films, remarks = [], []
        for first, second, gap in list(self._narrow_gaps()):
            one, other = self.pieces[first], self.pieces[second]
            one.solid.SetTolerance(2 * gap)
            other.solid.SetTolerance(2 * gap)
            width = max(gap, THINNEST * np.ptp(bounds(other.solid), axis=0).max())
            films.append(Film(second + 1, width / self.scale, 0, facing=first + 1))
            remarks.append(
                f'"{one.body.name}" and "{other.body.name}" miss each other by {gap / self.scale / 1000:.2g} m, so no '
                "current passes between them. If they should touch, let them overlap."
            )
        return replace(self, films=[*films, *self.films], remarks=remarks)._glued() if remarks else self

    def _narrow_gaps(self) -> Iterator[tuple[int, int, float]]:
        """The places of two pieces in their list, and their distance."""
        boxes, vertices = [bounds(piece.solid) for piece in self.pieces], defaultdict(set)
        for solid in self.whole.solids if self.pieces else ():
            vertices[int(solid.name) - 1].update(solid.vertices)
        for first, second in combinations(range(len(self.pieces)), 2):
            one, other = self.pieces[first].solid, self.pieces[second].solid
            narrow = NARROW * min(np.ptp(boxes[number], axis=0).max() for number in (first, second))
            may_be_near = (
                box_gaps(boxes[first], boxes[second]) < narrow and not vertices[first] & vertices[second]
            )
            if may_be_near and len(one.faces) * len(other.faces) <= MOST_PAIRS:
                gap = one.Distance(other)
                if TOUCHING < gap < narrow:
                    yield first, second, gap

    def _in_air(self, room: Shape) -> "Scene":
        bodies = [self.whole] if self.pieces else []
        air = list((room - self.whole if bodies else room).solids)
        for solid in air:
            solid.name = "0"
        # Unless a body touches a wall, the air has their very faces, and the slow step of gluing is spared.
        whole = occ.Compound([*bodies, *air])
        shares_all = len(set(whole.faces)) == sum(len(set(shape.faces)) for shape in (room, *bodies))
        return replace(self, whole=whole if shares_all else occ.Glue([*bodies, *air]))

    def _own(self, shape: Shape) -> Shape:
        shape = shape.Move(vector(-self.origin))
        return shape if self.scale == 1 else shape.Scale((0, 0, 0), self.scale)

    def _room(self, job: Job, extent: np.ndarray) -> Shape:
        """All that the walls keep."""
        enclosure = solids_of(job.enclosure)[0] if job.enclosure else None
        reach = job.reach * np.linalg.norm(np.ptp(extent, axis=0)) / 2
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
        for later in np.flatnonzero(box_gaps(boxes[number], boxes) <= 0):
            if later > number and pieces[later].body.label != piece.body.label and len(shape.solids):
                shape = shape - pieces[later].solid
        kept += [Piece(piece.body, solid) for solid in shape.solids]
    return kept
