"""From the responses of the field to the currents and voltages of the coils, the ports and the circuit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cellcomplex.names import ByName
from cellcomplex.notices import warn
from formulations.analyses.changes import current_change
from formulations.circuits.network import Network, hybrid_matrix, load_factors
from formulations.circuits.tableau import OperatingPoint, connect
from formulations.circuits.terminals import steady_terms
from formulations.forms.state import State
from formulations.forms.weak_form import WeakForm
from formulations.problem import CircuitElement
from formulations.results.coils import Coils
from formulations.results.fields import Fields
from formulations.results.postprocessor import Lumped
from formulations.results.solution import Matrix, PortResult, Solution
from formulations.results.surroundings import Surroundings
from formulations.solvers.choice import Responses
from formulations.sources.names import APPLIED, PORTS
from formulations.sources.sources import Sources

# At 0 Hz the inductance is the derivative of the impedance. An imaginary step gives it with no cancellation.
STEP = 1e-40j
COLUMNS_AT_ONCE = 16
TRIAL_ERROR, USUAL_ERROR = 1e-6, 1e-3  # of the field's reactances
MOST_CURRENT_ERROR = 0.01


@dataclass(frozen=True, eq=False)
class Connections:
    """Of one model."""

    surroundings: Surroundings
    sources: Sources
    form: WeakForm
    coils: Coils
    circuit: Sequence[CircuitElement]

    @property
    def needs_inductances(self) -> bool:
        """Whether the coils' own inductances or wires decide some current."""
        drives = {coil.drive for coil in self.sources.names.of_kind("coil")}
        return bool(self.circuit or self.coils.strands or "voltage" in drives)

    def lumped(self, responses: Responses, of_walls: np.ndarray | None) -> list[Lumped]:
        """`of_walls` is what the walls alone add to the coils' inductances, if there is a change of impedance."""
        at_strands = self._at_strands(responses)
        return [
            self._at(responses, f, {coil: H[:, :, f] for coil, H in at_strands.items()}, of_walls)
            for f in range(len(responses.shifts))
        ]

    def _at(
        self, responses: Responses, f: int, at_strands: dict[int, np.ndarray], of_walls: np.ndarray | None
    ) -> Lumped:
        """At the shift number f."""
        names, sections, coils = self.sources.names, self.sources.sections, self.sources.names.columns("coil")
        s, stationary, (resistance, inductance) = responses.shifts[f], responses.stationary[f], self._own
        of_field = hybrid_matrix(self.form, names, stationary, s)
        bare = Network(names, sections, self._is_present * (of_field + resistance + s * inductance))
        bare.review_bypass()
        of_each_wire = {
            coil: strands.impedance(s, coil, at_strands[coil] @ bare.amplitudes)
            for coil, strands in self.coils.strands.items()
        }
        given = names.between(["coil"], ["coil"], np.diag(self.coils.resistances))
        wires = sum(of_each_wire.values(), given)
        network = replace(bare, of_wires=wires)
        point = connect(network, self.circuit, s)

        if s:
            changing = network
            linkages = (bare.hybrid @ point.amplitudes + 1j * wires.imag @ point.currents) / s
        else:
            slope_of_field = -stationary if self.form.is_integrated else responses.slopes
            slope = self._is_present * (inductance + slope_of_field)
            changing = replace(network, hybrid=bare.hybrid.real + STEP * slope.real)
            linkages = slope @ point.amplitudes

        losses = self.coils.resistances * abs(point.currents[coils]) ** 2 / 2
        for coil, impedance in of_each_wire.items():
            losses[coil] = (point.currents.conj() @ impedance.real @ point.currents).real / 2
        with_walls = Network(names, sections, of_field).impedance(coils)
        return Lumped(
            point=point,
            flux_linkages=linkages[coils],
            coil_losses=losses,
            circuit=self._in_circuit(point),
            matrix=_matrix(network, changing, s or STEP) if sections.independent else None,
            impedance=network.impedance(names.columns(*PORTS)) if sections.independent else None,
            impedance_change=None if of_walls is None else with_walls - s * of_walls,
            magnification=self._magnification(network, of_field, point, s),
        )

    @cached_property
    def _own(self) -> tuple[np.ndarray, np.ndarray]:
        """The parts of W, without and with the factor s, that the stationary values leave out."""
        resistance, inductance = steady_terms(self.sources)
        return resistance, inductance + self.coils.inductance(self.sources.names)

    @cached_property
    def _is_present(self) -> np.ndarray:
        """Between all sources. For a coil beyond the walls, W would hold only the error of terms that cancel."""
        is_present = np.ones(len(self.sources.names), bool)
        is_present[self.sources.names.columns("coil")] = self.coils.couplings.kept > 0
        return np.outer(is_present, is_present)

    def _at_strands(self, responses: Responses) -> dict[int, np.ndarray]:
        """For each coil with a wire, H at its elements per unit amplitude: (elements, 3, shifts, sources)."""
        if not self.coils.strands:
            return {}
        names, count = self.sources.names, len(responses.shifts)
        every = np.arange(count * len(names))
        loads = np.array([load_factors(self.form, names, s) for s in responses.shifts])
        found = []
        for some in np.array_split(every, np.ceil(len(every) / COLUMNS_AT_ONCE)):
            f, source = np.divmod(some, len(names))
            amplitudes = np.eye(len(names))[:, source] * loads[f, source]
            rotational, curl_free = np.moveaxis(responses.fields[f, :, :, source], 0, 2) * loads[f, source]
            state = State(rotational, curl_free, amplitudes)
            forms = self.form.fields(state, state.times(responses.shifts[f]))
            of_applied = amplitudes[names.columns(*APPLIED)]
            fields = Fields(self.surroundings, self.sources, forms, of_applied, shifts=responses.shifts[f])
            found.append(self.coils.fields_at_strands(fields))
        return {
            coil: np.dstack([part[coil] for part in found]).reshape(-1, 3, count, len(names))
            for coil in found[0]
        }

    def _in_circuit(self, point: OperatingPoint) -> ByName[PortResult]:
        rows = zip(self.circuit, point.circuit_currents, point.circuit_voltages, strict=True)
        return ByName({element.name: PortResult(complex(i), complex(v)) for element, i, v in rows}, "element")

    def _magnification(
        self, network: Network, of_field: np.ndarray, point: OperatingPoint, s: complex
    ) -> float:
        if not (any(element.capacitor for element in self.circuit) and point.circuit_currents.any()):
            return 0.0
        detuned = replace(network, hybrid=network.hybrid + 1j * TRIAL_ERROR * of_field.imag)
        currents = connect(detuned, self.circuit, s).circuit_currents
        return current_change(currents, point.circuit_currents) / TRIAL_ERROR


def _matrix(network: Network, changing: Network, s: complex) -> Matrix:
    """The second network is that at s, which is not 0."""
    entries = network.names.in_matrix
    columns = np.array([entry.column for entry in entries], int)
    R, L = network.impedance(columns).real, changing.impedance(columns).imag / s.imag
    return Matrix([entry.name for entry in entries], R + 0.0, L + 0.0)


def review_resonance(solutions: Sequence[Solution]) -> None:
    """Warn if a sharp resonance turns the usual error of the default elements into a large one."""
    worst = max(solutions, key=lambda solution: solution.details.magnification)
    if (error := USUAL_ERROR * worst.details.magnification) > MOST_CURRENT_ERROR:
        warn(
            f"the circuit's currents, and all that they drive, may be off by {min(error, 1):.0%} at "
            f"{worst.frequency:g} Hz, where a sharp resonance magnifies the error of the inductances. A tolerance "
            "refines further."
        )
