"""H–φ: the field itself in the conductors, and a scalar potential with thick cuts in the insulator."""

import numpy as np

from formulations.forms.system import Basis, free_nodes
from formulations.model.model import MU0, Model


def basis(model: Model) -> Basis:
    inner_edges = np.flatnonzero(~(model.insulator | model.flux_normal).mask(1))
    air_nodes = free_nodes(model.insulator, model.flux_normal)
    return Basis(inner_edges, model.holes.cuts, air_nodes, model.holes.windows)


def lowest_frequency(model: Model) -> float:
    """Gradients in a conductor are held by ωμ alone. Below this, the round-off of ρ curl curl outweighs it."""
    lowest = 0.0
    for label in np.unique(model.labels[model.conductivity > 0]):
        cells = model.labels == label
        tails, heads = model.points[model.mesh.subcomplex(cells).edges.T]
        shortest = np.quantile(np.linalg.norm(heads - tails, axis=1), 0.05)
        diffusion_time = MU0 * (model.permeability * model.conductivity)[cells][0] * shortest**2
        lowest = max(lowest, 1e-13 / diffusion_time)
    return lowest
