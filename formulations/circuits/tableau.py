"""Kirchhoff's laws for the model's network, its drives, and the circuit around it, as one small linear system.

The unknowns are the amplitudes of the sources, the currents of the circuit's elements, and the potentials of its
nodes. Where the metal itself ties the currents of ports together, a common term in their voltages may drive nothing.
It is left out: the voltages towards a star point sum to zero, and ports on one loop take equal shares.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from cellcomplex import InputError
from cellcomplex.notices import warn
from formulations.circuits.network import MOST_STRAY, Network
from formulations.problem import CircuitElement
from formulations.problem.circuit import GROUND
from formulations.problem.wiring import named
from formulations.sources.names import PORTS, SourceList

MOST_ROUND_OFF = 1e-3  # of the largest current


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    """Each array runs over the sources, and those of the circuit over its elements."""

    amplitudes: np.ndarray
    currents: np.ndarray
    voltages: np.ndarray
    circuit_currents: np.ndarray
    circuit_voltages: np.ndarray


def connect(network: Network, circuit: Sequence[CircuitElement], s: complex) -> OperatingPoint:
    """Where d/dt is the factor s."""
    names, given = network.names, network.names.amplitudes
    incidence, joins = incidence_of(circuit), joins_of(circuit, names)
    common = common_terms(network, circuit, incidence, joins)
    by_voltage = np.array([source.drive == "voltage" for source in names.every])
    drives = np.where(by_voltage[:, None], network.voltages, network.currents)
    of_voltage, of_current, values = np.array([_law(element, s) for element in circuit]).reshape(-1, 3).T

    # The rows: each source's drive, each element's law, the sum of the currents at each node, each common term.
    sizes = len(names), len(circuit), incidence.shape[1], common.shape[1]
    blocks = {
        (0, 0): drives,
        (0, 1): -joins.T,
        (0, 3): common,
        (1, 0): -joins @ network.voltages,
        (1, 1): np.diag(of_current),
        (1, 2): of_voltage[:, None] * incidence,
        (2, 1): incidence.T,
        (3, 0): common.T @ network.voltages,
    }
    matrix = np.block(
        [[blocks.get((i, j), np.zeros((m, n))) for j, n in enumerate(sizes)] for i, m in enumerate(sizes)]
    )
    right = np.concatenate([given, values, np.zeros(sum(sizes[2:]))])
    labels = [*(source.name for source in names.every), *(element.name for element in circuit)]
    solution = _solved(matrix, right, network.currents, labels, s)
    amplitudes, in_circuit, potentials, missing = np.split(solution, np.cumsum(sizes)[:-1])

    # What is given is reported as it was given, with no round-off.
    is_known = np.array([source.drive == "current" and source.kind != "port" for source in names.every])
    amplitudes[is_known] = given[is_known]
    currents = network.currents @ amplitudes
    voltages = np.where(by_voltage, given, network.voltages @ amplitudes)
    if _are_carried(network, amplitudes, common @ missing):
        currents = np.where([source.drive == "current" for source in names.every], given, currents)
    return OperatingPoint(amplitudes, currents, voltages, in_circuit, incidence @ potentials)


def _law(element: CircuitElement, s: complex) -> tuple[complex, complex, complex]:
    """The a, b and c of a V + b I = c. For a coil or a port, the model's voltage is still to be subtracted."""
    if element.capacitor is not None:
        return s * element.capacitor, -1, 0
    if element.current is not None:
        return 0, 1, element.phasor
    return 1, -(element.resistor or s * (element.inductor or 0)), element.phasor


def incidence_of(circuit: Sequence[CircuitElement]) -> np.ndarray:
    """From the potentials of all nodes but ground to the voltages of the elements."""
    nodes = list(dict.fromkeys([GROUND, *(node for element in circuit for node in element.nodes)]))
    incidence = np.zeros((len(circuit), len(nodes)))
    for row, element in zip(incidence, circuit, strict=True):
        np.add.at(row, list(map(nodes.index, element.nodes)), [1, -1])
    return incidence[:, 1:]


def joins_of(circuit: Sequence[CircuitElement], names: SourceList) -> np.ndarray:
    """(elements, sources): 1 where an element is a coil or a port."""
    coils = {coil.name: coil.column for coil in names.of_kind("coil")}
    ports = {port.name: port.column for port in names.of_kind(*PORTS)}
    joins = np.zeros((len(circuit), len(names)))
    for row, element in zip(joins, circuit, strict=True):
        if element.coil is not None:
            row[coils[element.coil]] = 1
        if element.port is not None:
            row[ports[element.port]] = 1
    return joins


def common_terms(
    network: Network, circuit: Sequence[CircuitElement], incidence: np.ndarray, joins: np.ndarray
) -> np.ndarray:
    """An orthonormal basis (sources, n) of the voltages that drive no current, in the metal or in the circuit."""
    names, ports = network.names, network.names.columns("port")
    if network.sections.independent:
        return np.zeros((len(names), 0))
    may_change = [source.kind == "port" and source.drive != "voltage" for source in names.every]
    voltages, loops = np.eye(len(names))[:, may_change], network.sections.loops
    takes_any = np.array([element.current is not None for element in circuit], bool)
    around_loops = np.hstack([loops @ voltages[ports], np.zeros((len(loops), incidence.shape[1]))])
    across_elements = np.hstack([-joins @ voltages, incidence])[~takes_any]
    idle = linalg.null_space(np.vstack([around_loops, across_elements]))
    return linalg.orth(voltages @ idle[: voltages.shape[1]])


def _solved(
    matrix: np.ndarray, right: np.ndarray, to_currents: np.ndarray, labels: list[str], s: complex
) -> np.ndarray:
    """Or an error that names the sources and elements whose currents round-off would decide."""
    rows = np.maximum(abs(matrix).max(axis=1), 1e-300)
    matrix, right, sources = matrix / rows[:, None], right / rows, len(to_currents)
    try:
        inverse = np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        errors = abs(np.linalg.svd(matrix)[2][-1, : len(labels)])
    else:
        solution = inverse @ right
        solution += inverse @ (right - matrix @ solution)
        responses = np.vstack([to_currents @ inverse[:sources], inverse[sources : len(labels)]])
        errors = np.finfo(float).eps * abs(responses) @ (abs(matrix) @ abs(solution))
        sizes = np.append(abs(to_currents) @ abs(solution[:sources]), abs(solution[sources : len(labels)]))
        if errors.max() <= MOST_ROUND_OFF * sizes.max():
            return solution
    culprits = dict.fromkeys(labels[i] for i in np.flatnonzero(~(errors < 0.01 * errors.max())))
    raise InputError(
        f"at {abs(s) / (2 * np.pi):g} Hz nothing limits the current in {named(culprits)}, as in a resonance with no "
        "loss, between coils that coincide, or in a coil beyond the walls. Add a resistance there."
    )


def _are_carried(network: Network, amplitudes: np.ndarray, missing: np.ndarray) -> bool:
    """Whether the ports carry the currents that they are given. If not, that gets a warning."""
    ports = network.names.columns("port")
    when_shorted = network.currents[ports] @ np.where(np.isin(np.arange(len(missing)), ports), 0, amplitudes)
    scale = abs(np.append(when_shorted, network.currents[ports] @ amplitudes + missing[ports])).max(initial=0)
    for column in np.flatnonzero(abs(missing) > MOST_STRAY * scale)[:1]:
        warn(
            f'the port "{network.names.every[column].name}" does not carry its given current, because another '
            "source forces a current through its junction. Give one port there a voltage."
        )
        return False
    return True
