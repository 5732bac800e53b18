"""The mirrorings and turns that map a model onto itself.

A field that has them too is fixed by one value for each set of cells that are images of each other, and its
integrals by one element of each such set.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations, product

import numpy as np
from scipy import sparse

from formulations.model.model import Model
from formulations.space import Space

TURNS = [
    np.eye(3)[list(axes)] * signs for axes in permutations(range(3)) for signs in product((1, -1), repeat=3)
]
SAME = 1e-10  # points are the same within this share of their distance from the centre and the bodies' size
TRIAL = 50  # points, which rule out most turns at little cost
OBLIQUE = np.array([1, 1e-2 * np.pi, 1e-4 * np.e])  # of an element's images, the farthest this way counts


@dataclass(frozen=True, eq=False)
class Motion:
    """The image of each cell under a turn about the centre. The field there is `sign` times the turned one."""

    turn: np.ndarray
    nodes: np.ndarray
    edges: np.ndarray
    senses: np.ndarray  # of each edge's image against the edge that it falls on
    solids: np.ndarray
    sign: int = 1

    def after(self, other: "Motion") -> "Motion":
        return Motion(
            self.turn @ other.turn,
            self.nodes[other.nodes],
            self.edges[other.edges],
            self.senses[other.edges] * other.senses,
            self.solids[other.solids],
            self.sign * other.sign,
        )

    def matrix(self, k: int) -> sparse.csc_array:
        """It moves 0-forms or 1-forms, and leaves those unchanged that have the symmetry."""
        images, senses = (self.edges, self.senses) if k else (self.nodes, np.ones(len(self.nodes), np.int8))
        return sparse.csc_array((self.sign * senses.astype(int), images, np.arange(len(images) + 1)))


@dataclass(frozen=True, eq=False)
class Symmetry:
    """A group of motions, less the one that moves nothing."""

    model: Model
    motions: Sequence[Motion] = ()

    @property
    def order(self) -> int:
        return 1 + len(self.motions)

    def sums(self, k: int) -> sparse.csc_array:
        """For each node or edge, the sum of its images. That is zero if one of them is its opposite."""
        itself = sparse.eye_array(self.model.mesh.counts[k], dtype=int, format="csc")
        return sum((motion.matrix(k) for motion in self.motions), itself)

    def symmetric(self, fields: np.ndarray) -> np.ndarray:
        """That part of some columns over the edges."""
        return self.sums(1) @ fields / self.order if fields.any() else fields

    @cached_property
    def space(self) -> Space:
        """In its volumes, only what is symmetric has the right integral."""
        space = self.model.space
        return space.shortcuts.sampled(self._shares) if self.motions and space.shortcuts else space

    def by_label(self, cells: np.ndarray, parts: np.ndarray) -> np.ndarray:
        """The integral over each label, from its parts at the points of such a volume."""
        labels, count = self.model.labels, len(self.model.regions) + 1
        images = [labels, *(labels[motion.solids] for motion in self.motions)]
        in_cells = np.bincount(cells, parts, len(labels))
        return np.mean([np.bincount(its, in_cells, count) for its in images], axis=0)

    def _shares(self, centres: np.ndarray) -> np.ndarray:
        """For how many elements each one stands."""
        centre, size = self._frame
        directions = [OBLIQUE, *(OBLIQUE @ motion.turn for motion in self.motions)]
        heights = (centres - centre) @ np.transpose(directions)
        slack = SAME * (size + np.linalg.norm(centres - centre, axis=1))
        are_highest = heights >= (heights.max(axis=1) - slack)[:, None]
        return are_highest[:, 0] * self.order / are_highest.sum(axis=1)

    @cached_property
    def _frame(self) -> tuple[np.ndarray, float]:
        return frame_of(self.model)


def frame_of(model: Model) -> tuple[np.ndarray, float]:
    """The centre of the bodies, which no symmetry moves, and their size."""
    points = model.points[model.mesh.subcomplex(model.materials.is_body).indices(0)]
    return points.mean(axis=0), float(np.ptp(points, axis=0).max())


def find_symmetry(model: Model, sign_of: Callable[[Motion], int]) -> Symmetry:
    """`sign_of` tells whether a motion keeps the sources (1), reverses them (−1), or does neither (0)."""
    if model.space.shortcuts is None:
        return Symmetry(model)
    matcher, group, refused = _Matcher(model), dict[bytes, Motion](), set[bytes]()
    generators: list[Motion] = []
    for turn in TURNS[1:]:
        # A turn is no better than its product with one of the group.
        if _key(turn) in group or any(_key(turn @ motion.turn) in refused for motion in group.values()):
            continue
        if not (motion := matcher.motion(turn)) or not (sign := sign_of(motion)):
            refused.add(_key(turn))
            continue
        generators.append(replace(motion, sign=sign))
        group[_key(turn)] = generators[-1]
        waiting = list(group.values())
        while waiting:
            last = waiting.pop()
            new = [g.after(last) for g in generators if _key(g.turn @ last.turn) not in group]
            group |= {_key(motion.turn): motion for motion in new}
            waiting += new
    group.pop(_key(TURNS[0]), None)
    return Symmetry(model, list(group.values()))


def _key(turn: np.ndarray) -> bytes:
    return turn.astype(int).tobytes()


class _Matcher:
    def __init__(self, model: Model) -> None:
        from scipy.spatial import KDTree

        centre, self._size = frame_of(model)
        self._model = model
        self._nodes, self._solids = (KDTree(model.centres(k) - centre) for k in (0, 3))

    def motion(self, turn: np.ndarray) -> Motion | None:
        """None unless it maps the cells, the materials and the walls onto their like."""
        model = self._model
        for stride in (1 + len(model.points) // TRIAL, 1):
            images = []
            for tree in (self._nodes, self._solids):
                slack = SAME * (self._size + np.linalg.norm(tree.data[::stride], axis=1))
                distances, found = tree.query(
                    tree.data[::stride] @ turn.T, distance_upper_bound=2 * slack.max()
                )
                if (distances > slack).any():
                    return None
                images.append(found)
        nodes, solids = images
        if np.bincount(nodes).max() > 1 or not self._are_alike(turn, solids):
            return None
        tails, heads = model.mesh.edges.T.astype(np.int64)
        own, moved = (
            np.minimum(a, b) * len(nodes) + np.maximum(a, b)
            for a, b in ((tails, heads), (nodes[tails], nodes[heads]))
        )
        edges, order = np.empty(len(own), int), np.argsort(own)
        edges[np.argsort(moved)] = order
        walls = model.flux_normal.mask(1)
        if not np.diff(own[order]).all() or (own[edges] != moved).any() or (walls[edges] != walls).any():
            return None
        return Motion(
            turn, nodes, edges, np.where(tails[edges] == nodes[tails], 1, -1).astype(np.int8), solids
        )

    def _are_alike(self, turn: np.ndarray, solids: np.ndarray) -> bool:
        """Each region must fall on a single one, of the same material as seen along the turned axes."""
        labels, materials = self._model.labels, self._model.materials
        if (self._model.screened != self._model.screened[solids]).any():
            return False
        pairs_of_labels = np.bincount(labels * (labels.max() + 1) + labels[solids])
        if np.count_nonzero(pairs_of_labels) > np.count_nonzero(np.bincount(labels)):
            return False
        count = len(materials.substances)
        pairs = np.divmod(np.unique(materials.kinds * count + materials.kinds[solids]), count)
        return all(
            (a.saturation, a.power_law) == (b.saturation, b.power_law)
            and np.array_equal(abs(turn) @ a.conductivity, b.conductivity)
            and np.array_equal(abs(turn) @ a.permeability, b.permeability)
            for a, b in (
                (materials.substances[i], materials.substances[j]) for i, j in zip(*pairs, strict=True)
            )
        )
