"""Thin cells in the skins and along the creases of coarse tetrahedra, and small ones at points."""

from collections.abc import Callable, Sequence

import numpy as np

from formulations.layouts.tetrahedra import sizes
from formulations.materials import Materials
from simplicial.creases import Creases, towards
from simplicial.layers import with_layers
from simplicial.locate import locate
from simplicial.meshing import LabelledMesh
from simplicial.splitting import Refined, around
from simplicial.tetrahedra import EDGES, SIDES, Tetrahedra

MOST_PROBES = 500  # points at which the cells are made smaller


def refined(
    coarse: LabelledMesh,
    materials: Materials,
    frequencies: tuple[float, ...],
    scale: float,
    is_cheap: Callable[[np.ndarray], bool],
) -> tuple[LabelledMesh, bool]:
    """And whether it has all the thin cells that it should. `materials` is indexed by label.

    The creases get no step that the labels of its tetrahedra show not to be cheap.
    """
    depths = sizes.layer_depths(materials, frequencies, scale)
    tetrahedra, parents, lost = with_layers(coarse.tetrahedra, coarse.labels, depths)
    labels = coarse.labels[parents]
    details = sizes.finest_details(materials, _thicknesses(coarse, len(depths)), max(frequencies, default=0))
    for step in range(sizes.MOST_SPLITS):
        creases = Creases.of(tetrahedra, labels)
        widths = scale * sizes.crease_widths(creases, materials, details, step)
        finer = towards(tetrahedra, creases.ends, widths)
        if len(finer.parents) - len(labels) < len(creases.ends):  # Those few would only be slivers.
            break
        if not is_cheap(labels[finer.parents]):
            return LabelledMesh(tetrahedra, labels), False
        tetrahedra, labels = finer.tetrahedra, labels[finer.parents]
    return LabelledMesh(tetrahedra, labels), lost < sizes.MOST_LOST


def at_probes(mesh: LabelledMesh, materials: Materials, probes: Sequence[np.ndarray]) -> Refined:
    """J, and B in and beside iron, are not smoothed by an integral, and so need smaller cells."""
    points, corners = np.vstack([np.zeros((0, 3)), *probes]), mesh.tetrahedra.corners
    touches_iron = np.isin(corners, corners[materials.is_iron[mesh.labels]]).any(axis=1)
    some = points[:: 1 + len(points) // MOST_PROBES]
    return at_points(mesh.tetrahedra, some, materials.conducts[mesh.labels] | touches_iron)


def at_points(tetrahedra: Tetrahedra, points: np.ndarray, wanted: np.ndarray) -> Refined:
    """Smaller cells around those of the points that lie in some tetrahedra, which a mask gives."""
    rows = locate(tetrahedra, points, np.where(wanted, 0, -1))[0]
    longest = (
        tetrahedra.lengths(tetrahedra.corners[rows[rows >= 0]][:, EDGES].reshape(-1, 2))
        .reshape(-1, 6)
        .max(axis=1)
    )
    most = sizes.MOST_FOR_POINTS * len(tetrahedra)
    return around(tetrahedra, points[rows >= 0], sizes.AT_POINTS * longest, sizes.FROM_POINTS, most)


def _thicknesses(mesh: LabelledMesh, count: int) -> np.ndarray:
    """Twice the volume over the area, for each of so many labels."""
    tetrahedra = mesh.tetrahedra
    rows, sides = np.nonzero(tetrahedra.borders(mesh.labels) & (tetrahedra.neighbours >= 0))
    a, b, c = np.moveaxis(tetrahedra.vertices[rows[:, None], SIDES[sides]], 1, 0)
    areas = np.bincount(mesh.labels[rows], np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2, count)
    return np.divide(
        2 * np.bincount(mesh.labels, tetrahedra.volumes, count), areas, np.ones(count), where=areas > 0
    )
