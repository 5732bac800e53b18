"""The intervals along one direction, out to a wall or to open space."""

from dataclasses import dataclass

import numpy as np

# Open space ends this many stretch lengths away.
REACH = 1000


@dataclass(frozen=True, eq=False)
class Axis:
    """The control points and weights of a chain of rational maps of degree 1."""

    breaks: np.ndarray
    weights: np.ndarray

    def __len__(self) -> int:
        return len(self.breaks) - 1

    @property
    def middles(self) -> np.ndarray:
        return (self.breaks[:-1] + self.breaks[1:]) / 2


def span(breaks: np.ndarray, walls: np.ndarray, stretch: float) -> Axis:
    """Extend the breaks to the two walls.

    Towards an infinite wall the last map is x = x0 + u / (1 − u/L), with L = `stretch`. Its denominator
    is the weight.
    """
    far = np.array([breaks.min(), breaks.max()]) + np.array([-1, 1]) * REACH * stretch
    breaks = np.unique(np.append(breaks, np.where(np.isfinite(walls), walls, far)))
    weights = np.ones(len(breaks))
    weights[[0, -1]] = np.where(np.isfinite(walls), 1, 1 / (1 + REACH))
    return Axis(breaks, weights)
