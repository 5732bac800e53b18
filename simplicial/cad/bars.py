"""Long, straight, parallel bars. They are meshed shorter than they are, which gives cells that are long too."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simplicial.cad.kernel import Shape, centre_of, inertia_of, occ

LONG, SHORTENED = 16, 6  # a bar's length over its width: from which it is shortened, and to which
# The ends hold ever less of a result. Beyond the first factor their cells grow with it, and then get no care.
SHARP_ENDS, NO_ENDS = 4, 40
PARALLEL = 1e-6


@dataclass(frozen=True, eq=False)
class Bars:
    axis: np.ndarray
    factor: float  # by which they are shortened
    ends: np.ndarray  # the middles of their end faces, (n, 3)
    details: np.ndarray  # the size of what matters at each of those: the width, or more beside a great length

    @classmethod
    def among(cls, solids: Sequence[Shape], most: float) -> "Bars":
        """`NO_BARS`, unless all the solids are such. They are shortened by the `most` at most."""
        if most == 1:
            return NO_BARS
        axes, lengths, widths = [], [], []
        for solid in solids:
            moments, directions = np.linalg.eigh(inertia_of(solid))
            # The sides of a box with the same moments, the longest first.
            length, width, _ = np.sqrt(12 * abs(moments.sum() / 2 - moments) / solid.mass)
            if length < LONG * width or _has_features(solid, directions[:, 0], length / 2 - width):
                return NO_BARS
            axes.append(directions[:, 0])
            lengths.append(length)
            widths.append(width)
        if not axes or abs(np.cross(axes, axes[0])).max() > PARALLEL:
            return NO_BARS
        halves, centres = np.outer(lengths, axes[0]) / 2, np.array([centre_of(solid) for solid in solids])
        factor = min(most, float((np.array(lengths) / widths).min() / SHORTENED))
        ends, details = np.vstack([centres - halves, centres + halves]), np.tile(widths, 2)
        kept = slice(None if factor < NO_ENDS else 0)
        return cls(axes[0], factor, ends[kept], details[kept] * max(1, factor / SHARP_ENDS))

    @property
    def spread(self) -> float:
        """What the cells gain for each unit of distance from an end."""
        return 3 if self.factor <= SHARP_ENDS else 4

    @property
    def shortening(self) -> np.ndarray:
        """The linear map, (3, 3)."""
        return np.eye(3) + (1 / self.factor - 1) * np.outer(self.axis, self.axis)

    def shortened(self, solid: Shape) -> Shape:
        return solid if self.factor == 1 else occ.gp_GTrsf(self.shortening.ravel().tolist())(solid).solids[0]


def _has_features(solid: Shape, axis: np.ndarray, reach: float) -> bool:
    """Whether it has a vertex within some reach of its middle, along an axis."""
    points = np.array([(vertex.p.x, vertex.p.y, vertex.p.z) for vertex in solid.vertices])
    return bool((abs((points - centre_of(solid)) @ axis) < reach).any())


NO_BARS = Bars(np.zeros(3), 1.0, np.zeros((0, 3)), np.zeros(0))
