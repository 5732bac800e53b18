"""The model as a network of coils and ports.

Its hybrid matrix W takes the coils' currents and the ports' voltages to the coils' voltages and minus the
ports' currents. The columns of a uniform field and a given density count among the coils'.
"""

from dataclasses import dataclass

import numpy as np

from cellcomplex.notices import warn
from formulations.sources.drive import Drive

MOST_STRAY = 0.01  # the part of a port's current that may go astray without a warning


@dataclass(frozen=True, eq=False)
class Circuit:
    amplitudes: np.ndarray  # of all sources; those of the ports are their voltages
    currents: np.ndarray  # of the ports
    impedance: np.ndarray | None  # between the ports, if their currents are independent
    coil_impedance: np.ndarray  # with the ports open, and less the coils' own in empty space


def connect(drive: Drive, hybrid: np.ndarray) -> Circuit:
    """Find the voltages that give the ports their set currents, and the impedances.

    Where Kirchhoff's law ties currents together, a common term in their voltages drives nothing. It is left
    out: the voltages towards a star point sum to zero, and ports on one loop take equal shares.
    """
    ports, coils = slice(drive.fixed, None), slice(len(drive.applied.windings))
    given = np.array([port.phasor for port in drive.ports], complex)
    by_current = np.flatnonzero([port.current is not None for port in drive.ports])
    amplitudes = np.concatenate([drive.applied.amplitudes, np.ones(drive.given.shape[1]), given])
    unknown, admittance = drive.fixed + by_current, -hybrid[ports, ports]
    amplitudes[unknown] = 0
    when_shorted = -hybrid[unknown] @ amplitudes
    amplitudes[unknown] = _impedance(drive, admittance, by_current) @ (given[by_current] - when_shorted)
    currents = -hybrid[ports] @ amplitudes
    scale = max(abs(given[by_current]).max(initial=0), abs(when_shorted).max(initial=0))
    missed = by_current[abs(currents - given)[by_current] > MOST_STRAY * scale]
    if len(missed) and not drive.sections.independent:
        warn(
            f'the port "{drive.ports[missed[0]].name}" does not carry its given current, because another source '
            "forces a current through its junction. Give one port there a voltage."
        )
    else:
        currents[by_current] = given[by_current]
    _review_bypass(drive, admittance)

    impedance = _impedance(drive, admittance, np.arange(len(given)))
    opened = hybrid[coils, coils] + hybrid[coils, ports] @ impedance @ hybrid[ports, coils]
    return Circuit(amplitudes, currents, impedance if drive.sections.independent else None, opened)


def _impedance(drive: Drive, admittance: np.ndarray, ports: np.ndarray) -> np.ndarray:
    """Between some ports, with the others shorted: the inverse of the admittance on the currents that can flow."""
    patterns = drive.sections.patterns(ports)
    return patterns @ np.linalg.solve(patterns.T @ admittance[np.ix_(ports, ports)] @ patterns, patterns.T)


def _review_bypass(drive: Drive, admittance: np.ndarray) -> None:
    for number in np.flatnonzero(drive.sections.bypass > MOST_STRAY * abs(admittance.diagonal())):
        warn(
            f'the port "{drive.ports[number].name}" touches another conductor, which leads part of its current '
            "straight back. That part grows as the elements shrink, so the port's impedance and the losses are "
            "not reliable. Leave a gap of air around the port."
        )
