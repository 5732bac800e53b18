"""The force on each coil from all fields but its own. For phasors it is the average over time."""

import numpy as np

from formulations.materials import MU0
from formulations.results.couplings import AGREED, Couplings
from formulations.results.fields import Fields
from formulations.results.flux_density import integrated_reaction
from formulations.results.forces import OF_PULL, Forces


def coil_forces(fields: Fields, couplings: Couplings, in_conductor: np.ndarray) -> Forces:
    """`in_conductor` is the H of each applied source at the conductors' Gauss points."""
    amplitudes = np.broadcast_to(fields.amplitudes, (len(fields.amplitudes), len(fields)))
    currents = amplitudes[: len(couplings.kept)]
    products = (currents[:, None] * amplitudes.conj()).real
    values, errors = couplings.pulls @ products, AGREED * couplings.pull_terms @ abs(products)
    if currents.any():
        is_open = all(wall.kind == "far" for wall in fields.model.walls)
        if is_open and fields.can_be_integrated and fields.are_closed:
            of_bodies, terms = _by_reaction(fields, currents, in_conductor)
        else:
            of_bodies, terms = _over_windings(fields, currents, couplings)
        values, errors = values + of_bodies, errors + OF_PULL * terms
    return Forces.of(fields.mean_factor * values, fields.mean_factor * errors)


def _by_reaction(fields: Fields, currents: np.ndarray, in_conductor: np.ndarray) -> np.ndarray:
    """The opposite of each coil's pull on the bodies, and the sum of its terms' magnitudes: (2, coils, 3, columns).

    Closed currents and whole irons feel no uniform field, so the mean is left out.
    """
    model, result = fields.model, np.zeros((2, len(currents), 3, len(fields)))

    def add(coil: int, weights: np.ndarray, densities: np.ndarray) -> None:
        result[:, coil] += MU0 * np.tensordot([-densities, abs(densities)], weights, (1, 0))

    if len(in_conductor):
        for coil, current in enumerate(currents):
            H = in_conductor[:, :, coil, None]
            in_phase = (fields.in_conductor * current.conj()).real
            add(coil, model.in_conductor.weights, np.cross(in_phase, H - H.mean(axis=0), axis=1))
    if model.iron.counts[0]:
        nodes, charges = fields.charges(model.materials.is_iron)
        H = fields.sources.applied.field(model.points[nodes])
        H -= H.mean(axis=0)
        for coil, current in enumerate(currents):
            add(coil, np.ones(len(nodes)), (charges * current.conj()).real[:, None] * H[:, :, coil, None])
    return result


def _over_windings(fields: Fields, currents: np.ndarray, couplings: Couplings) -> np.ndarray:
    """The same, from the field of the bodies and the walls at each winding."""
    result = np.zeros((2, len(currents), 3, len(fields)))
    for coil, (elements, _) in enumerate(couplings.samples):
        if not (len(elements) and currents[coil].any()):
            continue
        if fields.can_be_integrated:
            H = integrated_reaction(fields, elements.points)[0]
        else:
            H = fields.reaction(fields.model.find(elements.points))
        moments = fields.sources.applied.turns[coil] * elements.moments[:, :, None]
        terms = MU0 * np.cross(moments, (H * currents[coil].conj()).real, axis=1)
        result[:, coil] = terms.sum(axis=0), abs(terms).sum(axis=0)
    return result
