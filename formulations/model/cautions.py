"""Warnings about a model that can be solved, but perhaps not as its author meant."""

import warnings

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cellcomplex import InputWarning
from formulations.model.model import Model, position
from formulations.model.sizes import skin_depth


def review(model: Model, frequency: float, given_geometry: bool) -> None:
    for message in (_unit(model, given_geometry), _contact(model), _skin(model, frequency)):
        if message:
            warnings.warn(message, InputWarning, stacklevel=2)


def _unit(model: Model, given_geometry: bool) -> str | None:
    points = model.points[model.mesh.subcomplex(model.labels > 0).indices(0)]
    size = np.ptp(points if len(points) else np.zeros((1, 3)), axis=0).max()
    if size > 15 or (given_geometry and 0 < size < 5e-4):
        return f"the bodies are {size:.3g} m across. If that is not meant, set `unit` to that of the coordinates."
    return None


def _contact(model: Model) -> str | None:
    """Metal touches itself at a node if the solids around it are not joined by the faces around it."""
    metal = model.conductor
    solids, corners = abs(metal.boundary(3)), abs(metal.boundary(1)) @ abs(metal.boundary(2))
    on_surface = np.flatnonzero(metal.shared_with(model.insulator, 0))
    corners = sparse.csr_array(corners)[on_surface]
    inner = np.flatnonzero(solids.sum(axis=1) == 2)
    node, face = corners[:, inner].nonzero()
    star = sparse.coo_array(corners @ solids)
    keys = np.sort(star.row.astype(np.int64) * metal.counts[3] + star.col)
    pairs = sparse.csr_array(solids)[inner].indices.reshape(-1, 2)[face]
    links = np.searchsorted(keys, node.astype(np.int64) * metal.counts[3] + pairs.T)
    count, piece = connected_components(
        sparse.coo_array((np.ones(len(node)), links), shape=(len(keys),) * 2), directed=False
    )
    if count == len(on_surface):
        return None
    owners = keys // metal.counts[3]
    split = np.flatnonzero(np.bincount(owners[np.unique(piece, return_index=True)[1]]) > 1)
    split = split[len(split) // 2]
    labels = np.unique(model.labels[metal.indices(3)[keys[owners == split] % metal.counts[3]]])
    names = " and ".join(f'"{model.regions[label - 1]}"' for label in labels)
    return (
        f"the metal of {names} has a contact along an edge or at a point only, at "
        f"{position(model.points[metal.indices(0)[on_surface[split]]])}. No current should cross there, but a-phi "
        "lets some through. Overlap the parts, or leave a gap."
    )


def _skin(model: Model, frequency: float) -> str | None:
    """Compare the skin depth with the step from the conductor's surface to the next layer of nodes."""
    depths = skin_depth(model.conductivity, model.permeability, frequency)
    for label in np.unique(model.labels[model.conductivity > 0]):
        cells = model.labels == label
        part = model.mesh.subcomplex(cells)
        edges = part.edges[~part.shared_with(model.insulator, 1)]
        lengths = np.linalg.norm(np.subtract(*model.points[edges.T]), axis=1)
        steps = np.full(len(model.points), np.inf)
        np.minimum.at(steps, edges, lengths[:, None])
        steps = steps[model.insulator.mask(0) & (steps < np.inf)]
        if len(steps) and (step := np.median(steps)) > 0.8 * depths[cells][0]:
            return (
                f'the skin depth in "{model.regions[label - 1]}" is {depths[cells][0]:.2g} m, but the elements at its '
                f"surface are about {step * model.space.degree:.2g} m thick. Refine them there, or raise the degree."
            )
    return None
