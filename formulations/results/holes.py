"""The holes by name and place, in the order of their currents."""

import numpy as np

from formulations.model.model import Model


def describe_holes(model: Model) -> list[tuple[str, np.ndarray, np.ndarray]]:
    """For each hole: its region, its middle, and a unit normal about which its current turns anticlockwise."""
    return [(model.regions[hole.label - 1], hole.position, hole.normal) for hole in model.openings.holes]
