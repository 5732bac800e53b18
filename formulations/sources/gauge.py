"""The vector potential of a uniform field.

It is ½ B0 × r plus the gradient of a quadratic, chosen so that it is normal to the flux-parallel walls where
metal touches them. What freedom that leaves goes to the other flux-parallel walls that run along B0, since
those may be planes of symmetry.

A field that is linear in space is a matrix (3, 4), which acts on (x, y, z, 1).
"""

import numpy as np

from cellcomplex import InputError
from formulations.model.model import Model

WISH = 1e-5  # the weight of the walls' other parts, against that of the contacts


def uniform_gauge(model: Model, H0: np.ndarray) -> np.ndarray:
    """A0/μ0, as a linear field."""
    metal = model.points[model.conductor.indices(0)] if model.conductor.counts[0] else model.points
    centre, size = (metal.min(axis=0) + metal.max(axis=0)) / 2, np.ptp(metal, axis=0).max()
    turn = np.column_stack([np.cross(H0, np.eye(3)).T / 2, np.zeros(3)])
    gradients, strength = _gradients(), np.linalg.norm(H0)

    # Each row holds a tangential component, at one point, of the nine gradients and of the turning field.
    contacts, wishes = [], [np.zeros((1, 10))]
    for wall in (wall for wall in model.walls if wall.kind == "flux-parallel"):
        on = model.on(wall.faces)
        touching = model.conductivity[on.cells] > 0
        along = abs(on.normals @ H0) <= 1e-6 * strength
        if (touching & ~along).any():
            raise InputError(
                f'uniform_field: B is not parallel to the flux-parallel wall "{wall.name}", which metal '
                "touches. Turn the field, or make the wall flux-normal."
            )
        x = np.column_stack([(on.points - centre) / size, np.ones(len(on.points))])
        fields = np.einsum("nij,mj->min", [*gradients, turn], x)
        tangential = np.cross(on.normals[:, :, None], fields, axis=1)
        near = along & (abs(x).max(axis=1) < 3)
        contacts.append(tangential[touching].reshape(-1, 10))
        wishes.append(WISH * tangential[near].reshape(-1, 10))

    system = np.vstack(wishes + contacts)
    amounts = np.linalg.lstsq(system[:, :9], -system[:, 9], rcond=1e-10)[0]
    if any(abs(rows @ np.append(amounts, 1)).max(initial=0) > 1e-4 * strength for rows in contacts):
        raise InputError(
            "uniform_field: the metal touches flux-parallel walls on all sides of B, so no flux can pass "
            "and there is no solution. Leave a gap, or drive the field with a coil."
        )
    scaled = turn + np.einsum("n,nij->ij", amounts, gradients)
    return np.column_stack([scaled[:, :3], size * scaled[:, 3] - scaled[:, :3] @ centre])


def _gradients() -> np.ndarray:
    """Those of x², xy, xz, x, y², yz, y, z² and z, as linear fields (9, 3, 4)."""
    gradients = np.zeros((9, 3, 4))
    for n, (i, j) in enumerate(zip(*np.triu_indices(3, m=4), strict=True)):
        gradients[n, i, j] += 1
        if j < 3:
            gradients[n, j, i] += 1
    return gradients
