"""Short loops that are a basis of the first homology group.

A tree of shortest paths closes one loop with each further edge, and the cocycles tell which class it is in.
The two paths of such a loop meet just behind a hole. A second tree, grown from there, draws the loop tight
around that hole. As in Horton's algorithm, the shortest independent loops are kept.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from cellcomplex.complex import CellComplex
from cellcomplex.numbering import Integers, Mask, entries, positions
from cellcomplex.span import Span
from cellcomplex.trees import components

_TREES_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class _Loop:
    edges: Integers
    signs: Integers
    length: float
    far_vertex: int  # where its two paths meet


def short_loops(
    K: CellComplex, lengths: np.ndarray, cocycles: sparse.sparray, start: Mask
) -> sparse.csc_array:
    """As many short loops as the cocycles can tell apart, as columns over the edges.

    `lengths` are those of the edges. In each piece of K the search begins at a vertex of `start`, if it has one.
    """
    graph, classes = _Graph(K, lengths, cocycles), sparse.csr_array(cocycles.T)
    order = np.argsort(~start, kind="stable")
    roots = order[np.unique(components(K)[order], return_index=True)[1]]
    distance, parent, _ = csgraph.dijkstra(
        graph.lengths, indices=roots, min_only=True, return_predecessors=True
    )
    loose = graph.loops(distance, parent, np.inf)
    missing, tight, span = _independent(loose, classes, Span()), list[_Loop](), Span()
    radius = 0.55 * min((loop.length for loop in missing), default=0)
    # Small trees come first, so that the work for a small hole does not grow with the size of the body.
    while missing:
        found = graph.loops_through(np.unique([loop.far_vertex for loop in missing]), radius)
        tight += _independent(list(found), classes, span)
        held = span.holds(classes @ _chains(missing, K.counts[1]))
        missing = [loop for loop, is_held in zip(missing, held, strict=True) if not is_held]
        radius *= 2
    return _chains(tight, K.counts[1])


def _independent(loops: list[_Loop], classes: sparse.csr_array, span: Span) -> list[_Loop]:
    """The loops that extend the span, when the shortest are tried first."""
    loops = sorted(loops, key=lambda loop: loop.length)
    return [loops[number] for number in span.extend(classes @ _chains(loops, classes.shape[1]))]


def _chains(loops: Sequence[_Loop], count: int) -> sparse.csc_array:
    edges = np.concatenate([np.zeros(0, int), *(loop.edges for loop in loops)])
    signs = np.concatenate([np.zeros(0, int), *(loop.signs for loop in loops)])
    pointers = np.cumsum([0, *(len(loop.edges) for loop in loops)])
    return sparse.csc_array((signs, edges, pointers), shape=(count, len(loops)))


@dataclass(frozen=True, eq=False)
class _Graph:
    """The edges of a complex as arcs, one in each direction."""

    K: CellComplex
    edge_lengths: np.ndarray
    cocycles: sparse.sparray

    @cached_property
    def arcs(self) -> tuple[Integers, Integers, Integers, Integers]:
        """The tail, head, edge and sign of each arc, in the order of the tails."""
        ends = self.K.vertices.searchsorted(self.K.edges)
        order = np.argsort(ends.ravel(), kind="stable")
        return ends.ravel()[order], ends[:, ::-1].ravel()[order], order // 2, 1 - 2 * (order % 2)

    @cached_property
    def lengths(self) -> sparse.csr_array:
        """An entry for each arc, in their order."""
        (tails, heads, edges, _), count = self.arcs, self.K.counts[0]
        pointers = tails.searchsorted(np.arange(count + 1)).astype(np.int32)
        return sparse.csr_array((self.edge_lengths[edges], heads.astype(np.int32), pointers), (count, count))

    @cached_property
    def codes(self) -> Integers:
        """One random combination of the cocycles on each arc. Its sum around a loop names the loop's class."""
        weights = np.random.default_rng(0).integers(2**48, size=self.cocycles.shape[1])
        _, _, edges, signs = self.arcs
        return signs * (self.cocycles @ weights)[edges]

    def loops_through(self, roots: Integers, radius: float) -> Iterator[_Loop]:
        """The loops of a tree from each root that are at most twice the radius long."""
        for start in range(0, len(roots), _TREES_AT_ONCE):
            some = roots[start : start + _TREES_AT_ONCE]
            trees = csgraph.dijkstra(self.lengths, indices=some, limit=radius, return_predecessors=True)
            for distance, parent in zip(*trees, strict=True):
                yield from self.loops(distance, parent, 2 * radius)

    def loops(self, distance: np.ndarray, parent: Integers, longest: float) -> list[_Loop]:
        """The shortest loop of each class that one edge closes in a forest of shortest paths."""
        reached = np.flatnonzero(np.isfinite(distance))
        arcs, _ = entries(self.lengths.indptr, reached)
        arcs = arcs[np.isfinite(distance[self.arcs[1][arcs]])]
        local = positions(reached, len(distance))
        tails, heads = local[self.arcs[0][arcs]], local[self.arcs[1][arcs]]

        down = parent[reached[heads]] == reached[tails]
        above, arc_from_above = np.arange(len(reached)), np.full(len(reached), -1)
        above[heads[down]], arc_from_above[heads[down]] = tails[down], arcs[down]
        sums = _sums_from_root(above, np.where(arc_from_above < 0, 0, self.codes[arc_from_above]))

        codes = sums[tails] + self.codes[arcs] - sums[heads]
        lengths = distance[reached[tails]] + self.lengths.data[arcs] + distance[reached[heads]]
        closing = np.flatnonzero((codes > 0) & (lengths <= longest))
        closing = closing[np.argsort(lengths[closing], kind="stable")]
        closing = closing[np.unique(codes[closing], return_index=True)[1]]
        return [
            self._loop(_closed(arcs[i], tails[i], heads[i], above, arc_from_above), reached[heads[i]])
            for i in closing
        ]

    def _loop(self, route: tuple[Integers, Integers], far_vertex: int) -> _Loop:
        (arcs, senses), (_, _, edges, signs) = route, self.arcs
        return _Loop(edges[arcs], senses * signs[arcs], self.lengths.data[arcs].sum(), far_vertex)


def _sums_from_root(above: Integers, steps: Integers) -> Integers:
    """The sum of the steps on the way to each vertex of a forest. Each round doubles the way summed."""
    while not np.array_equal(higher := above[above], above):
        steps, above = steps + steps[above], higher
    return steps


def _closed(
    arc: int, tail: int, head: int, above: Integers, arc_from_above: Integers
) -> tuple[Integers, Integers]:
    """The arcs of the loop that one arc closes in a forest, and ±1 for whether it follows each."""

    def way_up(vertex: int) -> list[int]:
        way = []
        while above[vertex] != vertex:
            way.append(arc_from_above[vertex])
            vertex = above[vertex]
        return way

    out, back = way_up(tail), way_up(head)
    while out and back and out[-1] == back[-1]:
        del out[-1], back[-1]
    return np.array([arc, *out, *back]), np.repeat([1, -1], [1 + len(out), len(back)])
