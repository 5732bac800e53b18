"""The force on each coil from all fields but its own. For phasors it is the average over time."""

from itertools import product

import numpy as np

from formulations.materials import MU0
from formulations.results import distributions
from formulations.results.couplings import AGREED, Couplings
from formulations.results.fields import Fields
from formulations.results.flux_density import integrated_reaction
from formulations.results.forces import OF_PULL, Forces
from formulations.results.resultants import cross
from formulations.results.surroundings import Plane


def coil_forces(fields: Fields, couplings: Couplings, in_conductor: np.ndarray) -> Forces:
    """`in_conductor` is the H of each applied source at the conductors' Gauss points."""
    amplitudes = np.broadcast_to(fields.amplitudes, (len(fields.amplitudes), len(fields)))
    currents = amplitudes[: len(couplings.kept)]
    products = (currents[:, None] * amplitudes.conj()).real
    values, errors = couplings.pulls @ products, AGREED * couplings.pull_terms @ abs(products)
    halving = _halving_mirrors(fields)
    if currents.any():
        if fields.can_be_integrated and fields.are_closed and halving == fields.surroundings.mirrors:
            of_others, terms = _by_reaction(fields, currents, in_conductor)
        else:
            of_others, terms = _over_windings(fields, currents, couplings)
        values, errors = values + of_others, errors + OF_PULL * terms
    # Across a mirror that halves it, a coil's own field pulls the hardest, and the other half holds it.
    values[:, [plane.axis for plane in halving]] = 0
    return Forces.of(fields.mean_factor * values, fields.mean_factor * errors, fields.model.is_regular)


def _halving_mirrors(fields: Fields) -> list[Plane]:
    """Those in which every coil is its own image."""
    surroundings, disturbed = (
        fields.surroundings,
        [wall.faces for wall in fields.model.walls if wall.disturbs],
    )
    return [
        plane
        for plane in surroundings.mirrors
        if not any((surroundings.planes[plane] & faces).any() for faces in disturbed)
    ]


def _by_reaction(fields: Fields, currents: np.ndarray, in_conductor: np.ndarray) -> np.ndarray:
    """The opposite of each coil's pull on the bodies and the walls, and the sum of its terms' magnitudes.

    That is (2, coils, 3, columns). It needs no sum over pairs of points.
    """
    pulled = {distributions.in_conductors(fields): in_conductor} | fields.on_walls
    pulled |= {iron: fields.sources.applied.field(iron.points) for iron in distributions.on_iron(fields)}
    pulled |= dict.fromkeys(distributions.on_skins(fields), fields.sources.on_skin)
    is_open = all(wall.kind == "far" for wall in fields.model.walls)
    result = np.zeros((2, len(currents), 3, len(fields)))
    for (sources, each), (coil, current) in product(pulled.items(), enumerate(currents)):
        H, pulls = each[:, :, coil, None], np.zeros((len(each), 3, len(fields)))
        if is_open and len(H):
            H = H - H.mean(axis=0)  # Closed currents and whole irons feel no uniform field.
        if sources.currents is not None:
            pulls += cross((sources.currents * current.conj()).real, H)
        if sources.charges is not None:
            pulls += (sources.charges * current.conj()).real[:, None] * H
        weights = MU0 * sources.weights
        result[:, coil] += -np.tensordot(weights, pulls, 1), np.tensordot(weights, abs(pulls), 1)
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
        terms = MU0 * cross(moments, (H * currents[coil].conj()).real)
        result[:, coil] = terms.sum(axis=0), abs(terms).sum(axis=0)
    return result
