"""The potentials of A–φ where conductivities differ widely, as those of copper and water do."""

from dataclasses import replace

import numpy as np
from scipy import sparse

import cellcomplex as cc
from formulations.forms.basis import Basis, free_nodes
from formulations.model.model import Model

LEVEL_RATIO = 1e4  # conductivities within this factor need no special care


def with_floating_potentials(basis: Basis, model: Model) -> Basis:
    """The same span, with one column for the potential of each good conductor that poor ones hold.

    As a sum of the nodes' gradients, that potential has no field in the good conductor only up to round-off, which
    outweighs the poor ones. So it gets an exact column of its own, in place of one of its nodes.
    """
    conductivity = model.materials.conductivity
    nodes, columns = basis.nodes.copy(), [basis.cocycles]
    levels = int(np.log(model.materials.contrast) / np.log(LEVEL_RATIO))
    for level in range(levels, 0, -1):
        good = model.mesh.subcomplex(conductivity * LEVEL_RATIO**level >= conductivity.max())
        # One node stands for each piece that is not held by a wall, and has no column from a lower level.
        leaders = nodes & good.mask(0) & ~free_nodes(good, model.flux_parallel)
        piece = cc.components(good)
        members = sparse.csc_array((np.ones(len(piece), int), (np.arange(len(piece)), piece)))
        floating = members[:, piece[leaders[good.indices(0)]]]
        columns.append(model.space.derivative(0) @ (good.inclusion(0) @ floating))
        nodes &= ~leaders
    return replace(basis, nodes=nodes, cocycles=sparse.hstack(columns, format="csc"))
