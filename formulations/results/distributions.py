"""The currents and magnetic charges of the bodies. With the walls' they make a solution's reaction field."""

import numpy as np

from formulations.results.biot_savart import Distribution
from formulations.results.fields import Fields


def in_conductors(fields: Fields) -> Distribution:
    return Distribution.in_volume(fields.model.in_conductor, fields.in_conductor)


def on_skins(fields: Fields) -> list[Distribution]:
    return [fields.sheets.distribution] if fields.sheets else []


def on_iron(fields: Fields) -> list[Distribution]:
    model = fields.model
    if not model.iron.counts[0]:
        return []
    nodes, charges = fields.charges(model.materials.is_iron)
    return [Distribution(model.points[nodes], np.ones(len(nodes)), None, charges)]
