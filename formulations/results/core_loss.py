"""The loss that Steinmetz's law gives for a solved field. It does not act back on that field."""

from collections.abc import Mapping

import numpy as np

from formulations.problem import CoreLoss, Problem
from formulations.results.fields import Fields
from formulations.results.sheets import Sheets


def core_laws(problem: Problem) -> dict[str, CoreLoss]:
    """Of the regions that have one."""
    return {part.name: law for part in problem.parts if (law := problem.material(part.material).core_loss)}


def core_losses(fields: Fields, frequencies: np.ndarray, laws: Mapping[str, CoreLoss]) -> np.ndarray:
    """In watts, (labels, columns), from the laws of some regions."""
    model = fields.model
    losses = np.zeros((len(model.regions) + 1, len(fields)))
    for label, name in enumerate(model.regions, 1):
        if name in laws and fields.sheets and model.materials.is_hollow[model.labels == label].any():
            law = laws[name]
            losses[label] = law.k * frequencies**law.alpha * _in_skin(fields.sheets, law.beta)[label]
        elif name in laws:
            law, where = laws[name], model.space.volume(model.labels == label)
            losses[label] = (
                law.k * frequencies**law.alpha * (where.weights @ _peak(fields.B(where)) ** law.beta)
            )
    return losses


def _in_skin(sheets: Sheets, beta: float) -> np.ndarray:
    """The integrals of B^beta, (labels, columns). It falls by the factor e in δ/beta."""
    materials, cells = sheets.model.materials, sheets.skin.on.cells
    depths = np.column_stack([materials.skin_depth(s.imag / (2 * np.pi))[cells] for s in sheets.shifts])
    return sheets.by_label(_peak(materials.magnetic.response(cells, sheets.H)) ** beta * depths / beta)


def _peak(B: np.ndarray) -> np.ndarray:
    """The largest magnitude in a period: half the long axis of the ellipse that the field runs through."""
    return np.sqrt(((abs(B) ** 2).sum(axis=1) + abs((B**2).sum(axis=1))) / 2)
