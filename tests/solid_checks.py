"""What every domain built from solids must satisfy, checked from its maps alone."""

import numpy as np

SAMPLES = np.array([0, 0.1, 0.3, 0.5, 0.7, 0.9, 1])


def sample(domain, parameters):
    """Positions and Jacobian determinants of all patches, in the order of their numbers."""
    shape = (len(domain), *map(len, parameters))
    positions, determinants = np.empty((*shape, 3)), np.empty(shape)
    for group in domain.groups:
        positions[group.numbers], jacobians = group.map([u[None] for u in parameters])
        determinants[group.numbers] = np.linalg.det(jacobians)
    return positions, determinants


def volumes(domain):
    """The volume of each patch. Those that reach out to open space come out too small."""
    (u, wu), (z, wz) = (np.polynomial.legendre.leggauss(n) for n in (10, 1))
    _, determinants = sample(domain, [(u + 1) / 2, (u + 1) / 2, (z + 1) / 2])
    return np.einsum("nijk,i,j,k->n", determinants, wu, wu, wz) / 8


def assert_sound(domain, enclosure=None, cuts={}, cusps=()):  # noqa: B006
    """Jacobians are positive, glued sides coincide, and each other side is named once, after its wall."""
    positions, determinants = sample(domain, [SAMPLES, SAMPLES, np.array([0, 0.3, 1])])
    distances = np.abs(positions[..., 0, None] + 1j * positions[..., 1, None] - np.array(cusps))
    assert ((determinants > 0) | (distances < 1e-8).any(axis=-1)).all()

    def side(patches, number):
        return np.take(positions[patches], -(number % 2), axis=1 + number // 2)

    for kind in np.unique(domain.interfaces[:, [1, 3, 4, 5, 6]], axis=0):
        rows = domain.interfaces[(domain.interfaces[:, [1, 3, 4, 5, 6]] == kind).all(axis=1)]
        a, b = side(rows[:, 0], kind[0]), side(rows[:, 2], kind[1])
        b = np.flip(b.swapaxes(1, 2) if kind[2] else b, tuple(1 + np.flatnonzero(kind[3:])))
        np.testing.assert_allclose(a, b, rtol=1e-11, atol=1e-11 * np.median(np.abs(positions)))

    listed = np.vstack([domain.interfaces[:, :2], domain.interfaces[:, 2:4], *domain.surfaces.values()])
    assert sorted(listed @ [6, 1]) == list(range(6 * len(domain)))
    for name, rows in domain.surfaces.items():
        points = np.vstack([side(rows[rows[:, 1] == s, 0], s).reshape(-1, 3) for s in range(6)])
        if name == "far":
            middle = np.median(positions.reshape(-1, 3), axis=0)
            assert np.abs(points - middle).max(axis=1).min() > 0.3 * np.abs(points - middle).max()
        elif name == "enclosure":
            assert np.abs(depth(enclosure, points)).max() < 1e-8 * np.ptp(points)
        else:
            assert np.abs(points[:, "xyz".index(name[0])] - cuts[name]).max() < 1e-8 * np.ptp(points)


def depth(shape, points):
    """How far inside a shape the points are; negative outside."""
    if hasattr(shape, "lower"):
        return np.minimum(points - shape.lower, shape.upper - points).min(axis=-1)
    x, y, z = np.moveaxis(points - shape.center, -1, 0)
    r, (inner, outer) = np.hypot(x, y), shape.radii
    return np.minimum.reduce([outer - r, r - inner if inner else outer - r, shape.height / 2 - np.abs(z)])
