"""Conductors of very different conductivity in one model, such as copper and water."""

from dataclasses import replace

import numpy as np
from scipy import sparse

import cellcomplex as cc
from cellcomplex.notices import warn
from formulations.forms.system import Basis, free_nodes
from formulations.model.model import Model

LEVEL_RATIO = 1e4  # conductivities within this factor need no special care
MOST_CONTRAST = 1e13  # beyond it, the round-off of a good conductor's field H is a poor one's whole current


def contrast(model: Model) -> float:
    """The highest conductivity over the lowest that is not zero."""
    present = model.conductivity[model.conductivity > 0]
    return float(present.max() / present.min()) if len(present) else 1.0


def warn_of_drowned_currents(model: Model) -> None:
    """For the magnetic formulations: name the regions whose current is too small to be a curl of H."""
    conductivity = model.conductivity
    is_poor = (conductivity > 0) & (conductivity * MOST_CONTRAST < conductivity.max())
    for label in np.unique(model.labels[is_poor]):
        warn(
            f'"{model.regions[label - 1]}" conducts over {MOST_CONTRAST:g} times less than the best conductor, '
            "so round-off may spoil its own current and loss. Give it no conductivity, or use the formulation a-phi."
        )


def with_floating_potentials(basis: Basis, model: Model) -> Basis:
    """For A–φ: the same span, with one column for the potential of each good conductor that poor ones hold.

    As a sum of the nodes' gradients, that potential has no field in the good conductor only up to round-off, which
    outweighs the poor ones. So it gets an exact column of its own, in place of one of its nodes.
    """
    nodes, columns = basis.nodes.copy(), [basis.cocycles]
    levels = int(np.log(contrast(model)) / np.log(LEVEL_RATIO))
    for level in range(levels, 0, -1):
        good = model.mesh.subcomplex(model.conductivity * LEVEL_RATIO**level >= model.conductivity.max())
        # One node stands for each piece that is not held by a wall, and has no column from a lower level.
        leaders = nodes & good.mask(0) & ~free_nodes(good, model.flux_parallel)
        piece = cc.components(good)
        members = sparse.csc_array((np.ones(len(piece), int), (np.arange(len(piece)), piece)))
        floating = members[:, piece[leaders[good.indices(0)]]]
        columns.append(model.space.derivative(0) @ (good.inclusion(0) @ floating))
        nodes &= ~leaders
    return replace(basis, nodes=nodes, cocycles=sparse.hstack(columns, format="csc"))
