"""What the direct currents between terminals add to the hybrid matrix."""

import numpy as np

from formulations.materials import MU0
from formulations.sources.names import APPLIED
from formulations.sources.sources import Sources


def steady_terms(sources: Sources) -> tuple[np.ndarray, np.ndarray]:
    """The parts without and with the factor s, (sources, sources) each."""
    names, currents, field = sources.names, sources.direct_currents, sources.steady_field
    if currents is None or field is None:
        return np.zeros((len(names),) * 2), np.zeros((len(names),) * 2)
    model = currents.model
    metal, iron = model.in_all_metal, model.in_iron
    J = currents.J(metal) * metal.weights[:, None, None]
    through_ports = _products(metal.evaluate(1, sources.sections.steps), J)
    resistive = names.between(["terminals"], ["terminals"], currents.resistance)
    resistive -= names.between(["port"], ["terminals"], through_ports)

    H = field.potential.H(iron) * iron.weights[:, None, None]
    polarisation = model.materials.magnetic.response(iron.cells, H) - MU0 * H
    with_applied = _products(sources.applied.potential(metal.points), J)
    with_applied += _products(iron.evaluate(1, sources.curl_free), polarisation)
    inductive = names.between(["terminals"], ["terminals"], field.inductance)
    return resistive, inductive + names.between(APPLIED, ["terminals"], with_applied)


def _products(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.tensordot(a, b, ((0, 1), (0, 1)))
