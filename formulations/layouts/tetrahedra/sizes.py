"""The rules for the default tetrahedra. A body's size is the side of a cube of the same area."""

import numpy as np

from formulations.materials import Materials
from simplicial.job import Fineness
from simplicial.meshing import METRES

GRADING = (
    0.8  # what the cells gain for each unit of distance. Near 1, the mesher leaves long slivers in the air.
)
# As shares of a body's size: the cells in it, and those along its edges, where most of the error is.
INSIDE, AT_EDGES, AT_EDGES_OF_IRON = 0.4, 0.17, 0.15
# Near a coil the size is this multiple of the distance, to which a fraction of the winding's thickness is added.
OF_DISTANCE, OF_WINDING = 1.5, 0.5
# The first layer is one skin depth thick, each ends so many times deeper, and the last is before so many depths.
LAYER_RATIO, DEEPEST, MOST_LAYERS = 3, 7.5, 8


def fineness(skin: float, is_iron: bool, scale: float) -> Fineness:
    """At a conductor's edges the field has no detail that is finer than the skin."""
    if is_iron:
        return Fineness(scale * INSIDE, scale * AT_EDGES_OF_IRON)
    if skin == np.inf:
        return Fineness()
    return Fineness(scale * INSIDE, scale * AT_EDGES, least=scale * skin / METRES)


def layer_depths(materials: Materials, frequencies: tuple[float, ...], scale: float) -> np.ndarray:
    """Where each layer ends, (labels, levels). They go from the thinnest skin of a sweep through the deepest."""
    thinnest = materials.skin_depth(max(frequencies, default=0))
    deepest = materials.skin_depth(min(frequencies, default=0))
    depths = scale * np.outer(thinnest, LAYER_RATIO ** np.arange(MOST_LAYERS))
    return np.where(depths < DEEPEST * deepest[:, None], depths, np.inf)
