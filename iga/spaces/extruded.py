"""The scalar stiffness on a plane layout that is extruded along z.

It is K ⊗ Mz + M ⊗ Kz, with K and M those of the plane. In the eigenfunctions of the z axis it falls apart into
one plane problem for each eigenvalue, and those are far cheaper to factorise than the whole.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from iga import bsplines
from iga.identify import identify
from iga.measures import is_extruded
from iga.spaces.assembly import assemble
from iga.spaces.axis import Axis
from iga.spaces.block import Block
from iga.spaces.separable import Operator
from iga.spaces.splines import Splines


def laplace_inverse(
    splines: Splines, free: np.ndarray, factorise: Callable[[sparse.sparray], Operator]
) -> Operator | None:
    """The inverse of the unweighted stiffness, on real columns over the `free` nodes.

    The other nodes must be whole columns and end planes, or a single node. If not, there is no such inverse.
    """
    layers, blocks = splines.domain.layers, splines.blocks
    if layers is None or not is_extruded(splines.domain):
        return None
    axis = Axis.along([blocks[g][r : r + 1] for g, r in splines.domain.places[:layers]], 2, splines.count)
    nodes = _columns(splines, axis, layers)
    columns, levels = free[nodes].any(axis=1), free[nodes].any(axis=0)
    kept = slice(int(not levels[0]), None if levels[-1] else -1)
    stiffness, mass = (matrix[columns][:, columns] for matrix in _plane_matrices(splines, axis, nodes))
    nodes = np.ascontiguousarray(nodes[columns, kept].T)
    pinned = nodes[~free[nodes]]
    if len(pinned) != (columns.all() and levels.all()):
        return None
    (values, vectors), _ = axis.modes(slice(0, layers), kept)
    planes = [stiffness + value * mass for value in values]
    if len(pinned):
        # The last mode is constant along z. Its load adds up to zero, so a spring at one node changes nothing.
        spring = np.arange(columns.sum()) == planes[-1].diagonal().argmax()
        planes[-1] += sparse.diags_array(spring * planes[-1].diagonal())
    invert = factorise(sparse.block_diag(planes, format="csr"))

    def solve(load: np.ndarray) -> np.ndarray:
        whole = np.zeros((len(free), load.shape[1]))
        whole[free], whole[pinned] = load, -load.sum(axis=0)
        modes = invert((vectors.T @ whole[nodes].reshape(len(nodes), -1)).reshape(nodes.size, -1))
        whole[nodes] = (vectors @ modes.reshape(len(nodes), -1)).reshape(*nodes.shape, -1)
        return whole[free] - whole[pinned].sum(axis=0)

    return solve


def _columns(splines: Splines, axis: Axis, layers: int) -> np.ndarray:
    """The nodes' numbers, (nodes of the plane, nodes along z)."""
    level, links = np.empty(splines.sizes[0], int), []
    for block in splines.blocks:
        cells = block.cells[0][0]
        level[cells] = axis.starts[block.geometry.numbers % layers, None, None, None] + np.arange(
            cells.shape[3]
        )
        links.append(np.stack([cells[..., :-1].ravel(), cells[..., 1:].ravel()]))
    below, above = np.hstack(links)
    first, _ = identify(len(level), below, above, np.zeros(len(below), bool))
    return np.lexsort([level, first]).reshape(-1, axis.starts[-1] + 1)


def _plane_matrices(splines: Splines, axis: Axis, nodes: np.ndarray) -> list[sparse.csr_array]:
    """K and M, from the lowest layer as a single element whose splines along z all have the same number.

    Those add up to the constant 1, so that the integral over z is the layer's height.
    """
    slabs = []
    for block in splines.blocks:
        lowest = block[block.geometry.numbers % len(axis.roots) == 0]
        if len(lowest):
            ends, count = lowest.breaks[2][:, [0, -1]], lowest.degree + 1
            cells, signs = (
                np.repeat(part[0][0][..., :1], count, axis=3) for part in (lowest.cells, lowest.signs)
            )
            multiplicities = (*lowest.multiplicities[:2], np.array([count, count]))
            slabs.append(
                Block(
                    lowest.geometry,
                    lowest.degree,
                    (*lowest.breaks[:2], ends),
                    multiplicities,
                    ((cells,),),
                    ((signs,),),
                )
            )
    u, w = bsplines.gauss(np.array([[0.0, 1.0]]), splines.count)
    height = w[0] @ slabs[0].geometry[:1].map([u[:, :1], u[:, :1], u])[1][0, 0, 0, :, 2, 2]
    whole = (
        assemble(slabs, 0, nodes.size, lambda *_: 1 / height, splines.count, derive)
        for derive in (True, False)
    )
    return [matrix[nodes[:, 0]][:, nodes[:, 0]] for matrix in whole]
