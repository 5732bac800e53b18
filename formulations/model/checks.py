"""Warnings about a model that can be solved, but perhaps not as its author meant."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cellcomplex.notices import warn
from formulations.model.model import Model, position

AT_EDGES = 0.3  # of a hollow body's thickness, the elements at its edges


def review(model: Model, frequency: float, given_geometry: bool) -> None:
    of_edges = _edges(model) if given_geometry else None
    for message in (
        _unit(model, given_geometry),
        _absent(model),
        _contact(model),
        _skin(model, frequency),
        of_edges,
    ):
        if message:
            warn(message)


def _unit(model: Model, given_geometry: bool) -> str | None:
    points = model.points[model.mesh.subcomplex(model.labels > 0).indices(0)]
    size = np.ptp(points if len(points) else np.zeros((1, 3)), axis=0).max()
    if size > 15 or (given_geometry and 0 < size < 5e-4):
        return f"the bodies are {size:.3g} m across. If that is not meant, set `unit` to that of the coordinates."
    return None


def _absent(model: Model) -> str | None:
    """A region with no volume among others. If none is left at all, the layout has said so."""
    absent = np.setdiff1d(np.arange(1, len(model.regions) + 1), model.labels)
    if not 0 < len(absent) < len(model.regions):
        return None
    return (
        f'nothing is left of "{model.regions[absent[0] - 1]}": it lies beyond the walls, or a later solid or '
        "region replaces it. Its results are 0."
    )


def _contact(model: Model) -> str | None:
    """Metal touches itself at a node if the solids around it are not joined by the faces around it."""
    metal = model.conductor
    on_surface, stride = np.flatnonzero(metal.shared_with(model.insulator, 0)), metal.counts[3]
    face_solids = sparse.csr_array(abs(metal.boundary(3)))
    node_faces = sparse.csr_array(abs(metal.boundary(1)) @ abs(metal.boundary(2)))[on_surface]

    # A corner is a node with one of its solids. An inner face links the two corners at each of its nodes.
    star = sparse.coo_array(node_faces @ face_solids)
    corners = np.sort(star.row.astype(np.int64) * stride + star.col)
    inner = np.flatnonzero(face_solids.sum(axis=1) == 2)
    node, face = node_faces[:, inner].nonzero()
    beside = face_solids[inner].indices.reshape(-1, 2)[face]
    links = np.searchsorted(corners, node.astype(np.int64) * stride + beside.T)
    graph = sparse.coo_array((np.ones(len(node)), links), shape=(len(corners),) * 2)
    count, piece = connected_components(graph, directed=False)
    if count == len(on_surface):
        return None

    nodes, solids = np.divmod(corners, stride)
    pieces_at_node = np.bincount(nodes[np.unique(piece, return_index=True)[1]])
    contacts = np.flatnonzero(pieces_at_node > 1)
    middle = contacts[len(contacts) // 2]
    labels = np.unique(model.labels[metal.indices(3)[solids[nodes == middle]]])
    names = " and ".join(f'"{model.regions[label - 1]}"' for label in labels)
    where = position(model.points[metal.indices(0)[on_surface[middle]]])
    return (
        f"the metal of {names} has a contact along an edge or at a point only, at {where}. No current should "
        "cross there, but a-phi lets some through. Overlap the parts, or leave a gap."
    )


def _edges(model: Model) -> str | None:
    """A surface impedance needs no layers, but its sharp edges need elements that are small against the body."""
    if model.skin is None:
        return None
    on, creases, inside = model.skin.on, model.skin.creases, model.space.volume(model.materials.is_hollow, 2)
    is_sharp = creases.angles < np.radians(140)
    for label in np.unique(model.labels[creases.cells[is_sharp]]):
        volume, area = (rule.weights[model.labels[rule.cells] == label].sum() for rule in (inside, on))
        width = np.median(creases.widths[is_sharp & (model.labels[creases.cells] == label)])
        if width > (most := AT_EDGES * 2 * volume / area):
            return (
                f'the skin in "{model.regions[label - 1]}" is thin, and the elements at its edges are about '
                f"{width:.2g} m wide, so its loss may be off by several percent. Refine them there to {most:.2g} m."
            )
    return None


def _skin(model: Model, frequency: float) -> str | None:
    """Compare the skin depth with the step from the conductor's surface to the next layer of nodes."""
    depths = model.materials.depth_to_resolve(frequency)
    for label in np.unique(model.labels[model.materials.conducts]):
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
