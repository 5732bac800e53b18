"""Impedance matrices as resistances and inductances."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from formulations.problem import Problem
from formulations.results.solution import Solution


@dataclass(frozen=True, eq=False)
class Network:
    """Z = R + iωL, as arrays (frequencies, n, n). At 0 Hz, Z does not tell L, which is then nan."""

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


def networks(problem: Problem, solutions: Sequence[Solution]) -> Iterator[Network]:
    """The ports' impedance and the change of the coils', as far as they exist."""
    omega = np.array([2 * np.pi * s.frequency or np.nan for s in solutions])[:, None, None]
    for title, mark, parts, matrices in (
        ("impedance", "", problem.ports, [s.impedance for s in solutions]),
        ("change of impedance", "Δ", problem.coils, [s.impedance_change for s in solutions]),
    ):
        if parts and all(matrix is not None for matrix in matrices):
            Z = np.array(matrices)
            yield Network(title, mark, [part.name for part in parts], Z.real, Z.imag / omega)
