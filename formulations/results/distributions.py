"""The currents and magnetic charges that make a solution's reaction field."""

import numpy as np

from formulations.results.biot_savart import Distribution
from formulations.results.fields import Fields


def in_conductors(fields: Fields) -> Distribution:
    return Distribution.in_volume(fields.model.in_conductor, fields.in_conductor)


def on_iron(fields: Fields) -> list[Distribution]:
    model = fields.model
    if not model.iron.counts[0]:
        return []
    nodes, charges = fields.charges(model.materials.is_iron)
    return [Distribution(model.points[nodes], np.ones(len(nodes)), None, charges)]


def on_walls(fields: Fields) -> list[Distribution]:
    applied, found = fields.sources.applied, []
    in_coils = fields.amplitudes * applied.is_coil[:, None]
    for sheet in fields.surroundings.sheets:
        on = sheet.on
        normals, nothing = on.normals[:, :, None], np.zeros((len(on.points), 3, len(fields)))
        known = nothing - applied.field(on.points) @ in_coils if sheet.of_coils else nothing
        computed = fields.reaction(on) if sheet.computed else nothing
        tangential, normal = (known, computed) if sheet.kind == "flux-normal" else (computed, known)
        currents, charges = -np.cross(normals, tangential, axis=1), -(normals * normal).sum(axis=1)
        # A wall that disturbs the coils may have flat parts that do not, such as planes of symmetry.
        strength = max(abs(currents).max(initial=0), abs(charges).max(initial=0))
        if sheet.computed or strength > 1e-9 * abs(known).max(initial=0):
            found.append(Distribution.on_sheet(on, currents, charges))
    return found
