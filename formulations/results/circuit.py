"""The model as a network of coils and ports.

Its hybrid matrix W takes the coils' currents and the ports' voltages to the coils' voltages and minus the
ports' currents. The columns of a uniform field and a given density count among the coils'.
"""

from dataclasses import dataclass

import numpy as np

from formulations.sources.drive import Drive


@dataclass(frozen=True, eq=False)
class Circuit:
    amplitudes: np.ndarray  # of all sources; those of the ports are their voltages
    currents: np.ndarray  # of the ports
    impedance: np.ndarray | None  # between the ports, if their currents are independent
    coil_impedance: np.ndarray  # with the ports open, and less the coils' own in empty space


def connect(drive: Drive, hybrid: np.ndarray) -> Circuit:
    """Find the voltages that give the ports their set currents, and the impedances."""
    ports, coils = slice(drive.fixed, None), slice(len(drive.applied.windings))
    given = np.array([port.phasor for port in drive.ports], complex)
    by_current = np.flatnonzero([port.current is not None for port in drive.ports])
    amplitudes = np.concatenate([drive.applied.amplitudes, np.ones(drive.given.shape[1]), given])
    unknown = drive.fixed + by_current
    amplitudes[unknown] = 0
    amplitudes[unknown] = -np.linalg.solve(
        hybrid[np.ix_(unknown, unknown)], given[by_current] + hybrid[unknown] @ amplitudes
    )
    currents = -hybrid[ports] @ amplitudes
    currents[by_current] = given[by_current]

    admittance = -hybrid[ports, ports]
    independent = drive.sections.independent
    impedance = np.linalg.inv(admittance) if independent else np.linalg.pinv(admittance, 1e-7)
    opened = hybrid[coils, coils] + hybrid[coils, ports] @ impedance @ hybrid[ports, coils]
    return Circuit(amplitudes, currents, impedance if independent else None, opened)
