"""Kirchhoff's laws in time: d/dt (M y) + K y = what the drives give, as in the tableau of phasors.

The unknowns y are the amplitudes of the sources and their responses, the currents of the circuit's elements, the
potentials of its nodes, and the common terms. The first rows, which tie the responses to the field, hold only −r here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from formulations.circuits.network import Network
from formulations.circuits.tableau import OperatingPoint, common_terms, incidence_of, joins_of
from formulations.problem import CircuitElement
from formulations.sources.names import SourceList
from formulations.sources.ports import Sections


@dataclass(frozen=True)
class Drive:
    """A row of the equations whose right side is given."""

    row: int
    value: complex
    waveform: str | None
    is_voltage: bool


@dataclass(frozen=True, eq=False)
class Wiring:
    names: SourceList
    circuit: Sequence[CircuitElement]
    M: np.ndarray
    K: np.ndarray
    # From y to the currents and the voltages of the sources and then of the elements.
    currents: np.ndarray
    voltages: np.ndarray

    @classmethod
    def of(cls, names: SourceList, sections: Sections, circuit: Sequence[CircuitElement]) -> "Wiring":
        incidence, joins = incidence_of(circuit), joins_of(circuit, names)
        common = common_terms(Network(names, sections, np.zeros(0)), circuit, incidence, joins)
        sizes = len(names), len(names), len(circuit), incidence.shape[1], common.shape[1]
        a, r, j, potentials, missing = np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1])
        is_port = np.array([[source.kind == "port"] for source in names.every])
        by_voltage = np.array([[source.drive == "voltage"] for source in names.every])
        currents, voltages, v = np.where(is_port, -r, a), np.where(is_port, a, r), incidence @ potentials

        def column(key: str) -> np.ndarray:
            return np.array([getattr(element, key) or 0.0 for element in circuit])[:, None]

        sets_current = np.array([element.kind in ("capacitor", "current") for element in circuit], bool)
        K = np.vstack(
            [
                -r,
                np.where(by_voltage, voltages, currents) - joins.T @ j + common @ missing,
                np.where(sets_current[:, None], j, v - column("resistor") * j - joins @ voltages),
                incidence.T @ j,
                common.T @ voltages,
            ]
        )
        M = -j.T @ (column("capacitor") * v + column("inductor") * j)
        return cls(names, circuit, M, K, np.vstack([currents, j]), np.vstack([voltages, v]))

    def __len__(self) -> int:
        return len(self.K)

    @property
    def elements(self) -> range:
        """Their rows, which are also the places of their currents."""
        return range(2 * len(self.names), 2 * len(self.names) + len(self.circuit))

    @cached_property
    def drives(self) -> list[Drive]:
        own = [
            Drive(len(self.names) + s.column, s.amplitude, s.waveform, s.drive == "voltage")
            for s in self.names.every
            if s.drive != "circuit"
        ]
        rows = zip(self.elements, self.circuit, strict=True)
        sources = [(row, element) for row, element in rows if element.kind in ("voltage", "current")]
        return own + [Drive(row, e.phasor, e.waveform, e.kind == "voltage") for row, e in sources]

    @cached_property
    def charges(self) -> dict[int, float]:
        """M y at t = 0, in the rows of the capacitors that have an initial voltage."""
        rows = zip(self.elements, self.circuit, strict=True)
        return {row: -e.capacitor * e.initial for row, e in rows if e.capacitor and e.initial is not None}

    def point(self, y: np.ndarray, given: np.ndarray) -> OperatingPoint:
        """What is `given`, the right side, is reported with no round-off."""
        count = len(self.names)
        currents, voltages = self.currents @ y, self.voltages @ y
        for drive in self.drives:
            (voltages if drive.is_voltage else currents)[drive.row - count] = given[drive.row]
        amplitudes = np.where(
            [source.kind == "port" for source in self.names.every], y[:count], currents[:count]
        )
        return OperatingPoint(
            amplitudes, currents[:count], voltages[:count], currents[count:], voltages[count:]
        )
