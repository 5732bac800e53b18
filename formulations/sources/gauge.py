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
    turning = np.column_stack([np.cross(H0, np.eye(3)).T / 2, np.zeros(3)])
    gradients = _gradients()

    # The fit is in coordinates in which the metal is about a unit cube.
    contacts, wishes = _conditions(model, H0, np.array([*gradients, turning]), centre, size)
    rows = np.vstack([WISH * wishes, contacts])
    amounts = np.linalg.lstsq(rows[:, :-1], -rows[:, -1], rcond=1e-10)[0]
    if abs(contacts @ np.append(amounts, 1)).max(initial=0) > 1e-4 * np.linalg.norm(H0):
        raise InputError(
            "uniform_field: the metal touches flux-parallel walls on all sides of B, so no flux can pass "
            "and there is no solution. Leave a gap, or drive the field with a coil."
        )
    fitted = turning + np.einsum("n,nij->ij", amounts, gradients)
    slope, offset = fitted[:, :3], fitted[:, 3]
    return np.column_stack([slope, size * offset - slope @ centre])


def _conditions(
    model: Model, H0: np.ndarray, fields: np.ndarray, centre: np.ndarray, size: float
) -> tuple[np.ndarray, np.ndarray]:
    """The tangential parts of some linear fields on the flux-parallel walls, with a column for each field.

    They come as those where metal touches the wall, and those near it where the wall runs along H0.
    """
    contacts, wishes = [np.zeros((0, len(fields)))], [np.zeros((1, len(fields)))]
    for wall in (wall for wall in model.walls if wall.kind == "flux-parallel"):
        on = model.on(wall.faces)
        touching = model.materials.conducts[on.cells]
        along = abs(on.normals @ H0) <= 1e-6 * np.linalg.norm(H0)
        if (touching & ~along).any():
            raise InputError(
                f'uniform_field: B is not parallel to the flux-parallel wall "{wall.name}", which metal '
                "touches. Turn the field, or make the wall flux-normal."
            )
        x = np.column_stack([(on.points - centre) / size, np.ones(len(on.points))])
        values = np.einsum("nij,mj->min", fields, x)
        tangential = np.cross(on.normals[:, :, None], values, axis=1)
        near = abs(x).max(axis=1) < 3
        contacts.append(tangential[touching].reshape(-1, len(fields)))
        wishes.append(tangential[along & near].reshape(-1, len(fields)))
    return np.vstack(contacts), np.vstack(wishes)


def _gradients() -> np.ndarray:
    """Those of x², xy, xz, x, y², yz, y, z² and z, as linear fields (9, 3, 4)."""
    gradients = np.zeros((9, 3, 4))
    for n, (i, j) in enumerate(zip(*np.triu_indices(3, m=4), strict=True)):
        gradients[n, i, j] += 1
        if j < 3:
            gradients[n, j, i] += 1
    return gradients
