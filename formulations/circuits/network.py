"""The model as a network of coils and ports.

Its hybrid matrix W takes the coils' currents and the ports' voltages to the coils' voltages and minus the
ports' currents. The columns of a uniform field and a given density count among the coils'.
"""

from dataclasses import dataclass

import numpy as np

from cellcomplex.notices import warn
from formulations.forms.weak_form import WeakForm
from formulations.sources.names import SourceList
from formulations.sources.ports import Sections
from formulations.sources.sources import Sources

MOST_STRAY = 0.01  # the part of a port's current that may go astray without a warning


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    amplitudes: np.ndarray  # of all sources; those of the ports are their voltages
    currents: np.ndarray  # of the ports
    impedance: np.ndarray | None  # between the ports, if their currents are independent
    coil_impedance: np.ndarray  # with the ports open, and less the coils' own in empty space


def load_factors(form: WeakForm, names: SourceList, s: complex) -> np.ndarray:
    """From the amplitudes of the sources to those of their loads, where d/dt is the factor s."""
    factors = np.ones(len(names), type(s))
    if form.is_integrated:
        factors[names.columns("port")] /= s
    return factors


def hybrid_matrix(form: WeakForm, names: SourceList, stationary: np.ndarray, s: complex) -> np.ndarray:
    """W, from the stationary values of the form."""
    if not form.is_integrated:
        return stationary
    factors = load_factors(form, names, s)
    return -s * stationary * np.outer(factors, factors)


def connect(sources: Sources, hybrid: np.ndarray) -> OperatingPoint:
    """Find the voltages that give the ports their set currents, and the impedances.

    Where Kirchhoff's law ties currents together, a common term in their voltages drives nothing. It is left
    out: the voltages towards a star point sum to zero, and ports on one loop take equal shares.
    """
    names, sections = sources.names, sources.sections
    ports, coils = names.columns("port"), names.columns("coil")
    admittance = -hybrid[np.ix_(ports, ports)]
    fed = np.flatnonzero([port.is_current_fed for port in names.of_kind("port")])

    amplitudes = names.amplitudes
    wanted = amplitudes[ports[fed]]
    amplitudes[ports[fed]] = 0
    when_shorted = -hybrid[ports[fed]] @ amplitudes
    amplitudes[ports[fed]] = _impedance(sections, admittance, fed) @ (wanted - when_shorted)
    currents = -hybrid[ports] @ amplitudes

    scale = max(abs(wanted).max(initial=0), abs(when_shorted).max(initial=0))
    missed = ports[fed][abs(currents[fed] - wanted) > MOST_STRAY * scale]
    if len(missed) and not sections.independent:
        warn(
            f'the port "{names.every[missed[0]].name}" does not carry its given current, because another source '
            "forces a current through its junction. Give one port there a voltage."
        )
    else:
        currents[fed] = wanted
    _review_bypass(sources, admittance)

    impedance = _impedance(sections, admittance, np.arange(len(ports)))
    through_ports = hybrid[np.ix_(coils, ports)] @ impedance @ hybrid[np.ix_(ports, coils)]
    return OperatingPoint(
        amplitudes=amplitudes,
        currents=currents,
        impedance=impedance if sections.independent else None,
        coil_impedance=hybrid[np.ix_(coils, coils)] + through_ports,
    )


def _impedance(sections: Sections, admittance: np.ndarray, ports: np.ndarray) -> np.ndarray:
    """Between some ports, with the others shorted: the inverse of the admittance on the currents that can flow."""
    patterns = sections.patterns(ports)
    return patterns @ np.linalg.solve(patterns.T @ admittance[np.ix_(ports, ports)] @ patterns, patterns.T)


def _review_bypass(sources: Sources, admittance: np.ndarray) -> None:
    ports = sources.names.of_kind("port")
    for number in np.flatnonzero(sources.sections.bypass > MOST_STRAY * abs(admittance.diagonal())):
        warn(
            f'the port "{ports[number].name}" touches another conductor, which leads part of its current '
            "straight back. That part grows as the elements shrink, so the port's impedance and the losses are "
            "not reliable. Leave a gap of air around the port."
        )
