"""The holes by name and place, with their currents."""

import numpy as np

from formulations.model.model import Model
from formulations.results.fields import Fields


def describe_holes(model: Model) -> list[tuple[str, np.ndarray, np.ndarray]]:
    """For each hole: its region, its middle, and a unit normal whose largest component is positive."""
    return [
        (model.regions[hole.label - 1], hole.position, _sign(hole.normal) * hole.normal + 0.0)
        for hole in model.openings.holes
    ]


def hole_currents(fields: Fields) -> np.ndarray:
    """Anticlockwise about those normals, (holes, columns)."""
    model = fields.model
    signs = np.array([_sign(hole.normal) for hole in model.openings.holes])
    return signs[:, None] * model.openings.currents(model.space, fields.J, len(fields))


def _sign(normal: np.ndarray) -> float:
    return np.sign(normal[abs(normal).argmax()])
