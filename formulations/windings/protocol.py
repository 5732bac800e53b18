"""What the solver asks of a coil's winding."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from formulations.problem import Coil
from formulations.windings.elements import CurrentElements
from formulations.windings.racetrack import RacetrackWinding
from formulations.windings.wire import WireWinding


class Winding(Protocol):
    """A winding that carries one ampere-turn. Points have shape (n, 3), and lengths are in metres."""

    def field(self, points: ArrayLike, tolerance: float = 1e-6) -> np.ndarray:
        """H in A/m, of shape (n, 3). Outside the winding, `tolerance` is relative to the local field."""

    def potential(self, points: ArrayLike, tolerance: float = 1e-6) -> np.ndarray:
        """A/μ0 = ∫ J/(4πR) dV in amperes, of shape (n, 3). Its curl is the field, and its divergence 0.

        It vanishes on a coil's axis, so there `tolerance` is relative to its size a little way off.
        """

    def distance(self, points: ArrayLike) -> np.ndarray:
        """The distance to the winding's body, of shape (n,), negative inside."""

    def filaments(self, spacing: float) -> np.ndarray:
        """Lines of current that fill the cross-section, its rim included, of shape (lines, vertices, 3).

        Each follows the current and ends at its first vertex. Neighbouring lines and vertices are at most
        `spacing` apart, unless that would take more than about a million vertices in all.
        """

    def edges(self, spacing: float) -> np.ndarray:
        """The filaments near which the field has its detail: the section's corners, or a wire's axis."""

    def elements(self, level: int) -> CurrentElements:
        """A rule for integrals over the winding. Each level from 0 about doubles its points along the current."""

    @property
    def unsampled_energy(self) -> float:
        """The mean of |H|² over the cross-section that the elements miss, since they lie on a wire's axis."""

    @property
    def area(self) -> float:
        """Of the cross-section."""

    @property
    def thickness(self) -> float:
        """The smaller side of the cross-section, or the wire's diameter."""

    @property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The lower and upper corners of the smallest box around the body."""


def winding(coil: Coil) -> Winding:
    """The winding of a coil whose lengths are in metres. The coil's turns and current are left out."""
    if coil.path is not None:
        return WireWinding.of(coil.path)
    shape = coil.circular or coil.racetrack
    assert shape is not None
    return RacetrackWinding.of(shape)
