"""The sources by name. Each has a column in every load."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from formulations.problem import Problem
from formulations.problem.sources import Drive

Kind = Literal["coil", "uniform field", "current density", "magnets", "port", "terminals"]
APPLIED: tuple[Kind, ...] = ("coil", "uniform field")
PORTS: tuple[Kind, ...] = ("port", "terminals")


@dataclass(frozen=True)
class Source:
    """Its column is the load of one ampere in a coil or between terminals, of one volt at any other port, or of a
    field, a density or all magnets as given.
    """

    name: str
    kind: Kind
    column: int
    amplitude: complex = 1
    drive: Drive = "current"  # what the amplitude gives. That of a field or a density counts as a current.
    waveform: str | None = None


@dataclass(frozen=True)
class SourceList:
    every: tuple[Source, ...]

    @classmethod
    def of(cls, problem: Problem) -> "SourceList":
        every: list[Source] = []
        for coil in problem.coils:
            every.append(Source(coil.name, "coil", len(every), coil.phasor, coil.drive, coil.waveform))
        if problem.uniform_field is not None:
            waveform = problem.uniform_field.waveform
            every.append(Source("uniform_field", "uniform field", len(every), waveform=waveform))
        if problem.current_density is not None:
            every.append(Source("current_density", "current density", len(every)))
        if any(part.remanence for part in problem.parts):
            every.append(Source("remanence", "magnets", len(every)))
        for port in problem.ports:
            kind: Kind = "terminals" if port.terminals else "port"
            every.append(Source(port.name, kind, len(every), port.phasor, port.drive, port.waveform))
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

    @property
    def in_matrix(self) -> list[Source]:
        """The ports and then the coils."""
        return self.of_kind(*PORTS) + self.of_kind("coil")

    def applied_alone(self) -> "SourceList":
        """They come first, and so keep their columns."""
        return SourceList(tuple(self.of_kind(*APPLIED)))

    def side_by_side(
        self,
        applied: np.ndarray,
        density: np.ndarray | None = None,
        ports: np.ndarray | None = None,
        terminals: np.ndarray | None = None,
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
        if terminals is not None:
            whole[:, self.columns("terminals")] = terminals
        return whole

    def between(self, rows: Sequence[Kind], columns: Sequence[Kind], block: np.ndarray) -> np.ndarray:
        """A symmetric matrix between all sources, from its block between those of some kinds."""
        whole = np.zeros((len(self), len(self)), block.dtype)
        whole[np.ix_(self.columns(*rows), self.columns(*columns))] = block
        return (whole + whole.T) / (2 if rows == columns else 1)
