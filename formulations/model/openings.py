"""The holes that an engineer would point at, and the currents around them.

They are found in the metal alone, so they depend neither on other bodies nor on the cuts of the solve. Each
is a loop of metal, which may close through a flux-parallel wall. These loops are a basis of all, so the current
through any cross-section is a sum of loop currents, as in the mesh analysis of a circuit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

import cellcomplex as cc
from cellcomplex.loops import short_loops
from cellcomplex.span import Span
from formulations.model.bodies import Bodies, kept_apart
from formulations.model.outlines import Surface

# From masks of edges and of solids, to the integrals in those solids of J times each edge's form, (edges, columns).
Loads = Callable[[np.ndarray, np.ndarray], np.ndarray]

# A way back through a wall counts so little that each bar between walls is a loop of its own.
WALL_LENGTH = 1e-6


@dataclass(frozen=True, eq=False)
class Opening:
    """A hole. Its current is positive along its loop, and so anticlockwise about its normal."""

    label: int  # of the region that most of the loop runs in
    position: np.ndarray
    normal: np.ndarray
    loop: sparse.csc_array  # a column over the edges


@dataclass(frozen=True, eq=False)
class Ammeter:
    """Measures the currents around the holes of some metal."""

    solids: np.ndarray  # the mask of that metal
    sections: sparse.csc_array  # (edges, n): cocycles of the metal, each of which steps by 1 across a section
    from_sections: np.ndarray  # (holes, n): takes the currents through the sections to those around the holes

    def read(self, loads: Loads) -> np.ndarray:
        """The current through a section is the integral of J times its cocycle."""
        return self.from_sections @ (self.sections.T @ loads(abs(self.sections).sum(axis=1) > 0, self.solids))


@dataclass(frozen=True, eq=False)
class Openings:
    found: tuple[Opening, ...]  # in the order of the ammeters' readings
    ammeters: tuple[Ammeter, ...]

    @property
    def holes(self) -> list[Opening]:
        """By region, and then by x, y and z."""
        return [self.found[number] for number in self._order]

    def currents(self, loads: Loads, columns: int) -> np.ndarray:
        """The currents (holes, columns) that a current density sends around the holes."""
        readings = [ammeter.read(loads) for ammeter in self.ammeters]
        return np.vstack([np.zeros((0, columns)), *readings])[self._order]

    @cached_property
    def _order(self) -> np.ndarray:
        positions = np.array([hole.position for hole in self.found]).reshape(-1, 3)
        close = 1e-4 * np.ptp(positions, axis=0).max() if self.found else 0
        keys = [_ranks(coordinates, close) for coordinates in positions.T[::-1]]
        return np.lexsort([*keys, np.array([hole.label for hole in self.found])])


def _ranks(values: np.ndarray, close: float) -> np.ndarray:
    """The rank of each value. Those that are close have the same, so that round-off decides nothing."""
    ordered = np.sort(values)
    return ordered[np.diff(ordered, prepend=-np.inf) > close].searchsorted(values, side="right")


def find_openings(mesh: cc.CellComplex, bodies: Bodies, labels: np.ndarray, wall: cc.CellComplex) -> Openings:
    """The best conductors come first. A poorer one adds the holes that the metal in it does not have.

    `labels` are the solids' regions, and `wall` is all that is flux-parallel.
    """
    found, ammeters = list[Opening](), []
    for grade in np.unique(bodies.grade[bodies.grade >= 0]):
        concerned = np.isin(bodies.piece, bodies.piece[bodies.grade == grade])
        better = [hole.loop for hole in found]
        for solids in kept_apart(mesh, bodies.down_to(grade) & concerned):
            metal = mesh.subcomplex(solids)
            sections = metal.inclusion(1) @ cc.cohomology(metal, 1, wall).generators
            if not sections.shape[1]:
                continue
            surface = Surface.of(mesh, solids, wall)
            candidates = _candidates(surface, _short_loops(metal, wall, sections), sections)
            loops, from_sections = _basis(sections, better, candidates)
            for loop, label in zip(loops, _labels(mesh, labels * solids, loops), strict=True):
                normal = surface.normal(loop)
                found.append(Opening(label, surface.middle(loop, normal), normal, loop))
            ammeters.append(Ammeter(solids, sections, from_sections))
    return Openings(tuple(found), tuple(ammeters))


def _short_loops(metal: cc.CellComplex, wall: cc.CellComplex, sections: sparse.csc_array) -> sparse.csc_array:
    assert metal.points is not None
    paths = metal | wall if (metal & wall).counts[0] else metal
    tails, heads = metal.points[paths.edges.T]
    lengths = np.linalg.norm(heads - tails, axis=1) * np.where(paths.shared_with(wall, 1), WALL_LENGTH, 1)
    extension = paths.inclusion(1)
    return extension @ short_loops(paths, lengths, extension.T @ sections, paths.shared_with(wall, 0))


def _candidates(
    surface: Surface, short: sparse.csc_array, sections: sparse.csc_array
) -> list[sparse.csc_array]:
    """The short loops and the flat rims of the bores along their axes, from the smallest area to the largest.

    A short loop cuts across the bays of a crooked hole, and takes in any hole that lies there. A rim does not.
    """
    candidates = _columns(short)
    for bores in dict.fromkeys(surface.bores(surface.axis(loop)) for loop in candidates):
        around_holes = abs(sections.T @ bores.rims).sum(axis=0) > 0
        candidates += [rim for rim in _columns(bores.rims[:, around_holes]) if surface.outline(rim).is_flat]
    return sorted(candidates, key=lambda loop: float(np.linalg.norm(surface.outline(loop).area)))


def _basis(
    sections: sparse.csc_array, known: list[sparse.csc_array], candidates: list[sparse.csc_array]
) -> tuple[list[sparse.csc_array], np.ndarray]:
    """The first candidates that add something to the known loops, and their `Ammeter.from_sections`."""
    loops = [*known, *candidates]
    periods = sparse.csc_array(sections.T @ sparse.hstack([sections[:, :0], *loops], format="csc"))
    chosen = Span().extend(periods)
    is_new, basis = chosen >= len(known), periods[:, chosen]
    # Walls that do not touch leave more sections than loops, since no net current passes between them.
    from_sections = np.linalg.solve((basis.T @ basis).toarray(), basis.T.toarray())
    return [loops[number] for number in chosen[is_new]], from_sections[is_new]


def _labels(mesh: cc.CellComplex, labels: np.ndarray, loops: list[sparse.csc_array]) -> list[int]:
    """For each loop, the commonest label other than 0 among the solids along it."""
    if not loops:
        return []
    faces = abs(mesh.boundary(2)).T @ abs(sparse.hstack(loops, format="csc"))
    solids = sparse.csc_array(abs(mesh.boundary(3)).T @ faces)
    along_loops = np.split(labels[solids.indices], solids.indptr[1:-1])
    return [int(np.bincount(some[some > 0]).argmax()) for some in along_loops]


def _columns(matrix: sparse.csc_array) -> list[sparse.csc_array]:
    return [matrix[:, number : number + 1] for number in range(matrix.shape[1])]
