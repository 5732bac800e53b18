"""H–φ: the field itself in the conductors, and a scalar potential with thick cuts in the insulator."""

import numpy as np

from formulations.forms.basis import Basis, free_nodes, inner_edges
from formulations.model.model import Model


def basis(model: Model) -> Basis:
    air_nodes = free_nodes(model.insulator, model.flux_normal)
    return Basis(inner_edges(model), model.cohomology.cuts, air_nodes, model.cohomology.cocycles)


def slowest(model: Model) -> float:
    """Gradients in a conductor are held by ωμ alone. Below this, the round-off of ρ curl curl outweighs it.

    It is the limit of the conductor that has the lowest. A poorer one limits only the direct solver, which checks.
    """
    mu, sigma, limits = model.materials.magnetic.slopes, model.materials.electric.slopes, []
    for label in np.unique(model.labels[model.materials.is_resolved]):
        cells = model.labels == label
        tails, heads = model.points[model.mesh.subcomplex(cells).edges.T]
        shortest = np.quantile(np.linalg.norm(heads - tails, axis=1), 0.05)
        diffusion_time = (mu * sigma)[cells][0] * shortest**2
        limits.append(1e-13 / diffusion_time)
    return min(limits, default=0.0)
