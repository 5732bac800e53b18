"""The part of a winding that lies between the walls."""

import numpy as np

from formulations.results.surroundings import Surroundings
from formulations.windings import CurrentElements

HALVINGS = 7  # of an element that a curved or slanting wall cuts


class Keeper:
    """Planes cut the elements exactly. Any other wall is known only by which points the model holds."""

    def __init__(self, surroundings: Surroundings, coarse: CurrentElements) -> None:
        """`coarse` are a few elements of the winding, which tell whether it reaches such a wall at all."""
        self._model, self._planes = surroundings.model, surroundings.planes
        on_planes = np.any([np.zeros(self._model.mesh.counts[2], bool), *self._planes.values()], axis=0)
        has_others = any(wall.kind != "far" and (wall.faces & ~on_planes).any() for wall in self._model.walls)
        ends = np.vstack(_ends(coarse.times(self._before_planes(coarse))))
        self._meets_others = has_others and not self._holds(ends).all()
        self.keeps_all = not self._meets_others and bool((self._before_planes(coarse) == 1).all())

    def kept(self, elements: CurrentElements) -> CurrentElements:
        elements = elements.times(self._before_planes(elements))
        return elements.times(self._held(elements)) if self._meets_others else elements

    def _before_planes(self, elements: CurrentElements) -> np.ndarray:
        """The share of each element. One that lies in a plane keeps a half."""
        shares, slack = np.ones(len(elements)), 1e-6 * np.linalg.norm(elements.steps, axis=1)
        for plane in self._planes:
            depths = plane.outward * (plane.level - elements.points[:, plane.axis])
            shares *= np.clip(0.5 + depths / (abs(elements.steps[:, plane.axis]) + slack), 0, 1)
        return shares

    def _held(self, elements: CurrentElements) -> np.ndarray:
        """The share of each element, by bisection where one end is held and the other is not."""
        tails, heads = _ends(elements)
        at_tail, at_head = self._holds(tails), self._holds(heads)
        shares, cut = at_tail.astype(float), at_tail != at_head
        crossing = np.full(cut.sum(), 0.5)
        for halving in range(2, HALVINGS + 2):
            as_tail = self._holds(tails[cut] + crossing[:, None] * elements.steps[cut]) == at_tail[cut]
            crossing += np.where(as_tail, 1, -1) / 2**halving
        shares[cut] = np.where(at_tail[cut], crossing, 1 - crossing)
        return shares

    def _holds(self, points: np.ndarray) -> np.ndarray:
        """A point beyond a plane is judged by its mirror image, since the planes have had their share."""
        for plane in self._planes:
            beyond = plane.outward * (points[:, plane.axis] - plane.level) > 0
            points = np.where(beyond[:, None], plane.reflected(points), points)
        return self._model.find(points).cells >= 0


def _ends(elements: CurrentElements) -> tuple[np.ndarray, np.ndarray]:
    return elements.points - elements.steps / 2, elements.points + elements.steps / 2
