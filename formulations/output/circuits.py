"""Impedance matrices as resistances and inductances."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from formulations.results.solution import Solution


@dataclass(frozen=True, eq=False)
class Network:
    """Z = R + iωL, as arrays (frequencies, n, n). At 0 Hz, a change of Z does not tell that of L, which is nan."""

    title: str
    mark: str  # goes before R and L
    names: list[str]
    R: np.ndarray
    L: np.ndarray

    def pairs(self, most: int) -> list[tuple[int, int]]:
        """Each port or coil with itself, and then the mutual terms if that makes at most `most` in all."""
        count = len(self.names)
        mutual = combinations(range(count), 2) if count * (count + 1) // 2 <= most else ()
        return [*((i, i) for i in range(count)), *mutual]

    def label(self, i: int, j: int) -> str:
        return self.names[i] if i == j else f"{self.names[i]} / {self.names[j]}"


def whole(solutions: Sequence[Solution]) -> Network | None:
    """Of the ports and the coils, if there are any, and their currents are independent."""
    matrices = [solution.matrix for solution in solutions if solution.matrix and solution.matrix.names]
    if not matrices:
        return None
    R, L = np.array([m.resistance for m in matrices]), np.array([m.inductance for m in matrices])
    return Network("impedance", "", matrices[0].names, R, L)


def networks(solutions: Sequence[Solution]) -> Iterator[Network]:
    """The whole impedances and the change of the coils', as far as they exist."""
    if network := whole(solutions):
        yield network
    changes = [solution.impedance_change for solution in solutions]
    if solutions[0].coils and all(change is not None for change in changes):
        Z, omega = np.array(changes), np.array([2 * np.pi * s.frequency or np.nan for s in solutions])
        yield Network(
            "change of impedance", "Δ", list(solutions[0].coils), Z.real, Z.imag / omega[:, None, None]
        )
