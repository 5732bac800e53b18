"""H–φ: the field itself in the conductors, and a scalar potential with thick cuts in the insulator."""

import numpy as np

from formulations.forms.system import Basis, free_nodes
from formulations.model.model import MU0, Model


def basis(model: Model) -> Basis:
    inner_edges = np.flatnonzero(~(model.insulator | model.flux_normal).mask(1))
    air_nodes = free_nodes(model.insulator, model.flux_normal)
    return Basis(inner_edges, model.holes.cuts, air_nodes, model.holes.windows)


def lowest_frequency(model: Model) -> float:
    """Gradients in a conductor are held by ωμ alone. Below this, the round-off of ρ curl curl outweighs it.

    It is the limit of the conductor that has the lowest. A poorer one limits only the direct solver, which checks.
    """
    limits = []
    for label in np.unique(model.labels[model.conductivity > 0]):
        cells = model.labels == label
        tails, heads = model.points[model.mesh.subcomplex(cells).edges.T]
        shortest = np.quantile(np.linalg.norm(heads - tails, axis=1), 0.05)
        diffusion_time = MU0 * (model.permeability * model.conductivity)[cells][0] * shortest**2
        limits.append(1e-13 / diffusion_time)
    return min(limits, default=0.0)
