"""Biot–Savart for a racetrack about the z axis, by Gauss rules on cells that shrink towards the point."""

import itertools

import numpy as np

NODES, WEIGHTS = np.polynomial.legendre.leggauss(7)
GRID = np.array(list(itertools.product(NODES, repeat=3)))
GRID_WEIGHTS = np.prod(list(itertools.product(WEIGHTS, repeat=3)), axis=1)


def pieces(straight):
    """Each piece's range of s, and its map from (r, s) to the position and its derivative by s, in plan."""
    a, b = straight[0] / 2, straight[1] / 2
    corners = [a + 1j * b, -a + 1j * b, -a - 1j * b, a - 1j * b]
    for k, (corner, turn) in enumerate(zip(corners, [1, 1j, -1, -1j], strict=True)):
        yield (
            np.pi / 2,
            lambda r, s, c=corner, t=turn: (c + t * r * np.exp(1j * s), 1j * t * r * np.exp(1j * s)),
        )
        if straight[k % 2]:
            yield straight[k % 2], lambda r, s, c=corner, t=turn: (c + t * (1j * r - s), -t + 0 * s)


def potential_and_field(point, radii, height, straight=(0, 0)):
    """A/μ0 and H of one ampere-turn. Cells that still touch the point when they are tiny are left out."""
    width = radii[1] - radii[0]
    A, H = np.zeros(3), np.zeros(3)
    for length, place in pieces(straight):
        middles = np.array([[radii[0] + width / 2, length / 2, 0]])
        halves = np.array([[width, length, height]]) / 2
        while len(middles):
            plan, _ = place(middles[:, 0], middles[:, 1])
            sizes = halves.copy()
            sizes[:, 1] *= abs(place(middles[:, 0] + halves[:, 0], middles[:, 1])[1])
            distance = np.hypot(abs(plan - complex(*point[:2])), middles[:, 2] - point[2])
            far = distance > 3.5 * sizes.max(axis=1)

            r, s, z = (middles[far, None] + halves[far, None] * GRID).reshape(-1, 3).T
            plan, direction = place(r, s)
            current = direction * np.outer(halves[far].prod(axis=1), GRID_WEIGHTS).ravel()
            current = np.stack([current.real, current.imag, 0 * z])
            offset = np.reshape(point, (3, 1)) - np.stack([plan.real, plan.imag, z])
            R = np.linalg.norm(offset, axis=0)
            A += np.sum(current / R, axis=1)
            H += np.sum(np.ascontiguousarray(np.cross(current, offset, axis=0)) / R**3, axis=1)

            split = ~far & (sizes.max(axis=1) > 1e-9 * min(width, height))
            step = halves[split] * np.eye(3)[sizes[split].argmax(axis=1)] / 2
            middles = np.vstack([middles[split] - step, middles[split] + step])
            halves = np.vstack([halves[split] - step] * 2)
    return A / (4 * np.pi * width * height), H / (4 * np.pi * width * height)
