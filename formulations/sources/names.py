"""The sources by name. Each has a column in every load."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from formulations.problem import Problem

Kind = Literal["coil", "uniform field", "current density", "port"]
APPLIED: tuple[Kind, ...] = ("coil", "uniform field")


@dataclass(frozen=True)
class Source:
    """Its column is the load of one ampere in a coil, of one volt at a port, or of a field or density as given."""

    name: str
    kind: Kind
    column: int
    amplitude: complex = 1
    is_current_fed: bool = False  # for a port: its amplitude is a current, and its voltage has to be found


@dataclass(frozen=True)
class SourceList:
    every: tuple[Source, ...]

    @classmethod
    def of(cls, problem: Problem) -> "SourceList":
        every: list[Source] = []
        for coil in problem.coils:
            every.append(Source(coil.name, "coil", len(every), coil.phasor))
        if problem.uniform_field is not None:
            every.append(Source("uniform_field", "uniform field", len(every)))
        if problem.current_density is not None:
            every.append(Source("current_density", "current density", len(every)))
        for port in problem.ports:
            every.append(Source(port.name, "port", len(every), port.phasor, port.current is not None))
        return cls(tuple(every))

    def __len__(self) -> int:
        return len(self.every)

    @property
    def amplitudes(self) -> np.ndarray:
        return np.array([source.amplitude for source in self.every], complex)

    def of_kind(self, *kinds: Kind) -> list[Source]:
        return [source for source in self.every if source.kind in kinds]

    def columns(self, *kinds: Kind) -> np.ndarray:
        return np.array([source.column for source in self.of_kind(*kinds)], int)

    def applied_alone(self) -> "SourceList":
        """They come first, and so keep their columns."""
        return SourceList(tuple(self.of_kind(*APPLIED)))

    def side_by_side(
        self, applied: np.ndarray, density: np.ndarray | None = None, ports: np.ndarray | None = None
    ) -> np.ndarray:
        """A column for every source, from those of each kind. What is left out is zero."""
        whole = np.zeros(
            (len(applied), len(self)), np.result_type(applied, float if density is None else density)
        )
        whole[:, self.columns(*APPLIED)] = applied
        if density is not None:
            whole[:, self.columns("current density")] = density
        if ports is not None:
            whole[:, self.columns("port")] = ports
        return whole

    def among_applied(self, matrix: np.ndarray) -> np.ndarray:
        """A matrix between all sources, from one between the applied ones."""
        whole = np.zeros((len(self), len(self)))
        whole[np.ix_(self.columns(*APPLIED), self.columns(*APPLIED))] = matrix
        return whole
