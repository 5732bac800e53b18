"""The model as a network of coils and ports.

Its hybrid matrix W takes the amplitudes of the sources to their responses: the current in a coil or between terminals
to its voltage, and the voltage of any other port to minus its current. A uniform field and a given density count
among the coils.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cellcomplex.notices import warn
from formulations.forms.weak_form import WeakForm
from formulations.sources.names import SourceList
from formulations.sources.ports import Sections

MOST_STRAY = 0.01  # the part of a port's current that may go astray without a warning


def load_factors(form: WeakForm, names: SourceList, s: complex) -> np.ndarray:
    """From the amplitudes of the sources to those of their loads, where d/dt is the factor s."""
    factors = np.ones(len(names), type(s))
    if form.is_integrated:
        factors[names.columns("port")] /= s
    return factors


def hybrid_matrix(form: WeakForm, names: SourceList, stationary: np.ndarray, s: complex) -> np.ndarray:
    """The part of W that the stationary values of the form give."""
    if not form.is_integrated:
        return stationary
    factors = load_factors(form, names, s)
    return -s * stationary * np.outer(factors, factors)


@dataclass(frozen=True, eq=False)
class Network:
    """At one frequency. All matrices are (sources, sources)."""

    names: SourceList
    sections: Sections
    hybrid: np.ndarray
    of_wires: np.ndarray | None = None  # the impedance that the coils' wires add, between the currents

    @cached_property
    def currents(self) -> np.ndarray:
        """From the amplitudes to the currents."""
        return np.where(self._by_voltage[:, None], -self.hybrid, np.eye(len(self.names)))

    @cached_property
    def voltages(self) -> np.ndarray:
        """From the amplitudes to the voltages."""
        induced = np.where(self._by_voltage[:, None], np.eye(len(self.names)), self.hybrid)
        return induced if self.of_wires is None else induced + self.of_wires @ self.currents

    @cached_property
    def amplitudes(self) -> np.ndarray:
        """From the currents to the amplitudes. The admittance is inverted on the currents that can flow."""
        ports, amplitudes = self.names.columns("port"), np.eye(len(self.names), dtype=complex)
        patterns = self.sections.patterns(np.arange(len(ports)))
        admittance = patterns.T @ self.currents[np.ix_(ports, ports)] @ patterns
        not_induced = np.where(self._by_voltage, amplitudes[ports], self.hybrid[ports])
        amplitudes[ports] = patterns @ np.linalg.solve(admittance, patterns.T) @ not_induced
        return amplitudes

    def impedance(self, columns: np.ndarray) -> np.ndarray:
        """Between some sources, with no current in the others."""
        impedance = self.voltages[columns] @ self.amplitudes[:, columns]
        return (impedance + impedance.T) / 2

    def review_bypass(self) -> None:
        for port, bypass in zip(self.names.of_kind("port"), self.sections.bypass, strict=True):
            if bypass > MOST_STRAY * abs(self.hybrid[port.column, port.column]):
                warn(
                    f'the port "{port.name}" touches another conductor, which leads part of its current '
                    "straight back. That part grows as the elements shrink, so the port's impedance and the losses "
                    "are not reliable. Leave a gap of air around the port."
                )

    @property
    def _by_voltage(self) -> np.ndarray:
        return np.array([source.kind == "port" for source in self.names.every])
