"""T–Ω: h = T + grad Ω + thick cuts, with Ω everywhere, and T on a cotree of the conductors' inner edges."""

import numpy as np

from cellcomplex.gauge import independent_edges
from formulations.forms.basis import Basis, free_nodes, inner_edges
from formulations.model.model import Model

EXTREME = 1e9  # relative permeability


def basis(model: Model) -> Basis:
    cotree = independent_edges(model.resolved, relative_to=model.insulator | model.flux_normal)
    return _with_edges(model, model.resolved.indices(1)[cotree])


def spanning_set(model: Model) -> Basis:
    return _with_edges(model, inner_edges(model))


def _with_edges(model: Model, edges: np.ndarray) -> Basis:
    # The air would hold the level of an extremely permeable body to no better than round-off, so Ω is fixed there.
    permeability = model.materials.permeability
    highest = model.mesh.subcomplex(permeability >= max(permeability.max(), EXTREME))
    nodes = free_nodes(model.filled, model.flux_normal, highest.mask(0)[model.filled.mask(0)])
    return Basis(edges, model.cohomology.cuts, nodes, model.cohomology.cocycles)
