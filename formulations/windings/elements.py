"""A winding as short pieces of current, for integrals over it."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class CurrentElements:
    """At each point (m, 3), a piece along `steps` (m, 3) that carries one of the `shares` (m,) of an ampere-turn."""

    points: np.ndarray
    steps: np.ndarray
    shares: np.ndarray

    def __len__(self) -> int:
        return len(self.shares)

    @property
    def moments(self) -> np.ndarray:
        """J dV, (m, 3)."""
        return self.steps * self.shares[:, None]

    @property
    def lengths(self) -> np.ndarray:
        """Their sum is the mean length of a turn."""
        return np.linalg.norm(self.moments, axis=1)

    def times(self, factors: np.ndarray) -> "CurrentElements":
        """With a factor on each share, and without the elements of which nothing is left."""
        left = factors > 0
        return CurrentElements(self.points[left], self.steps[left], (self.shares * factors)[left])
