"""Each patch seen along its own axes, where a well-shaped one is nearly the unit cube, however thin it is."""

from dataclasses import dataclass

import numpy as np

_FLAT = 1e-12  # a volume below this part of the product of the three lengths is round-off


@dataclass(frozen=True)
class Frames:
    origins: np.ndarray  # (n, 3)
    inverses: np.ndarray  # (n, 3, 3): (x − origin) @ inverse is x in the frame
    signs: np.ndarray  # (n,) −1 for a left-handed frame, and 0 for a flat one
    lower: np.ndarray  # (n, 3) bounds in the frame on the control points, and so on the patch
    upper: np.ndarray
    is_untangled: np.ndarray  # (n,) true if det J certainly keeps the frame's sign
    thickness: np.ndarray  # (n,) the least distance between opposite sides


def frames_of(points: np.ndarray) -> Frames:
    """The frames of Bézier patches (n, k, k, k, 3), whose axes are their mean edges."""
    count, size = points.shape[:2]
    origins = points[:, 0, 0, 0]
    net = (points - origins[:, None, None, None]).reshape(count, -1, 3)
    unit = np.eye(size**3).reshape(size, size, size, -1)
    slopes = np.array([(size - 1) * np.diff(unit, axis=d).reshape(-1, size**3) for d in range(3)])
    axes = slopes.mean(axis=1) @ net
    normals = np.cross(axes[:, [1, 2, 0]], axes[:, [2, 0, 1]])
    volumes = np.einsum("ni,ni->n", axes[:, 0], normals[:, 0])
    signs = np.sign(volumes) * (np.abs(volumes) > _FLAT * np.linalg.norm(axes, axis=2).prod(axis=1))
    inverses = normals.swapaxes(1, 2) / np.where(signs, volumes, np.inf)[:, None, None]
    local = net @ inverses
    # Column d of J is a mean of the slopes in direction d. If each leans mostly that way, J is regular.
    is_untangled = signs != 0
    for d in range(3):
        slope = slopes[d] @ local
        is_untangled &= (2 * slope[:, :, d] > np.abs(slope) @ np.ones(3)).all(axis=1)
    thickness = np.abs(volumes) / np.maximum(np.linalg.norm(normals, axis=2).max(axis=1), 1e-300)
    return Frames(origins, inverses, signs, local.min(axis=1), local.max(axis=1), is_untangled, thickness)
