"""Round parts that lie above one another on different axes, as two charging pads do.

Seen from above their circles cross, which would take very many patches. So they are laid out on one axis, and the
air between them is then sheared. That is an affine map of each patch, so the bodies stay exact.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from iga.geometry.domain import Domain
from iga.solids.shapes import Cylinder, Shape, bounds, moved

MOST_LEAN = 2  # the offset over the gap. At 3, a force has been off by 1%.


@dataclass(frozen=True, eq=False)
class Stacks:
    """A stack is a set of shapes with no free height between them. There is a row for each, from the bottom up."""

    heights: np.ndarray  # (n, 2): its bottom and its top
    axes: np.ndarray  # (n, 2): that of its widest cylinder, or else that of a stack nearby

    @classmethod
    def of(cls, shapes: Sequence[Shape]) -> "Stacks":
        """Some of the shapes must be cylinders."""
        heights = np.array(sorted(bounds(shape)[:, 2].tolist() for shape in shapes))
        reached = np.maximum.accumulate(heights[:, 1])
        is_first = np.append(True, heights[1:, 0] > reached[:-1])
        heights = np.column_stack([heights[is_first, 0], reached[np.roll(is_first, -1)]])
        cylinders = [shape for shape in shapes if isinstance(shape, Cylinder)]

        def axis(bottom: float, top: float) -> tuple[float, ...]:
            def rank(cylinder: Cylinder) -> tuple[float, float]:
                return max(bottom - cylinder.center[2], cylinder.center[2] - top, 0), -cylinder.radii[1]

            return min(cylinders, key=rank).center[:2]

        return cls(heights, np.array([axis(*ends) for ends in heights]))

    @property
    def moves(self) -> np.ndarray:
        """Whether any is offset along x, and along y."""
        return np.asarray((self.axes != self.axes[0]).any(axis=0))

    @property
    def are_far_apart(self) -> bool:
        """Enough for the air between them to lean."""
        gaps = self.heights[1:, 0] - self.heights[:-1, 1]
        return bool((np.linalg.norm(np.diff(self.axes, axis=0), axis=1) <= MOST_LEAN * gaps).all())

    def aligned(self, shape: Shape) -> Shape:
        """Moved with its stack on to the lowest one's axis."""
        return moved(shape, -self._offsets(bounds(shape)[:, 2].mean()))

    def aligned_circles(
        self, circles: Sequence[tuple[float, float, float]]
    ) -> list[tuple[float, float, float]]:
        """Those of some (x, y, radius) that are on the axis of a stack, moved with it."""
        x, y = self.axes[0].tolist()
        return [
            (x, y, radius) for *centre, radius in circles if np.isclose(self.axes, centre).all(axis=1).any()
        ]

    def sheared(self, domain: Domain) -> Domain:
        """From a layout of the aligned shapes to one of the true ones."""
        groups = (replace(g, points=g.points + self._offsets(g.points[..., 2])) for g in domain.groups)
        return replace(domain, groups=tuple(groups))

    def _offsets(self, z: np.ndarray) -> np.ndarray:
        """At some heights, (..., 3)."""
        x, y = (np.interp(z, self.heights.ravel(), (at - at[0]).repeat(2)) for at in self.axes.T)
        return np.stack([x, y, np.zeros_like(x)], axis=-1)
