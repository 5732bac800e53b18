"""The force on each region, from the discrete field.

On a body that is not permeable it is ∫ J × B. On iron it is Maxwell's stress on the surface, which is too
singular at the corners to be integrated there. With H = Hs + h the stress has a part linear in Hs, which is the
applied field's pull on the iron's currents and charges, and a part quadratic in h. The divergence theorem
moves that one out into the air, under a weight that falls from 1 on the iron to 0 far from it. A hollow body
counts as iron, with a sheet for its currents and charges.
"""

from functools import partial

import numpy as np
from scipy import sparse

from formulations.linalg.threads import side_by_side
from formulations.materials import MU0
from formulations.model.model import Model
from formulations.results.fields import Fields
from formulations.results.resultants import COMPONENTS, Product, cross, resultants
from formulations.space import Quadrature

FINE_RULE = 4  # Away from the iron the stress is smooth, so beyond this order a rule may have one point less.


def stress_forces(fields: Fields, applied: np.ndarray) -> np.ndarray:
    """The resultants and the sums of their terms' magnitudes, (2, labels, 12, columns).

    `applied` is the applied H in the conductors.
    """
    model, metal = fields.model, fields.model.in_conductor
    H, labels = fields.H(metal, applied), model.labels[metal.cells]
    by_label = sparse.csr_array(
        (metal.weights, (labels, np.arange(len(labels)))), shape=(len(model.regions) + 1, len(labels))
    )
    total = resultants(by_label, metal.points, cross, fields.in_conductor, MU0 * H)
    irons = np.unique(model.labels[model.materials.is_iron | model.materials.is_hollow])
    if len(irons):
        weights = np.column_stack([_weight(model, label) for label in irons])
        total[:, irons] += _on_magnetisation(fields, irons, weights, H - applied)
    return total


def _on_magnetisation(fields: Fields, irons: np.ndarray, weights: np.ndarray, h: np.ndarray) -> np.ndarray:
    """What the irons feel besides ∫ J × μ0 H, (2, irons, 12, columns), given h in the conductors.

    The divergence of the stress of h is J × μ0 h in the volume and a traction on every iron's surface. So a
    body's own share is the weighted integral of the stress, less the weighted forces on all else.
    """
    model, space = fields.model, fields.model.space
    result = _weighted(model.in_conductor, weights, cross, fields.in_conductor, -MU0 * h)
    for i, label in enumerate(irons):
        own = model.labels == label
        if model.materials.is_hollow[own].any():
            result += _on_sheet(fields, own, i, weights)
            continue
        nodes, charges = fields.charges(own)
        points, each = model.points[nodes], np.full((1, len(nodes)), MU0)
        result[:, [i]] += resultants(each, points, np.multiply, charges[:, None], fields.applied(points))
        skin = space.surface(model.mesh.subcomplex(own).boundary_complex().mask(2), own)
        if np.delete(weights, i, axis=1)[nodes].any():
            inside, outside = _reaction(fields, skin)
            # The stress is symmetric in its two fields, so this is that inside less that outside.
            of_others = weights * (np.arange(len(irons)) != i)
            result += _weighted(skin, of_others, _stress(skin.normals), inside - outside, inside + outside)
    walls = model.on(model.surface([wall for wall in model.walls if wall.kind != "far"]).mask(2))
    on_walls = _reaction(fields, walls)[1]
    result += _weighted(walls, weights, _stress(walls.normals), on_walls, on_walls)
    return result + _stress_on_slopes(fields, weights)


def _on_sheet(fields: Fields, own: np.ndarray, i: int, weights: np.ndarray) -> np.ndarray:
    """For a hollow body that is iron number i: the applied field's pull, and the others' shares of its traction."""
    assert fields.sheets is not None
    on, sheet = fields.sheets.skin.on, fields.sheets.distribution
    assert sheet.currents is not None and sheet.charges is not None
    mine, normals = own[on.cells], on.normals[:, :, None]
    applied, areas = (
        np.tensordot(fields.sources.on_skin, fields.amplitudes, 1),
        (MU0 * on.weights * mine)[None],
    )
    jump = fields.sheets.H + normals * sheet.charges[:, None]
    of_others = weights * (np.arange(weights.shape[1]) != i)
    result = _weighted(on, of_others, _stress(on.normals), -jump * mine[:, None, None], jump - 2 * applied)
    result[:, [i]] += resultants(areas, on.points, cross, sheet.currents, applied)
    result[:, [i]] += resultants(areas, on.points, np.multiply, sheet.charges[:, None], applied)
    return result


def _stress_on_slopes(fields: Fields, weights: np.ndarray) -> np.ndarray:
    """−∫ (the stress of h) · grad weight, (2, irons, 12, columns)."""
    model, gradients = fields.model, fields.model.space.derivative(0) @ weights
    sloping = model.space.support(1, gradients.any(axis=1))
    runs = [*model.in_runs(sloping & ~model.cancelling), *model.in_runs(sloping & model.cancelling)]
    nothing = np.zeros((2, weights.shape[1], COMPONENTS, len(fields)))
    return sum(side_by_side(partial(_stress_in, fields, gradients), runs), nothing)


def _stress_in(fields: Fields, gradients: np.ndarray, solids: np.ndarray) -> np.ndarray:
    """The part of that in some solids. One column at a time saves memory."""
    model, space = fields.model, fields.model.space
    result = np.zeros((2, gradients.shape[1], COMPONENTS, len(fields)))
    shell = space.volume(solids, min(space.degree + 1, max(space.degree, FINE_RULE)))
    slopes = shell.evaluate(1, gradients)
    steep = [np.flatnonzero(np.einsum("mi,mi->m", slope, slope)) for slope in np.moveaxis(slopes, 2, 0)]
    applied = fields.applied(shell.points) if model.cancelling[solids].any() else None
    for f in range(len(fields)):
        own = applied if applied is None or applied.shape[2] == 1 else applied[:, :, f : f + 1]
        h = fields[f : f + 1].reaction(shell, own)
        for i, at in enumerate(steep):
            product, there = _stress(-slopes[at, :, i]), h[at]
            found = resultants(shell.weights[None, at], shell.points[at], product, there, there)
            result[:, i, :, f] = found[:, 0, :, 0]
    return result


def _reaction(fields: Fields, on: Quadrature) -> tuple[np.ndarray, np.ndarray]:
    """h on a surface, just inside and in a thin gap of air just outside."""
    applied, normals = fields.applied(on.points), on.normals[:, :, None]
    H = fields.H(on, applied)
    jump = (normals * fields.magnetisation(on, H)).sum(axis=1, keepdims=True)
    return H - applied, H - applied + jump * normals


def _weight(model: Model, label: int) -> np.ndarray:
    """Nodal values: 1 on and near the region, and 0 near other iron and beyond the region's own size."""
    from scipy.spatial import KDTree

    own = model.mesh.subcomplex(model.labels == label)
    others = model.mesh.subcomplex(model.materials.is_iron | model.materials.is_hollow).mask(0) & ~own.mask(0)
    surface = model.points[own.boundary_complex().indices(0)]
    reach = 0.5 * np.linalg.norm(np.ptp(surface, axis=0))
    from_own = np.minimum(
        KDTree(surface).query(model.points, distance_upper_bound=reach, workers=-1)[0], reach
    )
    from_own[own.mask(0)] = 0
    progress, near = from_own / reach, (from_own > 0) & (from_own < reach)
    if others.any():
        from_others = KDTree(model.points[others]).query(
            model.points[near], distance_upper_bound=reach, workers=-1
        )[0]
        progress[near] = np.maximum(progress[near], from_own[near] / (from_own[near] + from_others))
    t = np.clip((progress - 0.1) / 0.8, 0, 1)
    return 1 - t * t * (3 - 2 * t)


def _weighted(
    where: Quadrature, weights: np.ndarray, product: Product, a: np.ndarray, b: np.ndarray
) -> np.ndarray:
    """The resultants under each iron's weight."""
    return resultants(where.evaluate(0, weights)[:, 0].T * where.weights, where.points, product, a, b)


def _stress(normals: np.ndarray) -> Product:
    """The symmetric product that takes h and h to μ0 (h (h · n) − ½ |h|² n)."""

    def product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        # Whole components at a time are several times faster than rows of three.
        u, v, n = (np.ascontiguousarray(np.moveaxis(each, 1, 0)) for each in (a, b, normals[:, :, None]))
        u_along, v_along, squares = (u * n).sum(axis=0), (v * n).sum(axis=0), (u * v).sum(axis=0)
        return np.stack(list(MU0 / 2 * (u * v_along + v * u_along - squares * n)), axis=1)

    return product
