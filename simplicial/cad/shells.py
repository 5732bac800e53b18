"""Solids from the faces that enclose them."""

from collections.abc import Sequence

import numpy as np

from simplicial.cad.kernel import Shape, bounds, occ, polygon
from simplicial.formats import MOST_FACES, require_few_faces
from simplicial.job import Refusal
from simplicial.stl import MOST_TRIANGLES

FLAT = 1e-9  # of its size, a flat face may leave its plane


def bounded_by(path: str, triangles: np.ndarray, nets: Sequence[np.ndarray] = ()) -> list[Shape]:
    """By triangles (t, 3, 3), and by Bézier surfaces, whose nets (m, n, 4) have points and then weights.

    Those in one plane become one face, which is meshed afresh.
    """
    if len(triangles) + len(nets) > MOST_TRIANGLES or sum(not _is_flat(net) for net in nets) > MOST_FACES:
        require_few_faces(path, len(triangles) + len(nets))
    faces = [*(occ.Face(polygon(corners)) for corners in triangles), *map(_bezier_face, nets)]
    solids = [solid.UnifySameDomain().solids[0] for solid in enclosed(occ.Compound(faces))]
    if not solids:
        raise Refusal(f"{path}: the faces enclose no volume.")
    require_few_faces(path, sum(len(solid.faces) for solid in solids))
    return solids


def _bezier_face(net: np.ndarray) -> Shape:
    points, weights = np.ascontiguousarray(net[..., :3]), np.ascontiguousarray(net[..., 3])
    face = occ.BezierSurface(points, weights)
    if not _is_flat(net):
        return face
    least = FLAT * np.ptp(points, axis=(0, 1)).max()
    return occ.Face(occ.Wire([edge for edge in face.edges if edge.mass > least]))


def _is_flat(net: np.ndarray) -> bool:
    extents = np.linalg.svd((net - net[0, 0])[..., :3].reshape(-1, 3), compute_uv=False)
    return bool(extents[2] < FLAT * extents[0])


def enclosed(shape: Shape) -> list[Shape]:
    """IGES files often hold loose faces. Those that close up are solids, less any that lie inside as cavities."""
    if not len(shape.faces):
        return []
    lower, upper = bounds(shape)
    shells = occ.Sew(list(shape.faces), 1e-6 * (upper - lower).max()).shells
    solids = [occ.Solid(shell) for shell in shells if _is_closed(shell)]
    solids = sorted(
        (solid if solid.mass > 0 else solid.Reversed() for solid in solids), key=lambda s: -s.mass
    )
    outermost: list[Shape] = []
    for solid in solids:
        around = [i for i, other in enumerate(outermost) if abs((other * solid).mass / solid.mass - 1) < 1e-6]
        if around:
            outermost[around[0]] = (outermost[around[0]] - solid).solids[0]
        else:
            outermost.append(solid)
    return outermost


def _is_closed(shell: Shape) -> bool:
    """Each edge with a length is then used twice: by two faces, or as the seam of one."""
    uses = [edge for face in shell.faces for edge in face.edges if edge.mass > 0]
    return len(uses) == 2 * len(set(uses))
