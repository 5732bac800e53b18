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

    def loads(edges: np.ndarray, solids: np.ndarray) -> np.ndarray:
        where = model.space.volume(model.space.support(1, edges) & solids & model.materials.is_resolved)
        total = where.load(1, fields.J(where))
        if sheets := fields.sheets:
            total += sheets.skin.on.load(1, sheets.currents * solids[sheets.skin.on.cells, None, None])
        return total

    return signs[:, None] * model.openings.currents(loads, len(fields))


def _sign(normal: np.ndarray) -> float:
    return np.sign(normal[abs(normal).argmax()])
