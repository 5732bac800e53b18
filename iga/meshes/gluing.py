"""Which sides of hexahedra are glued, from the numbers of their vertices alone."""

from dataclasses import dataclass

import numpy as np

from cellcomplex.io.rows import row_labels
from iga.geometry.sides import ORIENTATIONS, oriented
from iga.meshes.hexahedra import on_sides


@dataclass(frozen=True)
class Gluing:
    """Side s of hexahedron i has the number 6 i + s."""

    interfaces: np.ndarray  # as in `Domain`
    outer: np.ndarray  # the sides that meet no other
    crowded: np.ndarray  # (m, 2) sides that also meet a third
    twisted: np.ndarray  # (m, 2) sides with the same corners, but other edges


def glue(vertices: np.ndarray) -> Gluing:
    sides = on_sides(vertices)
    labels = row_labels(np.sort(sides.reshape(-1, 4), axis=1))
    order, counts = np.argsort(labels, kind="stable"), np.bincount(labels)
    starts = np.cumsum(counts) - counts
    pairs, crowded = (order[starts[chosen, None] + [0, 1]] for chosen in (counts == 2, counts > 2))
    a, b = (sides[pairs[:, i], :, :, None] for i in (0, 1))
    fits = np.column_stack([(a == oriented(b, way)).all(axis=(1, 2, 3)) for way in ORIENTATIONS])
    is_glued = fits.any(axis=1)
    first, second = pairs[is_glued].T
    interfaces = np.column_stack(
        [*divmod(first, 6), *divmod(second, 6), ORIENTATIONS[fits[is_glued].argmax(axis=1)]]
    )
    return Gluing(interfaces, order[starts[counts == 1]], crowded, pairs[~is_glued])
