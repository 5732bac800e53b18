"""Where each hole is, so that the current around it can be reported by place."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from formulations.model.model import Model


def describe_holes(model: Model) -> list[tuple[str, np.ndarray, np.ndarray]]:
    """For each cut: the region that it rests on, the middle of its hole, and a unit normal about which its current
    turns anticlockwise.

    A cut is a thin membrane across its hole, with a field that jumps by one ampere. The integral of that field
    is therefore the membrane's vector area.
    """
    cuts = model.holes.membranes
    if not cuts.shape[1]:
        return []
    where = model.space.volume(model.space.around(1, abs(cuts).sum(axis=1) > 0), model.space.degree // 2 + 1)
    origin = np.median(where.points, axis=0)
    powers = np.column_stack([np.ones(len(where.points)), where.points - origin])
    monomials = np.eye(3)[:, :, None] * powers[:, None, None, :]
    moments = (cuts.T @ where.load(1, monomials.reshape(-1, 3, 12))).reshape(-1, 3, 4)
    # moments[hole, component] holds the field's integral, and then its first moments in x, y and z.
    areas = np.linalg.norm(moments[:, :, 0], axis=1, keepdims=True)

    # A membrane that is nearly closed has no vector area to speak of, and is described by one of its edges.
    tails, heads = model.points[model.mesh.edges[cuts.indices[cuts.indptr[:-1]]].T]
    extent = np.linalg.norm(moments[:, :, 1:], axis=(1, 2))[:, None] ** (2 / 3)
    flat = areas > 1e-6 * extent
    normals = np.where(flat, moments[:, :, 0], (heads - tails) * cuts.data[cuts.indptr[:-1], None])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    centroids = origin + np.einsum("hi,hij->hj", normals, moments[:, :, 1:]) / np.where(flat, areas, 1)
    positions = np.where(flat, centroids, (tails + heads) / 2)
    positions = np.where(flat, _halfway_through(model, positions, normals), positions)

    return list(zip(_regions(model), positions, normals, strict=True))


def _regions(model: Model) -> list[str]:
    """For each cut, the region in most of whose solids its curl lies."""
    curls = abs(model.space.derivative(1) @ model.holes.membranes)
    crossed = (abs(model.mesh.boundary(3)).T @ curls).tocsc()
    solids = np.split(crossed.indices, crossed.indptr[1:-1])
    return [model.regions[np.bincount(model.labels[some]).argmax() - 1] for some in solids]


def _halfway_through(model: Model, positions: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """Slide each position along its normal to the middle of the bore: the steep faces that join the cut's rim."""
    surface = model.mesh.subcomplex(model.conductor.mask(2) & model.insulator.mask(2), 2)
    incidence = sparse.csr_array(surface.boundary(2).T)
    tails, heads = model.points[surface.edges.T] - positions[0]
    areas = incidence @ np.cross(tails, heads)
    rims = sparse.csc_array(abs(incidence) @ abs(surface.inclusion(1).T @ model.holes.membranes))
    moved = positions.copy()
    directions, group = np.unique(np.round(normals, 6) + 0.0, axis=0, return_inverse=True)
    for number, normal in enumerate(directions):
        steep = np.flatnonzero(abs(areas @ normal) < 0.5 * np.linalg.norm(areas, axis=1))
        sides = abs(incidence[steep])
        count, bore = connected_components(sides @ sides.T, directed=False)
        face, edge = sides.nonzero()
        heights = np.stack([tails[edge] @ normal, heads[edge] @ normal])
        lowest, highest = np.full(count, np.inf), np.full(count, -np.inf)
        np.minimum.at(lowest, bore[face], heights.min(axis=0))
        np.maximum.at(highest, bore[face], heights.max(axis=0))
        holes = np.flatnonzero(group.ravel() == number)
        on_rim = rims[:, holes][steep] > 0
        faces = on_rim.sum(axis=0)
        middles = on_rim.T @ ((lowest + highest) / 2)[bore] / np.maximum(faces, 1)
        shifts = (middles - (positions[holes] - positions[0]) @ normal) * (faces > 0)
        moved[holes] += shifts[:, None] * normals[holes]
    return moved
