"""The time-averaged force on each region.

On a body that is not permeable it is ∫ J × B. On iron it is Maxwell's stress on the surface, which is too
singular at the corners to be integrated there. With H = Hs + h the stress has a part linear in Hs, which is the
applied field's pull on the iron's currents and charges, and a part quadratic in h. The divergence theorem
moves that one out into the air, under a weight that falls from 1 on the iron to 0 far from it.
"""

import numpy as np

from formulations.model.model import MU0, Model
from formulations.model.seam import Quadrature
from formulations.results.fields import Fields


def forces(fields: Fields, applied: np.ndarray) -> np.ndarray:
    """The force by label, (labels, 3, frequencies), in newtons, given the applied H in the conductors."""
    model, metal = fields.model, fields.model.in_conductor
    products = MU0 * fields.mean_products(fields.H(metal, applied))
    # (J × H)_i = J_j H_k − J_k H_j, with i, j, k in cyclic order.
    total = np.stack([products[:, i - 2, i - 1] - products[:, i - 1, i - 2] for i in range(3)], axis=1)
    irons = np.unique(model.labels[model.permeability != 1])
    if len(irons):
        weights = np.column_stack([_weight(model, label) for label in irons])
        total[irons] += _on_magnetisation(fields, irons, weights, applied)
    return total


def _on_magnetisation(
    fields: Fields, irons: np.ndarray, weights: np.ndarray, applied: np.ndarray
) -> np.ndarray:
    """What the irons feel besides ∫ J × μ0 H, (irons, 3, frequencies).

    The divergence of the stress of h is J × μ0 h in the volume and a traction on every iron's surface. So a
    body's own share is the weighted integral of the stress, less the weighted forces on all else.
    """
    model, space = fields.model, fields.model.space
    result = np.zeros((len(irons), 3, len(fields)))
    metal = model.in_conductor
    lorentz = _mean_cross(fields.in_conductor, MU0 * (fields.H(metal, applied) - applied))
    result -= _weighted(metal, weights, lorentz)
    for i, label in enumerate(irons):
        own = model.labels == label
        nodes, charges = fields.charges(own)
        pulling = fields.applied(model.points[nodes])[:, :, 0]
        result[i] += MU0 / 2 * np.einsum("nf,ni->if", charges, pulling.conj()).real
        skin = space.surface(model.mesh.subcomplex(own).boundary_complex().mask(2), own)
        if np.delete(weights, i, axis=1)[nodes].any():
            inside, outside = _reaction(fields, skin)
            traction = _stress(outside, skin.normals) - _stress(inside, skin.normals)
            result -= _weighted(skin, weights * (np.arange(len(irons)) != i), traction)
    walls = model.on(model.surface([wall for wall in model.walls if wall.kind != "far"]).mask(2))
    result += _weighted(walls, weights, _stress(_reaction(fields, walls)[1], walls.normals))
    return result - _stress_on_slopes(fields, weights)


def _stress_on_slopes(fields: Fields, weights: np.ndarray) -> np.ndarray:
    """∫ (the stress of h) · grad weight, (irons, 3, frequencies). One frequency at a time saves memory."""
    model, space = fields.model, fields.model.space
    result = np.zeros((weights.shape[1], 3, len(fields)))
    gradients = space.derivative(0) @ weights
    sloping = space.around(1, gradients.any(axis=1))
    for solids in (sloping & (model.permeability == 1), sloping & (model.permeability != 1)):
        shell = space.volume(solids)
        slopes = shell.evaluate(1, gradients) * shell.weights[:, None, None]
        iron = (model.permeability[shell.cells] != 1).any()
        for f in range(len(fields)):
            one = fields[f : f + 1]
            h = one.H(shell) - one.applied(shell.points) if iron else one.response.reaction.at(shell)
            for i in range(len(result)):
                result[i, :, f] += _stress(h, slopes[:, :, i]).sum(axis=0)[:, 0]
    return result


def _reaction(fields: Fields, on: Quadrature) -> tuple[np.ndarray, np.ndarray]:
    """h on a surface, just inside and in a thin gap of air just outside."""
    applied, normals = fields.applied(on.points), on.normals[:, :, None]
    H = fields.H(on, applied)
    jump = (fields.model.permeability[on.cells] - 1)[:, None, None] * (normals * H).sum(axis=1, keepdims=True)
    return H - applied, H - applied + jump * normals


def _weight(model: Model, label: int) -> np.ndarray:
    """Nodal values: 1 on and near the region, and 0 near other iron and beyond the region's own size."""
    from scipy.spatial import KDTree

    own = model.mesh.subcomplex(model.labels == label)
    others = model.iron.mask(0) & ~own.mask(0)
    surface = model.points[own.boundary_complex().indices(0)]
    from_own = KDTree(surface).query(model.points)[0] * ~own.mask(0)
    progress = from_own / (0.5 * np.linalg.norm(np.ptp(surface, axis=0)))
    if others.any():
        from_others = KDTree(model.points[others]).query(model.points)[0]
        progress = np.maximum(progress, from_own / (from_own + from_others + 1e-300))
    t = np.clip((progress - 0.1) / 0.8, 0, 1)
    return 1 - t * t * (3 - 2 * t)


def _weighted(where: Quadrature, weights: np.ndarray, density: np.ndarray) -> np.ndarray:
    """The integral of a density (m, 3, frequencies) under each iron's weight: (irons, 3, frequencies)."""
    return np.einsum("mr,mif->rif", where.evaluate(0, weights)[:, 0] * where.weights[:, None], density)


def _stress(h: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """The time average of μ0 (h (h · n) − ½ |h|² n)."""
    along = np.einsum("mif,mi->mf", h.conj(), normals)[:, None]
    return MU0 / 2 * ((h * along).real - (abs(h) ** 2).sum(axis=1, keepdims=True) / 2 * normals[:, :, None])


def _mean_cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.cross(a, b.conj(), axis=1).real / 2
